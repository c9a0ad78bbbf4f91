"""Grade a download: file each upload, run what is new, and write the reports."""

from datetime import datetime
from pathlib import Path

from tools.course import (
    CourseError,
    autograde,
    console,
    editions,
    export,
    filing,
    handouts,
    identity,
    intake,
    migrate,
    moves,
    reports,
    sandbox,
    sent_files,
    sheet,
)
from tools.course import roster as rosters
from tools.course.store import OUT_OF, SCORE_COLUMNS, Store

UNTIMED = (
    "The --due time cannot apply to files whose names give none. Canvas marks its "
    "late files, and Moodle's grading worksheet says who was late"
)


def grade(
    folder: Path,
    out: Path,
    *,
    roster: Path | None = None,
    timeout: int = 30,
    source: Path = handouts.SOURCE,
    id_column: str = "",
    roster_encoding: str = "",
    score_columns: dict[str, str] | None = None,
    out_of: dict[str, float] | None = None,
    due: datetime | None = None,
    assignment: str = "",
    force: bool = False,
    replace_grades: bool = False,
    jobs: int | None = None,
    confined: bool = True,
) -> None:
    """Grade everything in `folder`, which may be a zip, and keep it all in `out`."""
    here, there = folder.resolve(), out.resolve()
    if folder.exists() and (there.is_relative_to(here) or here.is_relative_to(there)):
        raise CourseError(
            f"The grades in {out} must stay apart from the submissions in {folder}. "
            "Choose another folder with --out."
        )
    people = rosters.read(roster, id_column, roster_encoding) if roster else None
    sets = handouts.names(source)
    titles, maxima = dict(score_columns or {}), dict(out_of or {})
    if unknown := {*titles, *maxima, assignment} - {*sets, ""}:
        raise CourseError(f"There is no set {min(unknown)!r}, only {', '.join(sets)}.")

    own_roster = roster and roster.resolve()  # it may lie among the submissions
    sent = [f for f in sent_files.listed(folder) if here / f.label != own_roster]

    if confined:
        sandbox.require(source, folder, out, *filter(None, [roster]))

    with Store(out).alone() as store:
        migrate.migrate(store, id_column)
        known = editions.available(store.root, source)
        found = intake.collect(sent, known)
        migrate.recognise(store, found)

        identity.identify(store, found, people)
        intake.screen(store, found, assignment, force)
        in_use = {one.assignment for one in found} | {name for _, name in store.records}
        earlier = store.recall(SCORE_COLUMNS)
        columns = {  # a doubt about these is better raised before the class has run
            name: sheet.score_column(
                people, name, titles.get(name, ""), earlier.get(name, "")
            )
            for name in in_use - {""}
            if people
        }
        store.remember(OUT_OF, maxima)
        store.remember(SCORE_COLUMNS, titles)
        moves.move_all(store, found, people)
        identity.keep_apart(store, found, people)
        enrolled = people.students if people else []
        store.enrol(enrolled + [one.student for one in found])
        filing.file_all(store, found, due, force)
        ran = autograde.run(store, known, timeout, jobs, confined)
        before = reports.finished(store)
        results = reports.write(store, known, enrolled)
        changed = {name for name, _, _ in before ^ reports.finished(store)}
        problems = reports.problems(found, ran, results)
        console.ungraded(store, found, problems)
        if due and any(o.cells and not (o.sender and o.sender.time) for o in found):
            print(f"{UNTIMED}.")
            problems.append(["", "", "", UNTIMED])

        wanted = {o.assignment for o in found if people and o.cells and not o.stray}
        for name in sorted({name for _, name in results}):
            own = [results[place] for place in sorted(results) if place[1] == name]
            export.feedback(store, name, own)
            if people and export.takes(store, people, name, name in wanted):
                replaces = replace_grades and name in wanted
                left = export.scores(store, own, people, columns[name], replaces)
            else:
                left = export.withhold(store, name, name in changed, name in wanted)
            console.unexported(name, left)
            problems += [["", student, name, why] for student, why in left]
        reports.save(store, "problems.csv", [reports.PROBLEMS, *problems])
    console.summary(store, results, len(problems))
