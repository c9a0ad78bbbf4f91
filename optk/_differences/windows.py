"""Slide a difference sequence along data, bending it to fit any design."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from optk._arguments import Floats, Value
from optk._arrays.values import is_long, minus

BLOCK = 2**17  # the most values handled at a time, so that the work stays in the cache


def slide(y: Floats, d: Floats, lag: int = 1) -> Floats:
    """Return sum_j d[j] * y[i + j * lag] for every i that fits, on the last axis.

    `d` may also hold one column of weights for each window.
    """
    windows = y.shape[-1] - (len(d) - 1) * lag
    if lag == 1 and d.ndim == 1 and y.size:
        # Run the series end to end, then drop the windows that straddle two.
        joined = np.correlate(y.ravel(), d, "full")[d.size - 1 :]
        return joined.reshape(y.shape)[..., :windows]
    total = np.zeros((*y.shape[:-1], windows))
    for j, weight in enumerate(d):
        total += weight * y[..., j * lag : j * lag + windows]
    return total


def spread(e: Floats, d: Floats) -> Floats:
    """Apply the transpose of `slide`: hand each window's value back to its points."""
    margin = [(0, 0)] * (e.ndim - 1) + [(d.size - 1, d.size - 1)]
    return slide(np.pad(e, margin), d[::-1])


def mean_square(e: Floats) -> Value:
    """Average the squares on the last axis, passing over NaN."""
    gaps = np.isnan(e)
    if not gaps.any():
        return np.vecdot(e, e) / e.shape[-1]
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

    def weights(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return the weights on errors of unit variance, and on the steps in y.

        Each has a column for each window, unless all are alike. The weights sum to
        zero, so they can act on the steps between points, and then no level, however
        high, costs a digit.
        """
        span, w = slice(start, stop + self.reach), self.d
        if self.x is not None:
            w = _fitted(self._columns(self.x[span]), self.d, self.k)
        if self.sigma is None:
            return w, -w.cumsum(axis=0)[:-1]
        w, bars = w.reshape(len(w), -1), self._columns(self.sigma[span])
        w = w / np.linalg.norm(w * bars, axis=0)
        return w * bars, -w.cumsum(axis=0)[:-1]

    @cached_property
    def all_weights(self) -> tuple[Floats, Floats]:
        design = self.sigma if self.x is None else self.x
        if design is None:
            return self.weights(0, 0)
        starts = range(0, design.size - self.reach, 4096)
        w, on_steps = zip(*(self.weights(i, i + 4096) for i in starts), strict=True)
        return np.hstack(w), np.hstack(on_steps)

    def _columns(self, values: Floats) -> Floats:
        return sliding_window_view(values, values.size - self.reach)[:: self.lag]

    def differences(self, y: Floats) -> Floats:
        """Return them all at once. A window that touches a NaN gives NaN."""
        if y.shape[-1] <= self.reach:
            return y[..., :0]
        steps = y[..., self.lag :] - y[..., : -self.lag]
        return slide(steps, self.all_weights[1], self.lag)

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
        count = y.shape[1] - self.reach
        # Fresh memory is slow to touch, so only long data repay a large block.
        block = min(BLOCK, max(BLOCK // 8, y.size // 64))
        width = block // min(len(y), 32) if self.alike else BLOCK // 4 // self.d.size
        width = min(count, max(width, 20 * self.reach))
        height = max(1, block // (width + self.reach))
        room = np.empty(
            min(len(y), height) * min(y.shape[1], width + overlap + self.reach)
        )
        for start in range(0, count, width):
            own = slice(start, min(start + width, count))
            stop = min(own.stop + overlap, count)
            if start == 0 or not self.alike:
                w, on_steps = self.weights(start, stop)
            for top in range(0, len(y), height):
                series = slice(top, top + height)
                part = y[series, start : stop + self.reach]
                # This spares long data a pass.
                if block == BLOCK and self.sigma is None and _has_low_level(part):
                    yield series, own, w, slide(part, w, self.lag)
                else:
                    steps = _steps(part, self.lag, room)
                    yield series, own, w, slide(steps, on_steps, self.lag)


def _has_low_level(y: NDArray[Any]) -> bool:
    """Say whether y is one float64 series that starts near 0, beside its scatter."""
    if len(y) > 1 or y.dtype != np.float64:
        return False
    return bool(abs(y[0, 0]) < 1e4 * abs(y[0, 1] - y[0, 0]))


def _steps(y: NDArray[Any], lag: int, room: Floats) -> Floats:
    """Subtract points `lag` apart, into `room`, without overflow or a lost digit."""
    after, before = y[:, lag:], y[:, :-lag]
    if is_long(y):
        return minus(after, before)
    steps = room[: after.size].reshape(after.shape)
    np.subtract(after, before, out=steps, dtype=np.float64)
    return steps


def gap_between(a: Windows, b: Windows, count: float) -> float:
    """Return the sd of the log ratio of two estimates from the same normal noise."""
    gap = np.zeros(max(a.reach, b.reach) + 1)
    for sign, each in (1, a), (-1, b):
        D = np.correlate(each.d, each.d, "full")[each.r :]
        gap[: each.reach + 1 : each.lag] += sign * D
    return float(np.sqrt(4 * (gap @ gap) / count))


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
