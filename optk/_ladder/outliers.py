"""Second opinions from trimming: padding, outliers, and noise that is merely loud."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optk._arguments import Floats
from optk._cautions.findings import PAPER, Finding
from optk._cautions.replicates import are_loud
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
from optk._differences.series import PIECE
from optk._differences.windows import mean_square
from optk._ladder.leaks import DEGREES
from optk._ladder.rungs import Ladder, Rung
from optk._plans import Plan
from optk._robust.straight import runs_of, without_padding
from optk._robust.trimming import CUT, FEWEST, outlying

#: Sds beyond which a window is far out: twice as far as is needed to be set aside.
FAR = 2 * CUT
#: Sds that no loud spell of noise is taken to reach.
WILD = 40
#: The most points that the rule of thumb sets aside around a jump or a short spike.
ISOLATED = 9
#: The sds at which a tail begins; the tail index of Student's t(3), the heaviest noise
#: that is allowed for; and the standard errors by which a tail must be heavier still.
TAIL, HEAVIEST, CLEARLY = 3, 3, 2.5
#: The fewest points in which loud noise can be told from a spike or a peak.
SPELL = 13
#: A ratio of variances that trimming seldom brings about in clean noise, however short.
MARKED = 2.5
#: Trimming that leaves under this share of the windows has met no isolated outliers.
#: Nor can its result be trusted if it leaves under this number.
LEFT, LEAST = 0.2, 17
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
    light = plan.law and plan.law.counts  # the tails of counts are known
    if light or _beyond_any_tail(plan):
        return False
    k = min(max(DEGREES[0], plan.windows.k), 29)  # so that little of the curve leaks
    windows = plan.windows.with_sequence(k + 1, k)
    strict = np.fmax(plan.windows.variance(plan.kept), windows.variance(plan.kept))
    return bool(windows.variance(plan.lenient(windows, FAR)) > MATTERS**2 * strict)


def _beyond_any_tail(plan: Plan) -> bool:
    """Say whether normal noise is left, and the lone points beyond it are too far out.

    If the share beyond z falls as z ** -index, Hill's estimate of 1 / index is the mean
    of log(z / TAIL) in the tail. Noise that has a variance has an index of over 2.
    """
    rule = replace(plan.windows, lag=1).with_sequence(3, 1)
    core = opinion(plan.kept, rule)
    sizes = np.nan_to_num(abs(rule.differences(plan.unpadded())))
    z = sizes / (TAIL * core.variance**0.5)
    starts, stops = runs_of(rule.points_of(z > 1)[0])
    lone = starts.size and np.median(stops - starts) <= 2 * rule.r + 1
    if not (lone and core.efficiency > 1 / MATTERS):
        return False
    ratio = HEAVIEST * np.log(np.maximum.reduceat(z[0], starts)).mean()
    deviance = 2 * starts.size * (ratio - 1 - np.log(ratio))
    return bool(ratio > 2 and deviance > CLEARLY**2)


def _may_be_loud(plan: Plan, y: Floats) -> bool:
    """Say whether much of what was set aside is a short loud spell, or a loud end.

    A jump leaves most steps near it small, and a peak most differences of a high
    degree. Even a cluster of spikes leaves most points very near their median. Loud
    noise does none of these, but in the last few points nothing can tell it from them.
    """
    rule = replace(plan.windows, lag=1).with_sequence(3, 1)
    plain, trimmed = opinion(y, rule), opinion(plan.kept, rule)
    if plan.law or y.size < FEWEST or not _is_lower(trimmed, plain):
        return False
    steps, high = (abs(rule.with_sequence(k + 1, k).differences(y[0])) for k in (0, 6))
    points = y[0, 3:-4] / (1 if rule.sigma is None else rule.sigma[3:-4])
    near = [sliding_window_view(z, SPELL)[::4] for z in (steps[3:-3], high, points)]
    near[2] = 3 * abs(near[2] - np.median(near[2], axis=1, keepdims=True))
    local = np.min([median_sd(z) for z in near], axis=0)
    in_spells = mean_square(local) - trimmed.variance
    in_spells *= 2 * mean_square(high) > plain.variance  # or it is a leak
    squares, kept = np.nan_to_num(rule.differences(y[0]) ** 2), ~np.isnan(plan.kept[0])
    ends = np.r_[squares[: kept.argmax()], squares[::-1][: kept[::-1].argmax()]]
    at_ends = ends.sum() / plain.used * np.all(ends < WILD**2 * trimmed.variance)
    return bool(max(at_ends, 4 * in_spells) > (plain.variance - trimmed.variance) / 2)


def are_isolated(ladder: Ladder, best: Rung) -> bool:
    """Say whether short spikes or jumps, too far out to be noise, make the excess."""
    windows = ladder.base.windows.with_sequence(3, 1)
    y = ladder.base.lenient(windows, 1.4 * FAR)
    starts, stops = runs_of(np.isnan(y[0]) & ~np.isnan(ladder.base.unpadded()[0]))
    short = starts.size and np.median(stops - starts) <= ISOLATED
    left = best.plan.windows.variance(y)
    own = ladder.own.variance
    near = min(MATTERS**2 * best.variance, (own + best.variance) / 2)
    explained = short and not left > max(near, own / PLAIN**2)
    explained = explained or _beyond_any_tail(best.plan)
    return bool(explained and not _may_be_loud(best.plan, best.plan.unpadded()))
