"""Bring a grades folder of an earlier format up to date. No other module knows one.

The gradebook is not touched. No work is deleted, and the number changes last, so that
a migration can start again if it is cut short.
"""

import contextlib
import re
from copy import deepcopy

from tools.course import (
    CourseError,
    autograde,
    export,
    files,
    filing,
    handouts,
    holds,
    marks,
    reports,
    roster,
    sheet,
)
from tools.course.editions import Edition
from tools.course.names import key
from tools.course.records import Record, Version
from tools.course.store import (
    EXPORTED,
    FORMAT,
    FORMATS,
    KEEP_APART,
    OUT_OF,
    UNSAFE,
    Store,
)
from tools.course.submission import Submission

STALE = re.compile(r"'(.+)' has changed since it was marked; the mark of (.+) stands")


def migrate(store: Store, id_column: str = "") -> None:
    if store.format == FORMAT:
        return
    if store.format == FORMATS[0]:
        _make_records(store)
    for record in store.records.values():
        _take_fields_from_notes(record)
        if record.graded and record.version and not record.version.file:
            record.stamp = autograde.stamp(store, record.version)  # its score stands
        store.save(record)
    for name in sorted({name for _, name in store.records}):
        store.remember(EXPORTED, {name: _exported(store, name, id_column)})
    files.replace(store.marker, f"{FORMAT}\n".encode())
    print(f"{store.root} is now in format 3, with every mark and comment.")


def recognise(store: Store, found: list[Submission]) -> None:
    """Complete a version from format 1 when its file comes again.

    That format kept no file's name, sender or pictures. It named the student after
    a folder of any kind, or else by the typed id.
    """
    for record, old in ((r, v) for r, v in store.filed() if not v.file):
        student, index = key(record.student), record.versions.index(old)
        same = [
            one
            for one in found
            if (one.assignment, one.digest.split("-")[0]) == (record.set, old.digest)
            and one.cells
            and student in map(key, [*one.file.parts, one.typed_id])
        ]
        if not same:
            continue
        in_own_folder = [one for one in same if student in map(key, one.folders)]
        one = (in_own_folder or same)[0]
        new = filing.version_of(store, one, None)
        if not in_own_folder:  # it was not filed by its folder, which may move it
            new.file = "/".join(one.file.parts[len(one.folders) :])
        new.code_score, new.replaces = old.code_score, old.replaces
        record.versions[index] = new
        filing.keep_copy(store, record, index, one.data)
        if index == record.current:
            record.edition, record.stamp = new.edition, ""
        store.save(record)


def _take_fields_from_notes(record: Record) -> None:
    """Format 2 kept holds, and what it knew of a refused file, among the notes."""
    for note in record.notes.copy():
        if held := re.fullmatch(r"(?s)held from (.*?): (.*)", note):
            if not held[2].startswith("STUDENT_ID is"):  # that is weighed afresh
                record.holds.setdefault(held[1], held[2])
            record.notes.remove(note)
        elif note.startswith("reply as "):
            record.refused_reply = note.removeprefix("reply as ")
            record.notes.remove(note)
        elif stray := re.match(r"it is (.+), in a download for", note):
            record.refused_set = stray[1]


def _exported(store: Store, name: str, id_column: str) -> dict[str, list[float]]:
    """Find our own scores in the last export of format 2, which kept no list of them.

    That file also has the gradebook's other grades, and may have been edited. So a
    cell is ours only if it has the total of finished work that was not held back.
    """
    path, aside = (store.root / f.format(name) for f in (export.SCORES, export.ASIDE))
    sent = None
    for title in id_column, "":
        with contextlib.suppress(CourseError, OSError):
            sent = sent or roster.read(path if path.exists() else aside, title)
    if not sent:
        return {}
    records = [record for record, _ in store.counting() if record.set == name]
    owners, _ = holds.cleared(store, sent, deepcopy(records))
    totals = {
        (of, who.lstrip("'")): total for of, who, total in reports.finished(store)
    }
    given, ours = store.recall(OUT_OF), {}
    for record in records:
        total = sheet.number(totals.get((name, record.student), ""))
        if total is None or not record.version or record.student not in owners:
            continue
        possible = [total]
        if not path.exists():  # it may have been set aside for a resubmission
            rest = total - (record.version.code_score or 0)
            possible += [
                rest + v.code_score for v in record.versions if v.code_score is not None
            ]
        source = handouts.notebook(store.root / "source", record.edition)
        points = sum(Edition(name, source).points.values())
        student = owners[record.student]
        for i, cell in enumerate(sent.rows[sent.students.index(student)]):
            most = sheet.maximum(sent, i) or given.get(name, given.get("", points))
            scores = [round(each / points * most, 2) for each in possible]
            if matching := [score for score in scores if score == sheet.number(cell)]:
                ours[student] = matching[:1]
    return ours


def _make_records(store: Store) -> None:
    """Format 1 had a list of digests and a file of notes in place of each record."""
    # A run that was cut short may have left work with no notes.
    paths = [*store.root.glob("notes/*/*.txt"), *store.root.glob("seen/*/*.txt")]
    for student, name in sorted({(path.parent.name, path.stem) for path in paths}):
        store.save(_record(store, student, name))

    config = store.config.read_text(encoding="utf-8")
    if KEEP_APART not in config:
        files.replace(store.config, f"{config.rstrip()}\n{KEEP_APART}".encode())
    for page in sorted(store.root.glob("feedback/*/*/*.html")):
        place = store.root / UNSAFE / page.relative_to(store.root / "feedback")
        place.parent.mkdir(parents=True, exist_ok=True)
        page.replace(place)


def _record(store: Store, student: str, edition: str) -> Record:
    def lines(folder: str) -> list[str] | None:
        path = store.root / folder / student / f"{edition}.txt"
        return path.read_text(encoding="utf-8").splitlines() if path.exists() else None

    name = store.book.find_student(student).last_name
    record, notes = Record(name, edition, edition), lines("notes")
    for note in notes or []:
        if stale := STALE.fullmatch(note):
            record.stale[stale[1]] = float(stale[2])
        else:
            record.notes.append(note)
    submitted = store.path("submitted", student, edition)
    if submitted.exists():
        record.versions = [Version(d, "", edition) for d in lines("seen") or [""]]
        record.current = len(record.versions) - 1
        last = record.versions[-1]
        last.kept = f"{len(record.versions)}-format-1.ipynb"
        files.replace(store.kept(record, last), submitted.read_bytes())
        finished = store.path("autograded", student, edition).exists()
        grades, _ = marks.entries(store.book, edition, student)
        if finished and grades and notes is not None:
            record.graded, last.code_score = True, marks.code_score(grades)
    return record
