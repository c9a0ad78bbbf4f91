"""The table of second opinions: estimates that must agree if the model holds.

====================================  ===============
Second opinion                        If it differs
====================================  ===============
leave out the straight runs           flat
set aside what stands out             outliers
twice and three times the lag         correlation
a higher degree                       curve
each quarter of the series            changing noise
====================================  ===============

Each row builds on those above it. Where two estimates differ, the finding says what
the second presumes, and which options give it. Nothing here guesses which is right.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from optk._checks.opinion import (
    DEGREES,
    MATTERS,
    Opinion,
    apart,
    differ,
    opinion,
    plainly_above,
    significant,
    without_leak,
)
from optk._checks.replicates import are_loud, pure_error
from optk._checks.sample import Sample
from optk._differences.choice import pilot
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, Readings
from optk._differences.windows import mean_square
from optk._reading.options import Options
from optk._robust.straight import DUST
from optk._robust.trimming import CUT, outlying, set_aside, trim

#: Sds beyond which a window is far out: twice as far as is needed to be set aside.
FAR = 2 * CUT
#: Trimming that leaves under this share of the windows has met no isolated outliers.
#: Nor can its result be trusted if it leaves under this number.
LEFT, LEAST = 0.2, 17
#: The lags that may be named, and the points needed for each step of one. With fewer,
#: the estimate could look level by chance.
LAGS, POINTS_A_LAG = (2, 3, 4, 6, 8, 12, 16), 40
ROBUST, MEAN = {"method": "robust"}, {"method": "mean"}


class Finding(NamedTuple):
    """A caution. It has a text unless the caller's options already answer it."""

    caution: str
    text: str = ""  # what may be the case
    changes: dict[str, Any] | None = None  # to the options, that presume it
    advised: bool = False  # whether the data give cause to make those changes
    std: float = np.nan  # if it is the case
    call: str = ""  # that gives this sd


def second_opinions(sample: Sample, options: Options) -> Iterator[Finding]:
    """Go down the table, and yield a finding for each row that differs."""
    own = opinion(sample.unpadded, sample.windows)
    yield from _padding(sample, own, options)
    if not own.used:
        return
    if options.method == "robust" and options.weights is None:  # as its plan does
        kept = trim(set_aside(own.y, own.windows.with_sequence(4, 3)), own.windows)
    else:
        kept = set_aside(own.y, own.windows)
    trimmed = own if kept is own.y else opinion(kept, own.windows)
    plain = own._replace(variance=own.variance * sample.unexplained)
    if options.method == "robust":
        yield from _doubtful_trimming(plain, trimmed)
        own = trimmed
    elif differ(plain, trimmed):
        own = _allowing_for_loud_noise(sample, plain, trimmed)
        yield from _outliers(plain, trimmed, own, options)
    if not _is_exact(own):
        yield from _leaks(own, sample.length, options)
        yield from _changing_noise(own)


def _padding(sample: Sample, own: Opinion, options: Options) -> Iterator[Finding]:
    """Put the straight runs back."""
    padded = np.any(np.isnan(own.y) & ~np.isnan(sample.y))
    if padded and differ(opinion(sample.y, own.windows), own):
        text = "the perfectly straight runs may be padding, and not readings"
        yield Finding("flat", text * (options.method != "robust"), ROBUST, True)


def _allowing_for_loud_noise(
    sample: Sample, plain: Opinion, trimmed: Opinion
) -> Opinion:
    """Trim again, sparing what replicates or a noise law show to be noise."""
    if are_loud(plain.y, plain.windows, plain.variance, trimmed.variance):
        return plain
    y, windows = sample.under_laws()
    return opinion(set_aside(y, windows), windows)


def _outliers(
    plain: Opinion, trimmed: Opinion, spared: Opinion, options: Options
) -> Iterator[Finding]:
    """Say whether what stands out in a mean or a median is noise after all."""
    if apart(trimmed.variance, spared.variance):
        yield Finding("changing noise")
    if differ(plain, spared):
        median = median_sd(abs(plain.windows.differences(plain.y[0])))
        copes = options.method == "median" and not apart(median**2, spared.variance)
        text = "spikes, jumps or sharp peaks stand out, and may not be noise"
        yield Finding("outliers", text * (not copes), ROBUST, True)


def _doubtful_trimming(plain: Opinion, trimmed: Opinion) -> Iterator[Finding]:
    """Say whether the robust method set aside more than a few far outliers."""
    text = "what stands out may be part of the noise, since "
    if _leaves_little(plain, trimmed):
        yield Finding("outliers", text + "few windows are free of it", MEAN)
    elif differ(plain, trimmed):
        close = _only_just(plain, trimmed)
        yield Finding("outliers", (text + "much of it only just does") * close, MEAN)


def _leaves_little(plain: Opinion, trimmed: Opinion) -> bool:
    """Say whether trimming left few windows, or held back so as to leave any."""
    y, looks = plain.y, (plain.windows.with_sequence(3, 1), plain.windows)
    gaps = (outlying(y, look) | np.isnan(y) for look in looks)
    emptied = any(plain.windows.touching(points).all() for points in gaps)
    return emptied or trimmed.used < min(plain.used, max(LEAST, LEFT * plain.used))


def _only_just(plain: Opinion, trimmed: Opinion) -> bool:
    """Say whether the estimate rises when only what is far out is set aside."""
    k = min(max(DEGREES[0], plain.windows.k), 29)  # so that little of the curve leaks
    windows = plain.windows.with_sequence(k + 1, k)
    lenient = windows.variance(set_aside(plain.y, windows, FAR)[0])
    strict = np.fmax(trimmed.variance, windows.variance(trimmed.y[0]))
    return bool(lenient > MATTERS**2 * strict)


def _is_exact(own: Opinion) -> bool:
    """Say whether only the arithmetic's own errors are left."""
    size = abs(own.y[0]) / (1 if own.windows.sigma is None else own.windows.sigma)
    return not own.variance > (DUST * np.fmax.reduce(size)) ** 2


def _leaks(own: Opinion, length: int, options: Options) -> Iterator[Finding]:
    """Lengthen the lag, and raise the degree."""
    lag = options.lag
    lowest = without_leak(own, lag, own.variance)
    at = cache(partial(without_leak, own, floor=lowest.variance))
    if lag > 1 and differ(at(1), lowest):
        yield Finding("correlation")
    moves = differ(lowest, at(2 * lag))
    # A moving average can look level at twice the lag, and not at three times.
    if (moves or differ(lowest, at(3 * lag))) and (h := _level_lag(at, lag, length)):
        text = f"the noise may be correlated between points that are under {h} apart"
        auto = {"r": "auto", "k": None} if options.d is None else {}
        yield Finding("correlation", text, auto | {"lag": h}, True)
        return  # correlation also explains an estimate that falls with k
    if moves:
        text = (
            "the noise may be correlated. No lag is level, so the data cannot tell "
            "that from fine detail in the signal"
        )
        k = at(2 * lag).windows.k
        yield Finding("correlation", text, _ordinary(k) | {"lag": 2 * lag})
    yield from _curve(own, lowest, options)


def _level_lag(at: Callable[[int], Opinion], lag: int, length: int) -> int | None:
    """Return the first lag h at which the estimate is level from h to 3h."""
    for h in (step * lag for step in LAGS if POINTS_A_LAG * step * lag <= length):
        level = np.array([at(times * h).variance for times in (1, 2, 3)])
        if level.max() < MATTERS**2 * level.min():
            return h
    return None


def _ordinary(k: int) -> dict[str, Any]:
    return {"r": k + 1, "k": k, "d": None}


def _curve(own: Opinion, lowest: Opinion, options: Options) -> Iterator[Finding]:
    """Say whether a higher degree reads less."""
    lower = own.variance > MATTERS**2 * lowest.variance
    # Replicates that scatter as widely as the estimate leave no room for a leak.
    lower = lower and not MATTERS**2 * pure_error(own.y, own.windows)[0] > own.variance
    if lower and (significant(lowest, own) or _fit_leaks(own)):
        text = "the curve may leak into the differences, unless the noise was smoothed"
        changes = _ordinary(k := lowest.windows.k)
        if k == DEGREES[0] and options.weights is not None:
            changes |= {"r": "auto", "k": None}
        # An estimate that is still falling at the highest degree has shown no floor.
        yield Finding("curve", text, changes, k < DEGREES[-1])


def _fit_leaks(own: Opinion) -> bool:
    """A short series can seldom prove a leak, but a rough fit to it can show one."""
    y, windows = own.y, own.windows
    if y.size > PIECE:
        return False
    smooth = pilot(Readings(y, np.arange(1), windows.x, windows.sigma), windows.lag)
    return bool(apart(1 + windows.variance(smooth.y[0]), 1))


def _changing_noise(own: Opinion) -> Iterator[Finding]:
    """Compare the loudest quarter of the series with the quietest."""
    e = own.windows.differences(own.y[0])
    quarters = np.array_split(e[~np.isnan(e)], 4)
    each = np.array([mean_square(quarter) for quarter in quarters])
    if plainly_above(each.max(), each.min(), quarters[0].size):
        yield Finding("changing noise")
