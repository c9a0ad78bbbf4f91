"""Make a table of one block of a file: its rows, its names, and what lies around it."""

from dataclasses import dataclass, replace
from itertools import groupby

from own_data import blocks, headers, lines
from own_data.blocks import GAP, Block, Row
from own_data.cells import WAYS, is_missing
from own_data.lines import COMMENT, Line, split
from own_data.problems import Unreadable, quoted

MOST_COLUMNS = 200
NO_NUMBERS = (
    "No column of numbers was found. Give one value to a line, with no unit inside "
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
    whole = blocks.find(rows)
    found = [Block(b.shape, [r for r in b.rows if r.line >= first_line]) for b in whole]
    if not (found := [block for block in found if block.rows]):
        late = f"There are no data from line {first_line} on. Start further up."
        raise Unreadable(late if first_line else NO_NUMBERS)
    offered, longest = blocks.on_offer(found)
    choice = offered.index(longest) if choice is None else choice
    block = offered[choice]

    texts = dict(every)
    used = {row.line for one in offered for row in one.rows}
    # The names stay those of the whole run, where the reader has cut its start off.
    taken = {r.line for one in whole if one.rows[-1].line in used for r in one.rows}
    start = block.rows[0].line
    above = [row for row in rows if row.line < start and row.line not in taken]
    header = headers.find(above, block, separator, texts[start])
    names = headers.names(header, len(block.shape))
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


def _fitted(row: Row, width: int, separator: str) -> Row:
    """Pad a short row. Between spaces there is no telling which cell it lacks."""
    if len(row.cells) == width:
        return row
    if row.extent > width or (separator == "space" and row.cells):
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
