"""Points in a perfectly straight line, which show no noise.

In a few long runs they are padding: fill values, saturation or interpolated gaps.
Scattered all through a series, they are the mark of coarse rounding.
"""

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Flags, Floats
from optk._differences.pooling import median_sd
from optk._differences.windows import CACHE, Windows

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
    for row in np.flatnonzero(np.any(zeros := runs & (y == 0), axis=1)):
        if _are_true_zeros(y[row], zeros[row]):
            runs[row] &= ~zeros[row]
    return np.where(runs & ~is_coarse(y)[:, None], np.nan, y)


def without_runs(y: Floats) -> Floats:
    """Make gaps of the long straight runs in one series, apart from sparse counts.

    The zeros near a lone count stay, since they share its level.
    """
    if not (runs := _runs(y)).any():
        return y
    peaks = _near(y > TALL * one_count(y[0]), 2 * RUN)
    sparse = _near(y > 0, RUN - 1) & ~peaks & (y == 0)
    return np.where(runs & ~sparse, np.nan, y)


def runs_of(flags: Flags) -> NDArray[np.intp]:
    """Return where each run of flags starts, and where it stops."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T


def _near(flags: Flags, within: int) -> Flags:
    line = Windows(np.ones(within + 1), 0)
    return line.points_of(line.touching(np.atleast_2d(flags)))


def _runs(y: Floats) -> Flags:
    straight = _straight(y)
    if y.shape[1] < RUN or not straight.any():
        return np.zeros(y.shape, bool)
    long = ~Windows(np.ones(RUN - 2), 0).touching(~straight)
    return Windows(np.ones(RUN), 0).points_of(long)


def _are_true_zeros(y: Floats, zeros: Flags) -> bool:
    """Say whether a series holds counts, in any unit, and these are counts of 0.

    So it is if most of the counts nearby are 0 or 1, if tall peaks end on a count or
    two, or if Poisson counts come and go several times.
    """
    if not (unit := one_count(y)):
        return False
    counts = np.round(y / unit)

    def mostly_up_to(count: int, within: int) -> bool:
        beside = counts[_near(zeros, within)[0] & ~zeros]
        return bool(2 * np.sum(beside <= count) > beside.size)

    if mostly_up_to(1, RUN - 1) or (np.nanmax(counts) > TALL and mostly_up_to(2, 1)):
        return True
    on = counts[~zeros]
    gain = median_sd(abs(np.diff(on)) / np.sqrt(on[1:] + on[:-1])) ** 2
    return bool(runs_of(zeros).shape[1] > 2 and 1 / 2 < gain < 2)


def one_count(y: Floats) -> float:
    """Return the unit in which a series is whole and not negative, or else 0."""
    values = np.unique(y[~np.isnan(y)][:: 1 + y.size // CACHE])  # a sample, if long
    for unit in np.diff(values).min(initial=values[-1]), 1:
        if values[0] >= 0 and np.all(abs((values / unit + 0.5) % 1 - 0.5) < 1e-3):
            return float(unit)
    return 0


def is_coarse(y: Floats, bends: float = COARSE) -> Flags:
    """Say of each row whether straight runs are common among its bends."""
    straight = _straight(y)
    runs = np.sum(np.diff(straight, prepend=False) & straight, axis=1)
    return np.asarray(
        bends * runs > np.sum(~straight & ~np.isnan(np.diff(y, 2)), axis=1)
    )


def dust_of(y: Floats) -> Floats:
    """Return the share of a value that rounding error can reach, for each row."""
    narrow = np.all((y == y.astype(np.float32)) | np.isnan(y), axis=1, keepdims=True)
    return np.where(narrow, FLOAT32_DUST, DUST)


def _straight(y: Floats) -> Flags:
    """Flag each point that lies on the line through its two neighbours."""
    dust = dust_of(y) * (abs(y[:, :-2]) + abs(y[:, 2:]))
    return np.asarray(abs(np.diff(y, 2)) <= dust)
