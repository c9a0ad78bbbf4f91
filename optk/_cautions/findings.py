"""What a check finds; and the checks of the readings, the replicates and the law."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._cautions.replicates import are_loud, contradict, pure_error
from optk._differences.opinion import apart
from optk._differences.series import PIECES, Readings
from optk._plans import OTHER_READINGS, Plan
from optk._robust.straight import TALL, is_coarse, one_count, without_padding
from optk._robust.trimming import FEWEST

NAMES = (
    "outliers",
    "curve",
    "correlation",
    "changing noise",
    "flat",
    "rounding",
    "clipping",
    "order",
    "axis",
    "swapped",
)
#: The cautions that another method can mend, as the printed result words them.
REASONS = {
    "outliers": "spikes, jumps or sharp peaks stand out",
    "curve": "the curve leaks",
    "correlation": "neighbours share their noise",
    "flat": "there are perfectly straight runs",
}
#: Bends for each straight run, below which rounding does harm. For a mean that is an
#: sd of 0.7 steps, which rounding raises by a tenth; a median suffers from two steps.
ROUNDED, ROUNDED_FOR_MEDIAN = 4, 12
#: Clipping this share of normal noise lowers its sd by 15%.
CLIPPED = 0.18
#: A law with this relative standard error rests on a few points, such as an edge.
VAGUE = 0.5
#: The paper's call, whose short windows weigh the ends of a series fairly.
PAPER = {"method": "mean", "r": 3, "k": None, "d": None}


class Finding(NamedTuple):
    """A caution. It has a condition unless the call already deals with it."""

    caution: str
    condition: str = ""  # what may be the case, to follow the word "if"
    changes: dict[str, Any] | None = None  # to the options, that presume it
    advised: bool = False  # whether the data give cause to make those changes
    variance: float = np.nan  # if it is the case, where no call gives that


def of_law(plan: Plan, variance: float) -> Iterator[Finding]:
    """Note a noise law, and doubt one that matters and is unproven or vague."""
    if plan.law:
        yield Finding("changing noise")
    if plan.unproven or (plan.law and plan.law.error > VAGUE and not plan.law.counts):
        other = plan.other_readings()[1 if plan.law else 2, 0]
        vague = "the few points on which the noise law rests are sharp detail instead"
        condition = vague if plan.law else OTHER_READINGS[2].removeprefix("if ")
        if apart(other, variance):
            yield Finding("changing noise", condition, variance=other)


def of_replicates(plan: Plan, variance: float, method: str) -> Iterator[Finding]:
    """Compare an estimate with the scatter of the replicates."""
    if plan.law or not plan.part.has_ties or plan.kept.size < FEWEST:
        return
    y, windows = plan.unpadded(), plan.windows
    scatter = pure_error(y, windows)[0][0]
    loud = scatter > variance and are_loud(y, windows, scatter, variance)
    faulty = windows.variance(y) ** 2 > scatter * variance
    if method == "robust" and faulty and not loud:
        y = plan.kept  # since the scatter holds the faults that were set aside
        scatter = pure_error(y, windows)[0][0]
    if not contradict(y, windows, variance):
        return
    if scatter < variance:
        condition = "the replicates' scatter is all of the noise"
        yield Finding("curve", condition, variance=scatter)
    elif method != "median":
        condition = "all that the replicates scatter is noise"
        changes = PAPER if loud else None
        yield Finding("changing noise", condition, changes, loud, scatter)


def of_readings(one: Readings, variance: float, method: str) -> Iterator[Finding]:
    """Look for steps as large as the noise, and for readings cut off at a limit."""
    one = one.shortened(PIECES, 1)
    y = one.y[~np.isnan(one.y)]
    if y.size < (FEWEST if variance > 0 else 1):
        return
    # Small counts and yes-or-no readings are exact, and their zeros are true ones.
    unit = one_count(y) * (y.min() == 0)
    expected = y.mean() * (unit - y.mean() * (y.max() == unit))
    found = variance * np.mean(1 if one.sigma is None else one.sigma**2)
    peaks = np.mean(y == 0) > CLIPPED and y.max() > TALL * unit
    exact = unit and variance and (peaks or not apart(found, expected))
    bends = ROUNDED_FOR_MEDIAN if method == "median" else ROUNDED
    if is_coarse(one.y, bends) and not exact:
        yield Finding("rounding", "rounding has hidden the noise, and y is not exact")
    if not unit:
        yield from _clipping(y, variance, method)


def _clipping(y: Floats, variance: float, method: str) -> Iterator[Finding]:
    values, repeats = np.unique(y, return_counts=True)
    if values.size <= FEWEST / 2:
        return
    most, limit = max((repeats[i], values[i]) for i in (0, -1))
    # Padding comes in runs, and coarse readings repeat at any value.
    scattered = np.sum(without_padding(y[None]) == limit)
    share = (scattered if method == "robust" else most) / y.size
    if share > CLIPPED and scattered > max(y.size / FEWEST, 3 * repeats[1:-1].max()):
        condition = "clipping has cut off the noise, and the signal is level"
        yield Finding("clipping", condition, variance=variance / _censored(share))


def _censored(share: float) -> float:
    """Return the variance of a standard normal with this share raised to a limit."""
    limit = NormalDist().inv_cdf(share)
    density = NormalDist().pdf(limit)
    mean = share * limit + density
    return share * limit**2 + 1 - share + limit * density - mean**2
