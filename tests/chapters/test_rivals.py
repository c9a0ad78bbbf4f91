"""The rivals written out in Appendix C compute what other implementations do."""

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


@pytest.mark.parametrize(
    ("scale", "error"), [("local_scale", 0.1), ("law_scale", 0.04)]
)
def test_a_scale_follows_a_known_sd_through_outliers(page, scale, error):
    level = np.linspace(1, 20, 4000)[None]
    sd = np.sqrt(2 + level + level**2 / 4)
    misses = sd * np.abs(np.random.default_rng(5).normal(size=sd.shape))
    misses[:, ::100] = 12 * sd[:, ::100]
    assert np.median(np.abs(page[scale](misses, level) / sd - 1)) < error


@pytest.mark.parametrize("scale", ["local_scale", "law_scale"])
def test_trimming_keeps_honest_noise_that_follows_the_level(page, scale):
    x = np.arange(1, 401) / 400
    g = 1 + 19 * special.expit(14 * (x - 0.7))
    errors = g / 10 * np.random.default_rng(6).normal(size=(12, 400))
    spline, truth = page["smoothing_spline"](x), np.mean(errors**2)
    fair = page["by_trimming"](g + errors, spline, page[scale])[0]
    assert fair.mean() == pytest.approx(truth, rel=0.06)
    assert page["by_trimming"](g + errors, spline)[0].mean() < 0.6 * truth


def test_the_law_finds_the_mean_variance_of_counts_with_outliers(page):
    x = np.arange(1, 401) / 400
    level = 20 + 380 * special.expit(14 * (x - 0.7))
    y = np.random.default_rng(6).poisson(level, (30, 400)).astype(float)
    y[:, 25::50] += 12 * np.sqrt(level[25::50])
    found = page["by_law"](y, page["smoothing_spline"](x))
    assert found.mean() == pytest.approx(level.mean(), rel=0.05)


@designs
def test_the_plain_p_spline_agrees_with_the_fast_one(page, x):
    y = data(x)
    p_spline = page["p_spline"]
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
    variance, clipped = page["by_clipping"](y[None], x, reach=0)
    assert np.sum(~clipped) == kept.size == 198 - 9
    # 0.97334 is the variance of a standard normal variable cut off at 3 and -3.
    assert variance[0] == pytest.approx(np.mean(kept**2) / 0.97334, rel=1e-4)


def test_clipping_is_not_masked_in_a_short_series(page):
    x = np.arange(1, 26) / 25
    y = np.random.default_rng(7).uniform(-1, 1, 25)
    y[[6, 16]] += 12
    # SciPy starts from the plain sd, and misses four of the six spoilt differences.
    assert stats.sigmaclip(np.diff(y, 2), 3, 3).clipped.size == 23 - 2
    _, clipped = page["by_clipping"](y[None], x, reach=0)
    assert np.flatnonzero(clipped).tolist() == [4, 5, 6, 14, 15, 16]


def test_clipping_drops_every_difference_that_shares_a_point_with_a_wild_one(page):
    y = np.random.default_rng(7).uniform(-1, 1, 60)
    y[30] += 12  # in differences 28 to 30, which hold points 28 to 32
    _, dropped = page["by_clipping"](y[None], EVEN)
    assert np.flatnonzero(dropped).tolist() == list(range(26, 33))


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
        return {"rule": optk.estimate(y, r=3, check=False).variance}

    runs = np.array([page["scores"](rule, g)["rule"] for _ in range(40)])
    spread = runs.mean(axis=1).std()
    exact = optk.risk(g[0], 1).relative_mse
    assert runs.mean() == pytest.approx(exact, abs=3 * spread / np.sqrt(40))
    assert stats.sem(runs, axis=1).mean() == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (1.04, 0.04, "1.0"),
        (1.34, 0.06, "≈1.3"),
        (0.97, 0.03, "1.0"),
        (2.34, 0.06, "2"),
        (9.96, 0.3, "10"),
        (3271, 40, "3,300"),
        (3271, 200, "3,000"),
        (64, 20, "≈60"),
    ],
)
def test_a_score_has_only_the_digits_that_hold(page, mean, error, text):
    # The mean of these two values has exactly that standard error.
    assert page["rounded"](np.array([mean - error, mean + error])) == text


def test_a_win_is_a_paired_t_of_over_three(page):
    rng = np.random.default_rng(9)
    luck = 100 * rng.exponential(size=50)  # shared, and far larger than any gap
    row = {gap: luck + gap + rng.normal(size=50) for gap in (0, 0.1, 0.2, 1, 2)}
    t = {a: [stats.ttest_rel(row[a], row[b])[0] for b in row if b != a] for a in row}
    best = {name for name in row if max(t[name]) <= 3}
    assert page["winners"](row) == best and 1 < len(best) < 4
    assert [text[0] == "*" for text in page["column"](row)] == [a in best for a in row]


def test_a_rare_disaster_is_not_a_tie(page):
    row = {"steady": np.ones(50), "erratic": np.append(np.ones(49), 1000)}
    assert not page["beats"](row, "steady", "erratic")  # its t is exactly 1
    assert page["winners"](row) == {"steady"}


def test_the_default_is_the_bare_call_and_heeding_it_mends_a_warning(page):
    x = np.arange(1, 501) / 500
    y = np.array([data(x), data(x) + 6 * (np.arange(500) % 50 == 25)])
    found = page["by_default"](y, x)
    with pytest.warns(optk.AssumptionWarning):
        np.testing.assert_allclose(found["default"], optk.estimate(y, x).variance)
    assert found["heeded"][0] == found["default"][0] and found["default"][1] > 1.5
    assert found["heeded"][1] == pytest.approx(found["default"][0], rel=0.1)


def test_chapter_15_runs_the_code_that_the_appendix_shows():
    def shared(name):
        cells = nbformat.read(CHAPTERS / f"{name}.ipynb", 4).cells
        return {cell.id: cell.source for cell in cells if cell.id.startswith("shared-")}

    assert shared("15-why-not-just-fit") == shared("92-speed") != {}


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
