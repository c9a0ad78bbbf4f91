"""Sigma clipping: find the spikes, jumps and sharp peaks, and make gaps of them.

A whole window goes when its difference is too large, so that a spike's smaller leaks
leave with its largest. Every function here takes one series a row.
"""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optk._arguments import Flags, Floats
from optk._differences.pooling import median_sd
from optk._differences.windows import Windows
from optk._paper.estimator import slide
from optk._paper.sequences import _sequence
from optk._robust.straight import DUST, in_line, runs_of

#: Local sds beyond which a window is outlying. Chauvenet's rule sets the cut between
#: these: a lower one would trim normal noise, and a higher one let in small spikes.
CUT, LONG_CUT = 3.5, 4.5
#: Windows that share a local sd: enough to know it to 10%, or in a short series to 15%.
STRETCH, SHORT_STRETCH = 128, 64
#: Fewer windows than this can neither contradict an assumption nor bear one out.
FEWEST = 20
#: A median of m windows may be too low by chance. So nothing is trimmed unless some
#: window passes the cut by the share MARGIN / m, which clean series seldom do. The
#: share has a limit, or it would hide a plain outlier; a lax one under FEWEST windows.
MARGIN, LIMIT, LAX_LIMIT = 15, 0.18, 2
#: A run of this many points that stand out, and are themselves like noise, is noise.
SPELL = 18


def set_aside(y: Floats, windows: Windows, cut: float | None = None) -> Floats:
    """Trim by the rule of thumb, and then by these windows.

    The short rule looks first, since many spikes can swamp a long sequence.
    """
    if y.shape[1] < FEWEST:  # one spike would spoil most of the longer windows
        y = _blanked(y, outlying(y, windows.with_sequence(1, 0), cut), windows)
    if (windows.r, windows.k) != (3, 1):
        y = _blanked(y, outlying(y, windows.with_sequence(3, 1), cut), windows)
    return trim(y, windows, cut)


def trim(y: Floats, windows: Windows, cut: float | None = None) -> Floats:
    """Return y with NaN in every outlying window."""
    return _blanked(y, outlying(y, windows, cut), windows)


def _blanked(y: Floats, points: Flags, windows: Windows) -> Floats:
    """Make gaps of these points, except in a series that would have no window left."""
    if not points.any():
        return y
    left = ~windows.touching(points | np.isnan(y))
    return np.where(points & left.any(axis=1, keepdims=True), np.nan, y)


def outlying(y: Floats, windows: Windows, cut: float | None = None) -> Flags:
    """Flag what stands out, unless it is a loud spell."""
    points = standing_out(y, windows, cut)
    for row in np.flatnonzero(points.sum(axis=1) >= SPELL):
        for spell in loud_spells(y[row], points[row], windows):
            points[row, spell] = False
    return points


def loud_spells(y: Floats, points: Flags, windows: Windows) -> Iterator[slice]:
    """Yield the runs of flagged points in one series that look like louder noise.

    Noise is alike in most windows and for any sequence. Spikes leave many steps
    small, and a peak most differences of a high degree.
    """
    runs = runs_of(points).T
    for start, stop in runs[np.diff(runs)[:, 0] >= SPELL + 2 * windows.reach]:
        z = y[start + windows.reach : stop - windows.reach]  # what made it stand out
        steps, rule, high = (
            slide(z - z[0], _sequence(*pair), 1) for pair in ((1, 0), (3, 1), (8, 7))
        )
        # Noise gives sd / 3 for the steps' lower quartile, and sd for the other two.
        quiet = np.minimum(4 * np.quantile(abs(steps), 0.25), median_sd(abs(high)))
        if 3 * quiet**2 > np.mean(rule**2):
            yield slice(start, stop)


def standing_out(y: Floats, windows: Windows, cut: float | None = None) -> Flags:
    """Flag the points of each window whose difference is far beyond the local sd."""
    points, n = np.zeros(y.shape, bool), y.shape[1]
    if n <= windows.reach:
        return points
    cut = cut or float(np.clip(NormalDist().inv_cdf(1 - 0.25 / n), CUT, LONG_CUT))
    sizes = np.abs(windows.differences(y))
    scaled = y if windows.sigma is None else y / windows.sigma
    scale = np.abs(scaled)
    # Zeros come from rounding, and would leave no sd at all.
    usable = sizes > DUST * (scale[:, : -windows.reach] + scale[:, windows.reach :])
    sd, count = _local_sd(sizes, usable)
    margin = np.minimum(MARGIN / count, np.where(count < FEWEST, LAX_LIMIT, LIMIT))
    rows = np.any(sizes > cut * (1 + margin) * sd, axis=1)
    rows &= np.isfinite(sizes).sum(axis=1) > 4  # fewer have no majority to judge by
    if rows.any():
        # Look again, with an sd that the first look's outliers do not inflate. From
        # only a few windows it would often be too low, and trim the noise's own tails.
        sizes, first = sizes[rows], sd[rows]
        spoilt = windows.touching(windows.points_of(sizes > cut * first))
        second, left = _local_sd(sizes, usable[rows] & ~spoilt)
        sd = np.where(left < SHORT_STRETCH, first, second)
        sd = np.fmax(sd, _least_step(scaled[rows]) / 2)
        points[rows] = windows.points_of(sizes > cut * sd)
    return points


def _least_step(y: Floats) -> Floats:
    """Return each row's resolution. A reading one such step away is no outlier."""
    bends = np.where(in_line(y), 0, np.diff(y, 2))  # on a ramp every step is large
    steps = abs(np.c_[np.diff(y), bends])
    return np.asarray(steps.min(axis=1, where=steps > 0, initial=np.inf, keepdims=True))


def _local_sd(sizes: Floats, usable: Flags) -> tuple[Floats, Floats]:
    """Return an sd for each window, and how many windows each median took.

    The medians are of stretches that overlap by half, and each window takes the larger
    of the two around it. That protects the noisy side of a sudden change in the noise.
    """
    n, count = sizes.shape[1], usable.sum(axis=1, keepdims=True)
    width = min(n, STRETCH if n >= 4 * STRETCH else SHORT_STRETCH)
    packed = np.full(sizes.shape, np.nan)  # the usable windows, moved to the left
    packed[np.arange(n) < count] = sizes[usable]
    stretches = max(2, 2 * n // width)
    step = np.maximum(count - width, 0) / (stretches - 1)
    starts = (step * np.arange(stretches)).astype(int)
    rows = np.arange(len(sizes))[:, None]
    sd = median_sd(sliding_window_view(packed, width, axis=1)[rows, starts])
    larger = np.maximum(np.c_[sd, sd[:, -1:]], np.c_[sd[:, :1], sd])
    space = (usable.cumsum(axis=1) - width / 2) / np.maximum(step, 1) + 1
    return larger[rows, space.clip(0, stretches).astype(int)], np.minimum(count, width)
