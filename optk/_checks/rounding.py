"""Notice noise that is hidden by the rounding of the readings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._arrays.positions import precision
from optk._reading.options import Options

SAMPLE = 512  # pairs of neighbours looked at in a series


def evidence(y: NDArray[Any], sd: float, options: Options) -> str:
    """Say how rounding distorts the estimate for one series, if it does."""
    stride, lag = -(-y.size // SAMPLE), options.lag
    steps = np.abs(np.subtract(y[lag::stride], y[:-lag:stride], dtype=np.float64))
    steps = np.sort(steps[~np.isnan(steps)])
    if np.isnan(sd) or (sd > 0 and (steps.size < 8 or y.dtype == bool)):
        return ""
    if sd < 1 and steps.max(initial=0) >= 2 and _are_counts(y[::stride], sd):
        return ""
    if np.count_nonzero(steps) <= steps.size / 2:
        return "most neighbouring readings are equal, so rounding may hide the noise"
    # The looser tolerance is for numbers that were once held as float32.
    gaps = steps - np.append(0, steps[:-1])
    unit = _resolution(gaps, 4 * precision(y[::stride]))
    unit = unit or _resolution(gaps, 1e-3 * steps[steps.size // 2])
    # A median of rounded differences moves in jumps, so it needs more room.
    if sd < unit * (2 if options.method == "median" else 1):
        return f"y moves in steps of {unit:.3g}, so rounding distorts an sd of {sd:.3g}"
    return ""


def _are_counts(y: NDArray[Any], sd: float) -> bool:
    """Recognise small counts, which are exact. Their variance is their mean."""
    y = y[~np.isnan(y)]
    return bool(y.min() == 0 and not np.any(y % 1) and 0.7 < y.mean() / sd**2 < 1.4)


def _resolution(every: Floats, tolerance: float) -> float:
    """Return the unit of the gaps between sorted steps, or 0 if there is none."""
    gaps = every[every > tolerance]  # the rest are repeats
    if not 0 < gaps.size <= 0.75 * every.size or gaps.min() < 10 * tolerance:
        return 0.0
    if gaps.size == 1 and every[0]:  # steps of one size alone are a straight line
        return 0.0
    multiples = gaps / gaps.min()
    on_grid = np.all((np.abs(multiples - multiples.round()) < 0.1) | (multiples > 50))
    return float(gaps.min()) if on_grid else 0.0
