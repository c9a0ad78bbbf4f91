"""Put a student's work into a clean student copy, ready for nbgrader.

nbgrader trusts each cell's metadata, which students lose or change by accident. So
only the text and pictures of their answers, and of what they added, are carried over.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from difflib import get_close_matches
from itertools import product

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import is_grade, is_locked, is_solution

from tools.course import pictures
from tools.course.handouts import ID_LINE
from tools.course.names import squeezed
from tools.course.python_code import additions, skip_installs
from tools.course.submission import Cell

Own = dict[int, Cell]  # the student's form of each cell, by its place in the copy
Added = list[list[Cell]]  # the cells that they put after each


def restore(
    copy: NotebookNode, cells: list[Cell], student_id: str, extras: Sequence[str] = ()
) -> tuple[NotebookNode, list[str]]:
    """Return the notebook to grade, and notes on what had to be put back."""
    copy = _as_handed_out(copy, cells)
    own, added = _sort(copy, cells)
    notes = _fill_written_answers(copy, own, added, extras)
    for each in (cell for cell in cells if cell.kind == "markdown"):
        for lost in pictures.missing(each.source, each.pictures):
            notes.append(f"the picture {lost!r} is linked to, but was not sent")
    restored = []
    for place, cell in enumerate(copy.cells):
        theirs = own.get(place)
        is_code = cell.cell_type == "code" and not is_grade(cell)
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        before: list[NotebookNode] = []
        after: list[NotebookNode] = []
        if is_locked(cell):
            intact = bool(theirs)
            if theirs and theirs.source.strip() != cell.source:
                extra, intact = additions(cell.source, theirs.source, is_grade(cell))
                kept = [new_code_cell(extra, id=f"kept-{place}")] if extra else []
                before, after = (kept, []) if is_grade(cell) else ([], kept)
            if not intact:
                kind = "test" if is_grade(cell) else "given"
                what = "edited" if theirs else "deleted"
                notes.append(f"the {kind} cell {name!r} was {what}, and was restored")
        elif is_code and ID_LINE.search(cell.source):
            text = theirs.source if theirs else ""
            rest = [x for x in text.split("\n") if not x.startswith("STUDENT_ID")]
            before = [new_code_cell(f"STUDENT_ID = {student_id!r}", id="own-id")]
            cell.source = skip_installs("\n".join(rest))
        elif is_code:
            cell.source = skip_installs(theirs.source) if theirs else ""
            if not theirs and name and not added[place - 1]:
                notes.append(f"the answer cell {name!r} was deleted")
        for i, each in enumerate(added[place]):
            label = f"added-{place}-{i}"
            if each.kind == "code":
                after.append(new_code_cell(skip_installs(each.source), id=label))
            else:
                after.append(new_markdown_cell(_text(each), id=label))
        restored += [*before, cell, *after]
    copy.cells = restored
    return copy, notes


def _as_handed_out(copy: NotebookNode, cells: list[Cell]) -> NotebookNode:
    """Return a new copy, less each revision that their notebook shows no sign of."""
    copy, theirs = deepcopy(copy), squeezed("".join(cell.source for cell in cells))
    for revision in reversed(copy.metadata.get("revisions", [])):
        if not any(squeezed(change["now"]) in theirs for change in revision):
            for change, cell in product(revision, copy.cells):
                cell.source = cell.source.replace(change["now"], change["was"])
    return copy


def _sort(copy: NotebookNode, cells: list[Cell]) -> tuple[Own, Added]:
    """Return the student's form of each cell of the copy, and what follows each."""
    own, last = {}, 0
    added: Added = [[] for _ in copy.cells]
    for cell, place in zip(cells, _match(copy, cells), strict=True):
        if place >= 0:
            last, given = place, copy.cells[place]
            if given.cell_type == "markdown" and not is_solution(given):
                typed = _beyond(cell.source, given.source)  # under a question
                added[place] += [replace(cell, source=typed)] if typed else []
            elif cell.kind != "code" and "nbgrader" not in given.metadata:
                added[place].append(cell)  # a workspace, turned into text
            else:
                own[place] = cell
        elif cell.source.strip() or cell.pictures:
            added[last].append(cell)
        if cell.kind == "code" and cell.pictures:
            added[last].append(Cell("markdown", "", "", "", cell.pictures))
    return own, added


def _beyond(theirs: str, given: str) -> str:
    """Return the lines that are not the question's, even if it has been reworded."""
    lines = [line for line in given.split("\n") if line]
    rest = theirs.replace(given, "").split("\n")
    if given not in theirs:
        rest = [line for line in rest if not get_close_matches(line, lines, 1, 0.9)]
    return "\n".join(rest).strip()


def _text(cell: Cell, placeholder: str = "") -> str:
    if cell.source.strip() in ("", placeholder):
        return "\n\n".join(map(pictures.tag, cell.pictures.values()))
    return pictures.inline(cell.source, cell.pictures)


def _fill_written_answers(
    copy: NotebookNode, own: Own, added: Added, extras: Sequence[str]
) -> list[str]:
    """Gather each written answer into its cell. Only a blank one may score 0 unseen."""
    notes = []
    first_task = min(i for i, cell in enumerate(copy.cells) if is_solution(cell))
    written = [i for i, c in enumerate(copy.cells) if is_solution(c) and is_grade(c)]
    stray = any(c.kind != "code" for cells in added[first_task:] for c in cells)
    for place in written:
        blank, theirs = copy.cells[place], own.get(place)
        # It may lie anywhere between its question and the next.
        start = max(i for i in range(place) if copy.cells[i].cell_type == "markdown")
        near = []
        for i in range(start, place + 1):
            if i > start and i in own and own[i].source.strip() != copy.cells[i].source:
                near.append(own[i])
            elif i == place and theirs:
                near.append(theirs)
            near += added[i]
        prose = [c for c in near if c is theirs or c.kind != "code"]
        text = "\n\n".join(filter(None, (_text(c, blank.source) for c in prose)))
        code = "\n\n".join(c.source for c in near if c not in prose).strip()
        added[place] = [c for c in added[place] if c.kind == "code"]
        if not text and (code or stray or extras):
            if code:
                where, text = "in a code cell", f"````python\n{code}\n````"
            else:
                where = "in another cell" if stray else f"in {', '.join(extras[:5])}"
            text = f"*The answer cell was blank. Look {where}.*\n\n{text}".strip()
            name = blank.metadata.nbgrader.grade_id
            notes.append(f"{name!r} is blank, but the answer may be {where}")
        blank.source = text or blank.source
    return notes


def _match(copy: NotebookNode, cells: list[Cell]) -> list[int]:
    """Give each submitted cell its place in the student copy, or -1.

    A pasted copy has a new id, and counts as a cell that the student added.
    """
    places = [-1] * len(cells)
    for place, original in enumerate(copy.cells):
        name = original.metadata.get("nbgrader", {}).get("grade_id")
        matches = [i for i, c in enumerate(cells) if c.id == original.id]
        matches += [i for i, c in enumerate(cells) if c.grade_id == name]
        if not is_solution(original):  # if all labels are lost, go by the text
            text = original.source
            matches += [i for i, c in enumerate(cells) if c.source.startswith(text)]
        if matches:
            places[matches[0]] = place
    return places
