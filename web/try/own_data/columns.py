"""Turn a table's columns into values, in the one way that reads them, or ask."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optk._arguments import Floats
from own_data.cells import WAYS, is_missing
from own_data.lines import spread
from own_data.problems import Settings, Unreadable, quoted
from own_data.table import Table

# As in "U (mV)" or "U [mV]", but not "U (2)" or "U (Filtered)". After a slash or a
# comma, which are used for much else, only the commonest units count.
UNIT = re.compile(
    r"[(\[](?!(?:\d+|[A-Z][a-z]{5,})[)\]])([^()\[\]:=]{1,16})[)\]]"
    r"|[/,] ?([pnµμumkM]?(?:[VAKWΩ]|Pa|Hz|[Oo]hm)|°[CF]|deg|%)(?= \(|$)"
)


@dataclass
class Column:
    index: int
    name: str
    cells: list[str] = field(repr=False)
    allowed: tuple[str, ...] = tuple(WAYS)

    @cached_property
    def sample(self) -> list[str]:
        there = [cell for cell in self.cells if not is_missing(cell)]
        return there[spread(len(there))]

    @cached_property
    def ways(self) -> list[str]:
        """The ways that read at least half of the column. There are none for text."""
        counts = {
            name: sum(WAYS[name].read(cell) is not None for cell in self.sample)
            for name in self.allowed
        }
        return [name for name in counts if 0 < 2 * counts[name] >= len(self.sample)]

    @property
    def kind(self) -> str:
        return WAYS[next(iter(self.readings))].kind if self.ways else "text"

    @cached_property
    def readings(self) -> dict[str, list[str | None]]:
        """Every cell, in each of the ways that read the most of them."""
        every = {name: [*map(WAYS[name].read, self.cells)] for name in self.ways}
        fewest = min((values.count(None) for values in every.values()), default=0)
        return {name: v for name, v in every.items() if v.count(None) == fewest}


def unit_of(name: str) -> str:
    match = UNIT.search(name)
    return match[1] or match[2] if match else ""


def columns_of(table: Table) -> list[Column]:
    """Where commas only ever separate the columns, none has a decimal comma."""
    inside = any("," in "".join(row.cells) for row in table.rows)
    barred = "comma" if table.separator == "comma" and not inside else ""
    allowed = tuple(way for way in WAYS if way != barred)
    return [
        Column(i, name or f"column {i + 1}", [r.cells[i] for r in table.rows], allowed)
        for i, name in enumerate(table.names)
    ]


def way_of(
    column: Column, others: list[Column], table: Table, settings: Settings, role: str
) -> str:
    """Choose how to read a column: by its cells, by its neighbours, or by asking."""
    readings = column.readings
    first, *rest = readings
    if role != "x":  # only as x can 20240131 be a date
        rest = [way for way in rest if WAYS[way].kind == "number"]
    rival = next((way for way in rest if readings[way] != readings[first]), None)
    if rival is None:
        return first
    question = f"{first} or {rival}"  # one answer serves for the whole table
    if question in settings:
        return settings[question]
    if {first, rival} == {"point", "comma"}:
        shown = {other.ways[0] for other in others if _shows_its_mark(other)}
        if len(shown) == 1:
            return shown.pop()
    pairs = zip(readings[first], readings[rival], strict=True)
    at = next(i for i, (ours, theirs) in enumerate(pairs) if ours != theirs)
    raise Unreadable(
        f"What does {quoted(column.cells[at])} mean, in {quoted(column.name)} on line "
        f"{table.rows[at].line}?",
        {
            f"{readings[way][at] or 'A fault'}: these are {WAYS[way].words}": {
                question: way
            }
            for way in (first, rival)
        },
    )


def _shows_its_mark(column: Column) -> bool:
    return column.ways in (["point"], ["comma"])


def faults(column: Column, way: str, role: str) -> dict[int, str]:
    """Say, for each row whose cell cannot serve as `role`, what is wrong with it."""
    found = {}
    pairs = zip(column.cells, column.readings[way], strict=True)
    for i, (cell, value) in enumerate(pairs):
        if value is None and not is_missing(cell):
            why = f"whose other cells are {WAYS[way].words}"
        elif value and role == "sigma" and float(value) <= 0:
            why = "but an error bar must be positive"
        else:
            continue
        found[i] = f"has {quoted(cell)} in {quoted(column.name)}, {why}"
    return found


def numpy_type(column: Column, way: str, role: str) -> str:
    if WAYS[way].kind == "date":
        return "M8[us]"
    # A float would round a timestamp in nanoseconds.
    stamps = (
        v and v.isdigit() and 2**53 < int(v) < 2**63 for v in column.readings[way]
    )
    return "i8" if role == "x" and all(stamps) else "f8"


def as_floats(column: Column, way: str) -> Floats:
    """Return a column with NaN for each gap or fault. Timestamps count from 0."""
    texts, kind = column.readings[way], numpy_type(column, way, "x")
    if kind == "f8":
        return np.array([float(text or "nan") for text in texts])
    stamps = np.array(texts, kind)
    offsets = (stamps - np.fmin.reduce(stamps)).astype(float)
    return np.where([text is None for text in texts], np.nan, offsets)
