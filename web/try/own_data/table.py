"""Make a table of one block of a file: its rows, its names, and what lies around it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from own_data import blocks, headers, labelled, lines
from own_data.blocks import GAP, Block, Row, shape_of
from own_data.cells import WAYS, WITH_UNIT, is_missing
from own_data.dialogue import Menu, Settings, Unreadable, quoted
from own_data.lines import COMMENT, Line, split, spread

MOST_COLUMNS = 200
NO_NUMBERS = "No column of numbers was found. Check what separates the columns."


@dataclass(frozen=True)
class Table:
    """Rows of text, with a cell for each name."""

    names: list[str]  # "" where there is none
    rows: list[Row]
    separator: str
    left_out: str
    menu: Menu  # the blocks on offer


def read(text: str, settings: Settings) -> Table:
    """Read some text. Whatever is not set, of the separator and the block, is found."""
    every, first = lines.numbered(text.rstrip()), int(settings.get("first") or 0)
    separator = settings.get("separator") or lines.find_separator(every[first:])
    if separator == "labels":
        names, rows, used = labelled.table_of(every)
        units = _take_off_units(rows)
        whole = [Block("v" * len(names), rows)]
    else:
        rows = [_row(line, separator) for line in every]
        units = _take_off_units(rows)
        whole = blocks.find(rows)
    found = [Block(b.shape, [r for r in b.rows if r.line >= first]) for b in whole]
    if not (found := [block for block in found if block.rows]):
        late = f"There are no data from line {first} on. Start further up."
        raise Unreadable(late if first else NO_NUMBERS)
    offered, longest = blocks.on_offer(found)
    chosen = int(settings.get("block") or offered.index(longest))
    block = offered[chosen]
    if separator == "space" != settings.get("separator") and _names_itself(block):
        return read(text, settings | {"separator": "labels"})

    if separator != "labels":
        used = {row.line for one in offered for row in one.rows}
        # The names stay those of the whole run, where the reader has cut its start off.
        taken = {r.line for one in whole if one.rows[-1].line in used for r in one.rows}
        start = block.rows[0].line
        above = [row for row in rows if row.line < start and row.line not in taken]
        header = headers.find(above, block, separator, dict(every)[start])
        names = headers.names(header, len(block.shape))
        used |= {row.line for row in header}
    for i, unit in units.items():
        names[i : i + 1] = [f"{name} ({unit})".strip() for name in names[i : i + 1]]
    body = [_fitted(row, len(names), separator) for row in block.rows]
    spans = [f"lines {one.rows[0].line}–{one.rows[-1].line}" for one in offered]
    menu = Menu("block", "Block of rows", spans, chosen)
    table = Table(names, body, separator, _left_out(every, used), menu)
    if len(body) == 1:
        return along(table, [i for i, sort in enumerate(block.shape) if sort != GAP])
    if len(block.shape) > MOST_COLUMNS:
        size = f"There are {len(block.shape):,} columns, and this page reads"
        raise Unreadable(f"{size} {MOST_COLUMNS}. Copy only those that you need.")
    return _with_moments(table)


def along(table: Table, columns: list[int], x: int | None = None) -> Table:
    """Make one column of several, reading along each line. `x` is repeated for each."""
    kept = [] if x is None else [x]
    rows = [
        row._replace(cells=[row.cells[i] for i in [*kept, column]])
        for row in table.rows
        for column in columns
    ]
    first, *_, last = (table.names[i] for i in columns * 2)
    name = f"{first} to {last}" if last else first or "the numbers along the lines"
    return replace(table, names=[*(table.names[i] for i in kept), name], rows=rows)


def listed(numbers: Iterable[int]) -> str:
    """Name some lines, as in "lines 1–5, 9"."""
    numbers = sorted({*numbers})
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    spans = [f"{run[0]}–{run[-1]}" if run.size > 1 else str(run[0]) for run in runs[:6]]
    more = f" and {sum(map(len, runs[6:])):,} more" if runs[6:] else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(spans)}{more}"


def _row(line: Line, separator: str) -> Row:
    if COMMENT.match(line.text):
        bare = Line(line.number, line.text.lstrip("#%/! "))
        return Row(line.number, split(bare, separator), blocks.COMMENT)
    cells = split(line, separator)
    return Row(line.number, cells, shape_of(cells))


def _names_itself(block: Block) -> bool:
    """Spot labels with no colon, as in "pitch 3.1 roll 0.4"."""
    at = block.shape.find("wvwv")
    return at >= 0 and len({str(r.cells[at : at + 3 : 2]) for r in block.rows}) == 1


def _take_off_units(rows: list[Row]) -> dict[int, str]:
    """Take off the unit that a column's cells keep repeating, and return it.

    A cell with another unit is left as it is, and so is reported as a fault.
    """
    sample = rows[spread(len(rows))]
    cells = ((i, cell) for row in sample for i, cell in enumerate(row.cells))
    counts = Counter((i, m[2]) for i, cell in cells if (m := WITH_UNIT.fullmatch(cell)))
    units = {i: unit for (i, unit), n in counts.items() if 3 * n > max(len(sample), 6)}
    for at, row in enumerate(rows if units else []):
        for i, cell in enumerate(row.cells):
            if (match := WITH_UNIT.fullmatch(cell)) and match[2] == units.get(i):
                row.cells[i] = match[1]
        if row.shape != blocks.COMMENT:
            rows[at] = row._replace(shape=shape_of(row.cells))
    return units


def _left_out(every: list[Line], used: set[int]) -> str:
    left = [one for one in every if one.number not in used and one.text.strip(" \t,;")]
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
