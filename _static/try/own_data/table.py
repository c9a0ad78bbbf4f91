"""Make a table of one block of a file: its rows, its names, and what lies around it."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from own_data import blocks, lines
from own_data.blocks import GAP, VALUE, Block, Row
from own_data.cells import WAYS, is_missing, is_value
from own_data.lines import COMMENT, Line, split
from own_data.problems import Unreadable, quoted

MOST_COLUMNS = 200
HEADER_ROWS = 3  # the names, and up to two rows of units
NO_NUMBERS = (
    "No column of numbers was found. Give one reading to a line, with no unit inside "
    "its cell, and check what separates the columns."
)


@dataclass(frozen=True)
class Table:
    """Rows of text, with a cell for each name, and notes on how they were read."""

    names: list[str]  # "" where there is none
    rows: list[Row]
    separator: str
    notes: list[str]
    left_out: str
    blocks: list[str]  # a description of each on offer
    block: int


def read(data: bytes, separator: str, first_line: int, choice: int | None) -> Table:
    """Read a file. Whatever is not given, of the separator and the block, is found."""
    text, encoding = lines.decode(data)
    every = lines.numbered(text.rstrip())
    wanted = [line for line in every if line.number >= first_line]
    separator = separator or lines.find_separator(wanted)
    rows = [_row(line, separator) for line in every]
    if not (found := blocks.find(rows[len(every) - len(wanted) :])):
        late = f"There are no data from line {first_line} on. Start further up."
        raise Unreadable(late if first_line else NO_NUMBERS)
    offered, longest = blocks.on_offer(found)
    choice = offered.index(longest) if choice is None else choice
    block = offered[choice]

    texts = dict(every)
    used = {row.line for one in offered for row in one.rows}
    start = block.rows[0].line
    above = [row for row in rows if row.line < start and row.line not in used]
    header = _header(above, block, separator, texts[start])
    names = _names(header, len(block.shape))
    used |= {row.line for row in header}
    left = [
        line for line in every if line.number not in used and line.text.strip(" \t,;")
    ]
    notes = [f"{encoding} text, {lines.SEPARATORS[separator]}."]
    notes += [f"Names from {listed([row.line for row in header])}."] if header else []
    body = [_fitted(row, len(names), separator) for row in block.rows]
    described = [*map(_described, offered)]
    table = Table(names, body, separator, notes, _left_out(left), described, choice)
    if len(body) == 1:
        return across(table, [i for i, sort in enumerate(block.shape) if sort != GAP])
    if len(block.shape) > MOST_COLUMNS:
        raise Unreadable(
            f"There are {len(block.shape):,} columns, and this page reads "
            f"{MOST_COLUMNS}. Each series must run down a column; copy only those that "
            "you need."
        )
    return _with_moments(table)


def across(table: Table, columns: list[int]) -> Table:
    """Take these columns as one series, which runs along each line in turn."""
    rows = [row._replace(cells=[row.cells[i]]) for row in table.rows for i in columns]
    return replace(table, names=["the numbers, read across the lines"], rows=rows)


def listed(numbers: list[int]) -> str:
    """Name some lines, as in "lines 1–5, 9"."""
    numbers = sorted({*numbers})
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    spans = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:6]]
    more = f" and {sum(map(len, runs[6:])):,} more" if runs[6:] else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(spans)}{more}"


def _row(line: Line, separator: str) -> Row:
    if COMMENT.match(line.text):
        bare = Line(line.number, line.text.lstrip("#%/! "))
        return Row(line.number, split(bare, separator), blocks.COMMENT)
    cells = split(line, separator)
    return Row(line.number, cells, blocks.shape_of(cells))


def _described(block: Block) -> str:
    first, last = block.rows[0].line, block.rows[-1].line
    return f"lines {first}–{last}: {len(block.rows):,} rows"


def _left_out(left: list[Line]) -> str:
    if not left:
        return ""
    ends = dict.fromkeys(quoted(line.text.strip()) for line in (left[0], left[-1]))
    numbers = listed([line.number for line in left])
    return f"Left out, as not part of the table: {numbers} ({' … '.join(ends)})."


def _header(above: list[Row], block: Block, separator: str, text: str) -> list[Row]:
    """Return the row of names and those of units. `text` is the first line of data."""
    plain = [row for row in above if row.shape != blocks.COMMENT]
    plain = [row for row in plain if re.search(r"\w", "".join(row.cells))][
        -HEADER_ROWS:
    ]
    remarks = [row for row in above if row.shape != GAP][-2:]
    remarks = [row for row in remarks if not any(map(is_value, row.cells))]
    first = block.rows[0]
    for rows in plain, remarks:
        lined_up = [_lined_up(row, first, separator, text) for row in rows]
        if header := _names_and_units(lined_up, block, separator):
            return header
    if plain and separator == "comma":
        _check_commas(plain[-1], first)
    return []


def _lined_up(row: Row, first: Row, separator: str, text: str) -> Row:
    """Put names over their cells, where a header has one too few or too many."""
    names = list(row.cells)
    if text.startswith('"') and len(names) == len(first.cells) - 1 > 0:
        names.insert(0, "")  # R writes no name over the names of its rows
    for i, cell in enumerate(first.cells if separator == "space" else []):
        if " " in cell and is_value(cell) and len(names) > len(first.cells):
            names[i : i + 2] = [" ".join(names[i : i + 2])]  # a date with its time
    return row._replace(cells=names)


def _names_and_units(rows: list[Row], block: Block, separator: str) -> list[Row]:
    """Of the rows that span the data, return the fullest and what follows it."""
    needed, width = block.shape.rindex(VALUE) + 1, len(block.shape)
    if rows and separator != "space":  # rows of data may end early
        width = max(width, _extent(rows[-1]))
    spacing = block.rows[1].line - block.rows[0].line if block.rows[1:] else 1
    header: list[Row] = []
    for row in reversed(rows):
        apart = header and header[0].line - row.line > spacing
        # Numbers above a row of names are settings. Above "Volt, Volt" they are names.
        named = header and len({*header[0].cells[:needed]}) == needed
        if apart or (named and VALUE in row.shape[:needed]):
            break
        if len(row.cells) >= needed and _extent(row) <= width:
            header.insert(0, row)
    sizes = [sum(map(bool, row.cells)) for row in header]
    return header[sizes.index(max(sizes)) :] if header else []


def _check_commas(last: Row, first: Row) -> None:
    """Refuse rows that outgrow their names, as when a comma also splits the numbers."""
    whole = VALUE not in last.shape and "." not in "".join(first.cells)
    if whole and 1 < _extent(last) == len(last.cells) < _extent(first):
        raise Unreadable(
            f"Line {last.line} has {len(last.cells)} names, but line {first.line} has "
            f"{len(first.cells)} cells. If the numbers hold commas, save the file with "
            f"tabs or semicolons. If line {last.line} is a title, delete it."
        )


def _extent(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _names(header: list[Row], width: int) -> list[str]:
    names = []
    for i in range(max([width, *(len(row.cells[:MOST_COLUMNS]) for row in header)])):
        name, unit, more, *_ = ["".join(r.cells[i : i + 1]) for r in header] + [""] * 3
        unit = f"({unit.strip('()[]')})" if name and unit else unit
        names.append(" ".join(filter(None, [name, unit, more]))[:80])
    return names


def _fitted(row: Row, width: int, separator: str) -> Row:
    """Pad a short row. Between spaces there is no telling which cell it lacks."""
    if len(row.cells) == width:
        return row
    if _extent(row) > width or (separator == "space" and row.cells):
        fault = f"has {len(row.cells)} cells, where the table has {width}"
        return Row(row.line, [""] * width, fault=fault)
    return row._replace(cells=(row.cells + [""] * width)[:width])


def _with_moments(table: Table) -> Table:
    """Where a column of dates is followed by one of times, add one that joins them."""
    first = table.rows[0].cells
    for i, (day, time) in enumerate(zip(first, first[1:], strict=False)):
        dated = WAYS["day"].read(day) or WAYS["month"].read(day)
        if dated and ":" not in day and WAYS["time"].read(time):
            names = table.names[i] or "date", table.names[i + 1] or "time"
            table.names.append(" and ".join(names))
            for row in table.rows:
                pair = row.cells[i : i + 2]
                row.cells.append("" if any(map(is_missing, pair)) else " ".join(pair))
            break
    return table
