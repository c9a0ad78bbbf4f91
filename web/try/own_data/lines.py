"""From a file's bytes to numbered lines, and from a line to its cells."""

import codecs
import csv
import re
from typing import NamedTuple

from own_data.cells import CLOCK, is_value, tidy
from own_data.problems import Unreadable, quoted

SEPARATORS = {
    "tab": "separated by tabs",
    "semicolon": "separated by semicolons",
    "bar": "separated by vertical bars",
    "comma": "separated by commas",
    "space": "separated by spaces",
    "none": "in one column",
}
MARKS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
NOT_TEXT = (
    "This is not a text file. If it is a workbook, copy its columns and paste them "
    "here, or save it as CSV."
)
COMMENT = re.compile(r""" *"?(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|!)""")
# Between spaces, a date keeps its time and a name keeps its (unit).
WORD = re.compile(
    rf'"[^"]*"|\d+[-/.]\d+[-/.]\d+ {CLOCK}\S*|[^ \t]+(?: [(\[][^)\]]*[)\]])?', re.I
)
SAMPLE = 200  # lines, or cells, from which a habit of the whole is judged


class Line(NamedTuple):
    number: int
    text: str


def decode(data: bytes) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise Unreadable(NOT_TEXT)
    names = [name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    if not names and data.rstrip(b"\0").count(0) > len(data) / 4:
        little = data[1::2].count(0) > data[::2].count(0)
        names = ["UTF-16-LE" if little else "UTF-16-BE"]
    name = names[0] if names else "UTF-8"
    try:
        text = data.decode(name)
    except UnicodeError:  # digits are the same in every code page
        name, text = "Windows-1252", data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if re.search("[\0-\x08]", text):
        raise Unreadable(NOT_TEXT)
    return text, name


def numbered(text: str) -> list[Line]:
    """Number the lines as an editor does, and rejoin a quoted cell that spans some."""
    lines: list[Line] = []
    opened = None
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        lines.append(Line(number, line))
        if line.count('"') % 2 == 0:
            continue
        if opened is not None and re.match(r'([^"]|"")*(?<![,;\t|])"([,;\t|]|$)', line):
            whole = " ".join(part.text for part in lines[opened:])
            lines[opened:], opened = [Line(lines[opened].number, whole)], None
        elif re.search(r'(^|[,;\t|])"([^"]|"")*$', line):
            opened = len(lines) - 1
    return lines


def split(line: Line, separator: str) -> list[str]:
    if separator == "space":
        cells = [word[0].strip('"') for word in WORD.finditer(line.text)]
    elif separator == "none":
        cells = [line.text.strip().strip('"')]
    else:
        mark = MARKS[separator]
        try:
            cells = next(csv.reader([line.text], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            raise Unreadable(
                f"Line {line.number} has a cell too long to read. Check what separates "
                "the columns."
            ) from None
    return [tidy(cell) for cell in cells]


def spread(count: int) -> slice:
    """Pick a sample from all through a sequence of this length."""
    return slice(None, None, count // SAMPLE + 1)


def find_separator(lines: list[Line]) -> str:
    """Find what separates the cells, or ask.

    A tab, a semicolon or a bar beside most digits is there to separate. A comma or a
    space may belong to a number, so each line votes for the splits that read most of
    it. It has a vote for each digit, so that data outvote a long list of settings.
    """
    lines = [one for one in lines if one.text.strip() and not COMMENT.match(one.text)]
    sample = lines[spread(len(lines))]
    digits = {line: sum(map(str.isdigit, line.text)) for line in sample}
    for name in "semicolon", "bar", "tab":
        holding = [o for o in sample if MARKS[name] in o.text and _digits_read(o, name)]
        if 2 * sum(digits[line] for line in holding) > sum(digits.values()):
            return name
    votes = dict.fromkeys(("none", "comma", "space"), 0)
    for line in sample:
        read = {name: _digits_read(line, name) for name in votes}
        for name in votes:
            votes[name] += read[name] * (read[name] == max(read.values()))
    # A few faulty lines must not settle it.
    best, *rivals = (name for name in votes if votes[name] >= 0.9 * max(votes.values()))
    for line in (line for line in sample if _digits_read(line, best)):
        for rival in rivals:
            ours, theirs = split(line, best), split(line, rival)
            if ours == theirs or not all(map(is_value, theirs)):
                continue
            if rival == "comma" and _has_comma_header(lines, len(theirs)):
                return rival
            raise Unreadable(
                f"How should line {line.number}, {quoted(line.text)}, be read?",
                {
                    _as_cells(ours): {"separator": best},
                    _as_cells(theirs): {"separator": rival},
                },
            )
    return max(votes, key=votes.__getitem__)


def _digits_read(line: Line, separator: str) -> int:
    values = filter(is_value, split(line, separator)[:SAMPLE])
    return sum(map(str.isdigit, "".join(v for v in values if not v.endswith(","))))


def _has_comma_header(lines: list[Line], width: int) -> bool:
    """Spot "year,flow". With a space, as in "Weight, kg", it may be one name."""
    return any(
        len(cells := split(line, "comma")) == width
        and ", " not in line.text
        and all(cell and not is_value(cell) for cell in cells)
        for line in lines[:SAMPLE]
    )


def _as_cells(cells: list[str]) -> str:
    count = "one column" if len(cells) == 1 else f"{len(cells)} columns"
    return f"As {count}: {' and '.join(map(quoted, cells))}"
