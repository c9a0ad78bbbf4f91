"""Coverage, measured on seeded data whose variance is 1."""

import numpy as np
import pytest
from scipy import stats

import optk

DRAWS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "t6": lambda rng, size: rng.standard_t(6, size) / 1.5**0.5,
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
}


def coverage(errors, n, design, level=0.95, **options):
    rng = np.random.default_rng(n)
    x = {
        "uneven": np.sort(rng.random(n)),
        "ties": np.sort(rng.integers(0, n // 3, n)) / (n // 3),
    }.get(design, np.arange(n) / n)
    y = np.sin(2 * x) + DRAWS[errors](rng, (6000, n))
    if design == "gaps":
        y[:, rng.choice(n, n // 12)] = np.nan
    found = optk.estimate(y, x, nan_policy="omit", check=False, **options)
    low, high = found.confidence_interval(level)
    return np.mean((low < 1) & (high > 1))


@pytest.mark.parametrize("design", ["even", "uneven", "gaps", "ties"])
@pytest.mark.parametrize("n", [25, 100, 500])
def test_normal_errors(design, n):
    assert 0.935 <= coverage("normal", n, design) <= 0.965


@pytest.mark.parametrize("design", ["even", "uneven", "gaps", "ties"])
@pytest.mark.parametrize("errors", ["t6", "exponential"])
def test_heavy_tails(design, errors):
    assert coverage(errors, 500, design) >= 0.92


@pytest.mark.parametrize(
    "options", [{"r": 1}, {"r": 4, "k": 3}, {"lag": 3}, {"r": "auto"}]
)
def test_other_sequences(options):
    assert 0.935 <= coverage("normal", 100, "even", **options) <= 0.965


def test_other_levels():
    assert coverage("normal", 500, "even", 0.8) == pytest.approx(0.8, abs=0.02)


def test_standard_error_tends_to_equation_6():
    y = DRAWS["exponential"](np.random.default_rng(1), 2_000_000)
    exact = optk.risk(np.zeros(y.size), 1, skewness=2, kurtosis=9).variance ** 0.5
    assert optk.estimate(y).standard_error == pytest.approx(exact, rel=0.02)


def test_one_window_gives_the_chi_square_interval():
    expected = 0.5 / stats.chi2(1).ppf([0.975, 0.025])
    found = optk.estimate([0, 1], r=1).confidence_interval()
    np.testing.assert_allclose(found, expected)


def test_refusals():
    y = optk.datasets.nile().y
    median = optk.estimate(y, method="median")
    assert np.isnan(median.standard_error)
    with pytest.raises(ValueError, match="no confidence interval"):
        median.confidence_interval()
    with pytest.raises(ValueError, match="between 0 and 1"):
        optk.estimate(y).confidence_interval(95)
