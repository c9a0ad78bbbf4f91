"""Tell a table's measurements from its clocks, counters and settings."""

import re

import numpy as np
from numpy.typing import NDArray

from own_data.blocks import FEWEST
from own_data.columns import Column, Floats

CALENDAR = re.compile(
    r"(year|yr|yy|yyyy|quarter|month|mo|week|day|dd|doy|date|hour|hr|hh|minute|second)"
    r"( \(.*)?",
    re.IGNORECASE,
)
UNEVEN = "only rises or falls"
STEADY = 0.7  # the share of steps that go on as before; for months it is 10 in 12


def roles_of(columns: list[Column]) -> dict[Column, str]:
    """Say why each column of values is no measurement, or give it ""."""
    roles = {column: _role(column) for column in columns if column.way}
    if all(roles.values()):  # then what looks like a setting may be a coarse reading
        loose = [c for c in roles if c.kind == "number" and not is_strict(c.floats)]
        roles |= {c: "" for c in loose if moves(c.floats).size}
    # An uneven x is known by its place, before the measurements. It may come again.
    first, *later = [c for c in roles if moves(c.floats).size] or columns
    if any(roles.get(column) == "" for column in later):
        for column in first, *(c for c in later if c.stem == first.stem != ""):
            if is_strict(column.floats):
                roles[column] = roles[column] or UNEVEN
    return roles


def _role(column: Column) -> str:
    values = column.floats[~np.isnan(column.floats)]
    dated = column.question and re.fullmatch(r"\d{8}", column.cells[0])  # 20240131
    if dated or column.kind != "number" or CALENDAR.fullmatch(column.name):
        return "dates or times"
    if values.size < FEWEST:
        return "too few numbers"
    if not (steps := moves(values)).size:
        return "never changes"
    counts = np.unique(values, return_counts=True)[1]
    if counts.size <= 4 and steps.size < values.size / 10:
        return "seldom changes"
    if counts.min() > 1 and np.ptp(counts) <= (counts.size > 2):
        return "repeats each value"
    return "moves in even steps" if _is_even(steps) else ""


def _is_even(steps: Floats) -> bool:
    """Rounding leaves a counter or a sweep with two sizes of step. Noise gives more."""
    sizes = np.round(abs(steps) / np.median(abs(steps)), 3)
    distinct, counts = np.unique(sizes, return_counts=True)
    even = np.isin(sizes, distinct[counts.argsort()[-2:]]) & (abs(sizes - 1) < 0.05)
    return bool(np.sum(even[1:] & goes_on(steps)) >= STEADY * (steps.size - 1))


def moves(values: Floats) -> Floats:
    steps = np.diff(values[~np.isnan(values)])
    return np.asarray(steps[steps != 0])


def goes_on(steps: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.sign(steps[1:]) == np.sign(steps[:-1]))


def is_strict(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(np.all(steps > 0) or np.all(steps < 0))
