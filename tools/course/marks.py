"""Write scores into nbgrader's gradebook, and read them back with the marks."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.utils import determine_grade, is_grade

from tools.course import causes, files
from tools.course.names import key
from tools.course.records import FORCE, Record, Version
from tools.course.store import Store

AWAITING, UNGRADED = "awaiting a mark", "not graded"
ASK = "; ask your instructor whether you may hand it in again"
Given = dict[tuple[str, str], float | str]  # by the task and the gradebook's field


@dataclass(frozen=True)
class Mark:
    task: str
    points: float
    score: float | str
    remark: str = ""


@dataclass(frozen=True)
class Result:
    """All that is reported about one record."""

    record: Record
    marks: list[Mark]
    notes: list[str]  # these go to the student too
    penalty: float = 0  # nbgrader's, for lateness

    @property
    def status(self) -> str:
        scores = [mark.score for mark in self.marks]
        if UNGRADED in scores or not self.record.graded:
            return UNGRADED
        waiting = scores.count(AWAITING)
        return f"{waiting} {AWAITING}" if waiting else "complete"

    @property
    def total(self) -> float | str:
        if self.status == UNGRADED:
            return ""
        earned = sum(m.score for m in self.marks if not isinstance(m.score, str))
        return max(earned - self.penalty, 0) if self.penalty else earned

    @property
    def out_of(self) -> float:
        return sum(mark.points for mark in self.marks)

    @property
    def is_complete(self) -> bool:
        return self.status == "complete"

    def scaled(self, most: float) -> float:
        """Return the total as it is exported to a column that is out of `most`."""
        return round(float(self.total) / self.out_of * most, 2)


def entries(book: Gradebook, edition: str, student: str) -> tuple[Any, Any]:
    """Return a student's grades and comments, each by the cell's id."""
    try:
        found = book.find_submission_notebook(edition, edition, student)
    except MissingEntry:
        return {}, {}
    return {g.name: g for g in found.grades}, {c.name: c for c in found.comments}


def enter(book: Gradebook, edition: str, student: str) -> None:
    with warnings.catch_warnings():  # SQLAlchemy's, about how nbgrader does this
        warnings.filterwarnings("ignore", "Object of type .* not in session")
        book.update_or_create_submission(edition, student)


def code_score(grades: dict[str, Any]) -> float:
    return float(sum(grade.auto_score or 0 for grade in grades.values()))


def save(book: Gradebook, record: Record, notebook: NotebookNode) -> float:
    """Store the automatic scores, all in one step, and return their sum."""
    enter(book, record.edition, key(record.student))
    grades, comments = entries(book, record.edition, key(record.student))
    for cell in filter(is_grade, notebook.cells):
        task = cell.metadata.nbgrader.grade_id
        grade, score = grades[task], determine_grade(cell)[0]
        grade.auto_score = score
        grade.needs_manual_grade = score is None and grade.manual_score is None
        if task in comments:
            comments[task].auto_comment = "No response." if score == 0 else None
    book.db.commit()
    return code_score(grades)


def _by_hand(book: Gradebook, edition: str, student: str) -> Iterator[Any]:
    """Yield each place where a marker can type: the task, the field and its entry."""
    grades, comments = entries(book, edition, student)
    for task, grade in grades.items():
        yield task, "manual_score", grade
        yield task, "extra_credit", grade
        yield "lateness", "late_submission_penalty", grade.notebook
    for task, comment in comments.items():
        yield task, "manual_comment", comment


def take(book: Gradebook, record: Record) -> Given:
    """Remove a student's marks and comments, and return them. The caller commits."""
    given = {}
    for task, field, entry in _by_hand(book, record.edition, key(record.student)):
        if (value := getattr(entry, field)) is not None:
            given[task, field] = value
            setattr(entry, field, None)
    return given


def give(book: Gradebook, edition: str, student: str, given: Given) -> None:
    """Enter marks and comments where there are none. The caller commits."""
    for task, field, entry in _by_hand(book, edition, student):
        if getattr(entry, field) is None:
            setattr(entry, field, given.get((task, field)))


def result(store: Store, record: Record, tasks: dict[str, float]) -> Result:
    student = key(record.student)
    grades, comments = entries(store.book, record.edition, student)
    path = store.path("autograded", student, record.edition)
    graded = record.graded and path.exists()
    remarks = causes.remarks(files.read_notebook(path)) if graded else {}
    marks, notes = [], list(record.notes)
    if record.version:
        notes = _history(record, record.version) + notes
    else:  # the cure in such a note is for the instructor
        notes = [re.sub(f"(;|{FORCE}).*", ASK, note) for note in notes]
    for task, points in tasks.items():
        grade, said = grades.get(task), []
        score: float | str = UNGRADED
        if grade and grade.manual_score is not None:
            score = grade.score
            if record.stale.get(task) == grade.manual_score:
                notes.append(
                    f"{task!r} has changed since it was marked; the mark of "
                    f"{grade.manual_score} stands"
                )
        elif grade and graded:
            score = AWAITING if grade.auto_score is None else grade.score
            said.append(remarks.get(task, "No answer." if score == 0 else ""))
        if comment := comments.get(task) or comments.get(f"{task}-code"):
            said.append(comment.manual_comment)
        marks.append(Mark(task, points, score, " ".join(filter(None, said))))
    penalties = (g.notebook.late_submission_penalty or 0 for g in grades.values())
    if penalty := max([0, *penalties]):
        notes.append(f"a late penalty of {penalty:g} is taken off the total")
    return Result(record, marks, notes, penalty)


def _history(record: Record, version: Version) -> list[str]:
    notes = []
    if version.late:
        notes.append(f"late: sent {version.time}" if version.time else "late")
    if version.replaces is not None:
        before, now = record.versions[version.replaces].code_score, version.code_score
        change = f"; the code scored {before:g}" if before is not None else ""
        change += f", and now scores {now:g}" if change and now is not None else ""
        earlier = version.replaces + 1
        notes.append(f"it replaces version {earlier}, which is kept{change}")
    return notes
