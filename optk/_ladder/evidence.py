"""Second opinions on one series: estimates that must agree if the model holds.

====================================  ===============
Second opinion                        If it differs
====================================  ===============
leave out the straight runs           flat
set aside what stands out             outliers
twice and three times the lag         correlation
a higher degree                       curve
====================================  ===============

Each row builds on those above it. Where two estimates differ, the finding says what
the second presumes, and which options give it. Nothing here decides which is right.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optk._arguments import Floats
from optk._cautions.findings import PAPER, Finding
from optk._cautions.replicates import are_loud, pure_error
from optk._differences.opinion import (
    MATTERS,
    PLAIN,
    Opinion,
    apart,
    differ,
    opinion,
    significant,
)
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, PIECES
from optk._differences.windows import mean_square
from optk._ladder.rungs import Ladder, Rung
from optk._ladder.screen import fit_leaks
from optk._plans import Plan
from optk._robust.straight import DUST, runs_of, without_padding
from optk._robust.trimming import CUT, FEWEST, outlying

#: The degrees to try. Each step cuts the leak from a wave of six points 14-fold.
DEGREES = (3, 7, 11)
#: Sds beyond which a window is far out: twice as far as is needed to be set aside.
FAR = 2 * CUT
#: Sds that no loud spell of noise is taken to reach.
WILD = 40
#: The most points that the rule of thumb sets aside around a jump or a short spike.
ISOLATED = 9
#: The fewest points in which loud noise can be told from a spike or a peak.
SPELL = 13
#: A ratio of variances that trimming seldom brings about in clean noise, however short.
MARKED = 2.5
#: Trimming that leaves under this share of the windows has met no isolated outliers.
#: Nor can its result be trusted if it leaves under this number.
LEFT, LEAST = 0.2, 17
#: The lags that may be named, and the points needed for each step of one. With fewer,
#: the estimate could look level by chance.
LAGS, POINTS_A_LAG = (2, 3, 4, 6, 8, 12, 16), 40
ROBUST, MEAN = {"method": "robust"}, {"method": "mean"}
STAND_OUT = "the spikes, jumps or sharp peaks that stand out are not noise"


def of_trimming(ladder: Ladder, rung: Rung) -> Iterator[Finding]:
    """Compare the estimates with and without what the robust method sets aside."""
    plan, method = rung.plan, rung.options.method
    y, windows = ladder.part.y, replace(plan.windows, sigma=plan.part.sigma)
    plain = opinion(without_padding(y), windows)
    if np.isnan(plain.y).sum() > np.isnan(y).sum() and differ(
        opinion(y, windows), plain
    ):
        condition = "the perfectly straight runs are padding, and not readings"
        yield Finding("flat", condition * (method != "robust"), ROBUST, True)
    if method == "robust":
        yield from _doubtful_trimming(plan)
        return
    base = ladder.base
    trimmed = opinion(base.kept, replace(windows, sigma=base.windows.sigma))
    trimmed = trimmed if trimmed.used else opinion(base.kept, base.windows)
    if base.law:
        yield Finding("changing noise")
    if not _is_lower(trimmed, plain):
        return
    if are_loud(plain.y, windows, plain.variance, trimmed.variance):
        yield Finding("changing noise")
    else:
        copes = method == "median" and not apart(rung.variance, trimmed.variance)
        yield Finding("outliers", STAND_OUT * (not copes), ROBUST, True)


def _is_lower(trimmed: Opinion, plain: Opinion) -> bool:
    ratio = plain.variance / trimmed.variance
    return bool(ratio > MARKED or (ratio > MATTERS**2 and significant(trimmed, plain)))


def _doubtful_trimming(plan: Plan) -> Iterator[Finding]:
    """Say whether the robust method set aside more than a few far outliers."""
    plain, trimmed = (opinion(y, plan.windows) for y in (plan.unpadded(), plan.kept))
    condition = "what was set aside is part of the noise, "
    if _leaves_little(plain, trimmed):
        if apart(plain.variance, trimmed.variance):
            condition += "since few windows are free of it"
            yield Finding("outliers", condition, variance=plain.variance)
        else:
            yield Finding("outliers", "few windows are free of spikes, jumps or peaks")
    elif _may_be_loud(plan, plain.y):
        yield Finding("outliers", condition + "which is loud in one place", PAPER)
    elif _is_lower(trimmed, plain):
        condition += "as it only just stands out"
        yield Finding("outliers", condition * _only_just(plan), MEAN)


def _leaves_little(plain: Opinion, trimmed: Opinion) -> bool:
    """Say whether trimming left few windows, or held back so as to leave any."""
    y, looks = plain.y, (plain.windows.with_sequence(3, 1), plain.windows)
    gaps = (outlying(y, look) | np.isnan(y) for look in looks)
    held = y.size <= PIECE and any(plain.windows.touching(each).all() for each in gaps)
    return held or trimmed.used < min(plain.used, max(LEAST, LEFT * plain.used))


def _only_just(plan: Plan) -> bool:
    """Say whether the estimate rises when only what is far out is set aside."""
    if plan.law and plan.law.counts:  # whose tails are known to be light
        return False
    k = min(max(DEGREES[0], plan.windows.k), 29)  # so that little of the curve leaks
    windows = plan.windows.with_sequence(k + 1, k)
    strict = np.fmax(plan.windows.variance(plan.kept), windows.variance(plan.kept))
    return bool(windows.variance(plan.lenient(windows, FAR)) > MATTERS**2 * strict)


def _may_be_loud(plan: Plan, y: Floats) -> bool:
    """Say whether much of what was set aside is a short loud spell, or a loud end.

    A spike leaves most steps near it small, and a peak most differences of a high
    degree. Loud noise does neither. In the last few points nothing can tell them apart.
    """
    rule = replace(plan.windows, lag=1).with_sequence(3, 1)
    plain, trimmed = opinion(y, rule), opinion(plan.kept, rule)
    if plan.law or y.size < FEWEST or not _is_lower(trimmed, plain):
        return False
    steps, high = (abs(rule.with_sequence(k + 1, k).differences(y[0])) for k in (0, 6))
    spells = (sliding_window_view(z, SPELL)[::4] for z in (steps[3:-3], high))
    in_spells = mean_square(np.minimum(*map(median_sd, spells))) - trimmed.variance
    in_spells *= 2 * mean_square(high) > plain.variance  # or it is a leak
    squares, kept = np.nan_to_num(rule.differences(y[0]) ** 2), ~np.isnan(plan.kept[0])
    ends = np.r_[squares[: kept.argmax()], squares[::-1][: kept[::-1].argmax()]]
    at_ends = ends.sum() / plain.used * np.all(ends < WILD**2 * trimmed.variance)
    return bool(max(at_ends, 4 * in_spells) > (plain.variance - trimmed.variance) / 2)


def are_isolated(ladder: Ladder, best: Rung) -> bool:
    """Say whether a few short spikes or jumps, all far out, account for the excess."""
    windows = ladder.base.windows.with_sequence(3, 1)
    y = ladder.base.lenient(windows, 1.4 * FAR)
    starts, stops = runs_of(np.isnan(y[0]) & ~np.isnan(ladder.base.unpadded()[0]))
    short = starts.size and np.median(stops - starts) <= ISOLATED
    left = best.plan.windows.variance(y)
    allowed = max(MATTERS**2 * best.variance, ladder.own.variance / PLAIN**2)
    explained = short and not left > allowed
    return bool(explained and not _may_be_loud(best.plan, best.plan.unpadded()))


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
        higher = (
            h for h in (2, 4, 8) if at(h * lag).variance > MATTERS**2 * own.variance
        )
        h = next(higher, 2) * lag
        changes = _ordinary(at(h).windows.k) | {"lag": h}
        yield Finding("correlation", condition, changes)
    lower = own.variance > MATTERS**2 * lowest.variance
    # Replicates that scatter as widely as the estimate leave no room for a leak.
    lower = lower and not MATTERS**2 * pure_error(own.y, windows)[0] > own.variance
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
