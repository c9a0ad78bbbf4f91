"""Write what goes back to the learning system: the scores, and the feedback."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from copy import deepcopy

from tools.course import files, holds, reports, sheet
from tools.course.holds import Problems
from tools.course.marks import Result
from tools.course.names import key
from tools.course.roster import Roster
from tools.course.store import EXPORTED, OUT_OF, SCORE_COLUMNS, Store

SCORES, ASIDE = "return/{}-scores.csv", "return/{}-scores.out-of-date.csv"
FEEDBACK, CHANGES = "return/{}-feedback.zip", "changes/{}.csv"
BLANK = re.compile(r"(?i)|-|needs (grading|marking)")  # Moodle's, and Blackboard's
EXCUSED = re.compile(r"(?i)ex|excused|exempt(ed)?")


def takes(store: Store, roster: Roster, name: str, is_sent: bool) -> bool:
    """Tell whether a set's scores can go in a roster. A worksheet is for one set.

    An upload to the wrong assignment may match too, so one match is enough only for
    the set that this run was sent. Any other must have the most.
    """
    matches = Counter(r.set for r, v in store.filed() if holds.holder(v, roster))
    enough = 1 if is_sent else max(matches.values(), default=1)
    return not roster.is_worksheet or matches[name] >= enough


def scores(
    store: Store, results: list[Result], roster: Roster, column: int | None, force: bool
) -> Problems:
    """Write a copy of the roster with one set's scores, and list what they change.

    Unless it is forced, a score replaces only a blank or one that we exported.
    """
    name, copy = results[0].record.set, deepcopy(roster)
    owners, problems = holds.cleared(store, roster, [r.record for r in results])
    for each in results:
        store.save(each.record)
    finished = {owners.get(r.record.student): r for r in results if r.is_complete}
    column, most = _column_and_maximum(store, copy, column, results[0], problems)
    exported = store.recall(EXPORTED).get(name, {})
    ours: dict[str, list[float]] = defaultdict(list)
    for student, earlier in exported.items():  # another roster may have had other ids
        ours[roster.find(student)] += earlier

    changes = []
    for row, student in zip(copy.rows, copy.students, strict=True):
        if not (result := finished.get(student)):
            continue
        cell, score = row[column].strip(), result.scaled(most)
        if sheet.number(cell) == score:
            continue
        cell = "" if BLANK.fullmatch(cell) else cell
        is_free = force or not cell or sheet.number(cell) in ours[student]
        if why := _obstacle(roster, cell, score, most, is_free):
            problems.append((result.record.student, f"not exported: {why}"))
        else:
            sheet.put(copy, row, column, score)
            exported[student] = sorted({*exported.get(student, []), score})
            if cell:
                print(f"{name}, {student}: the import changes {cell} to {score:g}.")
        changes.append([student, cell, score, "stays" if why else "changes"])

    store.remember(EXPORTED, {name: exported})  # first, in case the run is cut short
    path, listing = SCORES.format(name), CHANGES.format(name)
    if (aside := store.root / ASIDE.format(name)).exists():
        aside.replace(store.root / path)  # where any edits to it will be noticed
    files.write(store.root, path, sheet.encode(copy, column))
    reports.save(store, listing, [["student", "gradebook", "ours", "cell"], *changes])
    changed = sum(change[-1] == "changes" for change in changes)
    print(f"{name} is exported to {copy.header[column]!r}, out of {most:g}.")
    print(f"Cells that {path} will change: {changed}. They are listed in {listing}.")
    return problems + _moodle_warnings(roster, set(owners.values()))


def _column_and_maximum(
    store: Store, copy: Roster, column: int | None, result: Result, problems: Problems
) -> tuple[int, float]:
    """Add the column if there is none, and add to `problems` what was assumed."""
    name, out_of = result.record.set, store.recall(OUT_OF)
    given = out_of.get(name, out_of.get("", 0))
    if column is None:
        given = given or result.out_of
        column = sheet.add_column(copy, name, given)
        if title := store.recall(SCORE_COLUMNS).get(name):
            why = f"the roster lacks {title!r}, so a column was added"
            problems.append(("", f"{why}; give --score-column"))
    if not (most := sheet.maximum(copy, column) or given):
        why = f"the roster gives no maximum for {copy.header[column]!r}"
        problems.append(("", f"{why}, so {result.out_of:g} was assumed; give --out-of"))
    return column, most or result.out_of


def _obstacle(
    roster: Roster, cell: str, score: float, most: float, is_free: bool
) -> str:
    """Say why a score cannot go in its cell, and what to do."""
    kept = f"the gradebook has {cell!r}, and our score is {score:g}"
    if EXCUSED.fullmatch(cell):
        return f"{kept}; an excused student stays excused"
    if not is_free:
        return f"{kept}; to use ours, give --replace-grades"
    if score > most and roster.system == "Moodle":
        return (
            f"Moodle does not import {score:g} out of {most:g}; lower the extra "
            "credit, or type the grade into Moodle"
        )
    return ""


def _moodle_warnings(roster: Roster, senders: set[str]) -> Problems:
    """Report what a worksheet says of the work, and what would stop an import."""
    if roster.system != "Moodle":
        return []
    if roster.is_worksheet:
        return [
            (student, f"the worksheet says {status!r}")
            for student, status in roster.column("status").items()
            if student in senders and re.search(r"^Draft|\blate\b", status)
        ]
    numbers = roster.column("idnumber")
    why = "no ID number, so match students by e-mail address when you import"
    return [(s, why) for s, own in numbers.items() if not own and any(numbers.values())]


def withhold(store: Store, name: str, changed: bool, wanted: bool) -> Problems:
    """Deal with a set that this run cannot export, so that no old export misleads."""
    path, aside = store.root / SCORES.format(name), store.root / ASIDE.format(name)
    if changed and path.exists():
        path.replace(aside)
    if wanted:
        cure = "give its own, or the gradebook if teams sent the work"
        return [("", f"not exported: no sender is on this worksheet; {cure}")]
    why = f"not exported: {aside.name} lacks the latest scores; give its --roster"
    return [("", why)] if aside.exists() else []


def feedback(store: Store, name: str, results: list[Result]) -> None:
    """Zip our own text for each student, under the name that their system expects."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for result in results:
            place = f"{result.record.reply}{name}-feedback.txt"
            if place in archive.namelist() or not result.record.reply:
                place = f"{key(result.record.student)}_{name}-feedback.txt"
            entry = zipfile.ZipInfo(place)  # undated, so the same text is the same zip
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, reports.feedback(result).encode("utf-8-sig"))
    files.write(store.root, FEEDBACK.format(name), buffer.getvalue())
