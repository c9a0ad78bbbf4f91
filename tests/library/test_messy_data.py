"""Gaps, masks, outliers and rounding."""

import warnings

import numpy as np
import pandas as pd
import pytest

import optk
from tests import dense
from tests.advice import may_warn

RNG = np.random.default_rng(1)
Y, X = RNG.normal(size=80), np.sort(RNG.random(80))
GAPS = np.isin(np.arange(80), [0, 17, 18, 50])
HOLED = np.where(GAPS, np.nan, Y)
OPTIONS = [{}, {"x": X}, {"x": X.round(1)}, {"r": "auto"}, {"method": "median"}]


@pytest.mark.parametrize("x", [np.arange(80.0), X])
def test_omit_drops_the_windows_that_touch_a_gap(x):
    e = dense.rows(x, 3, 1, missing=np.flatnonzero(GAPS)) @ Y
    found = optk.estimate(HOLED, x, nan_policy="omit")
    assert (found.variance, found.windows) == (pytest.approx(np.mean(e**2)), e.size)
    median = optk.estimate(HOLED, x, nan_policy="omit", method="median")
    assert median.std == pytest.approx(np.median(np.abs(e)) / 0.6744897502)


@pytest.mark.parametrize("options", OPTIONS)
def test_every_kind_of_missing_value_is_a_gap(options):
    expected = optk.estimate(HOLED, nan_policy="omit", **options).variance
    hidden = np.ma.masked_equal(np.where(GAPS, -9999, Y), -9999)
    assert optk.estimate(hidden, **options).variance == expected
    assert optk.estimate([[hidden]], **options).variance == [[expected]]
    for y in pd.Series(HOLED, dtype="Float64"), np.where(GAPS, None, Y).tolist():
        assert optk.estimate(y, nan_policy="omit", **options).variance == expected
        with pytest.raises(ValueError, match=r"y\[0\] is missing.*nan_policy"):
            optk.estimate(y, **options)


@pytest.mark.parametrize("options", OPTIONS)
@may_warn
def test_each_series_has_its_own_gaps(options):
    y = np.array([Y, HOLED, HOLED[::-1], 2 * HOLED])
    each = [optk.estimate(row, nan_policy="omit", **options).variance for row in y]
    found = optk.estimate(y.T, nan_policy="omit", axis=0, **options)
    np.testing.assert_allclose(found.variance, each)
    found = optk.estimate(y, nan_policy="propagate", **options)
    np.testing.assert_allclose(found.variance, [each[0], np.nan, np.nan, np.nan])


@pytest.mark.parametrize("options", OPTIONS)
def test_an_empty_series_among_many_is_nan_with_a_warning(options):
    with pytest.warns(UserWarning, match="1 of 2 series"):
        found = optk.estimate([Y, Y * np.nan], nan_policy="omit", **options)
    assert np.isnan(found.variance).tolist() == [False, True]


def test_a_nan_that_no_window_touches_is_still_reported():
    with pytest.raises(ValueError, match=r"y\[17\]"):
        optk.estimate(np.r_[Y[:17], np.nan, Y[18:30]], r=1, lag=20)


@pytest.mark.parametrize(
    "y",
    [
        np.round(1013 + np.linspace(0, 0.6, 80) + Y / 1000, 2).astype(np.float32),
        np.round(np.round(np.linspace(50, 55, 80) + Y / 10) / 1.8, 2),
        np.round(3600 * np.arange(80) + Y / 4),
    ],
    ids=["float32", "converted units", "steep counter"],
)
def test_disguised_rounding_gets_a_warning(y):
    with pytest.warns(UserWarning, match="rounding"):
        optk.estimate(y, method="median")


def test_a_mask_does_not_excuse_a_nan_beside_it():
    with pytest.raises(ValueError, match=r"y\[17\]"):
        optk.estimate(np.ma.array(HOLED, mask=np.arange(80) == 0))


@may_warn
def test_a_missing_replicate_or_position_only_loses_its_row():
    x = np.repeat(np.arange(20), 4)
    found = optk.estimate(HOLED, x, nan_policy="omit")
    assert found.variance == optk.estimate(Y[~GAPS], x[~GAPS]).variance
    days = np.where(GAPS, np.datetime64("NaT", "D"), x.astype("M8[D]"))
    dates = [day or np.nan for day in days.tolist()]
    for lost in days, dates, np.where(GAPS, np.nan, x), np.ma.array(x, mask=GAPS):
        assert optk.estimate(Y, lost, nan_policy="omit").variance == found.variance
    assert np.isnan(optk.estimate(Y, days, nan_policy="propagate").variance)


def test_the_median_resists_jumps_and_outliers():
    y = np.random.default_rng(2).normal(size=2000) + 50 * (np.arange(2000) // 500)
    y[::250] = 1000
    assert optk.estimate(y, method="median").std == pytest.approx(1, abs=0.08)
    with pytest.warns(optk.AssumptionWarning, match="outliers"):
        assert optk.estimate(y, r=3).std > 50


@pytest.mark.parametrize("method", ["mean", "median"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("height", [0, 3, 100])
def test_coarse_rounding_gets_a_warning(method, dtype, height):
    rng = np.random.default_rng(3)
    y = 300 + height * np.sin(np.arange(500) / 100) + 0.02 * rng.normal(size=500)
    with pytest.warns(UserWarning, match="rounding") as caught:
        optk.estimate(y.round(1).astype(dtype), method=method)
    assert caught[0].filename == __file__


def test_fine_rounding_and_precise_data_get_none():
    rng, t = np.random.default_rng(4), np.linspace(0, 1, 300)
    with pytest.warns(optk.AssumptionWarning, match="correlation"):
        air = optk.estimate(optk.datasets.co2().y, nan_policy="omit", method="median")
    assert "rounding" not in air.cautions
    with warnings.catch_warnings(action="error"):
        for mean in 0.3, 0.7, 9:
            optk.estimate(rng.poisson(mean, 300))
        optk.estimate(np.arange(30) ** 2, r=3, k=2)
        for curve in t, np.exp(t), np.sin(9 * t):
            for sd in 10.0 ** np.arange(-12, 1):
                y = curve + sd * rng.normal(size=(8, 300))
                with warnings.catch_warnings(action="ignore"):  # the curve may leak
                    assert "rounding" not in optk.estimate(y).cautions
