"""The table of second opinions: estimates that must agree if the model holds.

====================================  ===============
Second opinion                        If it differs
====================================  ===============
leave out the straight runs           flat
let the noise follow the level        changing noise
set aside what stands out             outliers
set aside only what stands far out    outliers
a higher degree                       curve
twice and three times the lag         correlation
====================================  ===============

Each row builds on those above it. Where two estimates differ, the finding states both
and what each presumes. Nothing here guesses which is right.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._checks.opinion import (
    CHANCE,
    DEGREES,
    MATTERS,
    Opinion,
    apart,
    differ,
    opinion,
    significant,
    without_leak,
)
from optk._checks.sample import Sample
from optk._differences.choice import pilot
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows, mean_square
from optk._reading.options import Options
from optk._robust.law import laws
from optk._robust.straight import DUST
from optk._robust.trimming import CUT, set_aside, wild

#: Sds beyond which a window is far out: twice as far as is needed to be set aside.
FAR = 2 * CUT
#: Trimming that leaves under this share of the windows has met no isolated outliers.
LEFT = 0.2
#: A law with this relative standard error rests on a few points, such as an edge.
VAGUE = 0.5
#: Fewer windows than this can neither contradict an assumption nor bear one out.
FEWEST = 20
#: The lags that may be named, and the points needed for each step of one. With fewer,
#: the estimate could look level by chance.
LAGS, POINTS_A_LAG = (2, 3, 4, 6, 8, 12, 16), 40
ROBUST = {"method": "robust"}


class Finding(NamedTuple):
    """A caution. It has a text unless the caller's options already answer it."""

    caution: str
    text: str = ""
    advice: dict[str, Any] | None = None  # the options that give the second reading


def second_opinions(sample: Sample, options: Options) -> Iterator[Finding]:
    """Go down the table, and yield a finding for each row that differs."""
    own, y, robust = sample.windows, sample.unpadded, options.method == "robust"
    plain = opinion(y, own)
    padded = (
        opinion(sample.y, own) if np.any(np.isnan(y) & ~np.isnan(sample.y)) else plain
    )
    if differ(padded, plain):
        text = f"{padded} with the perfectly straight runs; {plain} if they are padding"
        yield Finding("flat", "" if robust else text, ROBUST)
    if not plain.used:
        return

    kept = set_aside(y, own)
    trimmed = plain if kept is y else opinion(kept, own)
    plain = plain._replace(variance=plain.variance * sample.unexplained)
    # What was set aside may be the loud part of the noise.
    if trimmed.used < plain.used and (robust or differ(plain, trimmed)):
        found = [laws(one).get(0) for one in sample.series]
        every = sample.weighted(found)
        by_law = opinion(set_aside(y, every), every)
        if apart(trimmed.variance, by_law.variance):
            settled = all(law.proven and law.error < VAGUE for law in found if law)
            text = (
                f"{trimmed} on the baseline, if the rest is sharp detail; {by_law} "
                "over the whole series, if the noise grows with the signal"
            )
            yield Finding("changing noise", text if robust and not settled else "")
        own = sample.weighted([law if law and law.proven else None for law in found])
        kept = set_aside(y, own)
        trimmed = opinion(kept, own)
    yield from _outliers(y, plain, trimmed, options.method)
    if kept is not y and not (robust or differ(plain, trimmed)):
        kept, trimmed = y, opinion(y, own)

    size = abs(kept[0]) / (1 if own.sigma is None else own.sigma)
    if not trimmed.variance > (DUST * np.fmax.reduce(size)) ** 2:
        return  # y is exact, and only the arithmetic's own errors are left
    yield from _leaks(kept, trimmed, sample.length, options)
    if _varies(kept, own):
        yield Finding("changing noise")


def _outliers(
    y: Floats, plain: Opinion, trimmed: Opinion, method: str
) -> Iterator[Finding]:
    """Set aside what stands out; and then only what stands far out."""
    own = trimmed.windows
    text = (
        f"{trimmed} if spikes, jumps and sharp peaks are faults, to be set aside; "
        f"{plain} if they are the tails of the noise itself"
    )
    if method == "robust":
        looks = own.with_sequence(3, 1), own
        emptied = any(w.touching(wild(y, w) | np.isnan(y)).all() for w in looks)
        if emptied or trimmed.used < min(plain.used, max(FEWEST, LEFT * plain.used)):
            yield Finding("outliers", f"{text}. Few windows are free of them")
            return
    if not differ(plain, trimmed):
        return
    if method == "robust":
        k = min(max(DEGREES[0], own.k), 29)  # so that little of the curve leaks
        far = own.with_sequence(k + 1, k)
        lenient = opinion(set_aside(y, far, FAR), far)
        close = lenient.variance > MATTERS**2 * trimmed.variance
        yield Finding("outliers", f"{text}. Many only just stand out" if close else "")
    else:
        median = median_sd(abs(plain.windows.differences(y[0])))
        copes = method == "median" and not apart(median**2, trimmed.variance)
        yield Finding("outliers", "" if copes else text, ROBUST)


def _leaks(y: Floats, own: Opinion, length: int, options: Options) -> Iterator[Finding]:
    """Lengthen the lag, and raise the degree."""
    lag = options.lag
    lowest = without_leak(y, own.windows, lag, own.variance)
    at = cache(partial(without_leak, y, own.windows, floor=lowest.variance))
    k = lowest.windows.k
    near = f"at lag {lag}" if lag > 1 else "from point to point"
    near = f"{lowest} {near}, with k={k}"
    if lag > 1 and differ(at(1), lowest):
        yield Finding("correlation")
    moves = differ(lowest, at(2 * lag))
    # A moving average can look level at twice the lag, and not at three times.
    if moves or differ(lowest, at(3 * lag)):
        for h in (step * lag for step in LAGS if POINTS_A_LAG * step * lag <= length):
            level = np.array([at(times * h).variance for times in (1, 2, 3)])
            if level.max() < MATTERS**2 * level.min():
                text = f"{near}; {at(h)} if all detail finer than {h} points is noise"
                auto = {"r": "auto", "k": None} if options.given["d"] is None else {}
                yield Finding("correlation", text, auto | {"lag": h})
                return  # correlation also explains an estimate that falls with k
    if moves:
        text = (
            f"{near}; {at(2 * lag)} at lag {2 * lag}, and no lag is level. The data "
            "cannot tell correlated noise from fine detail in the signal"
        )
        yield Finding("correlation", text)

    lower = own.variance > MATTERS**2 * lowest.variance
    if lower and (significant(lowest, own) or _fit_leaks(y, own.windows)):
        text = (
            f"{own} with this sequence; {lowest} with k={k}, which is the better if "
            "the curve leaks into the differences, but not if the noise was smoothed"
        )
        advice: dict[str, Any] = {"r": k + 1, "k": k, "d": None}
        if k == DEGREES[0] and options.d is not None:
            advice |= {"r": "auto", "k": None}
        # An estimate that is still falling at the highest degree has shown no floor.
        yield Finding("curve", text, advice if k < DEGREES[-1] else None)


def _fit_leaks(y: Floats, own: Windows) -> bool:
    """A short series can seldom prove a leak, but a rough fit to it can show one."""
    if y.size > PIECE:
        return False
    smooth = pilot(Readings(y, np.arange(1), own.x, own.sigma), own.lag).y[0]
    return apart(1 + own.variance(smooth), 1)


def _varies(y: Floats, own: Windows) -> bool:
    """Compare the loudest quarter of the series with the quietest, as sds."""
    e = own.differences(y[0])
    quarters = np.array_split(e[~np.isnan(e)], 4)
    sds = np.sqrt([mean_square(quarter) for quarter in quarters])
    chance = np.sqrt(np.divide(3, quarters[0].size))  # at most, for two of them
    return bool(np.log(sds.max() / sds.min()) > np.log(MATTERS) + CHANCE * chance)
