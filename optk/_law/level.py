"""How high the signal is at each point, by running medians that no spike can move."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optk._arguments import Floats
from optk._differences.pooling import QUARTILE, median_sd
from optk._differences.windows import CACHE
from optk._paper.sequences import _sequence
from optk._robust.straight import one_count
from optk._robust.trimming import CUT

#: Widths in points. A median of 5 ignores a spike of two points, and follows a peak of
#: four. A mean of 15 counts of 2 gives their sd to 10%.
SPIKE, FLAT = 5, 15
LOWEST = 0.05  # the share of the points that show the noise at the lowest level


def _around(y: Floats, width: int) -> Floats:
    """Return each point's neighbourhood on a new last axis, mirrored at the ends."""
    ends = [(0, 0)] * (y.ndim - 1) + [(width // 2, width // 2)]
    return sliding_window_view(np.pad(y, ends, "reflect"), width, axis=-1)


def running_median(y: Floats, width: int) -> Floats:
    parts = np.array_split(_around(y, width), 1 + y.shape[-1] // CACHE, axis=-2)
    return np.concatenate([np.sort(z)[..., width // 2].copy() for z in parts], axis=-1)


def level_of(y: Floats) -> Floats:
    """Return the signal's level in one series. A gap takes the level around it."""
    present = np.flatnonzero(~np.isnan(y))
    values = y[present]
    median = running_median(values, SPIKE)
    level = _around(median, 3).mean(axis=1)
    # A few small counts give a poor level, so use more wherever the signal is flat.
    unit = one_count(values)
    sd = np.maximum(running_median(_sizes(values), FLAT) / QUARTILE, unit)
    wide = _around(values.clip(median - CUT * sd, median + CUT * sd), FLAT).mean(axis=1)
    level = np.where(abs(wide - level) < sd, wide, level)
    if unit:  # none in so many points does not make the mean 0
        level = np.maximum(level, unit / FLAT)
    return np.asarray(np.interp(np.arange(y.size), present, level))


def floor_of(y: Floats, level: Floats) -> float:
    """Return the lowest level, allowing for the noise that drags the minimum down."""
    lowest = level <= np.quantile(level, LOWEST)
    return float(level.min() + np.nan_to_num(median_sd(_sizes(y)[lowest])))


def without_tops(y: Floats, width: int, std: Floats | float = np.inf) -> Floats:
    """Make gaps of spikes, and of the tops of peaks that are narrower than `width`.

    Such a point stands out from the typical noise. It also either doubles the height
    of the points around it, or stands out from the noise `std` at its own place.
    """
    around, sizes = running_median(y, width), _sizes(y)
    typical = median_sd(sizes[sizes > 0])
    height = around - np.fmin.reduce(around)
    limit = np.maximum(np.minimum(height, CUT * std), CUT * typical)
    return np.where(abs(y - around) > limit, np.nan, y)


def without_jumps(y: Floats) -> Floats:
    """Make a gap at each step that is larger than the eight around it together."""
    steps = abs(np.diff(y, prepend=y[0]))
    return np.where(2 * steps > np.convolve(steps, np.ones(9))[4:-4], np.nan, y)


def _sizes(y: Floats) -> Floats:
    return np.asarray(abs(_around(y, 5) @ _sequence(4, 3)))
