"""r="auto". Its accuracy over the paper's settings is asserted in chapter 12."""

import numpy as np
import pytest

import optk
from tests.advice import may_warn

X = np.arange(1, 201) / 200
NOISE = np.random.default_rng(1).normal(size=(30, 200))


@pytest.mark.parametrize("x", [None, X**2, X.round(2)])
@may_warn
def test_reports_the_sequence_that_it_used(x):
    y = 5 * np.sin(9 * X) + NOISE[:4] * [[0.01], [0.1], [1], [5]]
    together = optk.estimate(y, x, r="auto")
    for i, row in enumerate(y):
        alone = optk.estimate(row, x, r="auto")
        assert (alone.r, alone.k) == (together.r[i], together.k[i])
        fixed = optk.estimate(row, x, r=alone.r, k=alone.k)
        assert alone.variance == pytest.approx(fixed.variance)


def test_takes_long_windows_on_flat_data_and_high_degrees_on_precise_data():
    assert np.median(optk.estimate(NOISE, r="auto").r) > 4
    assert np.all(optk.estimate(np.sin(20 * X) + 1e-3 * NOISE, r="auto").k >= 2)


@pytest.mark.parametrize("k", [0, 2, 7])
def test_keeps_a_given_k(k):
    found = optk.estimate(NOISE[0], r="auto", k=k)
    assert found.k == k < found.r


def test_ignores_level_scale_and_sign():
    y = np.sin(9 * X) + 0.1 * NOISE
    plain, moved = (optk.estimate(z, r="auto") for z in (y, 1e9 - 1e3 * y))
    np.testing.assert_allclose(moved.std, 1e3 * plain.std, rtol=1e-6)


@pytest.mark.parametrize("n", [10, 11, 513, 20_000])
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("gaps", [0, 0.05, 0.3])
def test_is_near_the_truth_at_any_length(n, uneven, gaps):
    rng = np.random.default_rng(n)
    x = np.sort(rng.random(n)) if uneven else np.arange(n) / n
    y = 1e6 * x**3 + np.where(
        rng.random(n) < gaps * (n > 11), np.nan, rng.normal(size=n)
    )
    found = optk.estimate(y, x, r="auto", nan_policy="omit")
    if n > 11:
        assert abs(found.variance - 1) < 4 * found.standard_error
    else:
        assert found.k == found.r - 1


def test_a_fast_ripple_on_a_long_series_is_not_taken_for_noise():
    y = 3 * np.sin(np.arange(100_000) / 2) + np.random.default_rng(2).normal(
        size=100_000
    )
    assert optk.estimate(y, r="auto").variance == pytest.approx(1, abs=0.03)


def test_constant_data():
    with pytest.warns(UserWarning, match="rounding"):
        found = optk.estimate(np.ones(50), r="auto")
    assert (found.variance, found.confidence_interval()) == (0, (0, 0))


def test_many_gaps_do_not_lure_it_to_a_sequence_with_few_windows():
    rng = np.random.default_rng(6)
    y = 5 * np.sin(12 * np.arange(300) / 300) + rng.normal(size=(300, 300))
    y[:, rng.random(300) < 0.3] = np.nan
    assert optk.estimate(y, r="auto", nan_policy="omit").windows.min() > 30
    pairs = np.where(np.arange(200) % 3 == 0, np.nan, NOISE[0])
    pairs[0] = 0  # one run of three, and 65 of two
    assert optk.estimate(pairs, r="auto", nan_policy="omit").r == 1
