"""The rivals that chapters 16 to 21 write out, against independent implementations."""

import ast
from pathlib import Path

import nbformat
import numpy as np
import pytest
import skimage.data
from scipy import interpolate, linalg, optimize, stats
from skimage.restoration import estimate_sigma

import optk

CHAPTERS = Path(__file__).parents[2] / "chapters"
NILE = optk.datasets.nile().y


def page(number, *constants):
    """Return a chapter's functions and named constants, without running the rest."""
    (path,) = CHAPTERS.glob(f"{number}-*.ipynb")
    wanted = ("def ", "import numpy", "import optk", "from scipy", "from numpy")
    wanted += tuple(f"{name} =" for name in constants)
    names = {}
    for cell in nbformat.read(path, 4).cells:
        for node in ast.parse(cell.source).body if cell.cell_type == "code" else []:
            if ast.unparse(node).startswith(wanted):
                exec(ast.unparse(node), names)
    return names


def test_the_penalised_spline_maximises_the_restricted_likelihood():
    # The third differences are normal, with covariance noise * T T' + signal * I.
    y = 5 * np.sin(np.linspace(0, 9, 80)) + np.random.default_rng(1).normal(size=80)
    third = np.diff(np.eye(80), 3, axis=0)

    def cost(logs):
        covariance = np.exp(logs[0]) * third @ third.T + np.exp(logs[1]) * np.eye(77)
        return -stats.multivariate_normal.logpdf(third @ y, cov=covariance)

    best = optimize.minimize(cost, [-1, -7], method="Nelder-Mead")
    # The page searches a grid of penalties, four to a decade.
    assert page(16)["by_spline"](y) == pytest.approx(np.exp(best.x[0]), rel=0.03)


@pytest.mark.parametrize("chapter", [17, 19])
@pytest.mark.parametrize("terms", [4, 11])
def test_the_regression_spline_is_fitpacks(chapter, terms):
    x, joins = np.linspace(0, 1, 100), np.linspace(0, 1, terms - 2)[1:-1]
    fit = interpolate.LSQUnivariateSpline(x, NILE, joins)
    found = page(chapter)["spline_residuals"](NILE, terms)
    np.testing.assert_allclose(found, NILE - fit(x), atol=1e-8)


def test_the_tests_of_fit_match_statsmodels():
    # statsmodels 0.15: compare_f_test of a cubic and a line, and durbin_watson
    names = page(17)
    assert stats.norm.sf(names["f_test"](NILE, 4)) == pytest.approx(7.117061447e-4)
    found = names["lack_of_fit"](names["residuals"](NILE), 1, 0)
    assert found == pytest.approx(10 * (2 / 1.2472281299888048 - 1))


def test_the_time_series_rivals_match_statsmodels():
    # statsmodels 0.15: acovf, and S_hac_simple(y - y.mean(), nlags=4) / n
    names = page(19)
    expected = [28351.5675, 14130.653275, 10903.35805]
    assert names["textbook"](NILE, 2) == pytest.approx(expected)
    assert names["newey_west"](NILE, 5) == pytest.approx(74193.5061)


@pytest.mark.parametrize("pair", [(1, 0), (2, 1), (3, 1)])
def test_the_autocovariance_is_exactly_unbiased(pair):
    # A quadratic form's mean is its sum over the rows of a root of the covariance.
    gamma = [1.8, 1.12, 0.4]
    root = linalg.sqrtm(linalg.toeplitz(np.pad(gamma, (0, 37))))
    assert page(19)["autocovariance"](root, 2, *pair).sum(1) == pytest.approx(gamma)


@pytest.mark.parametrize("name", ["camera", "gravel", "grass"])
def test_the_wavelet_estimate_of_a_photograph_is_scikit_images(name):
    photo = getattr(skimage.data, name)()
    image = photo + 5 * np.random.default_rng(1).normal(size=photo.shape)
    found = page(20, "root", "daubechies")["by_wavelet"](image)
    assert found == pytest.approx(estimate_sigma(image))


def test_the_exact_errors_for_replicates_match_a_simulation():
    names, x = page(21), np.arange(1, 16) / 15
    g = 20 / (1 + np.exp(4 - 8 * x))
    y = g[:, None] + np.random.default_rng(1).normal(size=(40_000, 15, 2))
    squares = np.polyfit(np.repeat(x, 2), y.reshape(-1, 30).T, 4, full=True)[1]
    between = 2 * np.mean(np.diff(y.mean(axis=2), 2) ** 2, axis=1) / 6
    nu = 13 / (1 + 2 * 17 / 36)  # delta is 17/36 for (2, 1)
    mix = (15 * y.var(axis=2, ddof=1).mean(axis=1) + nu * between) / (15 + nu)
    simulated = [np.mean((v - 1) ** 2) / (2 / 15) for v in (squares / 25, mix)]
    exact = names["by_polynomial"](g, 2, 4), names["against_pooled"](g, 2, 2, 1)
    assert simulated == pytest.approx(exact, rel=0.03)
