"""Find the tasks among a notebook's cells. docs/writing.md gives their form."""

import re
from dataclasses import dataclass

from nbformat import NotebookNode

TAG = "your-turn"
#: A check's first line, which is all that JupyterLab shows of a folded cell.
HEADING = "# Run this cell to check your answer.\n"
PYTHON = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Task:
    id: str  # the stub's cell id, under which a browser keeps the reader's work
    place: int  # of the stub; the check is the next cell
    stub: str
    check: str
    solutions: list[str]


def is_stub(cell: NotebookNode) -> bool:
    return TAG in cell.metadata.get("tags", [])


def tasks(cells: list[NotebookNode]) -> list[Task]:
    return [
        Task(cell.id, i, cell.source, cells[i + 1].source, solutions(cells[i + 2 :]))
        for i, cell in enumerate(cells)
        if is_stub(cell)
    ]


def solutions(following: list[NotebookNode]) -> list[str]:
    """Return the blocks of Python in the solution that follows a check."""
    text = ""
    for cell in following:
        if cell.cell_type != "markdown":
            break
        text += f"{cell.source}\n"
    folded = re.search(r"<summary>Solution</summary>(.*?)</details>", text, re.DOTALL)
    return PYTHON.findall(folded[1] if folded else text.partition("#### Solution")[2])


def fold_checks(cells: list[NotebookNode]) -> None:
    """Give each check its first line, and the tag that keeps it off the page."""
    for task in tasks(cells):
        check = cells[task.place + 1]
        check.source = HEADING + check.source.removeprefix(HEADING)
        check.metadata["tags"] = ["remove-cell"]
