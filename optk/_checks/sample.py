"""Take the part of the data that the checks look at."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows, mean_square
from optk._robust.law import laws
from optk._robust.straight import padding

#: Pieces and series in a sample. Either gives an sd to 2%, far finer than the test.
PIECES, SERIES = 8, 16


def rows_to_check(variance: Floats, error: Floats) -> NDArray[np.intp]:
    """Pick a spread of series, with the noisiest, the quietest and the heaviest-tailed."""
    spread = np.arange(0, variance.size, -(-variance.size // SERIES))
    scores = np.nan_to_num([variance, -variance, error / variance], nan=-np.inf)
    rows = np.union1d(spread, scores.argmax(axis=1))
    return rows[~np.isnan(variance[rows])]


class Sample:
    """Pieces of some series, joined end to end so that they are judged together.

    Several series are each measured in units of their own median sd.
    """

    #: The estimate from all the data over that from the sample, if they disagree.
    unexplained = 1.0

    def __init__(self, series: list[Readings], own: Windows, pieces: int) -> None:
        self.series, self.lag = [], own.lag
        self.length = min(one.y.size for one in series)
        self.units = np.ones(len(series))
        for i, one in enumerate(series):
            long = one.y.size > pieces * PIECE * own.lag
            cut = one.pieces(pieces, PIECE * own.lag) if long else [one]
            one = Readings.end_to_end([piece.as_floats() for piece in cut], own.lag)
            if len(series) > 1:
                e = replace(own, x=one.x, sigma=one.sigma).differences(one.y[0])
                self.units[i] = median_sd(np.where(e == 0, np.nan, abs(e)))
            self.series.append(one)
        self.bare = [
            replace(one, y=np.where(padding(one.y), np.nan, one.y)) for one in self.series
        ]
        joined = self._join(self.series)
        self.y, self.unpadded = joined.y, self._join(self.bare).y
        self.windows = replace(own, x=joined.x, sigma=joined.sigma)

    def _join(self, series: list[Readings]) -> Readings:
        pairs = zip(series, self.units, strict=True)
        return Readings.end_to_end([replace(s, y=s.y / unit) for s, unit in pairs], self.lag)

    def laws(self) -> tuple[Floats | None, Floats | None]:
        """Return error bars from the proven noise laws, and from all possible ones."""
        found = [laws(one, self.lag).get(0) for one in self.bare]
        proven = [law if law and law.proven else None for law in found]
        first, second = (
            [replace(s, sigma=law.std) if law else s for s, law in zip(self.bare, each, strict=True)]
            for each in (proven, found)
        )
        return self._join(first).sigma, self._join(second).sigma
