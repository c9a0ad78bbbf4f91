"""How wrong the estimator is on average: equation (6) and Theorem 3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Floats, Value, scalar_or_array
from optk._arrays.values import finite_array
from optk._paper.estimator import slide
from optk._paper.sequences import bias_constant, delta, order, weights


@dataclass(frozen=True, eq=False)
class Risk:
    """The error of a variance estimator: floats for one setting, else arrays.

    Attributes
    ----------
    bias : float or ndarray
        The estimator's mean, less sigma^2.
    variance : float or ndarray
        The estimator's variance.
    mse : float or ndarray
        The squared bias plus the variance.
    relative_mse : float or ndarray
        ``n * mse / (2 * sigma**4)``, which the paper calls RMSE. It is not a root.
        The factor 2 is kept whatever the distribution of the errors.
    """

    bias: Value
    variance: Value
    mse: Value
    relative_mse: Value


def in_units(
    n: ArrayLike, sigma: Floats, bias: ArrayLike, variance: ArrayLike, mse: ArrayLike
) -> tuple[Value, Value, Value, Value]:
    """Turn figures worked out for unit noise into the four fields of a `Risk`."""
    fields = np.broadcast_arrays(
        np.multiply(bias, sigma**2),
        np.multiply(variance, sigma**4),
        np.multiply(mse, sigma**4),
        np.multiply(mse, n) / 2,
    )
    return tuple(scalar_or_array(field.copy()) for field in fields)


def setting(g: ArrayLike, sigma: ArrayLike, d: Floats) -> tuple[Floats, Floats]:
    """Check a mean and a noise level; return the mean's differences, and sigma."""
    mean, noise = finite_array(g, "g"), _noise_level(sigma)
    if mean.ndim == 0 or mean.shape[-1] < d.size:
        raise ValueError(
            f"g must hold the mean's values at {d.size} or more points along its "
            f"last axis, but its shape is {mean.shape}."
        )
    if mean.ndim == 1 and noise.shape == mean.shape:
        raise ValueError(
            "sigma has one value for each point, but the noise must have one size. "
            "To score several noise levels on this curve, pass sigma[:, None]."
        )
    try:
        np.broadcast_shapes(mean.shape[:-1], noise.shape)
    except ValueError:
        raise ValueError(
            f"sigma has shape {noise.shape}, which does not broadcast against the "
            f"{mean.shape[:-1]} curves in g. Give one sigma a curve."
        ) from None
    return slide(mean - mean[..., :1], d), noise


def risk(
    g: ArrayLike,
    sigma: ArrayLike,
    *,
    r: int = 3,
    k: int | None = None,
    d: ArrayLike | None = None,
    skewness: float = 0.0,
    kurtosis: float = 3.0,
) -> Risk:
    """Compute the exact bias, variance and MSE of `estimate` (equation (6)).

    No matrix is formed: time and memory grow linearly with the number of points.

    Parameters
    ----------
    g : array_like
        The mean's values at equally spaced points, along the last axis.
    sigma : float or array_like
        The noise standard deviation, broadcast against the other axes of `g`.
    r, k, d
        The sequence, as for `estimate`.
    skewness, kurtosis : float
        The third and fourth moments of the standardised errors. The kurtosis is not
        the excess: normal errors have 3.

    Returns
    -------
    Risk

    Examples
    --------
    >>> x = np.arange(1, 101) / 100
    >>> round(optk.risk(5 * np.sin(4 * np.pi * x), 1.0).relative_mse, 3)
    1.539
    """
    used = weights(r, k, d)
    leak, noise = setting(g, sigma, used)
    _check_moments(skewness, kurtosis)
    m = leak.shape[-1]  # n - r windows

    # With D = T'T, where T is `slide`, every term of (6) is a short convolution.
    Dg = _spread(leak, used)
    diagonal = _spread(np.ones(m), used**2)
    overlap = np.correlate(used, used, "full")
    shifts = np.abs(np.arange(1 - used.size, used.size))
    trace_of_square = np.maximum(m - shifts, 0) @ overlap**2

    bias = np.mean(leak**2, axis=-1) / noise**2
    variance = (
        4 * np.sum(Dg**2, axis=-1) / noise**2
        + 4 * skewness * (Dg @ diagonal) / noise
        + (kurtosis - 3) * (diagonal @ diagonal)
        + 2 * trace_of_square
    ) / m**2
    return Risk(*in_units(Dg.shape[-1], noise, bias, variance, bias**2 + variance))


def asymptotic_risk(
    n: ArrayLike,
    sigma: ArrayLike,
    roughness: ArrayLike,
    *,
    r: int = 3,
    k: int | None = None,
    kurtosis: float = 3.0,
) -> Risk:
    """Compute the leading terms of the bias and variance (Theorem 3).

    Parameters
    ----------
    n : int or array_like
        The number of points, equally spaced on [0, 1].
    sigma : float or array_like
        The noise standard deviation.
    roughness : float or array_like
        J_(k+1): the integral over [0, 1] of the squared derivative of order
        ``k + 1`` of the mean. The first three arguments broadcast together.
    r, k : int
        The sequence, as for `estimate`.
    kurtosis : float
        As for `risk`.

    Returns
    -------
    Risk

    Examples
    --------
    >>> J2 = 25 * (4 * np.pi) ** 4 / 2  # for the mean 5 sin(4 pi x)
    >>> round(optk.asymptotic_risk(100, 1.0, J2).relative_mse, 3)
    1.5
    """
    r, k = order(r, k)
    size, noise = finite_array(n, "n"), _noise_level(sigma)
    J = finite_array(roughness, "roughness")
    _check_moments(0.0, kurtosis)
    if (bad := size[(size <= r) | (size % 1 != 0)]).size:
        raise ValueError(f"n must be a whole number above r={r}, not {bad[0]:g}.")
    if np.any(J < 0):
        raise ValueError(
            "roughness is the integral of a square; it cannot be negative."
        )
    bias = bias_constant(r, k) * J * size ** (-2.0 * (k + 1)) / noise**2
    variance = (kurtosis - 1 + 4 * delta(r, k)) / size
    return Risk(*in_units(size, noise, bias, variance, bias**2 + variance))


def _noise_level(sigma: ArrayLike) -> Floats:
    noise = finite_array(sigma, "sigma")
    if np.any(noise <= 0):
        raise ValueError(
            f"sigma is a standard deviation and must be positive, not {noise.min():g}."
        )
    return noise


def _check_moments(skewness: float, kurtosis: float) -> None:
    if np.ndim(skewness) or np.ndim(kurtosis):
        raise TypeError("skewness and kurtosis must each be a single number.")
    least = 1 + finite_array(skewness, "skewness") ** 2
    if np.any(finite_array(kurtosis, "kurtosis") < least - 1e-12):
        raise ValueError(
            f"No distribution has skewness {skewness} and kurtosis {kurtosis}: the "
            "kurtosis is at least 1 + skewness^2. Add 3 to an excess kurtosis."
        )


def _spread(e: Floats, d: Floats) -> Floats:
    """Apply the transpose of `slide`: hand each window's value back to its points."""
    margin = [(0, 0)] * (e.ndim - 1) + [(d.size - 1, d.size - 1)]
    return slide(np.pad(e, margin), d[::-1])
