"""Move work, with its marks, that the instructor has put in another student's folder.

This comes before a run's files are filed, so that nobody inherits another's marks.
"""

from dataclasses import dataclass, field, replace

from nbgrader.utils import rmtree

from tools.course import CourseError, clues, files, marks
from tools.course.names import key
from tools.course.records import Record, Version
from tools.course.roster import Roster
from tools.course.store import Store
from tools.course.submission import Submission

SET_ASIDE = "marks-set-aside.txt"


@dataclass
class Move:
    by: Submission  # the file in the student's folder
    old: Record
    version: Version
    counted: bool
    given: marks.Given = field(default_factory=dict)
    stale: dict[str, float] = field(default_factory=dict)
    answers: bytes = b""  # as they were marked


def move_all(store: Store, found: list[Submission], roster: Roster | None) -> None:
    """Make every move, and note each on the file that asked for it."""
    placed = [one for one in found if one.cells and one.placed and not one.stray]
    moves = []
    for old, version in store.filed():
        asking = [one for one in placed if _means(one, old, version, roster)]
        if asking and all(one.student != old.student for one in asking):
            version.moved_to = asking[0].student
            moves.append(Move(asking[0], old, version, version is old.version))
    _refuse_a_shared_row(store, placed)
    store.enrol([move.by.student for move in moves])
    for move in moves:
        marks.enter(store.book, move.version.edition, key(move.by.student))
    # All leave before any arrives, since two students may have swapped their ids.
    for move in moves:
        _leave(store, move)
    for move in sorted(moves, key=lambda move: not move.counted):
        _arrive(store, move)
    store.book.db.commit()
    for move in moves:
        old = move.old
        store.save(old)
        for stage in ("submitted", "autograded") if old.vacated else ():
            if (path := store.path(stage, key(old.student), old.edition)).exists():
                rmtree(path.parent)
        for one in found:  # the run may have it under its old name too
            if one.student == old.student and _means(one, old, move.version, roster):
                one.student = move.by.student


def _means(one: Submission, old: Record, kept: Version, roster: Roster | None) -> bool:
    """Tell whether a file stands for a version, and is not a classmate's copy of it."""
    if one.assignment != old.set or (one.filed and one.student != old.student):
        return False
    if one.account and kept.sender:
        return one.account == kept.sender
    enrolled = roster.find if roster else str
    if kept.came_in(old.student):  # that folder may be nobody's on the roster
        unique = not enrolled(old.student) and enrolled(one.typed_id) == one.student
    else:
        unique = old.student.endswith(")") or bool(clues.name_in(kept.file))
    same_student = one.student in (old.student, enrolled(old.student))
    return one.was_filed_as(kept) and (unique or same_student)


def _refuse_a_shared_row(store: Store, placed: list[Submission]) -> None:
    """Stop before one sender's work takes over the row, and the marks, of another."""
    vouched = {(one.student, one.account) for one in placed}
    for one in placed:
        record = store.record(one.student, one.assignment)
        held = {v.sender: v for v in record.versions if v.sender and not v.moved_to}
        for sender, version in held.items() if one.account not in held else ():
            same_system = sender.split(":")[0] == one.account.split(":")[0]
            if same_system and (one.student, sender) not in vouched:
                raise CourseError(
                    f"Nothing was graded, since {one.student} already has "
                    f"{version.file} from another sender. Put that in its student's "
                    "folder too."
                )


def _leave(store: Store, move: Move) -> None:
    old = move.old
    left = [i for i, v in enumerate(old.versions) if v.kept and not v.moved_to]
    if left and old.stale:  # nothing says which version these marks were given to
        _set_aside(store, move, old, marks.take(store.book, old))
    if move.counted:
        move.given, move.stale, old.stale = marks.take(store.book, old), old.stale, {}
        path = store.path("submitted", key(old.student), old.edition)
        move.answers = path.read_bytes() if path.exists() else b""
        old.choose(max(left, default=None))


def _arrive(store: Store, move: Move) -> None:
    old, version, student = move.old, move.version, key(move.by.student)
    new = store.record(move.by.student, old.set)
    copy = replace(version, moved_to="", replaces=None)
    if version.kept:
        copy.kept = f"{len(new.versions) + 1}-moved.ipynb"
        files.replace(store.kept(new, copy), store.kept(old, version).read_bytes())
    new.versions.append(copy)
    if not new.version or (move.counted and new.version.precedes(copy)):
        _set_aside(store, move, new, marks.take(store.book, new))
        new.choose(len(new.versions) - 1)
        marks.give(store.book, copy.edition, student, move.given)
        new.stale = move.stale
        if move.answers:  # the next run compares the answers that count with these
            files.replace(store.path("submitted", student, copy.edition), move.answers)
    else:
        _set_aside(store, move, old, move.given)
    store.save(new)
    if (note := f"moved, with any marks, from {old.student!r}") not in move.by.notes:
        move.by.notes.append(note)


def _set_aside(store: Store, move: Move, row: Record, given: marks.Given) -> None:
    if given:
        with (store.root / SET_ASIDE).open("a", encoding="utf-8") as file:
            for (task, _), value in given.items():
                print(f"{row.student}, {row.set}, {task}: {value}", file=file)
        move.by.notes.append(f"marks given to another version are kept in {SET_ASIDE}")
