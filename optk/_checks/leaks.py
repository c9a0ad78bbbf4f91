"""Tell a leaking curve from correlated noise, by estimates that should agree.

A curve shows as an estimate that falls when the degree rises, and correlation as one
that moves with the lag and then settles.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._differences.choice import pilot
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows, gap_between, mean_square
from optk._robust import trimming as robust

CHANCE = 3.5  # standard errors
NOTABLE, SERIOUS = 1.15, 1.3  # ratios of variances; the second is 14% in the sd
LAGS = (1, 2, 3, 4, 6, 8, 12, 16)  # at which correlation may have died away


class Rung(NamedTuple):
    windows: Windows
    variance: float


@dataclass
class Verdict:
    """The evidence for each caution, and the options that would answer them."""

    evidence: dict[str, str] = field(default_factory=dict)
    advice: dict[str, object] = field(default_factory=dict)
    factor: float = 1.0  # the estimated variance over the likely truth

    @property
    def is_serious(self) -> bool:
        return bool(self.advice) and not 1 / SERIOUS < self.factor < SERIOUS


class Ladder:
    """Estimates from one series, by an ordinary sequence that leaks next to nothing."""

    def __init__(self, part: Readings, own: Windows, squares: Floats, n: int) -> None:
        self.part, self.lag, self.n, self.k = part, own.lag, n, min(max(3, own.k), 25)
        # Heavy tails and changing noise make the windows worth fewer normal ones.
        self.count = min(squares.size, 3 * squares.sum() ** 2 / (squares @ squares))
        self.own = Rung(own, squares.mean())
        self.rungs: dict[tuple[int, int], Rung] = {}

    def at(self, lag: int, higher: int = 0) -> Rung:
        """Return the estimate at this multiple of the caller's lag."""
        if (lag, higher) not in self.rungs:
            y, k = self.part.y[0], self.k + higher
            windows = self.part.windows(k + 1, k, lag * self.lag)
            variance = mean_square(e := windows.differences(y))
            if lag > 1 and np.any(e * e > 20 * variance):  # a peak that lag 1 missed
                variance = windows.variance(robust.without_wild(y, windows))
            self.rungs[lag, higher] = Rung(windows, variance)
        return self.rungs[lag, higher]

    def change(self, lag: int) -> float:
        return float(abs(np.log(self.at(2 * lag).variance / self.at(lag).variance)))

    def margin(self, a: Rung, b: Rung) -> float:
        """Return the log ratio that is too large to ignore."""
        # A short series loses much at its ends, and pooling many does not make it up.
        count = self.count * (1 - max(a.windows.reach, b.windows.reach) / self.n)
        chance = CHANCE * gap_between(a.windows, b.windows, max(count, 1))
        return max(log(NOTABLE), chance) + 3 / self.n

    def moves(self, lag: int) -> bool:
        return self.change(lag) > self.margin(self.at(lag), self.at(2 * lag))


def correlation(ladder: Ladder, verdict: Verdict) -> float | None:
    """Follow the estimate up the lags. Return the likely variance, if it moves.

    Correlation moves it by less at each doubling, and a curve by more. So stop where
    it is level, or where it speeds up again.
    """
    if not ladder.moves(1):
        return None
    # Correlation is everywhere, so it moves the median too. A few peaks do not.
    y = ladder.part.y[0]
    one, two = (median_sd(abs(ladder.at(h).windows.differences(y))) for h in (1, 2))
    if not 2 * abs(np.log(two / one)) > ladder.change(1) / 2:
        return None
    lags = [lag for lag in LAGS if lag < 3 or 16 * lag * ladder.lag <= ladder.n]
    first, second, fourth = (ladder.at(lag).variance for lag in (1, 2, 4))
    no_floor = ladder.at(1, higher=2).variance < first / 2  # as smooth as a curve
    # A moving average also speeds up at first, but far less than a curve's 256-fold.
    gentle = ladder.lag == 1 and fourth - second < 10 * abs(second - first)
    doubt, slowed = no_floor, False
    for lag, after in pairwise([*lags, lags[-1]]):
        speed = ladder.change(after) - ladder.change(lag)
        faster = speed > 0 and not no_floor
        if ladder.change(lag) < log(NOTABLE) or (faster and (slowed or not gentle)):
            break
        doubt, slowed = doubt or faster, slowed or speed < -log(NOTABLE)
    if lag == 1:
        return None
    settled = not ladder.moves(lag)
    lag = min(lag * (1 + settled), ladder.n // (10 * ladder.lag))
    variance = ladder.at(lag).variance
    verdict.evidence["correlation"] = (
        f"the sd at lag {lag * ladder.lag} is {(variance / first) ** 0.5:.3g} times "
        f"that at lag {ladder.lag}, as when noise is resampled or smoothed"
    )
    if doubt or not settled:
        verdict.evidence["curve"] = "fine detail in the signal would look the same"
    if no_floor and not settled:  # it climbs without end, so the curve is likelier
        verdict.advice |= {"r": ladder.k + 5, "k": ladder.k + 4}
        return ladder.at(1, higher=4).variance
    verdict.advice |= {"r": "auto", "lag": lag * ladder.lag}
    return variance


def curve(ladder: Ladder, verdict: Verdict) -> float:
    """Return the likely variance: that of a higher degree, if it is clearly lower."""
    part, own, safe = ladder.part, ladder.own, ladder.at(1)
    ratio = own.variance / safe.variance
    leaks = np.log(ratio) > ladder.margin(own, safe)
    if not leaks and ratio > SERIOUS and part.y.size <= PIECE:
        # Few points cannot prove a leak that way, but a rough fit to them can.
        smooth = pilot(part, ladder.lag).y[0]
        leaks = own.windows.variance(smooth) > SERIOUS - 1
    if not leaks:
        return own.variance
    verdict.evidence["curve"] = (
        f"the sd is {ratio**0.5:.3g} times that with k={ladder.k}, as when the curve "
        "leaks into the differences"
    )
    verdict.advice["r"] = "auto"
    return safe.variance
