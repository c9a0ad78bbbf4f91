"""Slide a difference sequence along data, bending it to fit any design."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from optk._arguments import Flags, Floats, Value
from optk._arrays.values import is_long, minus
from optk._paper.estimator import slide
from optk._paper.sequences import _sequence

CACHE = 2**17  # the most values handled at a time, so that the work stays in the cache


def mean_square(e: Floats) -> Value:
    """Average the squares on the last axis, passing over NaN."""
    if not np.isnan(total := np.vecdot(e, e)).any():
        return total / e.shape[-1]
    gaps = np.isnan(e)
    e = np.where(gaps, 0, e)
    return np.vecdot(e, e) / (e.shape[-1] - gaps.sum(axis=-1))


@dataclass(frozen=True)
class Windows:
    """A sequence laid over a design. `x` is sorted, or None for even spacing.

    With error bars, each difference is divided by the sd that they imply for it.
    """

    d: Floats
    k: int
    lag: int = 1
    x: Floats | None = None
    sigma: Floats | None = None
    # The weights that have been fitted to this x, if it is short enough to keep them.
    fitted: dict[Any, Floats] = field(default_factory=dict)

    @property
    def r(self) -> int:
        return self.d.size - 1

    @property
    def reach(self) -> int:
        """How far a window's last point lies beyond its first."""
        return self.r * self.lag

    @property
    def alike(self) -> bool:
        return self.x is None and self.sigma is None

    def with_sequence(self, r: int, k: int) -> Self:
        return replace(self, d=_sequence(r, k), k=k)

    def weights(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return the weights on errors of unit variance, and on the steps in y.

        Each has a column for each window, unless all are alike. The weights sum to
        zero, so they can act on the steps between points, and then no level, however
        high, costs a digit.
        """
        span, w = slice(start, stop + self.reach), self.d
        if self.x is not None:
            key = self.r, self.k, self.lag, start, stop
            if key in self.fitted:
                w = self.fitted[key]
            else:
                w = _fitted(self._columns(self.x[span]), self.d, self.k)
            if self.x.size * self.d.size <= 2 * CACHE:
                self.fitted[key] = w
        if self.sigma is None:
            return w, -w.cumsum(axis=0)[:-1]
        w, bars = w.reshape(len(w), -1), self._columns(self.sigma[span])
        w = w / np.linalg.norm(w * bars, axis=0)
        return w * bars, -w.cumsum(axis=0)[:-1]

    def _columns(self, values: Floats) -> Floats:
        return sliding_window_view(values, values.size - self.reach)[:: self.lag]

    def _spans(self, n: int, least: int) -> Iterator[slice]:
        """Cut the windows into runs whose weights, if they differ, fit the cache."""
        width = max(least, CACHE // 4 // self.d.size, 20 * self.reach)
        for start in range(0, n - self.reach, width):
            yield slice(start, min(start + width, n - self.reach))

    def differences(self, y: Floats) -> Floats:
        """Return them all at once. A window that touches a NaN gives NaN."""
        if self.x is None and self.sigma is not None and y.shape[-1] > self.reach:
            bare = replace(self, sigma=None)  # far quicker than weights for each window
            return bare.differences(y) / np.sqrt(bare.implied(self.sigma**2))
        steps = y[..., self.lag :] - y[..., : -self.lag]
        if self.alike and y.shape[-1] > self.reach:
            return slide(steps, self.weights(0, 0)[1], self.lag)
        e = np.empty((*y.shape[:-1], max(0, y.shape[-1] - self.reach)))
        for own in self._spans(y.shape[-1], 0):
            part = steps[..., own.start : own.stop + self.reach - self.lag]
            e[..., own] = slide(part, self.weights(own.start, own.stop)[1], self.lag)
        return e

    def implied(self, variances: Floats) -> Floats:
        """Return the variance of each difference, given that of each point."""
        found = []
        for own in self._spans(variances.shape[-1], CACHE * self.alike):
            w, _ = self.weights(own.start, own.stop)
            part = variances[..., own.start : own.stop + self.reach]
            found.append(slide(part, w**2, self.lag))
        return np.concatenate(found, axis=-1)

    def touching(self, points: Flags) -> Flags:
        """Flag each window that holds a flagged point."""
        count = max(0, points.shape[-1] - self.reach)
        shifts = range(0, self.reach + 1, self.lag)
        return reduce(np.logical_or, (points[..., j : j + count] for j in shifts))

    def points_of(self, windows: Flags) -> Flags:
        """Flag each point of a flagged window."""
        return self.touching(np.pad(windows, [(0, 0), (self.reach, self.reach)]))

    def variance(self, y: Floats) -> Value:
        """Return equation (3) alone, for the steps that only compare estimates."""
        return mean_square(self.differences(y))

    def blocks(
        self, y: NDArray[Any], overlap: int = 0
    ) -> Iterator[tuple[slice, slice, Floats, Floats]]:
        """Yield (series, windows, weights, differences) for 2-D y, in little memory.

        The weights and differences run `overlap` windows past the block's own, where
        the data allow. A window that touches a NaN has a NaN difference.
        """
        # Fresh memory is slow to touch, so only long data repay a large block.
        block = min(CACHE, max(CACHE // 8, y.size // 64))
        for own in self._spans(y.shape[1], block // min(len(y), 32) * self.alike):
            stop = min(own.stop + overlap, y.shape[1] - self.reach)
            w, on_steps = self.weights(own.start, stop)
            height = max(1, block // (stop - own.start))
            for top in range(0, len(y), height):
                series = slice(top, top + height)
                part = y[series, own.start : stop + self.reach]
                # This spares long data a pass.
                if block == CACHE and self.sigma is None and _has_low_level(part):
                    yield series, own, w, slide(part, w, self.lag)
                else:
                    steps = _steps(part, self.lag)
                    yield series, own, w, slide(steps, on_steps, self.lag)


def _has_low_level(y: NDArray[Any]) -> bool:
    """Say whether y is one float64 series that starts near 0, beside its scatter."""
    if len(y) > 1 or y.dtype != np.float64:
        return False
    return bool(abs(y[0, 0]) < 1e4 * abs(y[0, 1] - y[0, 0]))


def _steps(y: NDArray[Any], lag: int) -> Floats:
    """Subtract points `lag` apart, without overflow or a lost digit."""
    after, before = y[:, lag:], y[:, :-lag]
    if is_long(y):
        return minus(after, before)
    return np.asarray(np.subtract(after, before, dtype=np.float64))


def gap_between(a: Windows, b: Windows, count: Value) -> Value:
    """Return the sd of the log ratio of two estimates from the same normal noise."""
    gap = np.zeros(max(a.reach, b.reach) + 1)
    for sign, each in (1, a), (-1, b):
        D = np.correlate(each.d, each.d, "full")[each.r :]
        gap[: each.reach + 1 : each.lag] += sign * D
    return np.sqrt(4 * (gap @ gap) / count)


def _fitted(x: Floats, d: Floats, k: int) -> Floats:
    """Fit the weights d to each column of sorted x.

    In each window, take away the part of d that a polynomial of degree k in x can
    see, and restore unit length. Something is always left, since d changes sign at
    least k + 1 times and such a polynomial at most k times.
    """
    span = x[-1] - x[0]
    t = 2 * (x - x[0]) / np.where(span > 0, span, 1) - 1
    # Each polynomial is t times the last, made orthogonal to the rest, which is stable
    # where powers of t are not. Degrees that repeated points cannot carry are 0.
    basis = np.empty((k + 1, *t.shape))
    basis[0] = len(t) ** -0.5
    for p in range(1, k + 1):
        q = _reject(t * basis[p - 1], basis[:p])
        length = np.sqrt(np.einsum("ji,ji->i", q, q))
        basis[p] = q / np.where(length > 1e-12, length, np.inf)
    w = _reject(d[:, None], basis)
    return np.asarray(w / np.sqrt(np.einsum("ji,ji->i", w, w)))


def _reject(v: Floats, basis: Floats) -> Floats:
    """Project v off a basis. The second pass removes the first one's rounding."""
    for _ in range(2):
        v = v - np.einsum("pji,pi->ji", basis, np.einsum("pji,ji->pi", basis, v))
    return v
