"""Kept outputs are used only while nothing that made them has changed."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_cache import get_cache
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import execute

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# Each run leaves a mark, so that a test can count the runs.
CODE = "import optk\nopen('../runs', 'a').write('x')\nprint(optk.VALUE)"


@pytest.fixture
def root(tmp_path):
    """A project with a one-line optk."""
    for folder in "optk/data", "chapters":
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "optk" / "__init__.py").write_text("VALUE = 1\n")
    (tmp_path / "optk" / "data" / "set.csv").write_text("1\n")
    (tmp_path / "requirements.txt").write_text("numpy==1\n")
    return tmp_path


def chapter(root, code=CODE, prose="Words.", tags=(), name="one"):
    cells = [new_markdown_cell(prose), new_code_cell(code, metadata={"tags": [*tags]})]
    path = root / "chapters" / f"{name}.ipynb"
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    return path


def built(root, path):
    """Run, then take the cells from the cache by the call that myst-nb makes."""
    cache = get_cache(execute.run_chapters(root, [path]))
    return cache.merge_match_into_notebook(nbformat.read(path, 4))[1].cells


def test_prose_runs_nothing_and_optk_code_or_tags_run_the_chapter(root):
    assert built(root, chapter(root))[1].outputs[0].text == "1\n"

    prose, code = built(root, chapter(root, prose="Other words."))
    assert (prose.source, code.outputs[0].text) == ("Other words.", "1\n")
    assert (root / "runs").read_text() == "x"

    (root / "optk" / "__init__.py").write_text("VALUE = 22\n")
    assert built(root, chapter(root))[1].outputs[0].text == "22\n"
    assert len(list((root / "_build" / "outputs").iterdir())) == 1

    code = built(root, chapter(root, tags=["hide-input"]))[1]
    assert code.metadata.tags == ["hide-input"]

    code = built(root, chapter(root, code="print(3)", tags=["hide-input"]))[1]
    assert code.outputs[0].text == "3\n"


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("optk/data/set.csv", True),
        ("optk/new.js", True),
        ("requirements.txt", True),
        ("chapters/data.csv", True),
        ("chapters/page.md", False),
        ("optk/data/.DS_Store", False),
        ("optk/__pycache__/module.pyc", False),
    ],
)
def test_the_key_follows_what_an_output_can_depend_on(root, name, matters):
    before = execute.surroundings(root)
    (root / name).parent.mkdir(exist_ok=True)
    (root / name).write_text("2\n")
    assert (execute.surroundings(root) != before) == matters


def test_every_failure_is_shown_and_none_is_kept(root, capsys):
    paths = [
        chapter(root, "1 / 0", name="raises"),
        chapter(root, "import warnings; warnings.warn('be' + 'ware')", name="warns"),
        chapter(root, name="works"),
    ]
    for summary in "0 unchanged, 3 to run", "1 unchanged, 2 to run":
        with pytest.raises(SystemExit, match=r"failed: raises.ipynb, warns.ipynb$"):
            execute.run_chapters(root, paths)
        shown = capsys.readouterr().out
        assert summary in shown and "ZeroDivisionError" in shown and "beware" in shown


def test_outputs_are_dropped_if_optk_changes_during_the_run(root):
    path = chapter(root, "open('../optk/__init__.py', 'w').close()")
    with pytest.raises(SystemExit, match="changed while"):
        execute.run_chapters(root, [path])
    assert not list((root / "_build" / "outputs").iterdir())


def test_the_fonts_are_listed_before_any_chapter_runs(root):
    """Only the process that makes the list can print the notice about it."""
    fonts = root / "matplotlib"
    path = chapter(root, f"import os; assert os.listdir({str(fonts)!r})")
    script = (
        "import sys, pathlib, tools.execute as e;"
        "root, path = map(pathlib.Path, sys.argv[1:]); e.run_chapters(root, [path])"
    )
    subprocess.run(
        [sys.executable, "-c", script, root, path],
        env=os.environ | {"MPLCONFIGDIR": str(fonts)},
        cwd=Path(__file__).parents[2],
        check=True,
    )
    assert list(fonts.glob("fontlist*"))
