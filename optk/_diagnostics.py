"""Notice data on which a correct calculation would still mislead."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._checks import Floats
from optk._design import is_even

SAMPLE = 512  # pairs of neighbours looked at in a series
QUIETEST = 8  # series looked at


def check_not_swapped(y: NDArray[Any], x: Floats) -> None:
    """Warn if y looks like a grid and x like the readings."""
    if len(y) == 1 and x.size > 5 and not is_even(x) and is_even(y[0]):
        rises = np.diff(x)
        if (rises < 0).any() and (rises > 0).any():
            _warn("y rises in equal steps and x does not. The order is estimate(y, x).")


def check_scale(y: NDArray[Any], variance: Floats, method: str) -> None:
    """Refuse noise that floats cannot square; warn of noise hidden by rounding."""
    advice = "Rescale y, for instance by changing its units."
    if np.any(variance > 1e140):
        raise ValueError(f"The noise is above 1e70, too large to work with. {advice}")
    at = np.arange(0, y.shape[1] - 1, -(-y.shape[1] // SAMPLE))
    for row in np.argpartition(variance, min(QUIETEST, len(y)) - 1)[:QUIETEST]:
        steps = np.abs(y[row, at + 1].astype(np.float64) - y[row, at])
        steps = steps[~np.isnan(steps)]
        if np.isnan(variance[row]) or not steps.size:
            continue
        if variance[row] < 1e-140 and 0 < steps.max() < 1e-50:
            raise ValueError(
                f"The noise is below 1e-70, too small to work with. {advice}"
            )
        sd = variance[row] ** 0.5
        if sd == 0 and not steps.all():
            return _warn(
                "Neighbouring readings are equal, so the estimate is 0. Any noise is "
                "hidden by rounding; use readings with more digits."
            )
        unit = _resolution(steps) if steps.any() else 0
        # A median of rounded differences moves in jumps, so it needs more room.
        if sd < unit * (2 if method == "median" else 1):
            return _warn(
                f"y moves in steps of {unit:.3g}, and the estimated sd is only "
                f"{sd:.3g}, so rounding distorts it. Use readings with more digits"
                + (", or method='mean'." if method == "median" else ".")
            )


def _resolution(steps: Floats) -> float:
    """Return the unit of which the steps are multiples, or 0 if there is none."""
    gaps = np.diff(np.sort(steps), prepend=0)
    gaps = gaps[gaps > 1e-3 * np.median(steps[steps > 0])]  # the rest are repeats
    if not 0 < gaps.size <= 0.75 * steps.size:  # few repeats are no evidence
        return 0.0
    multiples = steps / gaps.min()
    whole = multiples.round()
    on_grid = np.all((np.abs(multiples - whole) < 0.05) | (whole > 2000))
    # Steps of one size alone are a straight line.
    return float(gaps.min()) if on_grid and np.ptp(whole) else 0.0


def check_windows(empty: NDArray[np.bool_]) -> None:
    """Refuse, or among many series warn of, data with no complete window."""
    if empty.any():
        where = f" in {empty.sum()} of {empty.size} series" if empty.size > 1 else ""
        message = (
            f"Every window touches a gap{where}; a window needs r + 1 points. Lower r "
            "or lag, or drop the missing rows and pass x."
        )
        if empty.all():
            raise ValueError(message)
        _warn(f"{message} Those estimates are NaN.")


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=4)  # points at the caller's line
