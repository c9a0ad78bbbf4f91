"""Work out whose notebook each file is, and which problem set it answers."""

import ast
import csv
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from course import CourseError


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell."""

    kind: str
    source: str
    id: str
    grade_id: str


@dataclass
class Submission:
    """One file. `cells` is None if it cannot be graded, and `notes` then say why."""

    path: Path
    student: str = ""
    assignment: str = ""
    typed_id: str = ""
    cells: list[Cell] | None = None
    notes: list[str] = field(default_factory=list)

    def reject(self, cause: str) -> None:
        self.cells = None
        self.notes.append(cause)


def canonical(name: str) -> str:
    """Return the form in which two spellings of a name are compared."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def read_roster(path: Path) -> dict[str, str]:
    """Map each student's id, and name if there is one, to the id."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:1] in (b"\xff", b"\xfe") else "utf-8-sig")
    except OSError as error:
        raise CourseError(f"Cannot read the roster {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise CourseError(f"{path} is not UTF-8. Save it as 'CSV UTF-8'.") from None
    lines = [line for line in text.splitlines() if line.strip(" ,;\t")] or [""]
    rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    header = [canonical(title) for title in next(rows)]
    if "id" not in header:
        raise CourseError(f"The first line of {path} needs a column called id.")
    people = [dict(zip(header, map(str.strip, row), strict=False)) for row in rows]
    people = [person for person in people if person.get("id")]
    by_name = defaultdict(list)
    for person in people:
        by_name[canonical(person.get("name", ""))].append(person["id"])
    unique = {name: ids[0] for name, ids in by_name.items() if name and len(ids) == 1}
    return unique | {canonical(person["id"]): person["id"] for person in people}


def collect(
    folder: Path, copies: dict[str, NotebookNode], roster: dict[str, str] | None
) -> list[Submission]:
    """Read every file under `folder`, leaving one to grade for each student and set."""
    found = []
    for path, owner in _files(folder, set(copies)):
        submission = Submission(path, student=owner)
        _read(submission, copies)
        _identify(submission, roster)
        found.append(submission)
    _drop_duplicates(found)
    _note_shared_ids(found)
    return found


def _files(folder: Path, sets: set[str]) -> Iterator[tuple[Path, str]]:
    """Yield each file, or empty student folder, with the student folder it is in."""
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        clutter = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
        if any(part.startswith(".") or part in clutter for part in parts):
            continue
        empty = path.is_dir() and len(parts) == 1 and not any(path.iterdir())
        if empty or not path.is_dir():
            folders = parts if empty else parts[:-1]
            owner = next((part for part in folders if part.lower() not in sets), "")
            yield path, _clean(owner)


def _clean(text: str) -> str:
    """Replace what is not valid Unicode, and join accents to their letters."""
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode()).strip()


def _read(submission: Submission, copies: dict[str, NotebookNode]) -> None:
    path = submission.path
    squeezed = re.sub(r"[\s_-]", "", path.name.lower())
    submission.assignment = named = next((n for n in copies if n in squeezed), "")
    if path.is_dir():
        return submission.reject("the folder is empty")
    if ".ipynb" not in path.name.lower() or path.suffix.lower() == ".zip":
        return submission.reject("not a notebook; unpack it first if it is an archive")
    try:
        data = path.read_bytes()
        if not data.strip():
            return submission.reject("the file is blank")
        cells = [_cell(cell) for cell in json.loads(data)["cells"]]
    except OSError as error:
        return submission.reject(f"cannot be read: {error.strerror}")
    except (ValueError, RecursionError):
        return submission.reject("not JSON, so not a notebook; ask for it again")
    except (KeyError, TypeError, AttributeError):
        return submission.reject("JSON, but not a notebook; ask for it again")
    if not any(cell.source.strip() for cell in cells):
        return submission.reject("the notebook is blank")

    # The contents decide which set it is; a file's name is too often wrong.
    marks = {mark for cell in cells for mark in (cell.id, cell.source.strip())}
    shared = {
        name: sum(cell.id in marks or cell.source in marks for cell in copy.cells)
        for name, copy in copies.items()
    }
    best = max(shared, key=lambda name: shared[name])
    if shared[best] < len(copies[best].cells) / 4:
        return submission.reject("unknown notebook: not a copy of any problem set")
    if named != best:
        submission.notes.append(f"unexpected file name; its contents are {best}")
    submission.assignment, submission.cells = best, cells
    submission.typed_id = _typed_id(cells)


def _cell(raw: Any) -> Cell:
    grading = (raw.get("metadata") or {}).get("nbgrader") or {}
    source = "".join(raw.get("source") or "").replace("\r\n", "\n")
    source = source.encode(errors="replace").decode()
    return Cell(
        raw["cell_type"], source, str(raw.get("id")), str(grading.get("grade_id"))
    )


def _typed_id(cells: list[Cell]) -> str:
    """Read the last assignment to STUDENT_ID, without running anything."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    for value in reversed(re.findall(r"^STUDENT_ID\s*=(.*)$", code, re.MULTILINE)):
        try:
            return _clean(str(ast.literal_eval(value.strip())))
        except (ValueError, SyntaxError, TypeError):
            continue
    return ""


def _identify(submission: Submission, roster: dict[str, str] | None) -> None:
    """Take the student from the folder, else the typed id, else the file's name."""
    stem = submission.path.name.split(".ipynb")[0]
    rest = re.sub(r"(?i)ps[\s_-]?\d+|\(\d+\)|\bcopy( of|\d*)\b", " ", stem)
    from_name = _clean(rest).strip(" _-") if submission.assignment else ""
    clues = [
        clue for clue in (submission.student, submission.typed_id, from_name) if clue
    ]
    if roster is None:
        known = clues if submission.cells else [submission.student]
    else:
        known = [roster[canonical(c)] for c in clues if canonical(c) in roster]
    submission.student = known[0] if known else ""
    if not submission.cells:
        return
    if not clues:
        submission.reject("unknown student: no STUDENT_ID; put it in their own folder")
    elif not known:
        submission.reject(f"unknown student: {clues[0]!r} is not on the roster")
    elif not submission.typed_id:
        submission.notes.append(f"no STUDENT_ID, so {known[0]!r} was used")
    elif roster and canonical(submission.typed_id) != canonical(known[0]):
        submission.notes.append(f"STUDENT_ID is {submission.typed_id!r}, not their own")


def _drop_duplicates(found: list[Submission]) -> None:
    def lateness(one: Submission) -> tuple[int, float]:
        number = re.search(r"\((\d+)\)", one.path.name)
        return int(number[1]) if number else 0, one.path.stat().st_mtime

    kept: dict[tuple[str, str], Submission] = {}
    for one in sorted((s for s in found if s.cells), key=lateness, reverse=True):
        first = kept.setdefault((canonical(one.student), one.assignment), one)
        if first is not one:
            same = "an identical" if one.cells == first.cells else "a different"
            one.reject(f"duplicate: {same} file, {first.path.name}, was graded")


def _note_shared_ids(found: list[Submission]) -> None:
    users = defaultdict(list)
    for one in found:
        if one.cells and one.typed_id:
            users[canonical(one.typed_id), one.assignment].append(one)
    for group in users.values():
        for one in group if len(group) > 1 else []:
            one.notes.append(f"another student also typed the id {one.typed_id!r}")
