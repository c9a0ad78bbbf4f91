"""The ways in which people write a number, a date or a time.

Each way is a function that respells a cell as NumPy reads it, or returns None.
"""

import math
import re
import unicodedata
from calendar import month_name
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

MISSING = {"", "-", "--", "---", "—", ".", "..", "?", "na", "n/a", "n.a.", "#n/a"}
MISSING |= {"#nv", "nan", "-nan", "nat", "<na>", "null", "none", "missing", "\\n"}
MONTH = {month_name[i][:n].lower(): i for i in range(1, 13) for n in (3, 4, None)}
NUMBER = {
    mark: re.compile(
        rf"""([-+]?) \ ? [$€£]? (?=\{mark}?\d)
        (\d* | [1-9]\d{{0,2}} (?:[{group}\ '’]\d{{3}})+ | [1-9]\d? (?:,\d\d)+ ,\d{{3}})
        (?:\{mark}(\d*))? (?:[ed]([-+]?\d+))? (?:\ ?[%$€£])?""",
        re.VERBOSE | re.IGNORECASE | re.ASCII,
    )
    for mark, group in (".,", ",.")
}
PLAIN = {
    mark: re.compile(rf"-?\d{{1,20}}(\{mark}\d+)?([eE][-+]?0?\d\d?)?", re.ASCII)
    for mark in ".,"
}
UNIT = (
    r"(?:[°º*^]|deg[ ]?)[CFK]|°|%(?:RH)?|deg|ppm|ppb|rpm|bpm|psi|lux|lx|dBm?|min|lbs?|"
    r"[pnµμumchkMG]?(?:Pa|Hz|[Oo]hms?|bar|[WA]h|rad|[VAWΩKCFNTSLlgms])(?:/\w+\^?\d?)?"
)
WITH_UNIT = re.compile(rf"(.*\d) ?({UNIT}),?")
FLAGS = "*#?!†"
CLOCK = r"(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?(?:[ ]?([ap])\.?m\.?)?"
ZONE = r"(?: ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?))?"
MOMENT = re.compile(rf"(.+?)(?:(?:t|,? )({CLOCK}){ZONE})?", re.ASCII)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")


def tidy(cell: str) -> str:
    """Remove what cannot be seen, and what a spreadsheet adds to keep a cell text."""
    if not cell.isascii():
        cell = re.sub("[\u200b-\u200f\u2060\ufeff]", "", cell)
        cell = re.sub("[−–－]", "-", cell).replace("．", ".")
        # Not NFKC, which would turn 10² into 102.
        cell = re.sub(r"\d", lambda digit: str(unicodedata.digit(digit[0])), cell)
    cell = " ".join(cell.split())
    return cell[2:-1] if cell[:2] + cell[-1:] == '=""' else cell.strip("'")


def bare(cell: str) -> str:
    """Take off a unit or a flag that is stuck to a number."""
    return match[1] if (match := WITH_UNIT.fullmatch(cell)) else cell.rstrip(FLAGS)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def number(mark: str, cell: str) -> str | None:
    """Read a number whose decimal mark is `mark`."""
    if PLAIN[mark].fullmatch(cell):  # most are, and this is several times faster
        return cell.replace(",", ".")
    if not (match := NUMBER[mark].fullmatch(cell)):
        return None
    sign, whole, fraction, power = match.groups()
    text = sign + (re.sub(r"\D", "", whole) or "0")
    text += (f".{fraction}" if fraction else "") + (f"e{power}" if power else "")
    return text if math.isfinite(float(text)) else None


def seconds(cell: str) -> str | None:
    """Read a time of day or a duration. With one colon it is hours and minutes."""
    if lap := re.fullmatch(r"(\d{1,9}):([0-5]\d)[.,](\d+)", cell):  # a stopwatch's
        return f"{60 * int(lap[1]) + int(lap[2])}.{lap[3]}"
    if not (match := re.fullmatch(CLOCK, cell.lower())) or len(match[1]) > 9:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    rest = float((match[3] or "0").replace(",", "."))
    return str(3600 * hours + 60 * int(match[2]) + rest)


def date(day_first: bool, cell: str) -> str | None:
    """Read a date, with its time if it has one. A time with an offset becomes UTC."""
    if len(cell) != len("20240131") and PLAIN["."].fullmatch(cell):
        return None
    if not (match := MOMENT.fullmatch(WEEKDAY.sub("", cell.lower()))):
        return None
    day, clock, *_, sign, hours, minutes = match.groups()
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    try:
        moment = datetime(*_year_month_day(day, day_first))
        moment += timedelta(seconds=float(seconds(clock) or "nan") if clock else 0)
        moment += offset if sign == "-" else -offset
    except (ValueError, OverflowError):
        return None
    return moment.isoformat().removesuffix("T00:00:00")


def year_first(cell: str) -> str | None:
    """Read a date that starts with a year of two digits, as some loggers write it."""
    short = re.match(r"\d\d([-/.])\d\d\1\d\d(?!\d)", cell)
    return date(True, ("19" if cell >= "69" else "20") + cell) if short else None


def _year_month_day(text: str, day_first: bool) -> tuple[int, int, int]:
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.split(r"[-/.] ?|,? ", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    named = [part in MONTH for part in parts]
    if len(parts) == 2 and (any(named) or re.fullmatch(r"\d{4}[-/]\d\d", text)):
        year, month = parts[::-1] if named[0] else parts
        day = "1"
        if len(year) != 4:
            raise ValueError("a day and a month, with no year")
    elif not any(named) and not re.fullmatch(r"\d+([-/]|\. ?)\d+\1\d+", text):
        raise ValueError("no date")
    elif len(parts[0]) == 4:
        year, month, day = parts
    elif named[0] or not (day_first or any(named)):
        month, day, year = parts
    else:
        day, month, year = parts
    if len(year) not in (2, 4):
        raise ValueError("no year")
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # as in POSIX
    return century + int(year), int(MONTH.get(month, month)), int(day)


class Way(NamedTuple):
    kind: str
    words: str
    read: Callable[[str], str | None]


WAYS = {
    "point": Way("number", "numbers with a decimal point", partial(number, ".")),
    "comma": Way("number", "numbers with a decimal comma", partial(number, ",")),
    "day": Way("date", "dates with the day first", partial(date, True)),
    "month": Way("date", "dates with the month first", partial(date, False)),
    "year": Way("date", "dates with the year first", year_first),
    "time": Way("time", "times, in seconds", seconds),
}


def is_value(cell: str) -> bool:
    return any(way.read(cell) for way in WAYS.values())
