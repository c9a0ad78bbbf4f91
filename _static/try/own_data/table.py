"""Find the table in a text: its rows, its names, and what lies around it."""

from dataclasses import dataclass
from statistics import mode
from typing import NamedTuple

from own_data import lines
from own_data.cells import WAYS, is_missing, is_value
from own_data.lines import COMMENT, Line, split, spread
from own_data.problems import Unreadable

MOST_COLUMNS = 200
HEADER_ROWS = 3  # the names, and up to two rows of units


class Row(NamedTuple):
    line: int
    cells: list[str]
    fault: str = ""  # why the cells cannot be matched with the columns


@dataclass(frozen=True)
class Table:
    """Rows of text, with a cell for each name, and notes on how they were read."""

    names: list[str]
    rows: list[Row]
    separator: str
    notes: list[str]


def read(data: bytes, separator: str = "", first_line: int = 0) -> Table:
    """Read a file. What is not given, the separator or where data start, is found."""
    text, encoding = lines.decode(data)
    every = lines.numbered(text.rstrip())
    comments = [line for line in every if COMMENT.match(line.text)]
    content = [line for line in every if not COMMENT.match(line.text)]
    separator = separator or lines.find_separator(content[_from(content, first_line) :])
    rows = [Row(line.number, split(line, separator)) for line in content]
    filled = [row for row in rows if any(row.cells)]
    if len(filled) == 1 and len(filled[0].cells) > 1:
        column = [Row(filled[0].line, [cell]) for cell in filled[0].cells]
        return Table(["the row"], column, separator, ["One row, read as a column."])

    start = first_line or _first_line(filled)
    body = [row for row in filled if row.line >= start]
    if not body:
        raise Unreadable(f"There are no data from line {start} on. Start further up.")
    width = mode(len(row.cells) for row in body)
    if width > MOST_COLUMNS:
        raise Unreadable(
            f"There are {width:,} columns, and this page reads {MOST_COLUMNS}. Each "
            "series must run down a column; copy only those that you need."
        )
    above = [row for row in filled if row.line < start]
    remarks = [
        _uncommented(line, separator) for line in comments if line.number < start
    ]
    header = (
        _header(above, body, width)
        or _wider_header(above, body[0], separator)
        or _header(remarks[-1:], body, width)
    )
    if above and separator == "comma" and not (header or first_line):
        _check_commas(above[-1], body[0])
    names = _names(header, width)
    if width == 1:
        body = _with_gaps(body, rows)
    body = [_fitted(row, len(names), separator) for row in body]

    used = {row.line for row in header + body}
    left = [line.number for line in every if line.number not in used]
    notes = [f"{encoding} text, {lines.SEPARATORS[separator]}."]
    notes += [f"Names from {listed([row.line for row in header])}."] if header else []
    notes += (
        [f"Left out as titles, comments or blanks: {listed(left)}."] if left else []
    )
    return _with_moments(Table(names, body, separator, notes))


def listed(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 6:,} more" if len(numbers) > 6 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:6]))}{more}"


def _from(content: list[Line], number: int) -> int:
    return sum(line.number < number for line in content)


def _uncommented(line: Line, separator: str) -> Row:
    bare = Line(line.number, line.text.lstrip("#%/! "))
    return Row(line.number, split(bare, separator))


def _first_line(rows: list[Row]) -> int:
    """Find where the data start: below the last row of words above a sound row.

    A faulty row just under the header so counts as data, and is reported.
    """
    sample = [
        [*map(is_value, row.cells[:MOST_COLUMNS])] for row in rows[spread(len(rows))]
    ]
    patterns = [tuple(pattern) for pattern in sample if any(pattern)]
    if not patterns:
        raise Unreadable(
            "No column of numbers was found. Give one reading to a line, with no unit "
            "inside its cell."
        )
    usual = mode(patterns)
    start = 0
    for row in rows:
        values = [is_value(cell) for cell in row.cells[:MOST_COLUMNS]]
        if len(values) >= len(usual) and all(map(bool.__ge__, values, usual)):
            break
        words = any(not is_missing(cell) for cell in row.cells) and not any(values)
        # A row that has its label, and no reading, is data.
        if words and any(u and c for u, c in zip(usual, row.cells, strict=False)):
            start = 0
        elif any(values) and len(values) == len(usual):
            start = start or row.line
    return start or row.line


def _header(above: list[Row], body: list[Row], width: int) -> list[Row]:
    """Return the row of names and those of units: the fullest, and what follows it."""
    needed = mode(_extent(row) for row in body[spread(len(body))])
    spacing = body[1].line - body[0].line if body[1:] else 1
    block: list[Row] = []
    for row in reversed(above[-HEADER_ROWS:]):
        apart = block and block[0].line - row.line > spacing
        if apart or (block and any(map(is_value, row.cells))):
            break
        if len(row.cells) >= needed and _extent(row) <= width:
            block.insert(0, row)
    if not block:
        return []
    names = max(block, key=lambda row: sum(map(bool, row.cells)))
    return block[block.index(names) :]


def _wider_header(above: list[Row], first: Row, separator: str) -> list[Row]:
    """Accept more names than cells, if rows end early or a cell holds two things."""
    if not above or len(names := list(above[-1].cells)) <= len(first.cells):
        return []
    if separator == "space":
        for i, cell in enumerate(first.cells):
            if " " in cell and is_value(cell):  # a date with its time
                names[i : i + 2] = [" ".join(names[i : i + 2])]
        if len(names) != len(first.cells):
            return []
    return [Row(above[-1].line, names)]


def _check_commas(last: Row, first: Row) -> None:
    """Refuse rows that outgrow their names, as when a comma also splits the numbers."""
    if 1 < _extent(last) == len(last.cells) < _extent(first):
        raise Unreadable(
            f"Line {last.line} has {len(last.cells)} names, but line {first.line} has "
            f"{len(first.cells)} cells. If the numbers hold commas, save it with "
            f"tabs or semicolons. If line {last.line} is a title, choose “Read it "
            f"another way” and start on line {first.line}."
        )


def _extent(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _names(header: list[Row], width: int) -> list[str]:
    labels = [row.cells for row in header]
    names = []
    for i in range(max([width, *map(len, labels)])):
        name, *units = [row[i] for row in labels if i < len(row) and row[i]] or [""]
        units = [f"({unit.strip('()[]')})" for unit in units]
        names.append(" ".join([name or f"column {i + 1}", *units])[:80])
    return names[:MOST_COLUMNS]


def _with_gaps(body: list[Row], rows: list[Row]) -> list[Row]:
    """In one column a blank line is an empty cell, unless all is double-spaced."""
    whole = [row for row in rows if body[0].line <= row.line <= body[-1].line]
    return whole if len(whole) < 2 * len(body) - 1 else body


def _fitted(row: Row, width: int, separator: str) -> Row:
    """Pad a short row. Between spaces there is no telling which cell it lacks."""
    if _extent(row) > width or (separator == "space" and len(row.cells) < width):
        fault = f"has {len(row.cells)} cells, where the table has {width}"
        return Row(row.line, [""] * width, fault)
    return Row(row.line, (row.cells + [""] * width)[:width])


def _with_moments(table: Table) -> Table:
    """Where a column of dates is followed by one of times, add one that joins them."""
    first = table.rows[0].cells
    for i, (day, time) in enumerate(zip(first, first[1:], strict=False)):
        dated = WAYS["day"].read(day) or WAYS["month"].read(day)
        if dated and ":" not in day and WAYS["time"].read(time):
            table.names.insert(0, f"{table.names[i]} and {table.names[i + 1]}")
            for _, cells, _ in table.rows:
                pair = cells[i : i + 2]
                cells.insert(0, "" if any(map(is_missing, pair)) else " ".join(pair))
            break
    return table
