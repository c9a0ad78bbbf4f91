"""Run a reader's code and a task's check, for the page. It also runs in CPython."""

import contextlib
import importlib
import io
import linecache
from typing import Any

import numpy as np
from tqdm import tqdm

import optk
from optk.turns import RIGHT, WAITING, WRONG, explain, judge

FILE = "your code"
LONGEST = 4000  # characters of printed text

tqdm.monitor_interval = 0  # or it warns that a browser has no threads


def prepare(*modules: str) -> None:
    """Import this module and others, so that the reader's ten seconds are their own."""
    for module in modules:
        importlib.import_module(module)


def attempt(code: str, check: str) -> dict[str, Any]:
    """Return the verdict, the reply, what was printed, and whether SciPy is missing."""
    with (
        contextlib.redirect_stdout(printed := io.StringIO()),
        contextlib.redirect_stderr(printed),
    ):
        replies = run(code, check)
    # Of several answers, speak of the first that is wrong, or else not yet given.
    verdict = min((v for v, _ in replies), key=[WRONG, WAITING, RIGHT].index)
    said = [reply for v, reply in replies if v == verdict]
    reply = " ".join(said) if verdict == RIGHT else said[0]
    text = printed.getvalue()
    return {
        "verdict": verdict,
        "reply": reply[:LONGEST],
        "printed": text[:LONGEST] + "…" * (len(text) > LONGEST),
        "needsScipy": "No module named 'scipy" in reply,
    }


def run(code: str, check: str) -> list[tuple[str, str]]:
    """Return a verdict and a reply for each answer that the check asks for."""
    names: dict[str, Any] = {"np": np, "optk": optk, "__name__": "__main__"}
    replies = []

    def record(*arguments: Any, **options: Any) -> None:
        replies.append(judge(names, *arguments, **options))

    linecache.cache[FILE] = len(code), None, code.splitlines(True), FILE
    try:
        exec(compile(code, FILE, "exec"), names)
    except SyntaxError as error:
        line = f"Line {error.lineno}: {(error.text or '').strip()}"
        return [(WRONG, f"{type(error).__name__}: {error.msg}\n{line}")]
    except BaseException as error:
        return [(WRONG, explain(error))]
    try:
        exec(check, {"np": np, "optk": optk, "check": record})
    except (ModuleNotFoundError, SystemExit) as error:
        return [(WRONG, f"{type(error).__name__}: {error}")]
    return replies
