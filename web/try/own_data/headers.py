"""Find the names and units of a block's columns, in the lines above it."""

import re
from itertools import dropwhile, pairwise

from own_data.blocks import COMMENT, GAP, VALUE, WORDS, Block, Row
from own_data.cells import is_value
from own_data.dialogue import Unreadable

MOST_ROWS = 3  # the names, and up to two rows of units
INTRODUCTIONS = {"data:", "columns:", "fields:"}  # what may stand before the names


def find(above: list[Row], block: Block, separator: str, text: str) -> list[Row]:
    """Return the row of names and those of units. `text` is the first line of data.

    They may lie above a faulty start to the data, or be numbers, or be in a comment.
    The fullest of these is taken.
    """
    first, needed = block.rows[0], block.shape.rindex(VALUE) + 1
    plain = [row for row in above if row.shape != COMMENT and _has_text(row)]
    for one, two in pairwise(plain):
        if one.shape == two.shape and one.shape.startswith(WORDS + VALUE):
            plain = plain[plain.index(two) + 1 :]  # names lie below a list of settings
    higher = [*dropwhile(lambda row: VALUE in row.shape[:needed], plain[::-1])][::-1]
    last = [row for row in above if row.shape != GAP][-2:]
    remarks = [r for r in last if _has_text(r) and not any(map(is_value, r.cells))]
    found = []
    for rows in higher, plain, remarks:
        lined_up = [_lined_up(row, first, separator, text) for row in rows[-MOST_ROWS:]]
        if header := _names_and_units(lined_up, block, separator):
            found.append(header)
    if not found and plain and separator == "comma":
        _check_commas(plain[-1], first)
    return max(found, key=lambda h: sum(map(bool, h[0].cells[:needed])), default=[])


def names(header: list[Row], width: int) -> list[str]:
    """Join each column's name and unit, as in "U (mV)"."""
    joined = []
    for i in range(max([width, *(len(row.cells) for row in header)])):
        name, unit, more, *_ = ["".join(r.cells[i : i + 1]) for r in header] + [""] * 3
        unit = f"({unit.strip('()[]')})" if name and unit else unit
        joined.append(" ".join(filter(None, [name, unit, more]))[:80])
    return joined


def _has_text(row: Row) -> bool:
    """A rule of dashes does not."""
    return bool(re.search(r"\w", "".join(row.cells)))


def _lined_up(row: Row, first: Row, separator: str, text: str) -> Row:
    """Put names over their cells, where a header has one too few or too many."""
    names = list(row.cells)
    if len(names) > len(first.cells) and names[0].lower() in INTRODUCTIONS:
        del names[0]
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
        width = max(width, rows[-1].extent)
    spacing = block.rows[1].line - block.rows[0].line if block.rows[1:] else 1
    header: list[Row] = []
    for row in reversed(rows):
        apart = header and header[0].line - row.line > spacing
        # Numbers above a row of names are settings. Above "Volt, Volt" they are names.
        named = header and len({*header[0].cells[:needed]}) == needed
        if apart or (named and VALUE in row.shape[:needed]):
            break
        if len(row.cells) >= needed and row.extent <= width:
            header.insert(0, row)
    sizes = [sum(map(bool, row.cells)) for row in header]
    return header[sizes.index(max(sizes)) :] if header else []


def _check_commas(last: Row, first: Row) -> None:
    """Refuse rows that outgrow their names, as when a comma also splits the numbers."""
    whole = VALUE not in last.shape and "." not in "".join(first.cells)
    if whole and 1 < last.extent == len(last.cells) < first.extent:
        raise Unreadable(
            f"Line {last.line} has {len(last.cells)} names, but line {first.line} has "
            f"{len(first.cells)} cells. If the numbers hold commas, save the file with "
            f"tabs or semicolons. If line {last.line} is a title, delete it."
        )
