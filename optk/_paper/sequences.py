"""The optimal-k difference sequences and their constants (Section 3)."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, factorial, sqrt
from typing import Literal, overload

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from optk._arguments import Floats, whole_number
from optk._arrays.values import finite_array

DEFAULT_ORDER = 3


def order(r: object, k: object) -> tuple[int, int]:
    """Check the pair (r, k), and fill in the default k."""
    r = whole_number(r, "r", 1)
    k = min(1, r - 1) if k is None else whole_number(k, "k", 0)
    if k >= r:
        raise ValueError(
            f"k must be below r, but r={r} and k={k}; use k <= {r - 1} or r >= {k + 1}."
        )
    if r > (200 if k <= 4 else 30):
        raise ValueError(
            f"r={r}, k={k} is beyond the supported range: r <= 30 for any k, and "
            "r <= 200 for k <= 4. Choose a smaller r or k."
        )
    return r, k


def weights(r: object, k: object, d: ArrayLike | None) -> Floats:
    """Return the weights that the options r, k and d ask for."""
    if d is None:
        return _sequence(*order(r, k))
    given = finite_array(d, "d")
    if given.ndim != 1 or given.size < 2 or not given.any():
        raise ValueError("d must be a flat list of two or more weights, not all zero.")
    if k is not None or r not in (DEFAULT_ORDER, given.size - 1):
        raise ValueError("d fixes the sequence by itself; leave out r and k, or d.")
    scaled = given / np.abs(given).max()
    scaled /= np.linalg.norm(scaled)
    # A table printed to three decimals can miss zero by this much, and no more.
    if abs(scaled.sum()) > 5e-4 * given.size:
        raise ValueError(
            f"The weights d must sum to zero, but they sum to {given.sum():.4g}, "
            "which is more than rounding explains. Check their signs and digits."
        )
    scaled -= scaled.mean()
    return np.asarray(scaled / np.linalg.norm(scaled))


def sequence(r: int, k: int) -> Floats:
    """Compute the optimal-k difference sequence of order r.

    These weights solve problem (12): among unit-length sequences that are blind to
    polynomials of degree `k`, they give the estimator the least asymptotic variance.

    Parameters
    ----------
    r : int
        The order; there are ``r + 1`` weights. At most 30, or 200 when ``k <= 4``.
    k : int
        From 0 (the optimal sequence) to ``r - 1`` (the ordinary sequence).

    Returns
    -------
    ndarray
        A new array, right to 1e-12, with ``d[0] > 0``, as the paper's Table 1 has it.

    Examples
    --------
    >>> optk.sequence(3, 1).round(4)
    array([ 0.2673,  0.    , -0.8018,  0.5345])
    """
    return _sequence(*order(r, k)).copy()


def equivalent_sequences(r: int, k: int) -> Floats:
    """List every sequence with the same autocorrelations as ``sequence(r, k)``.

    Theorem 2 lets each real root, and each conjugate pair, be swapped for its
    reciprocal. All the results solve problem (12).

    Parameters
    ----------
    r, k : int
        As for `sequence`, with `r` at most 12, since the count grows like 2^(r/2).

    Returns
    -------
    ndarray
        One sequence a row, each with ``d[0] > 0``; ``sequence(r, k)`` comes first.

    Examples
    --------
    >>> optk.equivalent_sequences(2, 0).round(3)
    array([[ 0.809, -0.5  , -0.309],
           [ 0.309,  0.5  , -0.809]])
    """
    r, k = order(r, k)
    if r > 12:
        raise ValueError(f"Equivalent sequences are listed for r <= 12, not r={r}.")
    rest = _sequence(r, k)
    for _ in range(k + 1):
        rest = np.cumsum(rest)[:-1]  # divides by 1 - t
    upper = [z for z in polynomial.polyroots(rest) if z.imag >= 0]
    rows = []
    for powers in product((1, -1), repeat=len(upper)):
        chosen = [z**power for z, power in zip(upper, powers, strict=True)]
        chosen += [z.conjugate() for z in chosen if z.imag != 0]
        roots = np.append(np.ones(k + 1), chosen)
        rows.append(_tidy(np.asarray(polynomial.polyfromroots(roots).real, float)))
    return np.array([_sequence(r, k), *rows[1:]])


@overload
def delta(r: int, k: int, *, exact: Literal[False] = False) -> float: ...
@overload
def delta(r: int, k: int, *, exact: Literal[True]) -> Fraction: ...
def delta(r: int, k: int, *, exact: bool = False) -> float | Fraction:
    """Compute the variance penalty of ``sequence(r, k)`` (Theorem 1).

    It is the sum of the squared `autocorrelations`.

    Parameters
    ----------
    r, k : int
        As for `sequence`.
    exact : bool
        Return a Fraction, not a float.

    Examples
    --------
    >>> optk.delta(4, 1, exact=True)
    Fraction(59, 344)
    """
    value = _delta(*order(r, k))
    return value if exact else float(value)


@overload
def autocorrelations(r: int, k: int, *, exact: Literal[False] = False) -> Floats: ...
@overload
def autocorrelations(r: int, k: int, *, exact: Literal[True]) -> list[Fraction]: ...
def autocorrelations(r: int, k: int, *, exact: bool = False) -> Floats | list[Fraction]:
    """Compute D_1, ..., D_r, where D_c sums ``d[j] * d[j + c]`` (Theorem 2).

    Parameters
    ----------
    r, k : int
        As for `sequence`.
    exact : bool
        Return a list of Fractions, not an array.

    Examples
    --------
    >>> optk.autocorrelations(3, 1, exact=True)
    [Fraction(-3, 7), Fraction(-3, 14), Fraction(1, 7)]
    """
    values = _autocorrelations(*order(r, k))
    return list(values) if exact else np.array(values, dtype=np.float64)


def taylor_coefficients(r: int, k: int) -> Floats:
    """Compute C_0, ..., C_r, where C_p sums ``j**p * d[j] / p!`` (equation (8)).

    The first ``k + 1`` are exactly zero. The rest are irrational in general, though
    the square of the next one is rational: see `bias_constant`.

    Parameters
    ----------
    r, k : int
        As for `sequence`.

    Examples
    --------
    >>> optk.taylor_coefficients(3, 1).round(4)
    array([0.    , 0.    , 0.8018, 1.3363])
    """
    r, k = order(r, k)
    rest = _sequence(r, k)
    # The C_p are the Taylor coefficients in u of d(t) at t = exp(u). Summing
    # j^p d_j cancels badly, so expand d(t) = (1 - t)^(k+1) rest(t) factor by factor,
    # with rest(1) pinned to its exact size. Each half of rest is summed from its
    # own end, which keeps the partial sums short.
    for _ in range(k + 1):
        ahead, behind = np.cumsum(rest)[:-1], -np.cumsum(rest[::-1])[-2::-1]
        rest = np.where(np.arange(ahead.size) < ahead.size / 2, ahead, behind)
    steps = np.arange(rest.size) / np.arange(1, r + 1)[:, None]
    series = np.append(rest.sum(), np.cumprod(steps, axis=0) @ rest)
    series *= sqrt(bias_constant(r, k)) / abs(series[0])
    one_minus_exp = np.append(0.0, -np.cumprod(1 / np.arange(1, r + 1)))
    for _ in range(k + 1):
        series = np.convolve(series, one_minus_exp)[: r + 1]
    return series + 0.0


@overload
def bias_constant(r: int, k: int, *, exact: Literal[False] = False) -> float: ...
@overload
def bias_constant(r: int, k: int, *, exact: Literal[True]) -> Fraction: ...
def bias_constant(r: int, k: int, *, exact: bool = False) -> float | Fraction:
    """Compute the square of C_(k+1), which sets the leading bias in Theorem 3.

    Parameters
    ----------
    r, k : int
        As for `sequence`.
    exact : bool
        Return a Fraction, not a float.

    Examples
    --------
    >>> optk.bias_constant(3, 1, exact=True)
    Fraction(9, 14)
    """
    r, k = order(r, k)
    power = 2 * (k + 1)  # the identity behind Lemma 1, at s = k + 1
    moment = sum(c**power * D for c, D in enumerate(_autocorrelations(r, k), 1))
    value = Fraction(2 * abs(moment), factorial(power))
    return value if exact else float(value)


@cache
def _delta(r: int, k: int) -> Fraction:
    return sum((D * D for D in _autocorrelations(r, k)), Fraction(0))


@cache
def _autocorrelations(r: int, k: int) -> tuple[Fraction, ...]:
    """Solve Theorem 1's linear problem in rational arithmetic.

    V_k is the Gram matrix of 1, u, ..., u^k on the points u = c^2. In a basis of
    orthogonal polynomials it is diagonal, so nothing needs inverting. Each
    polynomial is held by its values at u = 0, 1, 4, ..., r^2.
    """
    u = np.array([Fraction(c * c) for c in range(r + 1)])
    before, p = 0 * u, 0 * u + 1
    total, norm_before = 0 * u, Fraction(1)
    for _ in range(k + 1):
        norm = p[1:] @ p[1:]
        total = total + p * (p[0] / norm)
        shift = (u * p)[1:] @ p[1:] / norm
        before, p = p, (u - shift) * p - norm / norm_before * before
        norm_before = norm
    return tuple(-total[1:] / 2)


@cache
def _sequence(r: int, k: int) -> Floats:
    """Recover the weights from their autocorrelations without finding any root.

    On the unit circle Theorem 2's polynomial is the squared gain of the weights.
    Divide out its zero at t = 1 and the rest is positive, so it has a logarithm.
    Keeping the positive-frequency half of that logarithm (Kolmogorov's method)
    picks the factor whose roots all lie outside the circle.
    """
    if k == r - 1:  # equation (11)
        d = _tidy(np.array([(-1.0) ** j * comb(r, j) for j in range(r + 1)]))
    else:
        size = 1 << (64 * (r + 1)).bit_length()
        angle = 2 * np.pi * np.arange(size // 2 + 1) / size
        cepstrum = np.fft.irfft(np.log(_reduced_gain(r, k, angle)))
        cepstrum[0] /= 2
        factor = np.exp(np.fft.rfft(cepstrum[: size // 2], size))
        one_minus_t = 2j * np.sin(angle / 2) * np.exp(-0.5j * angle)
        d = np.fft.irfft(factor * one_minus_t ** (k + 1))[: r + 1]
        d = _tidy(d if k == 0 else d[::-1])  # Table 1 reverses the rows with k > 0
    d.flags.writeable = False
    return d


def _reduced_gain(r: int, k: int, angle: Floats) -> Floats:
    """Evaluate (1 + 2 sum D_c cos(c w)) / (2 - 2 cos w)^(k+1) at w = `angle`."""
    D = _autocorrelations(r, k)
    gain = np.fft.hfft(np.array([1, *D], dtype=float), 2 * angle.size - 2)[: angle.size]
    gap = (2 * np.sin(angle / 2)) ** 2
    reduced = np.full(angle.size, bias_constant(r, k))  # the limit at w = 0
    safe = gain > 0.05
    reduced[safe] = gain[safe] / gap[safe] ** (k + 1)
    # Near w = 0 the sum cancels almost wholly, so redo it there with enough digits.
    # It is a Chebyshev series in cos w.
    redo = ~safe & (angle > 0)
    with localcontext(prec=30 + 8 * (k + 1)):
        long_gap = np.array([Decimal(value) for value in gap[redo]])
        series = [Decimal(2 * D_c.numerator) / D_c.denominator for D_c in D]
        long_gain = chebyshev.chebval(1 - long_gap / 2, np.array([1, *series]))
        reduced[redo] = long_gain / long_gap ** (k + 1)
    return reduced


def _tidy(d: Floats) -> Floats:
    """Scale to unit length with d[0] > 0, and clear rounding dust from true zeros."""
    d = d / np.copysign(np.linalg.norm(d), d[0])
    return np.where(np.abs(d) < 1e-14, 0.0, d)
