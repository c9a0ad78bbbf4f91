"""Read one submitted file, and recognise which problem set it answers."""

import ast
import json
import re
from dataclasses import dataclass, field
from typing import Any

from tools.course import files, pictures
from tools.course.editions import Edition
from tools.course.names import clean
from tools.course.records import Version
from tools.course.senders import Sender
from tools.course.sent_files import File, Unreadable


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell."""

    kind: str
    source: str
    id: str
    grade_id: str
    pictures: dict[str, str]


@dataclass
class Submission:
    """One file. `cells` is None if it cannot be graded, and `notes` then say why."""

    file: File
    sender: Sender | None
    folders: list[str]  # those above any name that a learning system gave
    student: str = ""
    assignment: str = ""
    edition: Edition | None = None
    typed_id: str = ""
    data: bytes = b""
    cells: list[Cell] | None = None
    digest: str = ""
    extras: list[str] = field(default_factory=list)  # other files that came with it
    notes: list[str] = field(default_factory=list)  # for the instructor only
    filed: bool = False  # whether the grades folder has it already
    placed: bool = False  # whether the instructor put it in its student's folder
    counts: bool = False  # whether it is the version that is graded
    stray: bool = False  # whether it was uploaded to another set's assignment

    @property
    def account(self) -> str:
        """Its sender's key. A stray has none, since Moodle's holds for only one set."""
        return self.sender.key if self.sender and not self.stray else ""

    def was_filed_as(self, version: Version) -> bool:
        """Tell an upload that was filed from a classmate's copy of it."""
        same = version.file.split("/")[-1] == self.file.parts[-1]
        if self.sender and version.sender:
            attempt = self.sender.attempt or version.attempt  # Moodle names none
            same = (self.account, attempt) == (version.sender, version.attempt)
        return same and version.digest == self.digest

    def reject(self, cause: str) -> None:
        self.cells = None
        self.notes.append(cause)


def read(submission: Submission, editions: list[Edition]) -> None:
    """Fill in the cells, the set and the typed id, or reject the file."""
    name = submission.file.parts[-1].lower()
    squeezed = re.sub(r"[\s_-]", "", name)
    submission.assignment = next((e.set for e in editions if e.set in squeezed), "")
    try:
        data = submission.file.read()
        # The contents decide what a file is; its name is too often wrong.
        if ".ipynb" not in name and b"{" not in data[:12]:
            raise Unreadable("not a notebook, so it was not graded")
        cells = parse(data)
    except Unreadable as cause:
        return submission.reject(str(cause))

    marks = {mark for c in cells for mark in (c.id, c.source.strip(), c.grade_id)}
    best = max(editions, key=lambda edition: edition.likeness(marks))
    if best.share(marks) < 1 / 4:
        return submission.reject("unknown notebook: not a copy of any problem set")
    if submission.assignment != best.set:
        submission.notes.append(f"unexpected file name; its contents are {best.set}")
    submission.assignment, submission.edition = best.set, best
    submission.typed_id = typed_id(cells)
    submission.data, submission.cells, submission.digest = data, cells, _digest(cells)


def parse(data: bytes) -> list[Cell]:
    if not data.strip():
        raise Unreadable("the file is blank")
    try:
        cells = [_cell(cell) for cell in json.loads(data)["cells"]]
    except (ValueError, RecursionError):
        raise Unreadable("not JSON, so not a notebook; ask for it again") from None
    except (KeyError, TypeError, AttributeError):
        raise Unreadable("JSON, but not a notebook; ask for it again") from None
    if not any(cell.source.strip() for cell in cells):
        raise Unreadable("the notebook is blank")
    return cells


def attach(submission: Submission, others: list[File]) -> list[File]:
    """Attach the pictures that a notebook links to. Return the files that were used.

    The rest are its extras.
    """
    assert submission.cells
    notebook, used = json.loads(submission.data), []
    for cell, raw in zip(submission.cells, notebook["cells"], strict=True):
        for name in pictures.missing(cell.source, cell.pictures):
            ending = re.compile(rf"(^|_| - ){re.escape(name)}$")
            file = next((f for f in others if ending.search(f.parts[-1])), None)
            if cell.kind == "code" or not file:
                continue
            try:
                new = {name: pictures.attachment(name, file.read())}
            except Unreadable:
                continue
            raw["attachments"] = (raw.get("attachments") or {}) | new
            used.append(file)
    submission.extras = [file.label for file in others if file not in used]
    if used:
        submission.data = json.dumps(notebook, indent=1).encode()
        submission.cells = parse(submission.data)
        submission.digest = _digest(submission.cells)
    return used


def _cell(raw: Any) -> Cell:
    grading = (raw.get("metadata") or {}).get("nbgrader") or {}
    source = "".join(raw.get("source") or "").replace("\r\n", "\n")
    source = source.encode(errors="replace").decode()
    labels = str(raw.get("id")), str(grading.get("grade_id"))
    return Cell(str(raw["cell_type"]), source, *labels, pictures.of_cell(raw, source))


def _digest(cells: list[Cell]) -> str:
    """Return the digest of the text, and after a dash that of any pictures."""
    text, images = [c.source for c in cells], [c.pictures for c in cells if c.pictures]
    parts = [text, images] if images else [text]
    return "-".join(files.digest(json.dumps(part).encode()) for part in parts)


def typed_id(cells: list[Cell]) -> str:
    """Read the last assignment to STUDENT_ID, without running anything."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    for value in reversed(re.findall(r"^STUDENT_ID\s*=(.*)$", code, re.MULTILINE)):
        try:
            return clean(str(ast.literal_eval(value.strip())))
        except (ValueError, SyntaxError, TypeError):
            continue
    return ""
