"""method="robust", on seeded data whose noise has mean variance 1."""

import tracemalloc

import numpy as np
import pytest

import optk
from optk._arguments import QUIET
from tests.curves import awkward

N = 1024
X = np.arange(N) / N
RNG = np.random.default_rng(1)
NOISE = RNG.normal(size=(300, N))
CLEAN = 5 * np.sin(2 * np.pi * X) + NOISE


def spiked(share, height):
    rng = np.random.default_rng(2)
    return CLEAN + (rng.random(CLEAN.shape) < share) * rng.choice([-height, height], N)


def robust(y, x=None, **options):
    return optk.estimate(y, x, **{"method": "robust", "check": False} | options)


def rmse(found):
    return N / 2 * np.mean((found.variance - 1) ** 2)


@pytest.mark.parametrize(
    "y, most",
    [
        (CLEAN, 1.7),
        (spiked(0.02, 20), 2.2),
        (spiked(0.05, 20), 3.5),
        (CLEAN + 20 * (X // 0.22), 2.0),
    ],
    ids=["clean", "2% outliers", "5% outliers", "jumps"],
)
def test_is_accurate_and_covers(y, most):
    found = robust(y)
    low, high = found.confidence_interval()
    assert rmse(found) < most and np.mean((low < 1) & (high > 1)) > 0.9


def test_small_outliers_hurt_it_less_than_the_median():
    y = spiked(0.02, 6)
    assert rmse(robust(y)) < rmse(robust(y, method="median"))


@pytest.mark.parametrize(
    "name, most", [("Blocks", 3.5), ("Bumps", 3.5), ("HeaviSine", 2.2), ("Doppler", 8)]
)
def test_with_auto_on_awkward_curves(name, most):
    assert rmse(robust(awkward(name) + NOISE, r="auto")) < most


def test_costs_auto_little_on_clean_data():
    assert rmse(robust(CLEAN, r="auto")) < 1.1 * rmse(optk.estimate(CLEAN, r="auto"))


@pytest.mark.parametrize(
    "sd", [10**X, np.where(X > 0.43, 10.0, 1)], ids=["ramp", "step"]
)
def test_gives_the_mean_of_a_changing_variance(sd):
    found = robust(sd * NOISE[:100])
    assert found.variance.mean() == pytest.approx(np.mean(sd**2), rel=0.02)


def test_is_the_mean_with_a_gap_at_each_window_of_a_spike():
    y = CLEAN[0].copy()
    y[500] += 1000  # (3, 1) sees it in the windows that start at 497, 498 and 500
    gaps = np.where(abs(np.arange(N) - 500) <= 3, np.nan, y)
    found, expected = robust(y), optk.estimate(gaps, nan_policy="omit")
    assert (found.variance, found.windows) == (expected.variance, N - 3 - 10)
    assert found.standard_error == expected.standard_error


def test_stays_unbiased_on_long_clean_data():
    y = np.random.default_rng(3).normal(size=1_000_000)
    assert robust(y).variance == pytest.approx(optk.estimate(y).variance, rel=5e-4)


@pytest.mark.parametrize("r", [1, 3, 8, "auto"])
@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("design", ["uneven", "ties"])
def test_combines_with_every_option(r, lag, design):
    rng = np.random.default_rng(4)
    x = rng.random(3000).round(3 if design == "ties" else 12)
    bars = rng.uniform(1, 3, x.size)
    y = np.sin(5 * x) + 2 * bars * rng.normal(size=x.size) + 500 * (x > 0.5)
    y[::70], y[5::90] = -9999, np.nan
    options = {"r": r, "lag": lag, "nan_policy": "omit"}
    found, order = robust(y, x, sigma=bars, **options), rng.permutation(x.size)
    assert found.std == pytest.approx(2, rel=0.07)
    assert robust(y[order], x[order], sigma=bars[order], **options).std == found.std


@pytest.mark.parametrize("fill", [0, np.linspace(0, 50, N)], ids=["zeros", "a ramp"])
def test_sets_padding_aside(fill):
    y = np.where(X < 0.7, fill, CLEAN[0])
    assert robust(y).std == pytest.approx(optk.estimate(CLEAN[0, X >= 0.7]).std, 0.01)


def test_an_enormous_fill_value_costs_no_digits():
    y = np.where(np.arange(N) % 100 == 50, 9.97e36, CLEAN[0])
    assert robust(y).std == pytest.approx(optk.estimate(CLEAN[0]).std, rel=0.03)


def test_nor_does_the_least_integer():
    counts = (100 * CLEAN[0]).astype(np.int64)
    counts[50::100] = np.iinfo(np.int64).min
    assert robust(counts).std == pytest.approx(100 * robust(CLEAN[0]).std, rel=0.03)


@pytest.mark.parametrize("options", [{}, {"r": 4, "k": 3}])
def test_short_clean_series_are_nearly_always_left_whole(options):
    y = NOISE[:75, :1000].reshape(3000, 25)
    found, plain = robust(y, **options), robust(y, method="mean", **options)
    kept = found.windows
    assert kept.min() > 0 and np.mean(kept < kept.max()) < 0.04
    assert rmse(found) < 1.15 * rmse(plain)


def test_a_short_series_full_of_spikes_keeps_some_windows():
    y = (
        5 * np.sin(np.arange(50) / 8)
        + NOISE[:200, :50]
        + 20 * (np.arange(50) % 12 == 0)
    )
    assert robust(y).windows.min() > 0


def test_keeps_sparse_counts():
    y = np.random.default_rng(5).poisson(0.3, 20_000)
    assert robust(y).variance == pytest.approx(0.3, rel=0.06)


@pytest.mark.parametrize("n", [4, 5, 12])
def test_works_on_the_fewest_points(n):
    assert robust(NOISE[0, :n]).variance == optk.estimate(NOISE[0, :n]).variance


def test_still_refuses_bad_values():
    for bad, message in (np.nan, "missing"), (np.inf, "is inf"):
        with pytest.raises(ValueError, match=message):
            robust(np.append(CLEAN[0], bad))


def test_many_series_get_the_answers_that_each_gets_alone():
    y = np.r_[spiked(0.01, 20)[:5], CLEAN[:2], RNG.poisson(40 * X + 2, (2, N))]
    each = [robust(row, r="auto").variance for row in y]
    np.testing.assert_allclose(robust(y, r="auto").variance, each)


@pytest.mark.parametrize("given", ["x", "sigma"])
def test_needs_little_memory(given):
    rng = np.random.default_rng(7)
    y, other = rng.normal(size=300_000), np.sort(rng.uniform(1, 1.1, 300_000))
    tracemalloc.start()
    robust(y, r="auto", **{given: other})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * y.nbytes


def test_long_work_shows_progress(capsys, monkeypatch):
    for seconds in 1e6, 0:
        monkeypatch.setitem(QUIET, "delay", seconds)
        robust(CLEAN[:3], r="auto")
        shown = capsys.readouterr().err
        assert ("Estimating" in shown) == ("Choosing r" in shown) == (seconds == 0)


def test_a_fast_wave_that_is_trimmed_by_chance_is_still_cancelled():
    wave = 25 * np.sin(5 * np.pi * np.arange(1, 26) / 25)
    y = wave + np.random.default_rng(0).normal(size=(6000, 25))
    found = robust(y, r="auto")
    assert found.windows.min() < 12 and found.variance.max() < 6
