"""Put a student's work into a clean student copy, ready for nbgrader.

nbgrader trusts each cell's metadata, which students lose or change by accident. So
only the text of their answers, and of cells that they added, is carried over.
"""

from copy import deepcopy
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import is_grade, is_locked, is_solution

from course.intake import Cell
from course.release import ID_LINE


def restore(
    copy: NotebookNode, cells: list[Cell], student_id: str
) -> tuple[NotebookNode, list[str]]:
    """Return the notebook to grade, and notes on what had to be put back."""
    places = _match(copy, cells)
    own = {place: cell for cell, place in zip(cells, places, strict=True) if place >= 0}
    added: list[list[Cell]] = [[] for _ in copy.cells]
    last = 0
    for cell, place in zip(cells, places, strict=True):
        if place >= 0:
            last = place
        elif cell.source.strip() and cell.kind in ("code", "markdown"):
            added[last].append(cell)

    result, notes = deepcopy(copy), []
    result.cells = []
    for place, original in enumerate(copy.cells):
        cell, theirs = deepcopy(original), own.get(place)
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        if is_locked(cell):
            same = theirs and (theirs.source.strip(), theirs.kind) == (
                cell.source,
                "code",
            )
            if not same:
                kind = "test" if is_grade(cell) else "given"
                what = "edited" if theirs else "deleted"
                notes.append(f"the {kind} cell {name!r} was {what}, and was restored")
        elif is_solution(cell) and is_grade(cell):
            # A written answer may have strayed into new cells on either side.
            near = [*added[place - 1], *([theirs] if theirs else []), *added[place]]
            texts = [c.source for c in near if c is theirs or c.kind == "markdown"]
            written = [text for text in texts if text.strip() not in ("", cell.source)]
            cell.source = "\n\n".join(written) or cell.source
            added[place] = [c for c in added[place] if c.kind == "code"]
        elif ID_LINE.search(cell.source):
            text = theirs.source if theirs else ""
            rest = [x for x in text.split("\n") if not x.startswith("STUDENT_ID")]
            result.cells.append(
                new_code_cell(f"STUDENT_ID = {student_id!r}", id="own-id")
            )
            cell.source = "\n".join(rest)
        elif cell.cell_type == "code":
            cell.source = theirs.source if theirs else ""
            if not theirs and name and not added[place - 1]:
                notes.append(f"the answer cell {name!r} was deleted")
        result.cells.append(cell)
        for i, extra in enumerate(added[place]):
            make: Any = new_code_cell if extra.kind == "code" else new_markdown_cell
            result.cells.append(make(extra.source, id=f"added-{place}-{i}"))
    return result, notes


def _match(copy: NotebookNode, cells: list[Cell]) -> list[int]:
    """Give each submitted cell its place in the student copy, or -1.

    Where a cell was pasted twice, the later one counts, as it does in nbgrader.
    """
    places = [-1] * len(cells)
    for place, original in enumerate(copy.cells):
        name = original.metadata.get("nbgrader", {}).get("grade_id")
        matches = [
            i for i, c in enumerate(cells) if c.grade_id == name or c.id == original.id
        ]
        if not matches and not is_solution(original):  # all labels lost: go by the text
            matches = [
                i for i, c in enumerate(cells) if c.source.strip() == original.source
            ]
        if matches:
            places[matches[-1]] = place
    return places
