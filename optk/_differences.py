"""Slide a difference sequence along evenly spaced data."""

import numpy as np

from optk._checks import Floats


def slide(y: Floats, d: Floats, lag: int = 1) -> Floats:
    """Return sum_j d[j] * y[i + j * lag] for every i that fits, on the last axis."""
    windows = y.shape[-1] - (d.size - 1) * lag
    total = np.zeros((*y.shape[:-1], windows))
    for j, weight in enumerate(d):
        total += weight * y[..., j * lag : j * lag + windows]
    return total


def spread(e: Floats, d: Floats) -> Floats:
    """Apply the transpose of `slide`: hand each window's value back to its points."""
    margin = [(0, 0)] * (e.ndim - 1) + [(d.size - 1, d.size - 1)]
    return slide(np.pad(e, margin), d[::-1])
