"""From text to numbered lines, and from a line to its cells."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from own_data.cells import CLOCK, bare, is_value, tidy
from own_data.dialogue import Unreadable, quoted

MARKS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
COMMENT = re.compile(r""" *"?(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|!)""")
# Between spaces, a date keeps its time and a name keeps its (unit). After a long number
# a minus sign may take the place of the space, as it does in JCAMP-DX and Fortran.
PACKED = r"-?(?=[\d.]{5})\d*(?:\.\d+)?(?:e[-+]?\d+)?(?=-(?!0\d)[\d.]+(?![^-e\s]))"
DATED = rf"\d+[-/.]\d+[-/.]\d+ {CLOCK}\S*"
WORD = re.compile(rf'"[^"]*"|{DATED}|{PACKED}|[^ \t]+(?: [(\[][^)\]]*[)\]])?', re.I)
# A label, the arrow after Arduino's clock, or two sorts of separator in one line.
LABELLED = re.compile(
    r'\b[^\W\d]\w*[)\]"]? ?[:=]\s*[-+]?\.?\d|\d -> |\d([|;\t])[-\d.]+(?!\1)[|;\t]-?\d'
)
SAMPLE = 200  # lines, or cells, from which a habit of the whole is judged


class Line(NamedTuple):
    number: int
    text: str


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
        return [tidy(word[0].strip('"')) for word in WORD.finditer(line.text)]
    if separator == "none":
        return [tidy(line.text.strip().strip('"'))]
    rows = csv.reader([line.text], delimiter=MARKS[separator], skipinitialspace=True)
    try:
        return [tidy(cell) for cell in next(rows)]
    except csv.Error:
        fault = f"Line {line.number} has a cell too long to read"
        raise Unreadable(f"{fault}. Check what separates the columns.") from None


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
    labelled = [line for line in sample if LABELLED.search(line.text)]
    # Settings have labels too, but each has its own.
    starts = Counter(re.sub(r"[-\d.]", "", line.text) for line in labelled)
    if 2 * sum(count for count in starts.values() if count > 2) > len(sample):
        return "labels"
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
            question = f"How should line {line.number}, {quoted(line.text)}, be read?"
            ways = {_as_cells(split(line, s)): {"separator": s} for s in (best, rival)}
            raise Unreadable(question, ways)
    return max(votes, key=votes.__getitem__)


def _digits_read(line: Line, separator: str) -> int:
    values = filter(is_value, map(bare, split(line, separator)[:SAMPLE]))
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
