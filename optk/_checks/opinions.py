"""The table of second opinions: estimates that must agree if the model holds.

Each row changes one thing, and keeps the changes of the rows above it. Where the two
estimates differ, the row states both, and what each presumes. Nothing here guesses
which is right.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._checks.sample import Sample
from optk._differences.pooling import median_sd
from optk._differences.windows import Windows, gap_between, mean_square
from optk._reading.options import Options
from optk._robust.trimming import LONG_CUT, set_aside, trim, wild
from optk._sequences import _sequence

#: Two estimates differ if their sds are this far apart, which would matter to most
#: users, and by this many standard errors, which keeps false alarms under 1 in 100.
MATTERS, CHANCE = 1.15, 3.5
#: Sds beyond which a window is plainly no part of the noise, whatever its shape.
FAR = 8
#: The share of the windows that trimming must leave, for outliers to count as isolated.
LEFT = 0.2
#: The degrees and lags to try, and the points that a series needs for each step of lag.
DEGREES, LAGS, POINTS_A_LAG = (3, 7, 11), (1, 2, 3, 4, 6, 8, 12, 16), 40


class Opinion(NamedTuple):
    """One estimate of the variance."""

    variance: float
    windows: Windows
    count: int  # of the windows
    worth: float  # of each, which is under 1 with heavy tails or changing noise

    def __str__(self) -> str:
        return f"{self.variance**0.5:.3g}"


class Finding(NamedTuple):
    """A caution. It has a text unless the caller's options already answer it."""

    caution: str
    text: str = ""
    advice: dict[str, Any] = {}


def opinion(y: Floats, windows: Windows) -> Opinion:
    e = windows.differences(y)
    squares = e[~np.isnan(e)] ** 2
    variance = mean_square(e.ravel())
    worth = np.fmin(1, 3 * variance**2 / mean_square(squares))
    return Opinion(variance, windows, squares.size, worth)


def apart(a: float, b: float) -> bool:
    """Say whether two variances are far enough apart to matter."""
    return bool(abs(np.log(a / b)) > 2 * np.log(MATTERS))


def differ(a: Opinion, b: Opinion) -> bool:
    """The one test: are two estimates apart, and by more than chance?"""
    count = min(a.count, b.count) * max(a.worth, b.worth)
    # With the same windows, chance is the standard error of either.
    chance = gap_between(a.windows, b.windows, count) or np.sqrt(3 / count)
    # The cube root of a variance is close to normal, even in a short series.
    gap = 3 * (1 - np.exp(-abs(np.log(a.variance / b.variance)) / 3))
    return apart(a.variance, b.variance) and bool(gap > CHANCE * chance)


def second_opinions(sample: Sample, options: Options) -> Iterator[Finding]:
    """Go down the table, and yield a finding for each row that differs."""
    own, y, robust = sample.windows, sample.unpadded, options.method == "robust"
    cure = {"method": "robust"}

    whole, plain = opinion(sample.y, own), opinion(y, own)
    if differ(whole, plain):
        text = f"{whole} with the perfectly straight runs; {plain} if they are padding"
        yield Finding("flat", "" if robust else text, cure)
    plain = plain._replace(variance=plain.variance * sample.unexplained)

    kept = set_aside(y, own)
    trimmed = opinion(kept, own)
    if trimmed.count < plain.count:  # was it the loud part of the noise that went?
        proven, possible = (replace(own, sigma=bars) for bars in sample.laws())
        own, kept = proven, set_aside(y, proven)
        trimmed, by_law = opinion(kept, own), opinion(set_aside(y, possible), possible)
        if apart(trimmed.variance, by_law.variance):
            text = (
                f"{trimmed} on the baseline, if the peaks are merely sharp; {by_law} "
                "over the whole series, if the noise grows with the signal"
            )
            yield Finding("changing noise", text if robust else "")
    yield from _outliers(y, kept, plain, trimmed, options.method)
    if not (robust or differ(plain, trimmed)):
        kept, trimmed = y, opinion(y, own)

    ladder = Ladder(kept, own, sample.length)
    correlation = list(_correlation(ladder, options))
    # Correlation also lowers the estimate as the degree rises, so a lag comes first.
    if not any(finding.advice for finding in correlation):
        yield from _curve(trimmed, ladder.at(own.lag), options)
    yield from correlation
    if _varies(kept, own):
        yield Finding("changing noise")


def _outliers(
    y: Floats, kept: Floats, plain: Opinion, trimmed: Opinion, method: str
) -> Iterator[Finding]:
    """Set aside what stands out; and then only what stands far out."""

    def both(tails: Opinion) -> str:
        return (
            f"{trimmed} if spikes, jumps or sharp peaks are faults, to be set aside; "
            f"{tails} if they are the tails of the noise itself"
        )

    own, rule = trimmed.windows, replace(trimmed.windows, d=_sequence(3, 1), k=1)
    if method == "robust":
        left = opinion(np.where(wild(y, rule), np.nan, kept), rule).count
        far = opinion(set_aside(y, own, FAR), own)
        if left < LEFT * opinion(y, rule).count:
            yield Finding("outliers", f"{both(plain)}. They spoil four windows in five")
        elif apart(trimmed.variance, far.variance):
            yield Finding("outliers", f"{both(plain)}. Many only just stand out")
    if differ(plain, trimmed):
        median = median_sd(abs(plain.windows.differences(y[0]))) ** 2
        copes = method == "robust" or (method == "median" and not apart(median, trimmed.variance))
        yield Finding("outliers", "" if copes else both(plain), {"method": "robust"})


class Ladder:
    """Estimates at any lag, each by a degree that is high enough to stop the leak."""

    def __init__(self, y: Floats, own: Windows, length: int) -> None:
        self.y, self.own, self.length = y, own, length
        self.at = cache(self._at)

    def _at(self, lag: int) -> Opinion:
        """Raise the degree for as long as that lowers the estimate."""
        least = min(max(DEGREES[0], self.own.k), 29)
        best = self.rung(least, lag)
        for k in DEGREES:
            if k > least:
                higher = self.rung(k, lag)
                if higher.variance < best.variance and differ(best, higher):
                    best = higher
        return best

    def rung(self, k: int, lag: int) -> Opinion:
        """Estimate by the ordinary sequence, without any peak that only it can see."""
        windows = replace(self.own, d=_sequence(k + 1, k), k=k, lag=lag)
        return opinion(trim(self.y, windows), windows)


def _curve(own: Opinion, lowest: Opinion, options: Options) -> Iterator[Finding]:
    """Raise the degree."""
    if lowest.variance < own.variance and differ(own, lowest):
        k = lowest.windows.k
        text = (
            f"{own} with this sequence; {lowest} with k={k}, which is the better if "
            "the curve leaks into the differences"
        )
        auto = k == DEGREES[0] and options.d is not None
        advice = {"r": "auto", "k": None} if auto else {"r": k + 1, "k": k}
        yield Finding("curve", text, advice | {"d": None})


def _correlation(ladder: Ladder, options: Options) -> Iterator[Finding]:
    """Double the lag. Name one only if the estimate is level from there to its triple."""
    lag, at = options.lag, ladder.at
    if lag > 1 and differ(at(1), at(lag)):
        yield Finding("correlation")
    if not differ(at(lag), at(2 * lag)):
        return
    first = f"{at(lag)} between points {lag} apart"
    for h in lag * np.array(LAGS[1:]):
        if POINTS_A_LAG * h > ladder.length:
            break
        sds = np.sqrt([at(times * h).variance for times in (1, 2, 3)])
        if sds.max() < MATTERS * sds.min():
            text = f"{first}; {at(h)} if all detail finer than {h} points is noise"
            auto = {"r": "auto", "k": None} if options.given.get("d") is None else {}
            yield Finding("correlation", text, auto | {"lag": h})
            return
    yield Finding(
        "correlation",
        f"{first}; {at(2 * lag)} at twice that, and it does not level off. The data "
        "cannot tell correlated noise from fine detail in the signal",
    )


def _varies(y: Floats, own: Windows) -> bool:
    """Compare the loudest quarter of the series with the quietest."""
    e = own.differences(y[0])
    quarters = np.array_split(e[~np.isnan(e)], 4)
    variances = [mean_square(quarter) for quarter in quarters]
    chance = gap_between(own, replace(own, lag=own.reach + 1), quarters[0].size)
    return bool(np.log(max(variances) / min(variances)) > max(np.log(2), 2 * CHANCE * chance))
