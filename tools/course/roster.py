"""Read a class list, typed by hand or exported by a learning system."""

import csv
import io
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from charset_normalizer import from_bytes

from tools.course import CourseError
from tools.course.names import canonical, clean, squeezed
from tools.course.senders import TEAM, Sender

# Titles, as `squeezed` leaves them.
IDS = re.compile(r"id|sid|idnumber|student(id|number|no)|sisuserid|orgdefinedid")
LOGINS = re.compile(r"username|userid|(sis)?login(id)?|email(address)?")
WHOLE_NAME = re.compile(r"(full|student)?name|student")
FIRST_NAME = re.compile(r"(first|given)name|forename")
LAST_NAME = re.compile(r"(last|family|sur)name")
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


@dataclass
class Roster:
    system: str  # "" for a list that no system is known to import
    separator: str
    header: list[str]
    rows: list[list[str]]  # as they came, each as long as the header
    students: list[str] = field(default_factory=list)  # each row's id, or ""
    accounts: dict[str, str] = field(default_factory=dict)  # by a sender's key
    lookups: list[dict[str, str]] = field(default_factory=list)  # the surest first
    names: dict[str, str] = field(default_factory=dict)
    unnumbered: set[str] = field(default_factory=set)  # those with no id but a login

    @property
    def titles(self) -> list[str]:
        return [squeezed(title) for title in self.header]

    @property
    def is_worksheet(self) -> bool:
        """Tell whether it is the grading worksheet of one Moodle assignment."""
        return self.system == "Moodle" and {"identifier", "grade"} <= set(self.titles)

    def column(self, title: str) -> dict[str, str]:
        """Return each student's value under a title, if the roster has that title."""
        places = [i for i, each in enumerate(self.titles) if each == title]
        rows = zip(self.students, self.rows, strict=True)
        return {student: row[i] for student, row in rows for i in places if student}

    def holder(self, account: str, name: str) -> str:
        """Return the student who has an account, which a download calls `name`.

        Moodle numbers a team's folder just as it does a student's, but from another
        list. So the name must fit too, unless the marking is anonymous.
        """
        student = self.accounts.get(account, "")
        if student and self.system == "Moodle" and name not in ("", "Participant"):
            sent, own = _words(name), _words(self.names[canonical(student)])
            fits = (own <= sent or sent <= own) if own else not TEAM.search(name)
            return student if fits else ""
        return student

    def find(self, text: str) -> str:
        """Return the id of the one student who goes by `text`, or ""."""
        spellings = [canonical(_bare(text))] * 2 + [_number(text), squeezed(text)]
        found = map(dict.get, self.lookups, spellings)
        return next(filter(None, found), "")

    def find_sender(self, sender: Sender) -> str:
        if sender.system == self.system and self.accounts:
            if known := self.holder(sender.key, sender.name):
                return known
            if self.system == "Canvas" and sender.account.isdigit():
                return ""  # a namesake from another class is not this student
        # Some schools put the username before the name.
        clues = [*sender.ids, sender.name, sender.name.split(" ")[0]]
        return next(filter(None, map(self.find, clues)), "")


def read(path: Path, id_column: str = "", encoding: str = "") -> Roster:
    roster, first_line = _split(path, _decode(path, encoding), id_column)
    titles = roster.titles
    roster.system = _system(titles)
    people = [
        [_bare(value) for value in row] if _is_person(row, roster) else [""] * len(row)
        for row in roster.rows
    ]
    internal = {"Canvas": "id", "Moodle": "identifier"}.get(roster.system)
    account = titles.index(internal) if internal in titles else None
    columns = _id_columns(roster, people, account, id_column)

    lookups: list[dict[str, set[str]]] = [defaultdict(set) for _ in range(4)]
    by_id, by_login, by_number, by_name = lookups
    for line, row in enumerate(people, first_line):
        ids = [row[i] for i in columns if squeezed(row[i])]
        student, names = "".join(ids[:1]), _names(titles, row)
        roster.students.append(student)
        if not student:
            if names:
                print(f"{path}: {names[0]!r} has no id, and is left out.")
            continue
        if re.fullmatch(r"\d[.,]\d+E\+\d+", student, re.IGNORECASE):
            raise CourseError(
                f"Row {line} of {path} has the id {student}: a spreadsheet has rounded "
                "it. Export the roster again, and do not save it from a spreadsheet."
            )
        name = "".join(names[:1])
        other = roster.names.setdefault(canonical(student), name)
        if squeezed(other) != squeezed(name):
            raise CourseError(
                f"{path} gives the id {student!r} to both {other!r} and {name!r}. "
                "Correct it, or choose another column with --id-column."
            )
        if not any(row[i] and IDS.fullmatch(t) for i, t in enumerate(titles)):
            roster.unnumbered.add(student)
        if account is not None and row[account]:
            roster.accounts[f"{roster.system}:{row[account].split()[-1]}"] = student
        by_id[canonical(student)] = by_id[canonical(student)] or {student}
        for each in ids:
            by_login[canonical(each)].add(student)
            by_number[_number(each)].add(student)
        for each in names:
            by_name[squeezed(each)].add(student)
    if not by_id:
        raise CourseError(f"{path} lists no students under its row of titles.")
    roster.lookups = [
        {text: min(ids) for text, ids in lookup.items() if text and len(ids) == 1}
        for lookup in lookups
    ]
    return roster


def _decode(path: Path, encoding: str) -> str:
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CourseError(f"{path} is a workbook. Save it as 'CSV UTF-8'.")
    # An encoding that was named is taken at its word, however odd the text looks.
    choices, oddness = ([encoding], math.inf) if encoding else (ENCODINGS, 0.2)
    found = from_bytes(data, cp_isolation=choices, threshold=oddness).best()
    if found is None:
        raise CourseError(
            f"{path} is not text in {encoding or 'Unicode or Windows-1252'}. Save it "
            "as 'CSV UTF-8', or name its encoding with --roster-encoding."
        )
    text = re.sub("[\0\ufeff\u200b\u200e\u200f\x1a]", "", str(found))
    example = re.search(r"\w*[^\0-\x7f]\w*", text)
    if example and found.encoding == "cp1252" and not encoding:
        print(
            f"{path} was read as Windows-1252. If {example[0]!r} is misspelt, give "
            "--roster-encoding."
        )
    return text


def _split(path: Path, text: str, id_column: str) -> tuple[Roster, int]:
    """Find the separator, and the row of titles: the one that has most known ones."""

    def weight(row: list[str]) -> tuple[int, int]:
        titles = [squeezed(title) for title in row]
        if id_column:
            usable = squeezed(id_column) in titles
        else:
            usable = any(IDS.fullmatch(t) or LOGINS.fullmatch(t) for t in titles)
        kinds = IDS, LOGINS, WHOLE_NAME, FIRST_NAME, LAST_NAME
        return usable, sum(bool(kind.fullmatch(t)) for kind in kinds for t in titles)

    choices = []
    for separator in ",;\t|":
        stream = io.StringIO(text, newline=None)
        try:
            rows = list(csv.reader(stream, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        for i, row in enumerate(rows[:50]):
            choices.append(((*weight(row), len(row), -i), separator, rows, i))
    if not choices:
        raise CourseError(f"{path} is empty, or is not a table of text.")
    (usable, *_), separator, rows, i = max(choices, key=lambda choice: choice[0])
    header = [title.strip() for title in rows[i]]
    if not usable:
        wanted = f"called {id_column!r}" if id_column else "that is known to hold ids"
        raise CourseError(
            f"{path} has no column {wanted}. Choose one of {_listed(header)} with "
            "--id-column, or add a row of titles with a column called id."
        )
    for line, row in enumerate(rows[i + 1 :], i + 2):
        if text.count('"') % 2 and "\n" in "".join(row):
            raise CourseError(f"Row {line} of {path} opens a quote, and never ends it.")
        if "".join(row[len(header) :]).strip():
            raise CourseError(
                f"Row {line} of {path} has more values than there are titles. Put "
                f"quotes round any value that holds {separator!r}."
            )
    padded = [(row + [""] * len(header))[: len(header)] for row in rows[i + 1 :]]
    return Roster("", separator, header, padded), i + 2


def _system(titles: list[str]) -> str:
    has = set(titles)
    has_sis = "id" in has and has & {"sisuserid", "sisloginid"}
    if has_sis or titles[:3] == ["student", "id", "section"]:
        return "Canvas"
    if has & {"orgdefinedid", "endoflineindicator"}:
        return "Brightspace"
    if has & {"idnumber", "lastdownloadedfromthiscourse", "lastmodifiedgrade"}:
        return "Moodle"
    if "username" in has and has & {"studentid", "lastaccess", "availability"}:
        return "Blackboard"
    return ""


def is_points_row(row: list[str]) -> bool:
    return "pointspossible" in map(squeezed, row)


def _is_person(row: list[str], roster: Roster) -> bool:
    repeats_titles = [value.strip() for value in row] == roster.header
    names = _names(roster.titles, row)
    if roster.system == "Canvas" and "teststudent" in map(squeezed, names):
        return False  # the account behind Student View
    return not (repeats_titles or is_points_row(row))


def _id_columns(
    roster: Roster, people: list[list[str]], account: int | None, chosen: str
) -> list[int]:
    """Return the columns that students are known by; the first names their rows."""
    header, titles = roster.header, roster.titles
    filled = [i for i in range(len(header)) if any(row[i] for row in people)]
    ids = [i for i in filled if IDS.fullmatch(titles[i]) and i != account]
    logins = [i for i in filled if LOGINS.fullmatch(titles[i])]
    logins.sort(key=lambda i: "email" in titles[i])
    if chosen:
        ids.insert(0, titles.index(squeezed(chosen)))
    else:
        plain = [i for i in ids if titles[i] == "id"]
        candidates = plain or ids
        if len({tuple(row[i] for row in people) for i in candidates}) > 1:
            raise CourseError(
                "The roster's ids may be in any of "
                f"{_listed([header[i] for i in candidates])}. Choose with --id-column."
            )
        ids = plain + ids
    return ids + logins or ([] if account is None else [account])


def _names(titles: list[str], row: list[str]) -> list[str]:
    """Return a student's name, and the same with its parts in each other order."""
    whole, first, last = (
        next((v for t, v in zip(titles, row, strict=True) if kind.fullmatch(t)), "")
        for kind in (WHOLE_NAME, FIRST_NAME, LAST_NAME)
    )
    words = (whole or f"{first} {last}").split()
    return [" ".join(words[i:] + words[:i]) for i in range(len(words))]


def _words(name: str) -> set[str]:
    return set(map(squeezed, name.split())) - {""}


def _bare(value: str) -> str:
    """Remove what Brightspace and spreadsheets put round an id."""
    value = re.sub(r'^="(.*)"$', r"\1", clean(value)).lstrip("#'").strip()
    return re.sub(r"^(\d+)\.0$", r"\1", value)


def _number(text: str) -> str:
    """Return an id that is all digits as a spreadsheet would leave it, else ""."""
    return text.lstrip("0") if text.isdigit() else ""


def _listed(titles: list[str]) -> str:
    return ", ".join(repr(title[:40]) for title in titles[:12] if title)
