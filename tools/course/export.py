"""Write what goes back to the learning system: the scores, and the feedback."""

import csv
import io
import re
import zipfile
from collections import defaultdict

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
        if roster:
            given = out_of.get(name, out_of.get("", 0))
            left = _write_scores(store, roster, name, own, columns[name], given, held)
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
        return [squeezed(title) for title in roster.header].index("grade")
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
    titles = set(map(squeezed, roster.header))
    return roster.system == "Moodle" and {"identifier", "grade"} <= titles


def _write_scores(
    store: Store,
    roster: Roster,
    name: str,
    results: list[Result],
    column: int | None,
    given: float,
    held: dict[tuple[str, str], str],
) -> list[tuple[str, str]]:
    """Write the roster with one set's scores. Return each problem, and whose it is."""
    senders = {r.record.version.sender for r in results if r.record.version}
    senders = {sender for sender in senders if sender.startswith("Moodle")}
    listed = senders & set(roster.accounts)
    if _is_worksheet(roster) and len(listed) <= len(senders - listed):
        print(f"The worksheet is not for {name}, so it was not filled in for it.")
        return []
    totals, problems = _totals(roster, results, held)
    out_of = results[0].out_of
    header, rows = list(roster.header), [list(row) for row in roster.rows]
    students = list(roster.students)
    if column is None:
        given = given or out_of
        column = _add_column(roster.system, header, rows, students, name, given)
        print(f"The roster has no column for {name}, so {header[column]!r} was added.")
    if not (most := _maximum(header, rows, column) or given):
        most, why = out_of, f"the roster gives no maximum for {header[column]!r}"
        problems.append(("", f"{why}, so {most:g} was assumed; give --out-of"))
        print(f"For {name}, {problems[-1][1]}.")
    print(f"{name} is exported to {header[column]!r}, out of {most:g}.")

    separator = "," if roster.system else roster.separator
    for row, student in zip(rows, students, strict=True):
        if student in totals:
            score = f"{round(totals[student] * most, 2):g}"
            row[column] = score.replace(".", ",") if separator == ";" else score
    kept = _kept_columns(roster, header, rows, column)
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator)
    if roster.system == "Blackboard":
        writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    for row in header, *rows:
        if any(row[i].strip() for i in kept):
            writer.writerow([row[i] for i in kept])
    text = buffer.getvalue().encode("utf-8-sig")
    files.write(store.root, f"return/{name}-scores.csv", text)
    print(f"return/{name}-scores.csv has {len(totals)} of the {len(results)} scores.")
    return problems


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


def _add_column(
    system: str,
    header: list[str],
    rows: list[list[str]],
    students: list[str],
    name: str,
    out_of: float,
) -> int:
    header.append(f"{name} Points Grade" if system == "Brightspace" else name)
    for row in rows:
        row.append("")
    if system == "Canvas":
        if not _points_row(rows):
            rows.insert(0, ["Points Possible"] + [""] * (len(header) - 1))
            students.insert(0, "")
        _points_row(rows)[-1] = f"{out_of:g}"
    return len(header) - 1


def _points_row(rows: list[list[str]]) -> list[str]:
    return next((row for row in rows if squeezed(row[0]) == "pointspossible"), [])


def _maximum(header: list[str], rows: list[list[str]], column: int) -> float:
    """Return the points that the system gives a column, or 0 if it does not say."""
    stated = MAXIMUM.findall(header[column]) + _points_row(rows)[column : column + 1]
    for i, title in enumerate(header):
        if squeezed(title) in ("maximumgrade", squeezed(header[column]) + "maxpoints"):
            stated += [row[i] for row in rows]
    numbers = (text.strip().replace(",", ".") for text in stated)
    return next((float(n) for n in numbers if re.fullmatch(r"\d+(\.\d+)?", n)), 0)


def _kept_columns(
    roster: Roster, header: list[str], rows: list[list[str]], column: int
) -> list[int]:
    """Choose and order the columns, adding any that the import cannot do without."""
    if not roster.system or _is_worksheet(roster):
        return list(range(len(header)))
    needs = {"Canvas": ("Section", ""), "Brightspace": ("End-of-Line Indicator", "#")}
    title, value = needs.get(roster.system, ("", ""))
    if title and squeezed(title) not in map(squeezed, header):
        header.append(title)
        for row in rows:
            row.append(value if "".join(row).strip() else "")
    titles = [squeezed(title) for title in header]
    kept = [i for i, t in enumerate(titles) if re.fullmatch(KEPT[roster.system], t)]
    last = [i for i in kept if titles[i].startswith(("endofline", "lastdownloaded"))]
    return [i for i in kept if i not in (*last, column)] + [column, *last]
