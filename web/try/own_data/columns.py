"""Turn a table's columns into values, in the one way that reads them, or ask."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from own_data.cells import FLAGS, UNIT, WAYS, is_missing
from own_data.dialogue import Settings, Unreadable, quoted
from own_data.lines import spread
from own_data.table import Table

Floats = NDArray[np.float64]
Readings = dict[str, list[str | None]]  # every cell, in each of some ways
# As in "U (mV)" or "U [mV]", but not "U (2)", "U (CH1)" or "U (Filtered)".
BRACKETS = r"[(\[](?!(?:(?i:ch)? ?\d+|[A-Z][a-z]{5,})[)\]])([^()\[\]:=]{1,16})[)\]]"
AFTER_A_MARK = rf"(?:,|(?<!counts)/) ?({UNIT})(?= \(|,|$)"


@dataclass(eq=False)
class Column:
    index: int
    name: str
    given: str  # the name in the file, which may be missing or shared
    cells: list[str]
    way: str  # "" for text
    texts: list[str | None]  # as NumPy reads them; None is a gap or a fault
    question: Unreadable | None  # with one, `way` is only a guess

    @property
    def stem(self) -> str:
        """The name less its digits, which "Rep 1" shares with "Rep 2"."""
        return re.sub(r"\d+", "", self.given).lower()

    @property
    def kind(self) -> str:
        return WAYS[self.way].kind if self.way else "text"

    @cached_property
    def values(self) -> NDArray[Any]:
        if self.kind == "date":
            return np.array(self.texts, "M8[us]")
        if all(v and v.isdigit() and 2**53 < int(v) < 2**63 for v in self.texts):
            return np.array(self.texts, "i8")  # nanoseconds, which a float would round
        return np.array([float(text or "nan") for text in self.texts])

    @cached_property
    def floats(self) -> Floats:
        """The values, with NaN for each gap or fault. Timestamps count from 0."""
        if self.values.dtype == float:
            return self.values
        offsets = (self.values - np.fmin.reduce(self.values)).astype(float)
        return np.where(np.isnan(self.values), np.nan, offsets)

    @cached_property
    def faults(self) -> dict[int, str]:
        """Say what is wrong, for each row whose cell cannot be read."""
        words = f"in {quoted(self.name)}, whose other cells are {WAYS[self.way].words}"
        return {
            i: f"has {quoted(cell)} {words}"
            for i, cell in enumerate(self.cells)
            if self.texts[i] is None and not is_missing(cell)
        }


def unit_of(name: str) -> str:
    units: list[str] = re.findall(AFTER_A_MARK, name) + re.findall(BRACKETS, name)
    return units[-1] if units else ""


def columns_of(table: Table, settings: Settings) -> list[Column]:
    """Read every column, and give each a name of its own."""
    cells = [[*column] for column in zip(*(r.cells for r in table.rows), strict=True)]
    # Where commas only ever separate the columns, none has a decimal comma.
    inside = any("," in "".join(column) for column in cells)
    ways = [way for way in WAYS if inside or not way == table.separator == "comma"]
    readings = [_readings(column, ways) for column in cells]
    marks = {way for one in readings for way in one if [*one] in (["point"], ["comma"])}
    if not marks and not inside and table.separator != "semicolon":
        marks = {"point"}
    if len(marks) == 1:  # what some columns show holds for the rest
        settings = {"point or comma": marks.pop()} | settings
    columns = []
    for i, given in enumerate(table.names):
        name = given
        if table.names.count(given) > 1 or given[:1] in "([":
            name = f"column {i + 1} {given}".strip()
        way, question = _way(readings[i], cells[i], name, table, settings)
        texts = readings[i].get(way, [])
        columns.append(Column(i, name, given, cells[i], way, texts, question))
    return columns


def _readings(cells: list[str], ways: list[str]) -> Readings:
    """Read the cells in the ways that read the most, if that is half or more."""
    cells = [cell.rstrip(FLAGS) for cell in cells]
    there = [cell for cell in cells if not is_missing(cell)]
    sample = there[spread(len(there))]
    counts = {name: sum(map(bool, map(WAYS[name].read, sample))) for name in ways}
    ways = [name for name in ways if 0 < 2 * counts[name] >= len(sample)]
    every = {name: [*map(WAYS[name].read, cells)] for name in ways}
    # Any 21.04.08 could start with its year. That counts only if it spans fewer years.
    if ways and min(ways, key=lambda w: len({v[:4] for v in every[w] if v})) != "year":
        every.pop("year", None)
    fewest = min((texts.count(None) for texts in every.values()), default=0)
    return {name: v for name, v in every.items() if v.count(None) == fewest}


def _way(
    readings: Readings, cells: list[str], name: str, table: Table, settings: Settings
) -> tuple[str, Unreadable | None]:
    """Choose how to read a column, or guess and return the question to ask."""
    texts = [*readings.values()]
    ways = [way for i, way in enumerate(readings) if texts[i] not in texts[:i]] or [""]
    question = " or ".join(ways)  # one answer serves for the whole table
    if len(ways) == 1 or question in settings:
        return settings.get(question, ways[0]), None
    at = next(i for i, text in enumerate(texts[0]) if text != readings[ways[1]][i])
    meanings = {
        f"{readings[way][at] or 'A fault'}: these are {WAYS[way].words}": way
        for way in ways
    }
    where = f"in {quoted(name)} on line {table.rows[at].line}"
    buttons = {words: {question: way} for words, way in meanings.items()}
    return ways[0], Unreadable(f"What does {quoted(cells[at])} mean, {where}?", buttons)
