"""Find a set's column in a roster, and write the roster as its system imports it."""

import csv
import io
import re

from tools.course import CourseError
from tools.course.names import squeezed
from tools.course.roster import Roster, is_points_row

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
SET_NAMES = r"(ps|pset|problem.set)[\\s_#-]*0?"  # what a title may have for "ps"
MAXIMUM = re.compile(r"(?:Total Pts: (?:up to )?|MaxPoints:)([\d.,]+)")


def number(cell: str) -> float | None:
    text = cell.strip().replace(",", ".")
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else None


def score_column(roster: Roster, name: str, chosen: str, earlier: str) -> int | None:
    """Find the column for a set's scores, or return None if it must be added.

    A title that was chosen for an earlier run need not be on this roster.
    """
    if roster.is_worksheet and not chosen:
        return roster.titles.index("grade")
    found = []
    if wanted := chosen or earlier:
        found = [i for i, title in enumerate(roster.header) if title == wanted]
        found = found or _naming(roster, re.escape(wanted))
    if not (found or chosen):
        found = _naming(roster, re.sub(r"^ps(?=\d)", SET_NAMES, re.escape(name)))
    if len(found) > 1 or (chosen and not found):
        titles = [roster.header[i] for i in found] or roster.header
        raise CourseError(
            f"The scores of {name} could go in any of {', '.join(map(repr, titles))}. "
            f"Choose one with --score-column '{name}=TITLE'."
        )
    return found[0] if found else None


def _naming(roster: Roster, pattern: str) -> list[int]:
    named = re.compile(rf"(?i)(?<![^\W_]){pattern}(?![^\W_])").search
    return [
        i for i, t in enumerate(roster.header) if named(t) and not DERIVED.search(t)
    ]


def put(sheet: Roster, row: list[str], column: int, score: float) -> None:
    has_commas = sheet.separator == ";" and not sheet.system
    row[column] = f"{score:g}".replace(".", "," if has_commas else ".")


def encode(sheet: Roster, column: int) -> bytes:
    kept = _kept_columns(sheet, column)
    rows = ([row[i] for i in kept] for row in [sheet.header, *sheet.rows])
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="," if sheet.system else sheet.separator)
    if sheet.system == "Blackboard":
        writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    writer.writerows(row for row in rows if "".join(row).strip())
    return buffer.getvalue().encode("utf-8-sig")


def _append(sheet: Roster, title: str, value: str = "") -> None:
    sheet.header.append(title)
    for row in sheet.rows:
        row.append(value if "".join(row).strip() else "")


def add_column(sheet: Roster, name: str, out_of: float) -> int:
    _append(sheet, f"{name} Points Grade" if sheet.system == "Brightspace" else name)
    print(f"The roster has no column for {name}, so {sheet.header[-1]!r} was added.")
    if sheet.system == "Canvas":
        if not _points_row(sheet):
            sheet.rows.insert(0, ["Points Possible"] + [""] * (len(sheet.header) - 1))
            sheet.students.insert(0, "")
        _points_row(sheet)[-1] = f"{out_of:g}"
    return len(sheet.header) - 1


def _points_row(sheet: Roster) -> list[str]:
    return next((row for row in sheet.rows if is_points_row(row)), [])


def maximum(sheet: Roster, column: int) -> float:
    """Return the points that the system gives a column, or 0 if it does not say."""
    own = sheet.header[column]
    stated = MAXIMUM.findall(own) + _points_row(sheet)[column : column + 1]
    for i, title in enumerate(sheet.titles):
        if title in ("maximumgrade", squeezed(own) + "maxpoints"):
            stated += [row[i] for row in sheet.rows]
    return next(filter(None, map(number, stated)), 0)


def _kept_columns(sheet: Roster, column: int) -> list[int]:
    """Choose and order the columns, adding any that the import cannot do without."""
    if not sheet.system or sheet.is_worksheet:
        return list(range(len(sheet.header)))
    if sheet.system == "Canvas" and "section" not in sheet.titles:
        _append(sheet, "Section")
    if sheet.system == "Brightspace" and "endoflineindicator" not in sheet.titles:
        _append(sheet, "End-of-Line Indicator", "#")
    titles = sheet.titles
    kept = [i for i, t in enumerate(titles) if re.fullmatch(KEPT[sheet.system], t)]
    last = [i for i in kept if titles[i].startswith(("endofline", "lastdownloaded"))]
    return [i for i in kept if i not in (*last, column)] + [column, *last]
