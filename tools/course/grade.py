"""Grade a download: file each upload, run what is new, and write the reports."""

import contextlib
from datetime import datetime
from pathlib import Path

from tools.course import (
    CourseError,
    autograde,
    download,
    editions,
    export,
    files,
    filing,
    identity,
    intake,
    marks,
    moves,
    release,
    reports,
    runner,
)
from tools.course import roster as rosters
from tools.course.migrate import migrate
from tools.course.names import key
from tools.course.store import Store


def grade(
    folder: Path,
    out: Path,
    *,
    roster: Path | None = None,
    timeout: int = 30,
    source: Path = release.SOURCE,
    id_column: str = "",
    roster_encoding: str = "",
    score_columns: dict[str, str] | None = None,
    out_of: dict[str, float] | None = None,
    due: datetime | None = None,
    assignment: str = "",
    force: bool = False,
    jobs: int | None = None,
) -> None:
    """Grade everything in `folder`, which may be a zip, and keep it all in `out`."""
    here, there = folder.resolve(), out.resolve()
    if folder.exists() and (there.is_relative_to(here) or here.is_relative_to(there)):
        raise CourseError(
            f"The grades in {out} must stay apart from the submissions in {folder}. "
            "Choose another folder with --out."
        )
    people = rosters.read(roster, id_column, roster_encoding) if roster else None
    sets = release.names(source)
    if unknown := {*(score_columns or {}), *(out_of or {}), assignment} - {*sets, ""}:
        raise CourseError(f"There is no set {min(unknown)!r}, only {', '.join(sets)}.")

    with contextlib.ExitStack() as stack:
        sent = stack.enter_context(download.opened(folder))
        sent = [f for f in sent if not roster or here / f.label != roster.resolve()]
        store = Store(out)
        stack.enter_context(store.alone())
        migrate(store)
        book = stack.enter_context(store.gradebook())
        known = editions.available(store.root, source)
        found = intake.collect(sent, known)

        identity.identify(store, found, people)
        intake.screen(found, assignment, force)
        in_use = {one.assignment for one in found} | {name for _, name in store.records}
        columns = {  # a doubt about these is better raised before the class has run
            name: export.score_column(people, name, score_columns or {})
            for name in in_use - {""}
            if people
        }
        moves.move_all(store, book, found, people)
        identity.keep_apart(store, found, people)
        enrolled = people.students if people else []
        entered = {student.id for student in book.students} | {key("")}
        for name in sorted({one.student for one in found} | set(enrolled)):
            if key(name) not in entered:
                book.update_or_create_student(key(name), last_name=name)
        filing.file_all(store, found, due, force)
        ran = autograde.run(store, book, known, timeout, jobs or runner.cores())
        results = reports.write(store, book, known, enrolled)
        problems = reports.problems(found, ran, results)
        problems += export.write(store, results, people, columns, out_of or {})
        header = ["file", "student", "set", "problem"]
        files.write(store.root, "problems.csv", reports.table([header, *problems]))

    scores = [mark.score for result in results.values() for mark in result.marks]
    print(
        f"Wrote scores.csv, problems.csv, feedback and return in {store.root}\n"
        f"Problems to look at: {len(problems)}. "
        f"Written answers {marks.AWAITING}: {scores.count(marks.AWAITING)}."
    )
