import tracemalloc
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optk


@given(st.integers(1, 7), st.integers(0, 6), st.integers(1, 25), st.integers(0, 99))
def test_equals_equation_6_with_dense_matrices(r, k, windows, seed):
    k, n = min(k, r - 1), r + windows
    g, sigma, skew, kurt = np.random.default_rng(seed).normal(size=n), 0.7, -1.2, 5.5
    T = sum(w * np.eye(n - r, n, k=j) for j, w in enumerate(optk.sequence(r, k)))
    D = T.T @ T
    diagonal = np.diag(np.diag(D))
    mse = (
        (g @ D @ g) ** 2
        + 4 * sigma**2 * g @ D @ D @ g
        + 4 * g @ D @ diagonal @ np.ones(n) * sigma**3 * skew
        + sigma**4 * np.trace(diagonal @ diagonal) * (kurt - 3)
        + 2 * sigma**4 * np.trace(D @ D)
    ) / (n - r) ** 2
    found = optk.risk(g, sigma, r=r, k=k, skewness=skew, kurtosis=kurt)
    assert found.bias == pytest.approx(g @ D @ g / (n - r))
    assert found.mse == pytest.approx(mse)
    assert found.variance == pytest.approx(mse - found.bias**2)
    assert found.relative_mse == pytest.approx(n * mse / (2 * sigma**4))


def test_equals_the_average_over_every_outcome():
    # Errors of 2 with chance 1/5, else -1/2: variance 1, skewness 1.5, kurtosis 3.25.
    g, errors = np.arange(8.0) ** 1.5, np.array(list(product([2, -0.5], repeat=8)))
    chances = np.where(errors > 0, 0.2, 0.8).prod(axis=1)
    losses = (optk.estimate(g + errors, r=2, k=0).variance - 1) ** 2
    found = optk.risk(g, 1, r=2, k=0, skewness=1.5, kurtosis=3.25)
    assert found.mse == pytest.approx(chances @ losses, rel=1e-12)


def test_curves_and_noise_levels_broadcast():
    g, sigma = np.random.default_rng(1).normal(size=(3, 20)), np.array([[0.5], [2]])
    each = [[optk.risk(curve, s).mse for curve in g] for s in sigma[:, 0]]
    np.testing.assert_allclose(optk.risk(g, sigma).mse, each)


def test_a_million_points_take_linear_memory_and_reach_the_limit():
    g = np.sin(np.arange(10**6) / 10**5)
    tracemalloc.start()
    found = optk.risk(g, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * g.nbytes
    assert found.relative_mse == pytest.approx(1.5, rel=1e-5)  # 1 + 2 delta


@pytest.mark.parametrize("r, k", [(1, 0), (4, 0), (3, 1), (5, 2)])
def test_theorem_3_is_the_limit_of_equation_6(r, k):
    n = 5000
    g = np.exp(4 * np.arange(1, n + 1) / n)
    roughness = 4 ** (2 * k + 2) * (np.exp(8) - 1) / 8
    exact = optk.risk(g, 2, r=r, k=k, kurtosis=9)
    limit = optk.asymptotic_risk(n, 2, roughness, r=r, k=k, kurtosis=9)
    assert limit.bias / exact.bias == pytest.approx(1, rel=0.01)
    assert limit.variance / exact.variance == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: optk.risk(np.ones(3), 1), "4 or more points"),
        (lambda: optk.risk([1, 2, np.nan, 4], 1), r"g\[2\] is nan"),
        (lambda: optk.risk(np.ones(9), 0), "must be positive"),
        (lambda: optk.risk(np.ones(9), np.nan), "sigma is nan"),
        (lambda: optk.risk(np.ones(9), 1, kurtosis=0), "excess"),
        (lambda: optk.risk(np.ones((2, 9)), [1, 2, 3]), "one sigma a curve"),
        (lambda: optk.asymptotic_risk(3, 1, 1), "above r=3"),
        (lambda: optk.risk(np.ones(9), np.ones(9)), "each point"),
        (lambda: optk.asymptotic_risk(30, 1, -1), "cannot be negative"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
