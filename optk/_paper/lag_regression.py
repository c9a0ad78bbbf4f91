"""Remove bias by extrapolating over lags (the framework of Section 6)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Floats, Value, scalar_or_array, warn, whole_number
from optk._arrays.values import check_scale, finite_array
from optk._paper.estimator import equation_3
from optk._paper.sequences import order, weights


@dataclass(frozen=True, eq=False)
class LagRegression:
    """What `lag_regression` returns; its docstring describes the fields."""

    variance: Value
    r: int
    k: int
    estimates: Floats = field(repr=False)


def lag_regression(
    y: ArrayLike, *, r: int, k: int | None = None, lags: int, power: float = 2
) -> LagRegression:
    """Estimate the noise variance by regressing difference estimates on their lag.

    The estimate at lag j is regressed on ``(j / n)**power``, with weight ``n - r*j``,
    and the intercept is returned. For ``r=1`` this is the estimator of Tong and Wang
    (2005), and for any `r` the framework of Dai, Tong and Zhu (2017).

    Parameters
    ----------
    y : array_like
        Evenly spaced observations with no gaps, along the last axis.
    r, k : int
        The sequence, as for `estimate`.
    lags : int
        Use the lags from 1 to this; at least 2.
    power : float
        The published power is 2. The bias of a sequence grows with ``2 * (k + 1)``.

    Returns
    -------
    result
        Its `variance` is the intercept, which can be negative. Its `estimates` are
        those at each lag, on the last axis, and `r` and `k` name the sequence.

    Warns
    -----
    UserWarning
        If the intercept is negative, which shows that the line does not fit.

    Examples
    --------
    >>> round(optk.lag_regression(optk.datasets.nile().y, r=1, lags=10).variance)
    17404
    """
    r, k = order(r, k)
    lags = whole_number(lags, "lags", 2)
    exponent = finite_array(power, "power")
    if exponent.ndim or exponent <= 0:
        raise ValueError(f"power must be one positive number, not {power!r}.")
    data = np.atleast_1d(finite_array(y, "y"))
    n = data.shape[-1]
    if n <= r * lags:
        raise ValueError(
            f"r={r} and lags={lags} need at least {r * lags + 1} points, but y has {n} "
            "along its last axis. Lower r or lags."
        )

    j, d, data = np.arange(1, lags + 1), weights(r, k, None), data - data[..., :1]
    estimates = np.stack([equation_3(data, d, int(i)) for i in j], -1)
    check_scale(data.reshape(-1, n), estimates[..., 0].ravel(), ...)
    share = (n - r * j) / np.sum(n - r * j)
    z = (j / lags) ** exponent  # the regressor's scale does not move the intercept
    centred = z - share @ z
    variance = estimates @ (
        share - (share @ z) * share * centred / (share @ centred**2)
    )
    if np.any(variance < 0):
        better = f", or power={2 * (k + 1)}" if power != 2 * (k + 1) else ""
        warn(
            "The estimated variance is negative: the estimates do not rise in a "
            f"straight line against lag**{power:g}, and the fit overshoots at lag 0. "
            f"Try fewer lags{better}."
        )
    return LagRegression(scalar_or_array(variance), r, k, estimates)
