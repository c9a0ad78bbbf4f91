"""Make student copies from the source notebooks."""

import logging
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory

from tools.course import CourseError, files

ASSIGNMENTS = Path(__file__).parents[2] / "assignments"
SOURCE = ASSIGNMENTS / "source"
ID_LINE = re.compile(r"^STUDENT_ID = .*$", re.MULTILINE)
LEAK = re.compile(r"(BEGIN|END)\W+(SOLUTION|HIDDEN)", re.IGNORECASE)


def notebook(folder: Path, name: str) -> Path:
    """Return where nbgrader keeps the notebook of problem set `name`."""
    return folder / name / f"{name}.ipynb"


def names(folder: Path) -> list[str]:
    return sorted(p.name for p in folder.glob("*") if notebook(folder, p.name).exists())


def student_copy(course: Path, name: str) -> NotebookNode:
    """Return course/release/name. If it is not there, make it and enter its tasks."""
    if not notebook(course / "release", name).exists():
        log = logging.getLogger("course")
        log.setLevel(logging.ERROR)
        place = CourseDirectory(root=str(course), course_id="optk", assignment_id=name)
        try:
            GenerateAssignment(place, force=True, log=log).start()
        except NbGraderException:
            raise CourseError(f"nbgrader cannot use {name}; see above.") from None
    copy: NotebookNode = nbformat.read(notebook(course / "release", name), 4)
    for cell in copy.cells:
        cell.source = ID_LINE.sub('STUDENT_ID = ""', cell.source)
        if leak := LEAK.search(cell.source):
            raise CourseError(
                f"The student copy of {name} would still hold {leak[0]!r}. Correct "
                "that marker's spelling in the source."
            )
    return copy


def student_copies(source: Path) -> dict[str, NotebookNode]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        shutil.copytree(source, Path(scratch, "source"))
        return {name: student_copy(Path(scratch), name) for name in names(source)}


def hand_out(destination: Path, copies: dict[str, NotebookNode] | None = None) -> None:
    """Write a student copy of every problem set."""
    for name, copy in (copies or student_copies(SOURCE)).items():
        text = nbformat.writes(copy) + "\n"
        files.write(destination, f"{name}/{name}.ipynb", text.encode())
