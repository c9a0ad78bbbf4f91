from fractions import Fraction
from itertools import accumulate
from math import comb, factorial

import mpmath
import numpy as np
import pytest
from scipy.signal import savgol_coeffs

import optk

SMALL = [(r, k) for r in range(1, 13) for k in range(r)]
EVERY = [(r, k) for r in range(1, 201) for k in range(r if r <= 30 else 5)]


def exact_autocorrelations(r, k):
    """Theorem 1 as printed, by inverting V_k in 400-digit arithmetic."""
    U = mpmath.matrix([[c ** (2 * s) for s in range(k + 1)] for c in range(1, r + 1)])
    first = mpmath.lu_solve(U.T * U, mpmath.eye(k + 1)[:, 0])
    return list(-U * first / 2), first[0] / 4


def weights_from_roots(r, k):
    """Theorem 2 by its own route: each root polished by Newton's method."""
    D, _ = exact_autocorrelations(r, k)
    rest = [*D[::-1], 1, *D]
    for _ in range(2 * k + 2):
        rest = list(accumulate(rest))[:-1]
    # Only starting points come from the library; wrong ones would not give r - k - 1
    # distinct roots on one side of the circle.
    start = (
        np.roots(optk.sequence(r, k)[::-1])
        if r > 30
        else np.roots(np.array(rest, float))
    )
    start = start[np.argsort(np.abs(start - 1))[k + 1 :]] if r > 30 else start
    roots = []
    for z in map(mpmath.mpc, start):
        if r > 30 or (abs(z) > 1) == (k == 0):
            for _ in range(30):
                value, slope = mpmath.polyval(rest, z, derivative=True)
                z -= value / slope
                if abs(value / slope) < 1e-25:
                    break
            assert (abs(z) > 1) == (k == 0)
            roots.append(z)
    assert (
        len({complex(round(z.real, 8), round(z.imag, 8)) for z in roots}) == r - k - 1
    )
    a = np.array([mpmath.mpc(1)])
    for z in [1] * (k + 1) + roots:
        a = np.append(0, a) - np.append(a, 0) * z
    a = np.array([value.real for value in a])
    return a * (mpmath.sign(a[0]) / mpmath.sqrt(a @ a))


@pytest.mark.parametrize(
    "r, k",
    [
        (2, 0),
        (3, 1),
        (5, 3),
        (12, 8),
        (30, 0),
        (30, 9),
        (30, 22),
        (30, 28),
        (97, 1),
        (200, 4),
    ],
)
def test_weights_match_high_precision_roots(r, k):
    with mpmath.workdps(400 if r <= 30 else 120):
        d = weights_from_roots(r, k)
        j = np.arange(r + 1).astype(object)
        C = [float(j**p @ d / factorial(p)) for p in range(k + 1, min(r, 30) + 1)]
    assert np.abs(optk.sequence(r, k) - d.astype(float)).max() < 1e-13
    ours = optk.taylor_coefficients(r, k)
    assert not ours[: k + 1].any()
    np.testing.assert_allclose(ours[k + 1 : 31], C, rtol=1e-7)
    assert optk.bias_constant(r, k) == pytest.approx(C[0] ** 2, rel=1e-13)


def test_every_sequence_in_range_meets_the_constraints_and_theorem_1():
    for r, k in EVERY:
        d = optk.sequence(r, k)
        assert d.dtype == np.float64 and d.size == r + 1 and d[0] > 0 and d[-1] != 0
        powers = np.linspace(-1, 1, r + 1) ** np.arange(k + 1)[:, None]
        assert np.abs(powers @ d).max() < 1e-13
        found = np.correlate(d, d, "full")[r:]
        assert np.abs(found - [1, *optk.autocorrelations(r, k)]).max() < 1e-13


@pytest.mark.parametrize("r, k", [(1, 0), (7, 3), (30, 17), (30, 29), (200, 4)])
def test_constants_match_the_inverse_of_v(r, k):
    with mpmath.workdps(400):
        D, delta = exact_autocorrelations(r, k)
        ours = [optk.delta(r, k, exact=True), *optk.autocorrelations(r, k, exact=True)]
        for fraction, expected in zip(ours, [delta, *D], strict=True):
            assert (
                abs(expected * fraction.denominator / fraction.numerator - 1) < 1e-100
            )


def test_closed_forms():
    # Sections 2.1 and 2.2 of the paper, and chapter 4's first exercise.
    for r in range(1, 31):
        assert optk.delta(r, 0, exact=True) == Fraction(1, 4 * r)
        ratio = Fraction(comb(4 * r, 2 * r), comb(2 * r, r) ** 2)
        assert optk.delta(r, r - 1, exact=True) == (ratio - 1) / 2
    np.testing.assert_allclose(optk.sequence(3, 1), np.array([1, 0, -3, 2]) / 14**0.5)
    assert type(optk.delta(3, 1)) is float


@pytest.mark.parametrize("r, k", [(3, 1), (8, 2), (12, 1)])
def test_autocorrelations_match_scipys_smoother(r, k):
    w = savgol_coeffs(2 * r + 1, 2 * k)[r:]
    np.testing.assert_allclose(
        optk.autocorrelations(r, k), -w[1:] / (1 - w[0]), atol=1e-11
    )


@pytest.mark.parametrize("r, k", SMALL)
def test_equivalent_sequences_are_distinct_solutions(r, k):
    rows = optk.equivalent_sequences(r, k)
    assert np.array_equal(rows[0], optk.sequence(r, k))
    assert len(np.unique(rows.round(6), axis=0)) == len(rows) == 2 ** ((r - k) // 2)
    for d in rows:
        found = np.correlate(d, d, "full")[r:]
        assert d[0] > 0
        np.testing.assert_allclose(found, [1, *optk.autocorrelations(r, k)], atol=1e-11)


@pytest.mark.parametrize(
    "function",
    [
        optk.sequence,
        optk.equivalent_sequences,
        optk.autocorrelations,
        optk.taylor_coefficients,
    ],
)
def test_a_caller_cannot_corrupt_the_cache(function):
    before = function(4, 1).copy()
    function(4, 1)[...] = 7
    optk.autocorrelations(4, 1, exact=True).clear()
    assert np.array_equal(function(4, 1), before)


@pytest.mark.parametrize(
    "r, k, error, message",
    [
        (3, 3, ValueError, "k must be below r"),
        (0, 0, ValueError, "r must be at least 1"),
        (3, -1, ValueError, "k must be at least 0"),
        (3.0, 1, TypeError, "whole number"),
        (True, 0, TypeError, "whole number"),
        (31, 5, ValueError, "supported range"),
        (10**9, 0, ValueError, "supported range"),
    ],
)
def test_bad_orders_are_refused(r, k, error, message):
    for function in optk.sequence, optk.delta, optk.equivalent_sequences:
        with pytest.raises(error, match=message):
            function(r, k)


def test_equivalent_sequences_stop_at_twelve():
    with pytest.raises(ValueError, match="r <= 12"):
        optk.equivalent_sequences(13, 0)
