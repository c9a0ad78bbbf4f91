"""The problem sets that a grades folder can grade.

Two notebooks of one set are the same edition if their tasks have the same ids. Work
is always graded by the edition that it was written on.
"""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from nbformat import NotebookNode

from tools.course import files, handouts


@dataclass(eq=False)
class Edition:
    set: str
    path: Path
    name: str = ""  # nbgrader's name for it, once the folder holds it
    current: bool = False  # whether it is the one in assignments/source

    @cached_property
    def notebook(self) -> NotebookNode:
        return files.read_notebook(self.path)

    @cached_property
    def points(self) -> dict[str, float]:
        """The worth of each task, by its id."""
        cells = (cell.metadata.get("nbgrader") for cell in self.notebook.cells)
        return {c.grade_id: c.points for c in cells if c and c.grade}

    @cached_property
    def tasks(self) -> frozenset[str]:
        graded = (c for c in self.notebook.cells if "nbgrader" in c.metadata)
        return frozenset(cell.metadata.nbgrader.grade_id for cell in graded)

    def share(self, marks: Set[str]) -> float:
        """Return the share of its cells whose id or text is among `marks`."""
        cells = self.notebook.cells
        found = sum(c.get("id") in marks or c.source in marks for c in cells)
        return found / len(cells)

    def likeness(self, marks: Set[str]) -> float:
        texts = [c.source for c in self.notebook.cells if c.cell_type == "markdown"]
        same_text = sum(text in marks for text in texts) / max(len(texts), 1)
        same_tasks = len(self.tasks & marks) / max(len(self.tasks), 1)
        return self.share(marks) + same_tasks + same_text / 4


def available(course: Path, source: Path) -> list[Edition]:
    """Take corrections into the folder. Return every edition, those it holds first."""
    found = {}
    for name in handouts.names(course / "source"):
        path = handouts.notebook(course / "source", name)
        held = Edition(re.sub(r"-ed\d+$", "", name), path, name)
        found[held.set, held.tasks] = held
    for name in handouts.names(source):
        new = Edition(name, handouts.notebook(source, name), current=True)
        old = found.get((name, new.tasks), new)
        if old.path.read_bytes() != new.path.read_bytes():
            if any(course.glob(f"submitted/*/{old.name}")):
                print(f"{name} has been corrected since work on it was graded.")
            _copy(course, new, old.name)
        new.name, found[name, new.tasks] = old.name, new
    for folder in sorted(source.parent.glob("earlier/*")):
        for name in handouts.names(folder):
            old = Edition(name, handouts.notebook(folder, name))
            found.setdefault((name, old.tasks), old)
    return list(found.values())


def adopt(course: Path, edition: Edition) -> None:
    """Make sure that the folder and its gradebook hold an edition."""
    if not edition.name:
        names = (edition.set + (f"-ed{i}" if i > 1 else "") for i in count(1))
        taken = handouts.names(course / "source")
        edition.name = next(name for name in names if name not in taken)
        _copy(course, edition, edition.name)


def _copy(course: Path, edition: Edition, name: str) -> None:
    handouts.notebook(course / "release", name).unlink(missing_ok=True)
    files.replace(handouts.notebook(course / "source", name), edition.path.read_bytes())
    handouts.student_copy(course, name)
