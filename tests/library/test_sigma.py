"""sigma=, which measures the noise in units of the error bars."""

import numpy as np
import pytest

import optk
from tests import dense
from tests.advice import may_warn

RNG = np.random.default_rng(1)
X, BARS = np.sort(RNG.random(90)), RNG.uniform(0.5, 4, 90)
Y = 30 * X + BARS * RNG.normal(size=90)


@pytest.mark.parametrize("x", [np.arange(90.0), X])
@pytest.mark.parametrize("lag", [1, 2])
def test_divides_each_difference_by_the_sd_that_the_bars_imply(x, lag):
    W = dense.rows(x, 3, 1, lag)
    e = W @ Y / np.sqrt(W**2 @ BARS**2)
    found = optk.estimate(Y, x, sigma=BARS, lag=lag, check=False)
    assert found.variance == pytest.approx(np.mean(e**2))


@pytest.mark.parametrize("x", [None, X, X.round(1)])
@pytest.mark.parametrize("options", [{}, {"method": "median"}, {"r": "auto"}])
def test_one_bar_for_all_only_rescales(x, options):
    plain = optk.estimate(Y, x, check=False, **options)
    found = optk.estimate(Y, x, sigma=2, check=False, **options)
    assert found.std == pytest.approx(plain.std / 2)
    assert found.standard_error == pytest.approx(plain.standard_error / 4, nan_ok=True)


@pytest.mark.parametrize("x", [X, X.round(1)], ids=["uneven", "ties"])
@may_warn
def test_the_interval_covers_the_true_factor(x):
    y = 1.5 * BARS * np.random.default_rng(2).normal(size=(1000, 90))
    found = optk.estimate(y, x, sigma=BARS, r=3)
    low, high = found.confidence_interval()
    assert found.variance.mean() == pytest.approx(2.25, rel=0.03)
    assert 0.92 < np.mean((low < 2.25) & (high > 2.25)) < 0.98


def test_each_series_may_have_its_own_bars():
    found = optk.estimate(np.c_[Y, Y], sigma=np.c_[BARS, 2 * BARS], axis=0)
    np.testing.assert_allclose(found.std * [1, 2], optk.estimate(Y, sigma=BARS).std)


def test_a_bar_that_is_masked_infinite_or_omitted_is_a_gap():
    bad = np.arange(90) == 40
    expected = optk.estimate(np.ma.array(Y, mask=bad), sigma=BARS).variance
    for bars in np.ma.array(BARS, mask=bad), np.where(bad, np.inf, BARS):
        assert optk.estimate(Y + 1e6 * bad, sigma=bars).variance == expected
    bars = np.where(bad, np.nan, BARS)
    assert optk.estimate(Y, sigma=bars, nan_policy="omit").variance == expected
    assert np.isnan(optk.estimate(Y, sigma=bars, nan_policy="propagate").variance)


@pytest.mark.parametrize(
    "bars, message",
    [
        (np.append(BARS[1:], 0), r"sigma\[89\] is 0.*masked_less_equal"),
        (-1, "must be positive"),
        (np.append(np.nan, BARS[1:]), r"sigma\[0\] is missing"),
        (BARS[1:], "each of the 90 points"),
        (np.eye(90) + 1, "own shape"),
    ],
)
def test_bad_bars_are_named(bars, message):
    with pytest.raises(ValueError, match=message):
        optk.estimate(Y, sigma=bars)


def test_x_ray_counts_have_poisson_noise():
    data = optk.datasets.steel()
    low, high = optk.estimate(data.y, sigma=data.sigma, r="auto").confidence_interval()
    assert low < 1 < high
