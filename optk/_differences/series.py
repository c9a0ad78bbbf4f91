"""The record that every step after reading works on."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._arrays.values import is_long, minus
from optk._differences.windows import Windows
from optk._paper.sequences import _sequence

PIECE = 512  # points; a long series is sampled in pieces of this length
GAP = 48  # NaNs between two joined pieces, so that no lag that is tried spans them
PIECES = 8  # in the sample for the checks, which then knows an sd to 2%


@dataclass(frozen=True)
class Readings:
    """Series that share a design: one a row, in order of x, with NaN in the gaps."""

    y: NDArray[Any]
    rows: NDArray[np.intp]  # which of the caller's series these are
    x: Floats | None = None  # None for even spacing
    sigma: Floats | None = None
    places: NDArray[np.intp] | None = None  # where the first series' points came from
    fitted: dict[Any, Floats] = field(default_factory=dict)  # shared by its `Windows`

    @property
    def has_ties(self) -> bool:
        return self.x is not None and not np.diff(self.x).all()

    def windows(self, r: int, k: int, lag: int) -> Windows:
        return Windows(_sequence(r, k), k, lag, self.x, self.sigma, self.fitted)

    def laid(self, windows: Windows) -> Windows:
        """Lay another design's sequence over this one."""
        return Windows(
            windows.d, windows.k, windows.lag, self.x, self.sigma, self.fitted
        )

    def only(self, series: Any) -> Self:
        return replace(self, y=self.y[series], rows=self.rows[series])

    def at(self, points: Any) -> "Readings":
        beside = self.x, self.sigma, self.places
        taken: Any = (None if values is None else values[points] for values in beside)
        return Readings(self.y[:, points], self.rows, *taken)

    def as_floats(self) -> Self:
        """Widen y, with NaN for infinity. Huge integers are shifted, to keep digits."""
        y = self.y
        if is_long(y):
            middle = np.sort(y)[:, [y.shape[1] // 2]]
            y = minus(y, middle * (abs(middle) > 2**52))
        return replace(self, y=np.where(np.isfinite(y), y, np.float64("nan")))

    def by_gaps(self) -> list[list[int]]:
        """Sort the series into sets that have the same gaps."""
        alike: dict[bytes, list[int]] = {}
        for row, pattern in enumerate(np.packbits(np.isnan(self.y), axis=1)):
            alike.setdefault(pattern.tobytes(), []).append(row)
        return list(alike.values())

    def pieces(self, most: int, length: int) -> list["Readings"]:
        """Cut the series into equal pieces, and keep at most this many, well spread."""
        n = self.y.shape[1]
        count = -(-n // length)
        starts = np.linspace(0, n - n // count, min(count, most), dtype=int)
        return [self.at(slice(start, start + n // count)) for start in starts]

    def shortened(self, pieces: int, lag: int) -> "Readings":
        """Return the series as floats: whole, or if long, so many pieces of them."""
        long = self.y.shape[1] > pieces * (PIECE + GAP) * lag
        cut = self.pieces(pieces, PIECE * lag) if long else [self]
        floats = [p if p.y.dtype == np.float64 else p.as_floats() for p in cut]
        return Readings.end_to_end(floats, lag)

    @staticmethod
    def end_to_end(pieces: list["Readings"], lag: int) -> "Readings":
        """Join pieces into one, with a gap after each."""
        if len(pieces) == 1:
            return pieces[0]
        gap, rows = np.ones(GAP * lag), pieces[0].rows
        blank = np.full((rows.size, gap.size), np.nan)
        y, x, sigma = np.hstack([z for p in pieces for z in (p.y, blank)]), None, None
        if any(p.x is not None for p in pieces):
            xs = (np.arange(p.y.shape[1]) if p.x is None else p.x for p in pieces)
            x = np.hstack([z for each in xs for z in (each, each[-1] * gap)])
        if any(p.sigma is not None for p in pieces):
            bars = (
                np.ones(p.y.shape[1]) if p.sigma is None else p.sigma for p in pieces
            )
            sigma = np.hstack([z for each in bars for z in (each, gap)])
        return Readings(y, rows, x, sigma)
