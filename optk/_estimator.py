"""The difference-based estimator of the noise variance (equation (3))."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optk._checks import Value, finite_array, scalar_or_array, whole_number
from optk._differences import slide
from optk._sequences import order, weights


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate` returns.

    Attributes
    ----------
    variance : float or ndarray
        The noise variance, in the units of `y` squared.
    r, k : int
        The sequence used; `k` is None when the weights came from `d`.
    """

    variance: Value
    r: int
    k: int | None

    @property
    def std(self) -> Value:
        """The noise standard deviation, in the units of `y`."""
        return self.variance**0.5


def estimate(
    y: ArrayLike,
    *,
    r: int = 3,
    k: int | None = None,
    d: ArrayLike | None = None,
    lag: int = 1,
    axis: int = -1,
) -> Estimate:
    """Estimate the variance of the noise in equally spaced data (equation (3)).

    Parameters
    ----------
    y : array_like
        The observations, in order.
    r, k : int
        The sequence; `k` defaults to ``min(1, r - 1)``.
    d : array_like, optional
        Your own weights, in place of `r` and `k`.
    lag : int
        Combine points this many steps apart.
    axis : int
        The axis along which each series runs.

    Examples
    --------
    >>> round(optk.estimate(optk.datasets.gauss1().y).std, 3)
    2.372
    """
    used = weights(r, k, d)
    lag = whole_number(lag, "lag", 1)
    data = np.moveaxis(np.atleast_1d(finite_array(y, "y")), axis, -1)
    needed = (used.size - 1) * lag + 1
    if data.shape[-1] < needed:
        raise ValueError(
            f"This sequence needs at least {needed} points, but y has "
            f"{data.shape[-1]} along axis {axis}. Lower r or lag, or check axis."
        )
    variance = np.mean(slide(data - data[..., :1], used, lag) ** 2, axis=-1)
    return Estimate(
        scalar_or_array(variance), used.size - 1, order(r, k)[1] if d is None else None
    )
