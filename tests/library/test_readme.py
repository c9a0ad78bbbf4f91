"""The README's examples run, and print what it shows."""

import doctest
import re
import warnings
from pathlib import Path

README = Path(__file__).parents[2] / "README.md"


def test_the_examples_print_what_is_shown():
    blocks = re.findall(r"```pycon\n(.*?)```", README.read_text("utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("".join(blocks), {}, "README", "", 0)
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda text, kind, *_: print(f"{kind.__name__}: {text}")
        failed, tried = doctest.DocTestRunner().run(examples)
    assert tried > 4 and not failed
