"""Read who sent a file, and when, from the name that a learning system gave it."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]

from tools.course.names import canonical
from tools.course.sent_files import File, Unreadable

CANVAS = re.compile(
    r"(?P<prefix>(?!ps\d)(?P<name>[^_]+_)??(?P<late>(?i:late)_)?"
    r"(?P<user>(?<=_)\d+|anon_[^\W_]+)_(?P<attempt>\d+)_).+"
)
MOODLE = re.compile(r"(?P<name>.+?)(_(?P<user>\d+))?_assignsubmission_[a-z]+")
BLACKBOARD = re.compile(
    r".*?_(?P<user>[^_]+)_attempt_(?P<time>\d{4}(-\d\d){5})((?P<receipt>\.txt)|_.+)"
)
BRIGHTSPACE = re.compile(
    r"(?P<prefix>(?P<user>\d+)-\d+ - (?P<name>.+?) ?- (?P<time>.*?\d{4}.*?))( - .+)?"
)
# A student's own kim_2026_10_04.ipynb only looks like Canvas's work.
DATED = re.compile(
    r"^[^_]+_(20\d\d_\d\d?_\d\d?|\d\d?_\d\d?_20\d\d|20\d\d[01]\d[0-3]\d_[0-2]\d{3,5})[_.]"
)
TEAM = re.compile(r"(?i)\b(group|team)\b")
GRADESCOPE = re.compile(r"submission_(?P<attempt>\d+)")
GRADESCOPE_LIST = "submission_metadata.yml"
MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


@dataclass(frozen=True)
class Sender:
    system: str
    account: str
    name: str
    ids: tuple[str, ...] = ()  # what a roster may know the sender by, but for the name
    attempt: int = 0  # grows with each upload, or is 0 if the name does not say
    time: str = ""
    late: bool = False
    reply: str = ""  # how the name of a file that goes back must begin
    doubt: str = ""

    @property
    def key(self) -> str:
        return f"{self.system}:{canonical(self.account)}"


def paperwork(file: File, files: list[File]) -> bool:
    """Tell whether the system wrote this file itself."""
    name = file.parts[-1]
    if name == "index.html":
        depth = len(file.parts) - 1
        beside = (f.parts[depth] for f in files if len(f.parts) > depth)
        return any(map(BRIGHTSPACE.fullmatch, beside))
    found = BLACKBOARD.fullmatch(name)
    return name == GRADESCOPE_LIST or bool(found and found["receipt"])


def gradescope_lists(files: list[File]) -> dict[str, Any]:
    """Return what Gradescope's export says about each of its folders."""
    listed: dict[str, Any] = {}
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # gives only text
    for file in files:
        if file.parts[-1] == GRADESCOPE_LIST:
            try:
                listed = dict(yaml.load(file.read(), loader)) | listed
            except (Unreadable, yaml.YAMLError, TypeError, ValueError):
                print(f"{file.label} cannot be read, so the typed ids must do.")
    return listed


def find(parts: tuple[str, ...], listed: dict[str, Any]) -> tuple[Sender | None, int]:
    """Return a file's sender, and how many of its folders lie above that name."""
    for depth, part in enumerate(parts):
        is_file = depth == len(parts) - 1 or part.lower().endswith(".zip")
        if sender := parse(part, is_file, listed):
            return sender, depth
    return None, len(parts) - 1


def parse(part: str, is_file: bool, listed: dict[str, Any]) -> Sender | None:
    if m := MOODLE.match(part):
        reply = f"{m[0]}_" if is_file else f"{part}/"
        # The team of those who are in no group has no number.
        return Sender("Moodle", m["user"] or m["name"], m["name"], reply=reply)
    if m := BLACKBOARD.fullmatch(part):
        # An underscore may be part of the username, or of the assignment's title.
        words = part[: m.end("user")].split("_")
        ids = tuple("_".join(words[i:]) for i in range(1, len(words)))
        user = "_".join(w for w in words[1:] if not re.fullmatch(r"(?i)(ps)?\d\d?", w))
        when = _numbered(*map(int, m["time"].split("-")))
        user = user or m["user"]
        return Sender("Blackboard", user, user, ids, **when)
    if m := BRIGHTSPACE.fullmatch(part):
        reply = f"{m['prefix']} - " if is_file else f"{part}/"
        when = _numbered(*_written(m["time"].lower()))
        return Sender("Brightspace", m["user"], m["name"], reply=reply, **when)
    if m := GRADESCOPE.fullmatch(part):
        return _gradescope(part, int(m["attempt"]), listed.get(part))
    if is_file and (m := CANVAS.fullmatch(part)) and not DATED.search(part):
        name = (m["name"] or m["user"]).strip("_")
        when = {"attempt": int(m["attempt"]), "late": bool(m["late"])}
        return Sender("Canvas", m["user"], name, reply=m["prefix"], **when)
    return None


def _numbered(*fields: int) -> dict[str, Any]:
    try:
        when = datetime(*fields)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return {"doubt": "the date in its name cannot be read"}
    return {"attempt": int(f"{when:%Y%m%d%H%M%S}"), "time": str(when)}


def _written(text: str) -> tuple[int, ...]:
    """Read a time such as oct 4, 2026 101 pm, or 4 october 2026 1301."""
    month = re.search(MONTHS.replace(" ", "|"), text)
    numbers = re.search(r"(\d\d?)\D+(\d{4})\D+(\d\d?)\D?(\d\d)\b\W*([ap]?)", text)
    if not (month and numbers):
        return ()
    day, year, hour, minute = map(int, numbers.groups()[:4])
    if numbers[5]:
        hour = hour % 12 + 12 * (numbers[5] == "p")
    return year, MONTHS.split().index(month[0]) + 1, day, hour, minute


def _gradescope(folder: str, attempt: int, entry: Any) -> Sender:
    try:
        first, *others = entry[":submitters"]
        name, time = str(first[":name"]), str(entry.get(":created_at", ""))
        ids = tuple(str(first[k]) for k in (":sid", ":email") if first.get(k))
    except (KeyError, TypeError, ValueError, AttributeError):
        return Sender("Gradescope", folder, folder, attempt=attempt)
    account = ids[-1] if ids else name
    time = re.sub(r"(\.\d+)? (?=[-+Z])", "", time)
    doubt = f"a group sent it, and only {name} has the score" if others else ""
    return Sender("Gradescope", account, name, ids, attempt, time, doubt=doubt)
