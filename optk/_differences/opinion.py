"""One estimate of the variance, and the one test of whether two of them differ."""

from typing import NamedTuple

import numpy as np

from optk._arguments import Floats, Value
from optk._differences.pooling import in_order
from optk._differences.series import PIECE
from optk._differences.windows import Windows, gap_between, mean_square

#: A ratio of two sds that would matter to most users.
MATTERS = 1.15
#: Standard errors that chance seldom reaches. This keeps false alarms under 1 in 100.
CHANCE = 3.5
#: The ratio of variances, twice in the sd, that noise of another kind seldom explains.
PLAIN = 4


class Opinion(NamedTuple):
    """An estimate, and what it was made from."""

    variance: float
    y: Floats
    windows: Windows
    used: int  # windows
    efficiency: float  # of each, which is under 1 with heavy tails or changing noise
    effective_size: float  # as many evenly spaced windows as would be as steady


def opinion(y: Floats, windows: Windows) -> Opinion:
    e = windows.differences(y)
    squares = e[~np.isnan(e)] ** 2
    variance = squares.sum() / squares.size
    efficiency = np.fmin(1, 3 * variance**2 / mean_square(squares))
    size = squares.size
    # Uneven windows lean on the same few close points, which matters if they are few.
    if windows.x is not None and size <= PIECE:
        even = np.sum(np.correlate(windows.d, windows.d, "full") ** 2)
        size = even * squares.size**2 / in_order(y, windows).trace[0]
    return Opinion(variance, y, windows, squares.size, efficiency, size)


def apart(a: Value, b: Value) -> Value:
    """Say whether two variances are far enough apart to matter."""
    return abs(np.log(np.divide(a, b))) > 2 * np.log(MATTERS)


def plainly_above(a: Value, b: Value, count: Value) -> Value:
    """Say whether one variance is far above another, each from `count` windows."""
    chance = np.sqrt(np.divide(3, count))  # at most, for the log ratio of two sds
    return np.log(np.divide(a, b)) / 2 > np.log(MATTERS) + CHANCE * chance


def significant(low: Opinion, high: Opinion) -> bool:
    """Say whether one estimate is below another by more than chance."""
    count = min(low.effective_size, high.effective_size)
    count *= max(low.efficiency, high.efficiency)
    # With the same windows, chance is the least standard error that either could have.
    chance = gap_between(low.windows, high.windows, count) or np.sqrt(2 / count)
    ratio = low.variance / high.variance
    return bool(ratio < 1 and beyond(ratio, chance))


def beyond(ratio: Value, chance: Value) -> Value:
    """Say whether a ratio of variances, with this standard error, is not 1."""
    # The root of a chi-square's deviance is close to normal, even in a short series.
    return np.sqrt(2 * (ratio - 1 - np.log(ratio))) > CHANCE * chance


def differ(a: Opinion, b: Opinion) -> bool:
    """Say whether two estimates are apart, and by more than chance."""
    return apart(a.variance, b.variance) and (significant(a, b) or significant(b, a))
