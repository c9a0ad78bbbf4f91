"""Points in a perfectly straight line, which show no noise.

In a few long runs they are padding: fill values, saturation or interpolated gaps.
Scattered all through a series, they are the mark of coarse rounding.
"""

import numpy as np

from optk._arguments import Flags, Floats
from optk._differences.windows import Windows

#: The share of a value that the arithmetic of float64, or of float32, can leave over.
DUST, FLOAT32_DUST = 2e-15, 3e-7
#: Points in a line that count as padding. Noise that is not coarse never makes so many.
RUN = 8
#: Readings are coarse if a straight run starts for every so many bends. That happens
#: once the sd is under one step, when long runs begin to arise by chance.
COARSE = 6
#: A count that the noise of a level of 1 or 2 never reaches.
TALL = 20


def without_padding(y: Floats) -> Floats:
    """Make gaps of long straight runs, unless rounding or small counts explain them."""
    runs = _runs(y)
    if not runs.any():
        return y
    runs &= ~(_among_small_counts(y, runs & (y == 0))[:, None] & (y == 0))
    return np.where(runs & ~is_coarse(y)[:, None], np.nan, y)


def without_runs(y: Floats) -> Floats:
    """Make gaps of all the long straight runs."""
    return np.where(_runs(y), np.nan, y)


def _runs(y: Floats) -> Flags:
    straight = _straight(y)
    if y.shape[1] < RUN or not straight.any():
        return np.zeros(y.shape, bool)
    long = ~Windows(np.ones(RUN - 2), 0).touching(~straight)
    return Windows(np.ones(RUN), 0).points_of(long)


def _among_small_counts(y: Floats, zeros: Flags) -> Flags:
    """Say of each row whether it holds counts that die out into these zeros.

    They do if most of those nearby are 0 or 1, or if tall peaks end on a count or two.
    """

    def mostly_up_to(count: int, within: int) -> Flags:
        line = Windows(np.ones(within + 1), 0)
        beside = line.points_of(line.touching(zeros)) & ~zeros
        return np.asarray(2 * np.sum(beside & (y <= count), 1) > beside.sum(1))

    tall = np.fmax.reduce(y, axis=1) > TALL
    dies_out = mostly_up_to(1, RUN - 1) | (tall & mostly_up_to(2, 1))
    return np.asarray(are_counts(y) & dies_out)


def are_counts(y: Floats) -> Flags:
    """Say of each series whether it holds only whole numbers, none of them negative."""
    return np.asarray(~np.any((y < 0) | (y % 1 > 0), axis=-1))


def is_coarse(y: Floats, bends: float = COARSE) -> Flags:
    """Say of each row whether straight runs are common among its bends."""
    straight = _straight(y)
    runs = np.sum(np.diff(straight, prepend=False) & straight, axis=1)
    return np.asarray(
        bends * runs > np.sum(~straight & ~np.isnan(np.diff(y, 2)), axis=1)
    )


def _straight(y: Floats) -> Flags:
    """Flag each point that lies on the line through its two neighbours."""
    narrow = np.all((y == y.astype(np.float32)) | np.isnan(y), axis=1, keepdims=True)
    dust = np.where(narrow, FLOAT32_DUST, DUST) * (abs(y[:, :-2]) + abs(y[:, 2:]))
    return np.asarray(abs(np.diff(y, 2)) <= dust)
