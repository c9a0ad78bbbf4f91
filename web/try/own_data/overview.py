"""The list of a table's columns: what each looks like, and which may be x or y."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import optk
from optk._arguments import Floats
from optk._result import number
from own_data.blocks import FEWEST
from own_data.columns import Column, as_floats, columns_of, faults, unit_of, way_of
from own_data.pictures import outline
from own_data.problems import Settings, Unreadable
from own_data.selection import is_sparse
from own_data.table import NO_NUMBERS, Table

CALENDAR = re.compile(
    r"(year|yr|yy|yyyy|quarter|month|mo|week|day|dd|doy|date|hour|hr|hh|minute|second)"
    r"( \(.*)?",
    re.IGNORECASE,
)
STEADY = 0.7  # the share of steps that go on as before; for months it is 10 in 12
SMOOTHER = 0.75  # how far the sd must fall, for reading across the lines to be offered


def quick(y: Floats, x: Floats | None = None) -> float:
    """Return the paper's estimate with no checks, or NaN if there is none.

    Where x repeats, one random order stands in for their average, which needs SciPy.
    """
    rows = np.arange(y.size)
    if x is not None:
        np.random.default_rng(0).shuffle(rows)
    if is_sparse(np.isnan(y).tolist()):
        rows = rows[~np.isnan(y[rows])]
    at = None if x is None else x[rows]
    try:
        found = optk.estimate(y[rows], at, ties="keep", nan_policy="omit", check=False)
    except ValueError:
        return np.nan
    return float(found.std)


@dataclass(eq=False)
class Entry:
    """A column of numbers, dates or times. With a `doubt`, `values` is one reading."""

    column: Column
    values: Floats
    doubt: bool
    faulty: bool

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.values[~np.isnan(self.values)])

    @cached_property
    def std(self) -> float:
        return np.nan if self.doubt else quick(self.values)

    @property
    def is_readable(self) -> bool:
        """Whether it could serve as x with no question, and with few rows lost."""
        return not (self.doubt or self.faulty or np.isnan(self.values).mean() > 0.1)

    @property
    def is_strict(self) -> bool:
        return bool(np.all(self.steps > 0) or np.all(self.steps < 0))

    @property
    def is_plain_x(self) -> bool:
        return self.is_readable and self.is_strict

    @cached_property
    def nature(self) -> str:
        """Say why the column is not put forward as y, or return ""."""
        if self.column.kind != "number" or "day" in self.column.readings:
            return "dates or times"
        if self.steps.size + 1 < FEWEST:
            return "too few numbers"
        if not (moves := self.steps[self.steps != 0]).size:
            return "never changes"
        if CALENDAR.fullmatch(self.column.name):
            return "part of a date"
        even = np.isclose(abs(moves), np.median(abs(moves)), rtol=0.05, atol=0)
        onward = even[1:] & (np.sign(moves[1:]) == np.sign(moves[:-1]))
        return "moves in even steps" if onward.sum() >= STEADY * onward.size else ""


class Overview:
    """A table's columns. `candidates` are those that are put forward as y."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self.table, self.columns = table, columns_of(table)
        self.entries = {
            c.index: self._entry(c, settings) for c in self.columns if c.ways
        }
        self.numbers = [e for e in self.entries.values() if e.column.kind == "number"]
        if not self.numbers:
            raise Unreadable(NO_NUMBERS)
        self.varying = [entry for entry in self.numbers if not entry.nature]
        self.axes = self._axes()
        x = next((axis for axis in self.axes if axis.is_plain_x), None)
        self.candidates = [entry for entry in self.varying if entry is not x]

    def x_for(self, y: Entry | None) -> Entry | None:
        """Return the x to use unasked. One after y serves if there is none before."""
        others = [entry for entry in self.entries.values() if entry is not y]
        axes = [axis for axis in self.axes if axis is not y] or others
        return next((axis for axis in axes if axis.is_plain_x), None)

    def _entry(self, column: Column, settings: Settings) -> Entry:
        try:
            way, doubt = way_of(column, self.columns, self.table, settings, "x"), False
        except Unreadable:
            way, doubt = next(iter(column.readings)), True
        return Entry(
            column, as_floats(column, way), doubt, bool(faults(column, way, "x"))
        )

    def _axes(self) -> list[Entry]:
        """Return the columns that may be x, the likeliest first.

        They are dates, and any column that comes before the measurements. The
        numbers of the rows, which R and pandas write with no name, come last.
        """
        names = self.table.names
        moving = [entry for entry in self.entries.values() if entry.steps.any()]
        # Of several columns that vary, the first may be an uneven x.
        measured = self.varying[1:] or self.varying or moving[1:] or moving
        axes = [
            entry
            for entry in moving
            if entry.column.kind != "number"
            or entry.column.index < measured[0].column.index
        ]
        return sorted(
            axes,
            key=lambda entry: (
                entry.column.kind != "date",
                entry.column.kind != "time",
                any(names) and not names[entry.column.index],
            ),
        )

    @cached_property
    def cards(self) -> list[dict[str, Any]]:
        """Describe each column of numbers, the candidates first."""
        others = [entry for entry in self.numbers if entry not in self.candidates]
        return [_card(entry, entry not in others) for entry in self.candidates + others]

    @cached_property
    def across(self) -> str:
        """Give the sd along the lines, if the numbers are far smoother that way."""
        if len(self.varying) < 2:
            return ""
        std = quick(np.column_stack([entry.values for entry in self.varying]).ravel())
        smoother = all(std < SMOOTHER * entry.std for entry in self.varying)
        return number(std) if smoother else ""


def _card(entry: Entry, is_candidate: bool) -> dict[str, Any]:
    words = "" if is_candidate else entry.nature or "only rises or falls"
    if not words and np.isnan(entry.std):
        words = "can be read in two ways" if entry.doubt else "no quick estimate"
    unit = unit_of(entry.column.name)
    return {
        "index": str(entry.column.index),
        "name": entry.column.name,
        "candidate": is_candidate,
        "words": words or f"noise {number(entry.std)} {unit}".strip(),
        "outline": outline(entry.values),
    }
