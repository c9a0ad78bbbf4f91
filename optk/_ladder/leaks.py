"""Second opinions from longer lags and higher degrees: correlation, and the curve."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from optk._cautions.findings import Finding
from optk._cautions.replicates import pure_error
from optk._differences.opinion import (
    MATTERS,
    Opinion,
    apart,
    differ,
    opinion,
    significant,
)
from optk._differences.series import PIECE, PIECES
from optk._ladder.rungs import Ladder, Rung
from optk._ladder.screen import fit_leaks
from optk._robust.straight import DUST
from optk._robust.trimming import FEWEST

#: The degrees to try. Each step cuts the leak from a wave of six points 14-fold.
DEGREES = (3, 7, 11)
#: The lags that may be named, and the points needed for each step of one. With fewer,
#: the estimate could look level by chance.
LAGS, POINTS_A_LAG = (2, 3, 4, 6, 8, 12, 16), 40


def of_leaks(ladder: Ladder, rung: Rung, damaged: bool) -> Iterator[Finding]:
    """Lengthen the lag, and raise the degree; if `damaged`, on trimmed data."""
    options, length = rung.options, ladder.part.y.size
    trim = damaged and options.method != "robust"
    plan = ladder.sample if trim else rung.plan.shortened(PIECES)
    windows = plan.part.laid(rung.plan.windows)
    own, lag = opinion(plan.kept, windows), options.lag
    if length < FEWEST * lag or _is_exact(own):
        return
    lowest = _without_leak(ladder, own, own.variance, lag)
    at = partial(_without_leak, ladder, own, lowest.variance)
    if lag > 1 and differ(at(1), lowest):
        yield Finding("correlation")
    moves = differ(lowest, at(2 * lag))
    # A moving average can look level at twice the lag, and not at three times.
    if (moves or differ(lowest, at(3 * lag))) and (h := _level_lag(at, lag, length)):
        condition = f"the noise is correlated between points under {h} apart"
        auto = {"r": "auto", "k": None} if options.d is None else {}
        yield Finding("correlation", condition, auto | {"lag": h}, True)
        return  # correlation also explains an estimate that falls with k
    if moves:
        condition = "the finest detail is correlated noise, though no lag is level"
        # Quote a lag that shows how far the estimate goes on rising.
        far = MATTERS**4 * own.variance
        h = lag * next((h for h in (2, 4, 8) if at(h * lag).variance > far), 2)
        changes = _ordinary(at(h).windows.k) | {"lag": h}
        yield Finding("correlation", condition, changes)
    lower = own.variance > MATTERS**2 * lowest.variance
    # Replicates that scatter as widely as the estimate leave no room for a leak.
    lower = lower and not MATTERS**2 * pure_error(own.y, windows)[0] > own.variance
    if lower and not damaged and options.method != "robust":
        # `lowest` is trimmed and `own` is not, so heavy tails alone can part them.
        alike = windows.with_sequence(lowest.windows.r, lowest.windows.k)
        lower = own.variance > MATTERS * alike.variance(own.y[0])
    short = own.y.size <= PIECE
    if lower and (significant(lowest, own) or short and fit_leaks(plan.part, windows)):
        condition = (
            "the curve leaks into the differences, and the noise is not smoothed"
        )
        changes = _ordinary(k := lowest.windows.k)
        if k == DEGREES[0] and options.weights is not None:
            changes |= {"r": "auto", "k": None}
        # An estimate that is still falling at the highest degree has shown no floor.
        yield Finding("curve", condition, changes, k < DEGREES[-1])


def _is_exact(own: Opinion) -> bool:
    """Say whether only the arithmetic's own errors are left."""
    size = abs(own.y[0]) / (1 if own.windows.sigma is None else own.windows.sigma)
    return not own.variance > (DUST * np.fmax.reduce(size)) ** 2


def _without_leak(ladder: Ladder, own: Opinion, floor: float, lag: int) -> Opinion:
    """Estimate at this lag, raising the degree as long as that lowers the estimate.

    There is no need to go on once the variance is near a `floor` that is known.
    """
    first, *higher = sorted({max(k, min(own.windows.k, 29)) for k in DEGREES})
    found = ladder.at(first, lag)
    for k in higher:
        if not (apart(found.variance, floor) and significant(ladder.at(k, lag), found)):
            break
        found = ladder.at(k, lag)
    return found


def _level_lag(at: Callable[[int], Opinion], lag: int, length: int) -> int | None:
    """Return the first lag h at which the estimate is level from h to 3h."""
    for h in (step * lag for step in LAGS if POINTS_A_LAG * step * lag <= length):
        level = np.array([at(times * h).variance for times in (1, 2, 3)])
        # A long series can show a smaller rise, of a tenth in the sd.
        rising = level[2] > 1.1**2 * level[0] and significant(at(h), at(3 * h))
        if level.max() < MATTERS**2 * level.min() and not rising:
            return h
    return None


def _ordinary(k: int) -> dict[str, Any]:
    return {"r": k + 1, "k": k, "d": None}
