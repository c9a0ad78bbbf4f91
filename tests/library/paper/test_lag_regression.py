import numpy as np
import pytest

import optk
from optk.datasets import gauss1, nile


@pytest.mark.parametrize(
    "r, value",
    [(1, 17404.091778602648), (2, 16782.781599007794)],  # vardif(x, y, 'ord', r, 10)
)
def test_equals_vared(r, value):
    found = optk.lag_regression(nile().y, r=r, lags=10)
    assert found.variance == pytest.approx(value, rel=1e-12)


def test_a_negative_result_is_kept_and_explained():
    with pytest.warns(UserWarning, match="negative.*fewer lags, or power=4"):
        found = optk.lag_regression(gauss1().y, r=2, k=1, lags=15)
    assert found.variance == pytest.approx(-9.590195341144096, rel=1e-11)  # VarED


@pytest.mark.parametrize("r, k, power", [(1, 0, 1), (3, 1, 4), (4, 2, 6), (3, 0, 2.5)])
def test_is_the_intercept_of_a_weighted_fit_for_each_series(r, k, power):
    y, j = np.random.default_rng(1).normal(size=(3, 60)), np.arange(1, 8)
    each = [optk.estimate(y, r=r, k=k, lag=lag).variance for lag in j]
    expected = np.polyfit((j / 60) ** power, each, 1, w=np.sqrt(60 - r * j))[1]
    found = optk.lag_regression(y + 1e6, r=r, k=k, lags=7, power=power)
    np.testing.assert_allclose(found.variance, expected)
    np.testing.assert_allclose(found.estimates, np.transpose(each))


@pytest.mark.parametrize(
    "y, options, message",
    [
        (np.ones(20), {"lags": 1}, "lags must be at least 2"),
        (np.ones(20), {"lags": 10}, "at least 21 points"),
        (np.ones(20), {"lags": 3, "power": 0}, "positive"),
        (np.r_[np.ones(20), np.nan], {"lags": 3}, r"y\[20\]"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        optk.lag_regression(y, r=2, **options)


def test_noise_too_small_to_square_is_refused():
    with pytest.raises(ValueError, match="Rescale y"):
        optk.lag_regression(optk.datasets.nile().y * 1e-200, r=1, lags=10)
