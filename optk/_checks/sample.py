"""Take the part of the data that the checks look at."""

from dataclasses import replace

import numpy as np

from optk._arguments import Floats
from optk._checks.opinion import apart
from optk._differences.pooling import median_sd
from optk._differences.series import GAP, PIECE, PIECES, Readings, rows_to_check
from optk._differences.windows import Windows
from optk._plans import Plan
from optk._robust.law import laws
from optk._robust.straight import without_padding, without_runs

MORE_PIECES = 256  # in a sample that has to look further


class Sample:
    """Pieces of some series, joined end to end so that they are judged together.

    Several series are each measured in units of their own median sd.
    """

    def __init__(self, whole: list[Readings], own: Windows, pieces: int) -> None:
        self.lag, self.length = own.lag, min(one.y.size for one in whole)
        self.unexplained = 1.0  # the estimate from all the data, over the sample's
        self.raw, self.series, self.units = [], [], np.ones(len(whole))
        for i, one in enumerate(whole):
            if i and one.x is not None:  # or all would have their ties in one order
                lots = np.random.default_rng(i).random(one.x.size)
                one = one.at(np.lexsort((lots, one.x)))
            self.raw.append(one := shortened(one, pieces, own.lag))
            self.series.append(replace(one, y=without_padding(one.y)))
            if len(whole) > 1:
                e = replace(own, x=one.x, sigma=one.sigma).differences(one.y[0])
                self.units[i] = np.nan_to_num(median_sd(abs(e[e != 0])), nan=1)
        joined = self._join(self.raw)
        self.y, self.unpadded = joined.y, self._join(self.series).y
        self.windows = replace(own, x=joined.x, sigma=joined.sigma)

    def _join(self, series: list[Readings]) -> Readings:
        pairs = zip(series, self.units, strict=True)
        return Readings.end_to_end([replace(s, y=s.y / u) for s, u in pairs], self.lag)

    def under_laws(self) -> tuple[Floats, Windows]:
        """Return y, and windows that take any proven noise laws as error bars."""
        series = []
        for one in self.series:
            if (law := laws(one).get(0)) and law.proven:
                one = replace(one, y=without_runs(one.y), sigma=law.std)
            series.append(one)
        joined = self._join(series)
        return joined.y, replace(self.windows, sigma=joined.sigma)


def shortened(one: Readings, pieces: int, lag: int) -> Readings:
    """Return a series as floats: whole, or if it is long, so many pieces of it."""
    long = one.y.size > pieces * (PIECE + GAP) * lag
    cut = one.pieces(pieces, PIECE * lag) if long else [one]
    return Readings.end_to_end([piece.as_floats() for piece in cut], lag)


def sample_of(
    plans: list[Plan], variance: Floats, error: Floats, length: int, method: str
) -> Sample | None:
    """Take a small sample, or a large one if that does not account for the estimate.

    Only a mean need be accounted for. `length` is that of a whole series, of which the
    plans may hold only pieces. A law that was used comes along as error bars.
    """
    wanted = np.zeros(variance.size, bool)
    wanted[rows_to_check(variance, error, length)] = True
    series = [
        replace(plan.part.only(slice(i, i + 1)), sigma=plan.windows.sigma)
        for plan in plans
        for i in np.flatnonzero(wanted[plan.part.rows])
    ]
    if not series:
        return None
    own = plans[0].windows
    if len({(plan.windows.r, plan.windows.k) for plan in plans}) > 1:
        k = max(3, *(plan.windows.k for plan in plans))  # no one choice speaks for all
        own = own.with_sequence(k + 1, k)
    for total in PIECES, MORE_PIECES:
        pieces = max(1, total // len(series))
        sample = Sample(series, own, pieces)
        whole = np.mean(variance[[one.rows[0] for one in series]] / sample.units**2)
        part = sample.windows.variance(sample.y[0])
        if method != "mean" or length <= pieces * PIECE or not apart(whole, part):
            return sample
    sample.unexplained = max(1, whole / part)
    return sample
