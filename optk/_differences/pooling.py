"""Pool the differences into one variance, and work out how uncertain it is.

The sum of the squared differences is a quadratic form y'Dy. With no bias, equation
(6) gives its variance as sigma^4 (2 tr(D^2) + excess kurtosis * sum of D_ii^2).
Every function here takes one series a row, sorted by x, with NaN in the gaps.
"""

from dataclasses import replace
from math import isnan
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._differences.windows import Windows

QUARTILE = NormalDist().inv_cdf(0.75)


class Sums(NamedTuple):
    """Totals over the complete windows of each series."""

    squares: Floats
    fourth_powers: Floats
    windows: Floats
    weight_fourth_powers: Floats
    trace: Floats  # tr(D^2)
    diagonal: Floats  # the sum of D_ii^2

    def estimate(self) -> tuple[Floats, Floats, Floats]:
        """Return the mean square, as in equation (3), its standard error and count."""
        # A difference has excess kurtosis sum(w^4) times that of the errors.
        m = self.windows
        excess = np.nan_to_num(self.fourth_powers * m / self.squares**2 - 3)
        # Short samples seem light-tailed by chance, and would get intervals that are
        # too narrow. So a negative excess counts only beyond two standard errors.
        margin = 2 * np.sqrt(24 * self.trace) / m
        excess = np.where(excess > 0, excess, np.minimum(excess + margin, 0))
        excess = np.maximum(excess * m / self.weight_fourth_powers, -1.9)
        relative_error = np.sqrt(2 * self.trace + excess * self.diagonal) / m
        return self.squares / m, self.squares / m * relative_error, m


def in_order(y: NDArray[Any], windows: Windows) -> Sums:
    """Add up the differences with the points as they stand."""
    totals = np.zeros((len(Sums._fields), len(y)))
    if y.shape[1] <= windows.reach:
        return Sums(*totals)
    last = None
    for series, own, w, e in windows.blocks(y, overlap=windows.reach):
        width = own.stop - own.start
        if last != (shape := (own.start if w.ndim > 1 else 0, width, e.shape[1])):
            last, overlaps = shape, _overlaps(w, windows.lag)  # the layout has changed
            complete = _count_pairs(e.shape[1], width, overlaps, windows.lag)
        e *= e
        squares = e[:, :width]
        total, geometry = np.einsum("si->s", squares), complete
        if isnan(total.sum() + e[:, width:].sum()):
            gaps = np.isnan(e)
            e[gaps] = 0
            total = squares.sum(axis=1)
            geometry = _count_pairs(1.0 - gaps, width, overlaps, windows.lag)
        totals[:2, series] += total, np.vecdot(squares, squares)
        totals[2:, series] += geometry
    return Sums(*totals)


def _overlaps(w: Floats, lag: int) -> list[Floats]:
    """For windows c * lag apart, find what each pair adds to the two traces."""
    if w.ndim == 1:
        both = [np.correlate(w, w, "full") ** 2, np.correlate(w**2, w**2, "full")]
        return list(np.transpose(both)[w.size - 1 :])
    found, square = [], w**2
    for c in range(min(len(w), -(-w.shape[1] // lag))):
        early = np.s_[c:, : w.shape[1] - c * lag]
        late = np.s_[: len(w) - c, c * lag :]
        shared = np.einsum("ji,ji->i", w[early], w[late])
        on_diagonal = np.einsum("ji,ji->i", square[early], square[late])
        found.append(np.array([shared**2, on_diagonal]))
    return found


def _count_pairs(
    present: Floats | int, width: int, overlaps: list[Floats], lag: int
) -> Floats:
    """Sum `overlaps` over the pairs of complete windows that start in this block.

    `present` is 1 for each complete window, or just their number if all are.
    """
    terms = []
    for c, overlap in enumerate(overlaps):
        if isinstance(present, int):
            pairs = max(0, min(width, present - c * lag))
            term = pairs * overlap if overlap.ndim == 1 else overlap[:, :pairs].sum(1)
            terms.append(term[None])
            continue
        late = present[:, c * lag :][:, :width]
        early = present[:, : late.shape[1]]
        if overlap.ndim == 1:
            terms.append(np.vecdot(early, late)[:, None] * overlap)
        else:
            terms.append((early * late) @ overlap[:, :width].T)
    trace, diagonal = (2 * sum(terms) - terms[0]).T
    return np.array([terms[0][:, 0].round(), terms[0][:, 1], trace, diagonal])


def over_all_orders(y: Floats, windows: Windows) -> Sums:
    """Average the sum of squares over every order of the points within ties.

    The average splits into the differences of the group means, and a multiple of
    each group's own sum of squares. All the series must have the same gaps.
    """
    from scipy import sparse

    assert windows.x is not None
    _, first, group, size = np.unique(windows.x, True, True, True)
    bars = np.ones(size.size)
    if windows.sigma is not None:  # tied points trade places, so they share a bar
        bars = np.sqrt(np.add.reduceat(windows.sigma**2, first) / size)
        windows = replace(windows, sigma=bars[group])
    whole = ~np.isnan(windows.differences(y[0]))
    points = np.flatnonzero(whole) + windows.lag * np.arange(windows.d.size)[:, None]
    w = np.hstack([w for _, _, w, _ in windows.blocks(y[:1])])[:, whole]
    weight, owner = w.ravel(), group[points].ravel()

    # D acts on the group means through `between`, and within groups as a multiple
    # of the identity that makes up the rest of each group's share of the trace.
    row = np.tile(np.arange(w.shape[1]), len(w))
    shape = (w.shape[1], size.size)
    on_means = sparse.csr_array((weight / np.sqrt(size)[owner], (row, owner)), shape)
    between = on_means.T @ on_means
    share = np.bincount(owner, weight**2, size.size)
    within = (share - between.diagonal()) / np.maximum(size - 1, 1)

    y = y - np.fmax.reduce(y, axis=1, keepdims=True)  # so that the means keep digits
    means = (np.add.reduceat(y, first, axis=1) / size)[:, group]
    scatter = np.nan_to_num((y - means) / bars[group]) ** 2
    squares = np.nansum(windows.differences(means) ** 2, axis=1)
    squares += scatter @ within[group]
    one = windows.differences(y)[:, whole] ** 2  # any one order gives the kurtosis
    alike = np.ones(len(y))
    return Sums(
        squares=squares,
        fourth_powers=np.nan_to_num(np.vecdot(one, one) * (squares / one.sum(1)) ** 2),
        windows=alike * w.shape[1],
        weight_fourth_powers=alike * np.sum(w**4),
        trace=alike * (np.sum(between.data**2) + within**2 @ (size - 1)),
        diagonal=alike * np.sum(share**2 / size),
    )


def by_median(y: NDArray[Any], windows: Windows) -> tuple[Floats, Floats]:
    """Return the variance from the median absolute difference, and the count."""
    sizes = np.empty((len(y), y.shape[1] - windows.reach))
    for series, own, _, e in windows.blocks(y):
        sizes[series, own] = np.abs(e)
    return median_sd(sizes) ** 2, np.isfinite(sizes).sum(axis=1, dtype=float)


def median_sd(sizes: Floats) -> Floats:
    """Turn absolute differences into a normal sd on the last axis, passing over NaN."""
    if not sizes.size:
        return np.full(sizes.shape[:-1], np.nan)
    rows = np.sort(sizes.reshape(-1, sizes.shape[-1]))  # NaN goes last
    count, each = np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    middle = (rows[each, (count - 1) // 2] + rows[each, count // 2]) / 2
    return np.reshape(middle / QUARTILE, sizes.shape[:-1])
