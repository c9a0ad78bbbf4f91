"""local_noise, and the picture that diagnose draws."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import optk
from optk.figures import diagnose

X = np.linspace(0, 1, 2000)
SD = 1 + 4 * X**2
NOISE = np.random.default_rng(1).normal(size=(200, 2000))
Y = 20 * np.sin(9 * X) + SD * NOISE


def test_is_a_running_mean_of_squared_differences():
    y = NOISE[0] * np.where(X < 0.5, 1e9, 1)
    squares = np.correlate(y[1300:], optk.sequence(2, 1)) ** 2
    expected = np.convolve(squares, np.ones(41) / 41, "valid") ** 0.5
    found = optk.local_noise(y, r=2, width=41, check=False).std
    np.testing.assert_allclose(found[1321:-21], expected)


def test_the_band_covers_a_changing_sd_despite_spikes():
    found = optk.local_noise(Y + 500 * (np.arange(2000) % 97 == 0))
    assert 0.92 < np.mean((found.low < SD) & (found.high > SD)) < 0.97
    np.testing.assert_allclose(found.std.mean(axis=0), SD, rtol=0.08)
    assert "outliers" in found.cautions


@pytest.mark.parametrize("x", [X, X**2, X.round(2)], ids=["even", "uneven", "ties"])
def test_follows_the_order_and_shape_of_y(x):
    order = np.random.default_rng(2).permutation(2000)
    plain = optk.local_noise(Y[:2], x).std
    shuffled = optk.local_noise(Y[:2, order].T, x[order], axis=0).std
    np.testing.assert_allclose(shuffled, plain[:, order].T)
    assert optk.local_noise(Y[0, :, None], x).std.shape == (2000, 1)


def test_each_group_of_replicates_gets_its_own_noise():
    sd, x = np.repeat([1, 5, 1, 5], 500), np.repeat(np.arange(4), 500)
    np.testing.assert_allclose(optk.local_noise(sd * NOISE[0], x).std, sd, rtol=0.2)


def test_gaps_and_error_bars():
    y = np.where((X > 0.4) & (X < 0.45), np.nan, Y[0])
    found = optk.local_noise(y, sigma=SD / 2, nan_policy="omit", width=500)
    np.testing.assert_allclose(found.std, 2, rtol=0.15)
    assert np.isnan(optk.local_noise(y, nan_policy="propagate").std).all()
    with pytest.raises(ValueError, match="nan_policy"):
        optk.local_noise(y)
    with pytest.raises(ValueError, match="width must be at least 2"):
        optk.local_noise(Y[0], width=0)


def test_warns_of_correlation_in_its_own_name():
    with pytest.warns(optk.AssumptionWarning, match="r='auto'"):
        optk.local_noise(NOISE[0, 1:] + NOISE[0, :-1])


def test_diagnose_marks_the_spike_where_it_lies():
    y, order = Y[0] + 900 * (np.arange(2000) == 700), np.arange(2000)[::-1]
    figure = diagnose(y[order], X[order])
    data, local, _, lags, _ = figure.axes
    assert "outliers" in figure.get_suptitle()
    assert [X[700], y[700]] in data.lines[1].get_xydata().tolist()
    np.testing.assert_allclose(
        local.lines[0].get_ydata(), optk.local_noise(y, r="auto").std
    )
    np.testing.assert_allclose(lags.lines[0].get_ydata(), np.mean(SD**2) ** 0.5, 0.1)
    plt.close(figure)


@pytest.mark.parametrize("name", ["co2", "chwirut1", "thurber", "quasar"])
@pytest.mark.parametrize("options", [{}, {"r": "auto", "lag": 2}, {"method": "median"}])
def test_diagnose_draws_any_design(name, options):
    data = getattr(optk.datasets, name)()
    figure = diagnose(data.y, data.x, sigma=data.sigma, nan_policy="omit", **options)
    figure.draw_without_rendering()
    assert all(np.isfinite(axes.lines[0].get_ydata()).any() for axes in figure.axes)
    plt.close(figure)


def test_diagnose_refuses_crossed_labels_and_units():
    with pytest.raises(ValueError, match="different orders"):
        diagnose(pd.Series(Y[0]).sort_values(), pd.Series(X))
    u = pytest.importorskip("astropy.units")
    with pytest.raises(ValueError, match="sigma is in 's'"):
        diagnose(Y[0] * u.Jy, sigma=1000 * SD * u.s)


def test_diagnose_refuses_several_series():
    with pytest.raises(ValueError, match="one series"):
        diagnose(Y[:2])


def test_diagnose_draws_the_law_against_the_level():
    figure = diagnose(optk.datasets.steel().y, r="auto")
    level, sd = figure.axes[4].lines[1].get_xydata().T
    np.testing.assert_allclose(sd[level > 100], level[level > 100] ** 0.5, rtol=0.1)
    plt.close(figure)


@pytest.mark.parametrize(
    "y", [NOISE[0, :4], NOISE[0, :48] + 30 * (np.arange(48) % 6 == 0)]
)
def test_diagnose_draws_a_series_that_is_tiny_or_full_of_spikes(y):
    figure = diagnose(y)
    figure.draw_without_rendering()
    assert figure.axes[0].lines[0].get_ydata().size
    plt.close(figure)


@pytest.mark.parametrize("seed", range(3))
def test_a_loud_spell_shorter_than_the_width_keeps_its_own_level(seed):
    sd = np.where(abs(np.arange(2000) - 1000) < 30, 20, 1)
    found = optk.local_noise(np.random.default_rng(seed).normal(0, sd))
    assert found.std[[900, 1000, 1100]] == pytest.approx([1, 20, 1], rel=0.25)
