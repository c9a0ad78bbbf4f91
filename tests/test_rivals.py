"""The rivals written out in chapter 15 compute what other implementations do."""

import numpy as np
import pytest
import pywt
from curves import awkward
from scipy import interpolate, optimize
from skimage.restoration import estimate_sigma

import optk
from tools.benchmarks.rivals import from_the_page, lean_reml

EVEN = np.arange(1, 61) / 60
UNEVEN = np.sort(np.random.default_rng(1).random(60))
designs = pytest.mark.parametrize("x", [EVEN, UNEVEN], ids=["even", "uneven"])


@pytest.fixture(scope="module")
def page():
    return from_the_page()


def data(x):
    return 5 * np.sin(9 * x) + np.random.default_rng(2).normal(size=x.size)


@designs
def test_gcv_agrees_with_a_search_over_scipys_hat_matrices(page, x):
    y, identity = data(x), np.eye(x.size)

    def fit(log_penalty):
        hat = interpolate.make_smoothing_spline(x, identity, lam=np.exp(log_penalty))(x)
        left = identity - hat
        rss, dof = np.sum((left @ y) ** 2), np.trace(left)
        return rss / dof**2, rss / dof

    best = optimize.minimize_scalar(
        lambda at: fit(at)[0], bounds=(-12, -4), options={"xatol": 0.02}
    )
    found = page["by_gcv"](y[None], page["smoothing_spline"](x))[0]
    assert found == pytest.approx(fit(best.x)[1], rel=0.01)  # the page uses a grid


@designs
@pytest.mark.parametrize("terms", [15, 60])
def test_reml_agrees_with_the_dense_restricted_likelihood(page, x, terms):
    knots = np.linspace(x[0], x[-1], terms - 2)
    knots = x[0] + (knots[1] - knots[0]) * np.arange(-3, terms + 1)
    basis = interpolate.BSpline(knots, np.eye(terms), 3)(x)
    random = basis @ np.linalg.pinv(np.diff(np.eye(terms), 3, axis=0))
    y, fixed = data(x), np.vander(x, 3)

    def deviance(logs):
        noise, curve = np.exp(logs)
        inverse = np.linalg.inv(noise * np.eye(x.size) + curve * random @ random.T)
        information = fixed.T @ inverse @ fixed
        left = y - fixed @ np.linalg.solve(information, fixed.T @ inverse @ y)
        volume = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
        return volume + left @ inverse @ left

    best = np.exp(optimize.minimize(deviance, [0, -3], method="Nelder-Mead").x[0])
    found = page["by_reml"](y[None], page["penalised_spline"](x, terms))[0]
    assert found == pytest.approx(best, rel=0.01)
    assert lean_reml(y, x, terms) == pytest.approx(best, rel=1e-3)


def test_reml_agrees_with_statsmodels(page):
    # statsmodels 0.15.0: MixedLM(...).fit(reml=True, method="powell").scale, in one
    # group, with a parabola fixed and the 37 columns of `random` above as a variance
    # component.
    scale, gauss = 5.142386720710769, optk.datasets.gauss1()
    found = page["by_reml"](gauss.y[None], page["penalised_spline"](gauss.x, 40))[0]
    assert found == pytest.approx(scale, rel=2e-3)
    assert lean_reml(gauss.y, gauss.x) == pytest.approx(scale, rel=1e-4)


def test_trimming_agrees_with_a_fit_that_never_saw_the_outliers(page):
    x = np.arange(1, 201) / 200
    y, bad = data(x), [20, 75, 76, 140]
    kept = page["smoothing_spline"](np.delete(x, bad))
    expected = page["by_gcv"](np.delete(y, bad)[None], kept)[0]
    y[bad] += [15, -30, 10, 20]
    found = page["by_trimming"](y[None], page["smoothing_spline"](x))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("n", [25, 100])
def test_the_wavelet_is_pywavelets_db3_without_its_padded_ends(page, n):
    y = data(np.arange(n) / n)
    inner = pywt.dwt(y, "db3")[1][2 : n // 2]
    expected = np.median(abs(inner)) / 0.6744897501960817  # the normal's upper quartile
    assert page["by_wavelet"](y) == pytest.approx(expected**2)


def test_the_mad_is_scikit_images(page):
    y = data(np.arange(500) / 500)
    assert page["mad"](pywt.dwt(y, "db2")[1]) == pytest.approx(estimate_sigma(y))


def test_the_rough_curves_are_pywavelets(page):
    curves = page["rough"](np.arange(1, 1025) / 1024)
    assert len(curves) == 4
    for name, g in curves.items():
        np.testing.assert_allclose(g, awkward(name), atol=1e-9)
