"""Turn a table's columns into values, in the one way that reads them, or ask."""

from dataclasses import dataclass, field
from functools import cached_property

from own_data.cells import WAYS, is_missing
from own_data.lines import spread
from own_data.problems import Ambiguous, Unreadable, quoted
from own_data.table import Table


@dataclass
class Column:
    index: int
    name: str
    cells: list[str] = field(repr=False)

    @cached_property
    def sample(self) -> list[str]:
        there = [cell for cell in self.cells if not is_missing(cell)]
        return there[spread(len(there))]

    @cached_property
    def ways(self) -> list[str]:
        """The ways that read at least half of the column. There are none for text."""
        counts = {name: self._count(name) for name in WAYS}
        return [name for name in WAYS if 0 < 2 * counts[name] >= len(self.sample)]

    @property
    def kind(self) -> str:
        return WAYS[max(self.ways, key=self._count)].kind if self.ways else "text"

    def _count(self, way: str) -> int:
        return sum(WAYS[way].read(cell) is not None for cell in self.sample)

    @cached_property
    def readings(self) -> dict[str, list[str | None]]:
        """Every cell, in each of the ways that read the most of them."""
        every = {name: [*map(WAYS[name].read, self.cells)] for name in self.ways}
        fewest = min((values.count(None) for values in every.values()), default=0)
        return {name: v for name, v in every.items() if v.count(None) == fewest}


def columns_of(table: Table) -> list[Column]:
    return [
        Column(i, name, [row.cells[i] for row in table.rows])
        for i, name in enumerate(table.names)
    ]


def way_of(column: Column, others: list[Column], table: Table, answer: str = "") -> str:
    """Choose how to read a column: by its cells, by its neighbours, or by asking."""
    readings = column.readings
    if answer in readings:
        return answer
    first, *rest = readings
    rival = next((way for way in rest if readings[way] != readings[first]), None)
    if rival is None:
        return first
    if {first, rival} == {"point", "comma"}:
        shown = {other.ways[0] for other in others if _shows_its_mark(other)}
        if len(shown) == 1:
            return shown.pop()
        if table.separator == "comma" and not any("," in c for c in column.cells):
            return "point"
    pairs = zip(readings[first], readings[rival], strict=True)
    at = next(i for i, (ours, theirs) in enumerate(pairs) if ours != theirs)
    raise Ambiguous(
        f"What does {quoted(column.cells[at])} mean, in {quoted(column.name)} on line "
        f"{table.rows[at].line}?",
        f"way {column.index}",
        {
            way: f"{readings[way][at] or 'A fault'}: these are {WAYS[way].words}"
            for way in (first, rival)
        },
    )


def _shows_its_mark(column: Column) -> bool:
    return column.ways in (["point"], ["comma"])


def faults(column: Column, way: str, table: Table, role: str) -> dict[int, str]:
    """Say, for each row whose cell cannot serve as `role`, what is wrong with it."""
    found, latest = {}, 0.0
    pairs = zip(column.cells, column.readings[way], strict=True)
    for i, (cell, value) in enumerate(pairs):
        if value is None:
            why = "" if is_missing(cell) else f"whose other cells are {WAYS[way].words}"
        elif role == "sigma" and float(value) <= 0:
            why = "but an error bar must be positive"
        else:
            why = ""
        if why:
            found[i] = f"has {quoted(cell)} in {quoted(column.name)}, {why}"
        if value and (role, way) == ("x", "time"):
            if float(value) < latest - 12 * 3600:
                raise Unreadable(
                    f"On line {table.rows[i].line} the time goes back to {quoted(cell)}"
                    ", as if past midnight. Add a column of dates, or choose no x."
                )
            latest = float(value)
    return found
