"""The rivals written out in chapter 15 compute what other implementations do."""

import ast

import nbformat
import numpy as np
import pytest
import pywt
from curves import awkward
from scipy import interpolate, linalg, optimize, special, stats
from skimage.restoration import estimate_sigma

import optk
from tools.benchmarks.rivals import CHAPTERS, from_the_page, lean_reml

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
    found = page["by_trimming"](y[None], page["smoothing_spline"](x))[0]
    assert found == pytest.approx(expected, rel=0.01)


@designs
def test_the_plain_p_spline_agrees_with_the_fast_one(page, x):
    y = data(x)
    p_spline = from_the_page("92-speed")["p_spline"]
    fits = [p_spline(x, y, penalty) for penalty in np.logspace(-2, 5, 141)]
    _, variance, fitted = min(fits, key=lambda fit: fit[0])
    fast, residuals, _ = page["by_reml"](y[None], page["penalised_spline"](x, 40))
    assert fast[0] == pytest.approx(variance, rel=0.01)
    np.testing.assert_allclose(y - residuals[0], fitted, atol=0.03)


@designs
def test_the_dummies_agree_with_a_direct_regression_on_the_true_faults(page, x):
    place = np.arange(x.size)
    faults = np.column_stack([place == 12, place <= 40])
    y = data(x) + faults @ [15, -20]
    fixed, kernel = np.hstack([np.vander(x, 2), faults]), abs(x[:, None] - x) ** 3 / 12
    rest = linalg.null_space(fixed.T)  # REML is the likelihood of these contrasts

    def deviance(logs):
        noise, curve = np.exp(logs)
        covariance = rest.T @ (noise * np.eye(x.size) + curve * kernel) @ rest
        return -stats.multivariate_normal(cov=covariance).logpdf(y @ rest)

    best = np.exp(optimize.minimize(deviance, [1, 9], method="Nelder-Mead").x[0])
    variance, _, terms = page["by_dummies"](y[None], page["smoothing_spline"](x))
    assert sorted(terms[0]) == [12, x.size + 40]
    assert variance[0] == pytest.approx(best, rel=0.03)  # the page uses a grid


def test_the_dummies_find_an_outlier_that_flattens_the_first_fit(page):
    x = np.arange(1, 26) / 25
    g = special.j0(22 * x)
    y = 5 * g / g.std() + np.random.default_rng(6).normal(size=(25, 25))
    y += 15 * np.eye(25)  # row i has its outlier at point i
    variance, _, terms = page["by_dummies"](y, page["smoothing_spline"](x))
    for i in 3, 5, 6, 13:  # where a penalty chosen before the term hides the outlier
        assert terms[i] == [i] and 0.5 < variance[i] < 2


def test_the_dummies_treat_each_row_by_itself(page):
    y = data(EVEN) + np.outer([0, 8, 20], EVEN > 0.5) + np.outer([9, 0, 9], EVEN == 0.2)
    spline = page["smoothing_spline"](EVEN)
    alone = [page["by_dummies"](row[None], spline)[0][0] for row in y]
    np.testing.assert_allclose(page["by_dummies"](y, spline)[0], alone)


def test_clipping_keeps_what_scipys_sigmaclip_keeps(page):
    x = np.arange(1, 201) / 200
    y = np.sin(x) + np.random.default_rng(3).uniform(-1, 1, 200)  # with no tails
    y[[20, 75, 140]] += [15, -30, 20]
    kept = stats.sigmaclip(np.diff(y, 2) / np.sqrt(6), 3, 3).clipped
    variance, clipped = page["by_clipping"](y[None], x)
    assert np.sum(~clipped) == kept.size == 198 - 9
    # 0.97334 is the variance of a standard normal variable cut off at 3 and -3.
    assert variance[0] == pytest.approx(np.mean(kept**2) / 0.97334, rel=1e-4)


def test_clipping_is_not_masked_in_a_short_series(page):
    x = np.arange(1, 26) / 25
    y = np.random.default_rng(7).uniform(-1, 1, 25)
    y[[6, 16]] += 12
    # SciPy starts from the plain sd, and misses four of the six spoilt differences.
    assert stats.sigmaclip(np.diff(y, 2), 3, 3).clipped.size == 23 - 2
    _, clipped = page["by_clipping"](y[None], x)
    assert np.flatnonzero(clipped).tolist() == [4, 5, 6, 14, 15, 16]


def chapter_13s_set_aside():
    """Return the function that chapter 13 writes out, with those that it calls."""
    names = {"np": np}
    for cell in nbformat.read(CHAPTERS / "13-damaged-data.ipynb", 4).cells:
        if cell.cell_type == "code":
            for node in ast.parse(cell.source).body:
                if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                    exec(ast.unparse(node), names)
    return names["set_aside"]


def test_by_hand_is_chapter_13s_code(page):
    rng, set_aside = np.random.default_rng(8), chapter_13s_set_aside()
    y = rng.normal(size=(40, 500)) * np.geomspace(1, 5, 500)
    y += rng.choice([0, 8, 30], y.shape, p=[0.98, 0.01, 0.01])
    left = [set_aside(np.correlate(row, optk.sequence(3, 1))) for row in y]
    np.testing.assert_allclose(page["by_hand"](y), np.nanmean(np.square(left), axis=1))


def test_clipping_is_unbiased_for_normal_noise_on_an_uneven_design(page):
    y = 50 * UNEVEN + np.random.default_rng(4).normal(size=(2000, 60))
    assert page["by_clipping"](y, UNEVEN)[0].mean() == pytest.approx(1, abs=0.03)


def test_the_score_and_its_error_match_the_exact_risk(page):
    g = np.tile(5 * np.sin(9 * EVEN), (300, 1))

    def rule(y):
        return {"rule": optk.estimate(y, check=False).variance}

    runs = np.array([page["scores"](rule, g)["rule"] for _ in range(40)])
    spread = runs[:, 0].std()
    exact = optk.risk(g[0], 1).relative_mse
    assert runs[:, 0].mean() == pytest.approx(exact, abs=3 * spread / np.sqrt(40))
    assert runs[:, 1:].std(axis=1).mean() == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize(
    ("scores", "texts"),
    [
        ([1.04, 1.149, 1.051, 1.151], ["**1.0**", "**1.1**", "**1.1**", "1.2"]),
        ([0.86, 1.1, 9.96, 3271], ["**0.86**", "**1.1**", "10", "3,300"]),
        ([30, 33, 34], ["**30**", "**33**", "34"]),
    ],
)
def test_scores_near_the_best_are_marked_as_they_are_printed(page, scores, texts):
    row = {name: np.full(3, score) for name, score in enumerate(scores)}
    assert page["column"](row) == texts


def test_an_uncertain_score_says_so(page):
    row = {"sure": np.array([20, 17, 23]), "unsure": np.array([64, 44, 84])}
    assert page["column"](row) == ["**20**", "≈64"]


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
