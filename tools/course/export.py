"""Write what goes back to the learning system: the scores, and the feedback."""

import csv
import io
import json
import re
import zipfile
from collections import Counter
from copy import deepcopy

from tools.course import CourseError, files, holds, reports
from tools.course.holds import Problems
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
SCORES, ASIDE = "return/{}-scores.csv", "return/{}-scores.out-of-date.csv"
SET_NAMES = r"(ps|pset|problem.set)[\\s_#-]*0?"  # what a title may have for "ps"
OUT_OF = "out-of.json"
MAXIMUM = re.compile(r"(?:Total Pts: (?:up to )?|MaxPoints:)([\d.,]+)")


def remember(store: Store, out_of: dict[str, float]) -> None:
    """Keep --out-of for later runs. The key "" is for every set, and starts afresh."""
    if out_of:
        earlier = {} if "" in out_of else files.read_json(store.root / OUT_OF)
        files.replace(store.root / OUT_OF, json.dumps(earlier | out_of).encode())


def takes(store: Store, roster: Roster, name: str, is_sent: bool) -> bool:
    """Tell whether a set's scores can go in a roster. A worksheet is for one set.

    An upload to the wrong assignment may match too, so one match is enough only for
    the set that this run was sent. Any other must have the most.
    """
    matches = Counter(r.set for r, v in store.filed() if v.sender in roster.accounts)
    enough = 1 if is_sent else max(matches.values(), default=1)
    return not _is_worksheet(roster) or matches[name] >= enough


def scores(
    store: Store, results: list[Result], roster: Roster, column: int | None
) -> Problems:
    """Write a copy of the roster with one set's scores."""
    name, sheet = results[0].record.set, deepcopy(roster)
    totals, problems = holds.totals(store, roster, results)
    out_of = files.read_json(store.root / OUT_OF)
    given = out_of.get(name, out_of.get("", 0))
    if column is None:
        given = given or results[0].out_of
        column = _add_scores(sheet, name, given)
    title = sheet.header[column]
    if not (most := _maximum(sheet, column) or given):
        most, why = results[0].out_of, f"the roster gives no maximum for {title!r}"
        problems.append(("", f"{why}, so {most:g} was assumed; give --out-of"))
    path = SCORES.format(name)
    if (aside := store.root / ASIDE.format(name)).exists():
        aside.replace(store.root / path)  # where any edits to it will be noticed
    files.write(store.root, path, _filled(sheet, column, totals, most))
    print(f"{name} is exported to {title!r}, out of {most:g}.")
    print(f"{path} has {len(totals)} of the {len(results)} scores.")
    return problems


def withhold(store: Store, name: str, changed: bool, wanted: bool) -> Problems:
    """Deal with a set that this run cannot export, so that no old export misleads."""
    path, aside = store.root / SCORES.format(name), store.root / ASIDE.format(name)
    if changed and path.exists():
        path.replace(aside)
    if wanted:
        return [("", "not exported: no sender is on this worksheet; give its own")]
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
    files.write(store.root, f"return/{name}-feedback.zip", buffer.getvalue())


def score_column(roster: Roster, name: str, chosen: dict[str, str]) -> int | None:
    """Find the column for a set's scores, or return None if it must be added."""
    if wanted := chosen.get(name):
        found = [i for i, title in enumerate(roster.header) if title == wanted]
        pattern = re.escape(wanted)
    elif _is_worksheet(roster):
        return roster.titles.index("grade")
    else:
        found, pattern = [], re.sub(r"^ps(?=\d)", SET_NAMES, re.escape(name))
    named = re.compile(rf"(?i)(?<![^\W_]){pattern}(?![^\W_])").search
    own = (i for i, t in enumerate(roster.header) if named(t) and not DERIVED.search(t))
    found = found or list(own)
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
