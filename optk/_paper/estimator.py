"""The difference-based estimator of the noise variance: equation (3)."""

import numpy as np

from optk._arguments import Floats, Value


def equation_3(y: Floats, d: Floats, lag: int = 1) -> Value:
    """Return the mean of the squared differences, along the last axis of y.

    With lag 1 this is the paper's formula, for n points and weights d_0, ..., d_r::

        sigma^2 = 1 / (n - r) * sum_i (sum_j d_j Y_(i+j))^2

    `optk.estimate` gives the same number on evenly spaced data.

    Examples
    --------
    >>> y, rice = np.array([1.0, 3.0, 2.0, 5.0]), optk.sequence(1, 0)
    >>> print(equation_3(y, rice).round(3))  # (4 + 1 + 9) / 2 / 3
    2.333
    """
    n, r = y.shape[-1], d.size - 1
    return np.sum(slide(y, d, lag) ** 2, axis=-1) / (n - r * lag)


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
