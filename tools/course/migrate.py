"""Bring a grades folder from format 1 to format 2. The gradebook is not touched.

Nothing is deleted, and the number changes last, so that it can start again if it is
cut short.
"""

import re

from tools.course import files, marks
from tools.course.records import Record, Version
from tools.course.store import FORMAT, KEEP_APART, UNSAFE, Store

STALE = re.compile(r"'(.+)' has changed since it was marked; the mark of (.+) stands")


def migrate(store: Store) -> None:
    if store.format == FORMAT:
        return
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
    files.replace(store.marker, f"{FORMAT}\n".encode())
    print(f"{store.root} is now in format 2, with every mark and comment.")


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
