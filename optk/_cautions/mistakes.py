"""Notice a call that cannot be what was meant: the wrong axis, order or scale."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Flags, Floats, warn
from optk._differences.opinion import PLAIN
from optk._differences.windows import mean_square

CORNER = 256  # rows and columns that the check of the axis looks at
#: A series of fewer points than this is more likely to be a mistake than data.
SHORT = 8
#: A grid's steps wobble by less than this share of those of a sorted random sample.
REGULAR = 0.3


def check_axis(
    start: Any, shape: tuple[int, ...], variance: Floats, table: bool
) -> bool:
    """Warn if the series seem to run down the first axis of y, and not along the last.

    `start` holds y's first rows or more. A table's series are its columns. Otherwise
    the columns must be much smoother than the rows, and follow curves of their own,
    since replicates of one steep curve are smoother that way too. A very short row
    needs only an estimate far above the columns'.
    """
    if shape[0] <= shape[-1]:
        return False
    corner = np.asarray(start[:CORNER, *[0] * (start.ndim - 2), :CORNER], dtype=float)
    down = _roughness(corner.T)
    far = mean_square(np.ravel(corner - np.roll(corner, len(corner) // 3, axis=0))) / 2
    curved = min(far, _roughness(corner)) > PLAIN * down
    short = shape[-1] < SHORT and mean_square(variance[:CORNER] ** 0.5) > PLAIN * down
    if table or curved or short:
        warn(
            f"y has shape {shape}, so each series has only {shape[-1]} points, but "
            "they seem to run the other way. Pass axis=0, or "
            f"axis={len(shape) - 1} if you do mean this one."
        )
    return bool(table or curved or short)


def check_order(y: NDArray[Any], x: Floats) -> bool:
    """Warn if y looks like a grid and x like the readings.

    A sorted y may be honest. It is a grid if its steps are far more regular than those
    of x or of a sorted sample, or if it explains x while x does not explain it.
    """
    y = np.asarray(y)
    if _is_monotone(x) or not _is_monotone(y):
        return False
    known = ~np.isnan(x) & ~np.isnan(y)
    y, x = y[known].astype(np.float64), x[known]
    if y.size < SHORT:
        return False
    span = max(1, int(y.size**0.5) // 2)
    regular = _wobble(y[::span]) < REGULAR * min(span**-0.5, _wobble(x[::span]))
    explains = _roughness(x) < x.var() / PLAIN
    if (
        swapped := regular
        or explains
        and _roughness(y[np.argsort(x)]) > y.var() / PLAIN
    ):
        warn("y runs like a grid and x does not. The order is estimate(y, x).")
    return bool(swapped)


def _wobble(values: Floats) -> float:
    """Return how far the steps stray from a smooth course, as a share of a step."""
    return float(np.median(abs(np.diff(values, 3))) / np.median(abs(np.diff(values))))


def _is_monotone(values: NDArray[Any]) -> bool:
    return not (np.any(values[1:] < values[:-1]) and np.any(values[1:] > values[:-1]))


def _roughness(y: Floats) -> float:
    """Return Rice's estimate along the last axis, pooled over the rest."""
    return float(mean_square(np.diff(y).ravel())) / 2


def check_windows(empty: Flags) -> None:
    """Refuse, or among many series warn of, data with no complete window."""
    if empty.any():
        where = f" in {empty.sum()} of {empty.size} series" if empty.size > 1 else ""
        message = (
            f"Every window touches a gap or a point set aside{where}. Lower r or lag. "
            "At lag 1, you can also drop the missing rows and pass x."
        )
        if empty.all():
            raise ValueError(message)
        warn(f"{message} Those estimates are NaN.")
