"""The points of the page's own pictures, which need no matplotlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from own_data.columns import Floats

WIDTHS = (7, 11, 21, 41, 81)  # points in a local fit


def outline(y: Floats) -> list[list[float]]:
    """Return the places and heights of the points in a column's small picture."""
    at = np.flatnonzero(~np.isnan(y))
    at = at[_extremes(y[at], 60)]
    return [at.tolist(), y[at].tolist()]


def _extremes(y: Floats, count: int) -> NDArray[np.intp]:
    """Find the lowest and highest point in each of so many stretches."""
    parts = np.array_split(np.arange(y.size), min(count, y.size))
    return np.unique([at[[y[at].argmin(), y[at].argmax()]] for at in parts])


def scatter(
    lag: int, y: Floats, x: NDArray[Any] | None = None, sigma: Floats | None = None
) -> dict[str, Any]:
    """Return the large picture: the points in order of x, and a line through them.

    A long series is thinned, but keeps its spikes. Dates are in milliseconds.
    """
    dated = x is not None and x.dtype.kind == "M"
    if x is None:
        x = np.arange(1, y.size + 1)
    elif dated:
        x = (x - np.datetime64("1970-01-01")) / np.timedelta64(1, "ms")
    table = np.array([x, y, np.ones(y.size) if sigma is None else sigma], float)
    table = table[:, np.isfinite(table).all(axis=0)]
    x, y, bars = table[:, np.argsort(table[0], kind="stable")]
    shown = np.union1d(np.arange(0, y.size, y.size // 1500 + 1), _extremes(y, 100))
    return {
        "x": x[shown].tolist(),
        "y": y[shown].tolist(),
        "line": _line(x, y, shown, lag).tolist(),
        "bars": bars[shown].tolist(),
        "dated": dated,
        "thinned": shown.size < y.size,
    }


def _line(x: Floats, y: Floats, shown: NDArray[np.intp], lag: int) -> Floats:
    """Fit local parabolas, over the width that best predicts a point left out.

    With a `lag`, detail that short counts as noise, so the line must not follow it.
    """
    possible = [width for width in WIDTHS if width <= y.size]
    fits = []
    for width in [w for w in possible if w > 10 * (lag - 1)] or possible[-1:]:
        starts = np.clip(shown - width // 2, 0, y.size - width)
        near = starts[:, None] + np.arange(width)
        u = x[near] - x[shown, None]
        u /= np.maximum(abs(u).max(axis=1, keepdims=True), 1e-300)
        powers = np.stack([np.ones_like(u), u, u * u], axis=1)
        inverse = np.linalg.pinv(powers @ powers.swapaxes(1, 2), 1e-10, hermitian=True)
        weights = (inverse[:, :1] @ powers)[:, 0]
        line = (weights * y[near]).sum(axis=1)
        misses = abs(y[shown] - line) / np.maximum(1 - inverse[:, 0, 0], 1e-6)
        fits.append((misses.mean(), line))
    return np.asarray(min(fits, key=lambda fit: fit[0])[1])
