"""Pick out the series that are in doubt, in a few passes over many at once.

Each test is a quick form of one in `outliers`, `leaks` or `_cautions`. It may raise a
doubt that the ladder then lays to rest, and it treats a series alike in any company.
"""

from dataclasses import replace

import numpy as np

from optk._arguments import Flags, Floats, Value
from optk._cautions.findings import CLIPPED
from optk._cautions.replicates import contradict
from optk._differences.choice import pilot
from optk._differences.opinion import MATTERS, apart, beyond, plainly_above
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows, gap_between, mean_square
from optk._robust.trimming import FEWEST, SHORT_STRETCH

#: The mean square of normal noise is pi / 2 times its squared mean size (Geary's
#: ratio). A log excess of TAILS / sqrt(windows), held within these limits, is a doubt.
TAILS, LIMITS = 1.7, (0.08, 0.26)
#: Differences this small, as a share of their mean size, are as good as zero. A series
#: with more than the share STRAIGHT of them may be padded or rounded.
ZERO, STRAIGHT = 1e-3, 0.08


def screen(part: Readings, own: Windows, variance: Floats) -> tuple[Flags, Flags]:
    """Say which series are in doubt, and which have noise that changes along x.

    `part` is the series, or samples of them, and `variance` is what `own` found.
    """
    y, lag, short = part.y, own.lag, part.y.shape[1] < FEWEST * own.lag
    # In a very short series one spike would spoil most of the longer windows.
    sizes = abs(part.windows(*(1, 0) if short else (3, 1), lag).differences(y))
    doubt, count = _odd_sizes(sizes)
    if short:
        return doubt, np.zeros(len(y), bool)
    for limit in np.fmin, np.fmax:
        at_limit = y == limit.reduce(y, axis=1, keepdims=True)
        doubt |= np.count_nonzero(at_limit, axis=1) > CLIPPED * count

    safe = part.windows(4, 3, lag)
    floor = mean_square(e := _fourth_differences(safe, y))

    def differs(other: Value, windows: Windows) -> Value:
        ratio = np.minimum(other / floor, floor / other)
        return apart(other, floor) & beyond(ratio, gap_between(windows, safe, count))

    for each in {1, 2 * lag, 3 * lag} - {lag}:
        windows = replace(safe, lag=each)
        doubt |= differs(mean_square(_fourth_differences(windows, y)), windows)
    doubt |= differs(variance, own)
    if y.shape[1] <= PIECE and (high := ~doubt & (variance > MATTERS**2 * floor)).any():
        doubt[high] = fit_leaks(part.only(high), own)
    if part.has_ties:
        doubt |= contradict(y, safe, variance)
    return doubt, changes_along_x(e)


def _fourth_differences(windows: Windows, y: Floats) -> Floats:
    """Return those of (4, 3). With even spacing, four subtractions give them."""
    if not windows.alike:
        return windows.differences(y)
    for _ in range(4):
        y = y[:, windows.lag :] - y[:, : -windows.lag]
    y *= windows.d[0]
    return y


def _odd_sizes(sizes: Floats) -> tuple[Flags, Value]:
    """Flag heavy tails within stretches, or many zeros; and count the windows."""
    starts = np.arange(0, max(1, sizes.shape[1] - FEWEST), SHORT_STRETCH)
    counts: Value = np.diff(starts, append=sizes.shape[1])
    if (gaps := np.isnan(sizes)).any():
        counts = np.add.reduceat(~gaps, starts, axis=1, dtype=np.intp)
    present = np.where(gaps, 0, sizes) if counts.ndim > 1 else sizes
    totals, count = np.add.reduceat(present, starts, axis=1), counts.sum(axis=-1)
    if_normal = np.pi / 2 * np.sum(totals**2 / np.maximum(counts, 1), axis=1)
    excess = np.log(np.vecdot(present, present) / if_normal)
    tiny = sizes <= (ZERO * totals.sum(axis=1) / count)[:, None]
    straight = np.count_nonzero(tiny, axis=1) > np.maximum(2, STRAIGHT * count)
    return straight | (excess > np.clip(TAILS / np.sqrt(count), *LIMITS)), count


def fit_leaks(part: Readings, windows: Windows) -> Value:
    """A short series can seldom prove a leak, but a rough fit to it can show one."""
    return apart(1 + windows.variance(pilot(part, windows.lag).y), 1)


def changes_along_x(e: Floats) -> Value:
    """Compare the loudest quarter of each row of differences with the quietest."""
    each = np.array([mean_square(part) for part in np.array_split(e, 4, axis=1)])
    return plainly_above(each.max(axis=0), each.min(axis=0), e.shape[1] // 4)
