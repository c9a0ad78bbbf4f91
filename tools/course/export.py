"""Write what goes back to the learning system: the scores, and the feedback."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from copy import deepcopy

from tools.course import CourseError, files, identity, reports
from tools.course.marks import Result
from tools.course.names import key, squeezed
from tools.course.roster import Roster
from tools.course.store import Store

# The columns that each system's import needs or ignores. Other grades are left out,
# since they may have changed in the system after the roster was exported.
KEPT = {
    "Canvas": r"student|(last|first)name|id|sis(user|login)id|integrationid"
    r"|rootaccount|section",
    "Brightspace": r"orgdefinedid|username|endoflineindicator",
    "Blackboard": r"(last|first|user)name|studentid|lastaccess|availability",
    "Moodle": r"(first|last|sur|user|full)name|idnumber|institution|department"
    r"|emailaddress|lastdownloadedfromthiscourse",
}
DERIVED = re.compile(
    r"(?i)(current|final) (score|points|grade)|\((letter|percentage|feedback)\)"
    r"|^feedback|total \(real\)|(weighted|text) grade|scheme symbol|subtotal"
    r"| - (max points|submission time|lateness)"
)
MAXIMUM = re.compile(r"(?:Total Pts: (?:up to )?|MaxPoints:)([\d.,]+)")


def write(
    store: Store,
    results: reports.Results,
    roster: Roster | None,
    columns: dict[str, int | None],
    out_of: dict[str, float],
) -> list[list[str]]:
    """Fill return/, and give rows of problems.csv. `out_of[""]` is for every set."""
    problems, held = [], identity.hold(store, roster) if roster else {}
    for name in sorted({name for _, name in results}):
        own = [results[place] for place in sorted(results) if place[1] == name]
        _pack_feedback(store, name, own)
        if roster and _is_for_another_set(roster, own):
            print(f"The worksheet is not for {name}, so it was not filled in for it.")
        elif roster:
            totals, left = _totals(roster, own, held)
            sheet, given = deepcopy(roster), out_of.get(name, out_of.get("", 0))
            if (column := columns[name]) is None:
                given = given or own[0].out_of
                column = _add_scores(sheet, name, given)
            title = sheet.header[column]
            if not (most := _maximum(sheet, column) or given):
                most, why = own[0].out_of, f"the roster gives no maximum for {title!r}"
                left.append(("", f"{why}, so {most:g} was assumed; give --out-of"))
                print(f"For {name}, {left[-1][1]}.")
            path = f"return/{name}-scores.csv"
            files.write(store.root, path, _filled(sheet, column, totals, most))
            print(f"{name} is exported to {title!r}, out of {most:g}.")
            print(f"{path} has {len(totals)} of the {len(own)} scores.")
            problems += [["", student, name, why] for student, why in left]
        elif (store.root / f"return/{name}-scores.csv").exists():
            print(
                f"return/{name}-scores.csv was not brought up to date: give --roster."
            )
    return problems


def _pack_feedback(store: Store, name: str, results: list[Result]) -> None:
    """Zip our own text for each student, under the name that their system expects."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for result in results:
            version = result.record.version
            start = version.reply if version else ""
            place = f"{start or key(result.record.student) + '_'}{name}-feedback.txt"
            if place in archive.namelist():
                place = f"{key(result.record.student)}_{name}-feedback.txt"
            entry = zipfile.ZipInfo(place)  # undated, so the same text is the same zip
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, reports.feedback(result).encode("utf-8-sig"))
    files.write(store.root, f"return/{name}-feedback.zip", buffer.getvalue())


def score_column(roster: Roster, name: str, chosen: dict[str, str]) -> int | None:
    """Find the column for a set's scores, or return None if it must be added."""
    if wanted := chosen.get(name):
        found = [i for i, title in enumerate(roster.header) if title == wanted]
        pattern = re.escape(wanted)
    elif _is_worksheet(roster):
        return roster.titles.index("grade")
    else:
        found = []
        pattern = re.sub(
            r"^ps(?=\d)", r"(ps|pset|problem.set)[\\s_#-]*0?", re.escape(name)
        )
    found = found or [
        i
        for i, title in enumerate(roster.header)
        if re.search(rf"(?i)(?<![^\W_]){pattern}(?![^\W_])", title)
        and not DERIVED.search(title)
    ]
    if len(found) > 1 or (wanted and not found):
        titles = [roster.header[i] for i in found] or roster.header
        raise CourseError(
            f"The scores of {name} could go in any of {', '.join(map(repr, titles))}. "
            f"Choose one with --score-column '{name}=TITLE'."
        )
    return found[0] if found else None


def _is_worksheet(roster: Roster) -> bool:
    """Tell whether it is the grading worksheet of one Moodle assignment."""
    return roster.system == "Moodle" and {"identifier", "grade"} <= set(roster.titles)


def _is_for_another_set(roster: Roster, results: list[Result]) -> bool:
    senders = {r.record.version.sender for r in results if r.record.version}
    senders = {sender for sender in senders if sender.startswith("Moodle")}
    listed = senders & set(roster.accounts)
    return _is_worksheet(roster) and len(listed) <= len(senders - listed)


def _filled(sheet: Roster, column: int, totals: dict[str, float], most: float) -> bytes:
    """Put the scores into a copy of the roster, and write it as its system wants."""
    separator = "," if sheet.system else sheet.separator
    for row, student in zip(sheet.rows, sheet.students, strict=True):
        if student in totals:
            score = f"{round(totals[student] * most, 2):g}"
            row[column] = score.replace(".", ",") if separator == ";" else score
    kept = _kept_columns(sheet, column)
    rows = ([row[i] for i in kept] for row in [sheet.header, *sheet.rows])
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator)
    if sheet.system == "Blackboard":
        writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    writer.writerows(row for row in rows if "".join(row).strip())
    return buffer.getvalue().encode("utf-8-sig")


def _totals(
    roster: Roster, results: list[Result], doubts: dict[tuple[str, str], str]
) -> tuple[dict[str, float], list[tuple[str, str]]]:
    """Return each finished total as a share, by the roster's id."""
    by_student = defaultdict(list)
    for result in results:
        if result.record.version:
            by_student[roster.find(result.record.student)].append(result)
    totals, problems = {}, []
    for student, own in by_student.items():
        total = own[0].total
        if not student or len(own) > 1:
            why = f"{student!r} has several rows" if student else "not on the roster"
            problems += [(r.record.student, f"not exported: {why}") for r in own]
        elif doubt := doubts.get((own[0].record.student, own[0].record.set)):
            problems.append((own[0].record.student, f"not exported: {doubt}"))
        elif own[0].status == "complete" and not isinstance(total, str):
            totals[student] = total / own[0].out_of
    return totals, problems


def _append(sheet: Roster, title: str, value: str = "") -> None:
    sheet.header.append(title)
    for row in sheet.rows:
        row.append(value if "".join(row).strip() else "")


def _add_scores(sheet: Roster, name: str, out_of: float) -> int:
    _append(sheet, f"{name} Points Grade" if sheet.system == "Brightspace" else name)
    print(f"The roster has no column for {name}, so {sheet.header[-1]!r} was added.")
    if sheet.system == "Canvas":
        if not _points_row(sheet):
            sheet.rows.insert(0, ["Points Possible"] + [""] * (len(sheet.header) - 1))
            sheet.students.insert(0, "")
        _points_row(sheet)[-1] = f"{out_of:g}"
    return len(sheet.header) - 1


def _points_row(sheet: Roster) -> list[str]:
    return next((row for row in sheet.rows if squeezed(row[0]) == "pointspossible"), [])


def _maximum(sheet: Roster, column: int) -> float:
    """Return the points that the system gives a column, or 0 if it does not say."""
    own = sheet.header[column]
    stated = MAXIMUM.findall(own) + _points_row(sheet)[column : column + 1]
    for i, title in enumerate(sheet.titles):
        if title in ("maximumgrade", squeezed(own) + "maxpoints"):
            stated += [row[i] for row in sheet.rows]
    numbers = (text.strip().replace(",", ".") for text in stated)
    return next((float(n) for n in numbers if re.fullmatch(r"\d+(\.\d+)?", n)), 0)


def _kept_columns(sheet: Roster, column: int) -> list[int]:
    """Choose and order the columns, adding any that the import cannot do without."""
    if not sheet.system or _is_worksheet(sheet):
        return list(range(len(sheet.header)))
    if sheet.system == "Canvas" and "section" not in sheet.titles:
        _append(sheet, "Section")
    if sheet.system == "Brightspace" and "endoflineindicator" not in sheet.titles:
        _append(sheet, "End-of-Line Indicator", "#")
    titles = sheet.titles
    kept = [i for i, t in enumerate(titles) if re.fullmatch(KEPT[sheet.system], t)]
    last = [i for i in kept if titles[i].startswith(("endofline", "lastdownloaded"))]
    return [i for i in kept if i not in (*last, column)] + [column, *last]
