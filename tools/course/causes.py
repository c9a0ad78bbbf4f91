"""Tell a student why a task scored 0, using nothing of a hidden test but its hint."""

import re

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_locked, is_solution

from tools.course.execute import FORGIVEN

PASSED = "Visible checks passed."  # each test cell prints this before its hidden part
STOPPED = ("CellTimeoutError", "KeyboardInterrupt")  # the errors of a cell cut short
MISSING = re.compile(r"(?:No module named|File `)\W+([\w.]+)")  # by import, or %run


def timed_out(notebook: NotebookNode) -> bool:
    return any(e.ename in STOPPED for cell in notebook.cells for e in _errors(cell))


def out_of_memory(notebook: NotebookNode) -> bool:
    return any("MemoryError" in e.ename for c in notebook.cells for e in _errors(c))


def missing_modules(notebook: NotebookNode) -> list[str]:
    """Name the modules that the code could not find, if any task failed."""
    errors = "\n".join(e.evalue for cell in notebook.cells for e in _errors(cell))
    failed = any(map(_errors, filter(is_grade, notebook.cells)))
    return sorted(set(MISSING.findall(errors))) if failed else []


def remarks(notebook: NotebookNode) -> dict[str, str]:
    """Return what there is to say about each code task."""
    found = {}
    earlier: list[NotebookNode] = []
    recent: list[NotebookNode] = []  # the student's cells since the last test
    for cell in notebook.cells:
        if is_grade(cell) and not is_solution(cell):
            found[cell.metadata.nbgrader.grade_id] = _remark(cell, recent, earlier)
            earlier, recent = earlier + recent, []
        elif not is_locked(cell) and _errors(cell):
            recent.append(cell)
    return found


def _errors(cell: NotebookNode) -> list[NotebookNode]:
    return [o for o in cell.get("outputs", []) if o.output_type == "error"]


def _remark(
    test: NotebookNode, recent: list[NotebookNode], earlier: list[NotebookNode]
) -> str:
    printed = "".join(output.get("text", "") for output in test.get("outputs", []))
    if not _errors(test):
        return printed if printed.startswith(FORGIVEN.split("{")[0]) else ""
    error = _errors(test)[0]
    if error.ename in STOPPED:
        return "It ran too long, and was stopped."
    if "... Output truncated ..." in printed:  # the line PASSED may have been cut
        return "It fails a check, and printed too much for us to say which."
    if PASSED in printed:
        # The hint is read from the test's text, which no student's code can reach.
        hint = "".join(re.findall(r"(?m)^ *# Hint:( .*)", test.source))
        return f"It passes the visible checks, but not the further ones.{hint}"

    # Follow the error back to the first one in the student's own code.
    first = next((_errors(cell)[0] for cell in recent if is_solution(cell)), error)
    for cell in reversed(earlier + recent):
        missing = re.match(r"name '(\w+)' is not defined", first.evalue)
        if missing and re.search(rf"\b{missing[1]}\b", cell.source):
            first = _errors(cell)[0]
    if first.ename in STOPPED:
        return "It ran too long, and was stopped."
    if first.ename == "NotImplementedError":
        return "No answer."
    kind, message = first.ename, first.evalue[:300]
    if first is not error:
        check = f"\n    {error.evalue[:300]}" if error.ename == "AssertionError" else ""
        return f"Your code stopped with {kind}: {message}{check}"
    return message if kind == "AssertionError" and message else f"{kind}: {message}"
