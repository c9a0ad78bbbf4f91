"""Find the runs of like rows in a file, among its settings, headings and footers.

A row's shape has a letter for each cell, which says what sort of thing the cell holds.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, takewhile
from typing import NamedTuple

from own_data.cells import FLAGS, is_missing, is_value

VALUE, GAP, WORDS, FAULTY = "v_w?"
COMMENT = "#"  # the whole shape of a comment
ONES = str.maketrans("0123456789", "1" * 10)  # 11/11/11 and 11:11 are still values
FEWEST = 10  # rows that make a series
SHAPES = 5  # how many of the commonest shapes are looked for


class Row(NamedTuple):
    line: int
    cells: list[str]
    shape: str = ""
    fault: str = ""  # why the cells cannot be matched with the columns

    @property
    def extent(self) -> int:
        """How many cells there are, up to the last that holds anything."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell), default=0)


class Block(NamedTuple):
    shape: str  # the usual one
    rows: list[Row]


def shape_of(cells: list[str]) -> str:
    return "".join(map(_sort, "\n".join(cells).translate(ONES).split("\n")))


@lru_cache(maxsize=4096)
def _sort(cell: str) -> str:
    if is_missing(cell):
        return GAP
    if not re.match(r"\W{0,3}\d", cell):
        return WORDS
    return VALUE if is_value(cell.rstrip(FLAGS)) else FAULTY


def find(rows: list[Row]) -> list[Block]:
    """Return every run of like rows, in the file's order.

    A run starts with a row of its shape, ends with one that may have gaps, and holds no
    heading. It keeps any other row within it, so that a faulty reading is reported.
    """
    values: Counter[str] = Counter()
    for row in rows:
        values[row.shape] += row.shape.count(VALUE)
    blocks: list[Block] = []
    taken: set[int] = set()
    for usual, _ in (+values).most_common(SHAPES):
        ends = {row.line for row in rows if _is_heading(row.shape, usual)} | taken
        like = {shape for shape in values if _is_like(shape, usual)}
        ragged = {s for s in +values if len(s) == len(usual) and WORDS not in s}
        for is_end, group in groupby(rows, lambda row: row.line in ends):  # noqa: B023
            part = [] if is_end else list(group)
            if at := [i for i, row in enumerate(part) if row.shape in like]:
                run = part[at[0] : at[-1] + 1]
                run += takewhile(lambda row: row.shape in ragged, part[at[-1] + 1 :])  # noqa: B023
                blocks += [Block(usual, piece) for piece in _pieces(run, usual)]
                taken.update(row.line for row in run)
    return sorted(blocks, key=lambda block: block.rows[0].line)


def _is_heading(shape: str, usual: str) -> bool:
    """A heading has no values, or has words where the values should begin."""
    rest = shape[usual.index(VALUE) :]
    return rest.startswith(WORDS) or (WORDS in shape and VALUE not in shape)


def _is_like(shape: str, usual: str) -> bool:
    return (
        shape[usual.index(VALUE) :].startswith(VALUE)
        and len(shape) > usual.rindex(VALUE)
        and VALUE not in shape[len(usual) :]
        and all({*pair} != {VALUE, WORDS} for pair in zip(shape, usual, strict=False))
    )


def _pieces(run: list[Row], usual: str) -> Iterator[list[Row]]:
    """Cut a run at blank lines and comments, where a whole series lies on each side.

    In a single column a blank line is an empty cell, unless all is double-spaced.
    """
    filled = sum(bool(row.shape.strip(GAP + COMMENT)) for row in run)
    single = len(usual) == 1 and len(run) < 2 * filled - 1
    breaks = COMMENT if single else COMMENT + GAP
    piece: list[Row] = []
    before = 0
    for is_break, group in groupby(run, lambda row: not row.shape.strip(breaks)):
        part = [] if is_break else list(group)
        if min(before, len(part)) >= FEWEST:
            yield piece
            piece = []
        piece += part
        before = len(part) or before
    yield piece


def on_offer(blocks: list[Block]) -> tuple[list[Block], Block]:
    """Return the blocks that a reader may choose from, and the one with most values.

    If others have its shape, the last on offer is all of those together.
    """
    longest = max(blocks, key=lambda one: len(one.rows) * one.shape.count(VALUE))
    offered = [one for one in blocks if len(one.rows) >= FEWEST or one is longest]
    alike = [row for one in blocks if one.shape == longest.shape for row in one.rows]
    if len(alike) >= len(longest.rows) + FEWEST:
        offered.append(Block(longest.shape, alike))
    return offered, longest
