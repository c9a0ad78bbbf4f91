"""Check a reader's answer to one of the book's tasks. Only the chapters use this."""

import inspect
import os
import traceback
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np

#: Whether a chapter asserts the numbers in its prose. The book's build and tests do.
GUARDS = os.environ.get("OPTK_GUARDS") == "1"
RIGHT, WRONG, WAITING = "Right", "Not yet", "Your turn"


def check(name: str, *arguments: Any, **options: Any) -> None:
    """Print what `judge` says of the answer called `name` in the caller's notebook."""
    notebook = inspect.stack(0)[1].frame.f_globals
    print(". ".join(judge(notebook, name, *arguments, **options)))


def judge(
    names: Mapping[str, Any],
    name: str,
    right: Any,
    mistakes: Sequence[tuple[Any, str]],
    *,
    cases: Sequence[tuple[Any, ...]] = (),
    rtol: float = 1e-6,
    key: Callable[[Any], Any] = lambda value: value,
) -> tuple[str, str]:
    """Return a verdict on ``names[name]``, and a reply.

    Each of `mistakes` is a wrong answer and its reply. An answer is a function, to be
    called on each of `cases`, or else a plain value. Results are compared after `key`.
    """

    def results(answer: Any) -> list[Any]:
        return [answer(*deepcopy(case)) for case in cases] or [answer]

    def agrees(ours: Any, theirs: Any) -> bool:
        try:
            a, b = (np.squeeze(np.asarray(key(v), complex)) for v in (ours, theirs))
        except Exception:  # it is not made of numbers
            return repr(ours) == repr(theirs)
        rounding = 1e-9 * (np.abs(b).max(initial=0) or 1)
        return a.shape == b.shape and np.allclose(a, b, rtol, rounding)

    waiting = WAITING, f"Replace each ... in {name} with your own code."
    if name not in names:
        return WRONG, f"Your code must define {name}. Keep that name, and run it first."
    try:
        found = results(names[name])
    except Exception as error:
        return waiting if "'ellipsis'" in str(error) else (WRONG, explain(error))
    if "Ellipsis" in repr(found):
        return waiting
    if cases and found[0] is None:
        return WRONG, f"{name} returns nothing. End it with a return statement."
    wanted = results(right)
    passed = list(map(agrees, found, wanted))
    if all(passed):
        return RIGHT, f"{name} passes {'every test' if cases else 'the check'}."
    for mistake, reply in mistakes:
        if all(map(agrees, found, results(mistake))):
            return WRONG, reply
    if hasattr(found[0], "variance"):
        return WRONG, f"{name} gives a whole result. Take its .std or its .variance."
    if not cases:
        return WRONG, f"Your {name} is {_short(found[0])}, which is not right."
    i = passed.index(False)
    call = f"{name}({', '.join(map(_short, cases[i]))})"
    return WRONG, f"{call} should be {_short(wanted[i])}, and is {_short(found[i])}."


def explain(error: BaseException) -> str:
    """Describe an error in the reader's code, from the function that called it."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    frames = [frame for frame in frames if frame.filename != __file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    where = f"\nLine {own[-1].lineno}: {own[-1].line}" if own else ""
    if isinstance(error, TypeError) and "^" in where:
        where += "\nPython writes a power as x**2, since ^ means something else."
    return f"{type(error).__name__}: {error}{where}"


def _short(value: Any) -> str:
    if isinstance(value, np.ndarray | np.number | float):
        return np.array2string(np.asarray(value), separator=", ", threshold=12)
    return repr(value)[:200]
