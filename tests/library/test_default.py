"""A call that names no method. The truth is the noise that each series is made with."""

import numpy as np
import pytest
from scipy import signal

import optk
from tests.advice import ask, may_warn, offered

T = np.arange(500)
NOISE = np.random.default_rng(0).normal(size=500)
NAMED = [{"r": 3}, {"k": 1}, {"lag": 1}, {"method": "mean"}, {"check": False}]
NAMED += [{"d": optk.sequence(3, 1)}]


def counted(mean):
    return np.random.default_rng(0).poisson(mean), np.mean(mean) ** 0.5


#: y and its true sd, where the paper's number is plainly wrong.
PLAIN = {
    "steel": (optk.datasets.steel().y, optk.datasets.steel().y.mean() ** 0.5),
    "one spike": (NOISE[:300] + 20 * (T[:300] == 100), 1),
    "spikes of all sizes": (NOISE + (T % 60 == 9) * (5 + T / 50), 1),
    "a step": (NOISE + 50 * (T > 200), 1),
    "a fast wave": (NOISE + 30 * np.sin(T / 2), 1),
    "a faint fast wave": (NOISE + 10 * np.sin(T / 2), 1),
    "a sweep that turns": (300 * abs(T % 200 - 100) + NOISE, 1),
    "padding": (np.where(T < 280, 3 + NOISE, 0), 1),
    "averaged in pairs": ((NOISE[1:] + NOISE[:-1]) / 2**0.5, 1),
    "counts, on and off": counted(100 * (T[:320] // 40 % 2)),
    "counts, on and nearly off": counted(np.where(T[:320] // 40 % 2, 100, 0.3)),
}


@pytest.mark.parametrize("name", PLAIN)
def test_plain_evidence_gives_the_right_number_and_says_so(name):
    y, sd = PLAIN[name]
    found, paper = optk.estimate(y), optk.estimate(y, check=False)
    assert found.std == pytest.approx(sd, rel=0.15) and found.cautions
    assert found.alternatives[-1] == (paper.std, "by the paper's estimator", {"r": 3})
    assert "because" in repr(found) and f"{paper.std:#.4g}" in repr(found)
    named = optk.estimate(y, method=found.method, r="auto", lag=found.lag, check=False)
    assert (named.variance, named.r, named.k) == (found.variance, found.r, found.k)


def test_a_narrow_peak_of_counts_is_no_excuse_for_a_leak():
    mean = 0.05 + 400 * np.exp(-((T[:300] - 150) ** 2) / 8)
    sds = ask(np.random.default_rng(0).poisson(mean, (20, 300)))[0].std
    assert np.median(sds) == pytest.approx(mean.mean() ** 0.5, rel=0.15)


@pytest.mark.parametrize("options", NAMED)
@may_warn
def test_a_call_that_names_its_method_gets_equation_3(options):
    y = optk.datasets.steel().y
    expected = np.mean(np.correlate(y, np.array([1, 0, -3, 2]) / 14**0.5) ** 2)
    found = optk.estimate(y, **options)
    assert found.variance == pytest.approx(expected) and found.method == "mean"


@pytest.mark.parametrize("n", [30, 100, 1000])
@pytest.mark.parametrize("design", ["even", "random"])
def test_clean_series_get_the_papers_number(n, design):
    rng = np.random.default_rng(n)
    x = np.arange(n) / n if design == "even" else rng.random(n)
    y = np.sin(3 * x) + rng.normal(size=(400, n))
    same = ask(y, x)[0].variance == optk.estimate(y, x, check=False).variance
    assert same.mean() >= 0.98


U = np.arange(300) / 300
#: Noise that the robust method would take for damage.
UNSETTLED = {
    "heavy tails": lambda rng: rng.standard_t(3, 300),
    "lognormal": lambda rng: rng.lognormal(0, 0.7, 300),
    "very skewed": lambda rng: rng.gamma(0.3, size=300),
    "a loud end": lambda rng: rng.normal(0, np.where(U > 0.92, 10, 1)),
    "a loud start": lambda rng: rng.normal(0, 1 + 15 * np.exp(-20 * U)),
    "a burst": lambda rng: rng.normal(0, np.where(abs(U - 0.4) < 0.03, 15, 1)),
}


@pytest.mark.parametrize("name", UNSETTLED)
def test_loud_noise_seldom_loses_the_papers_number(name):
    y = np.array([UNSETTLED[name](np.random.default_rng(seed)) for seed in range(20)])
    ratios = ask(y)[0].std / optk.estimate(y, check=False).std
    assert np.mean(ratios > 0.8) >= 0.85


@pytest.mark.parametrize("lag", [1, 2, 4])
def test_spikes_of_all_sizes_leave_no_doubt_at_any_lag(lag):
    y = NOISE + (T % 60 == 19) * (5 + T / 50)  # the last point is one
    assert optk.estimate(y, method="robust", lag=lag).std == pytest.approx(1, rel=0.1)


def test_heavy_tails_on_no_curve_are_not_taken_for_a_leak():
    y = np.random.default_rng(4).laplace(size=(60, 500))
    found = ask(y)[0]
    assert "curve" not in found.cautions and np.all(found.method == "mean")


#: Pairs of y and x: J. Norris's calibration of ozone monitors, from NIST's Statistical
#: Reference Datasets, which certify a residual sd of 0.8848 about a straight line.
NORRIS = """
0.1 0.2 338.8 337.4 118.1 118.2 888 884.6 9.2 10.1 228.1 226.5 668.5 666.3 998.5 996.3
449.1 448.6 778.9 777 559.2 558.2 0.3 0.4 0.1 0.6 778.1 775.5 668.8 666.9 339.3 338
448.9 447.5 10.8 11.6 557.7 556 228.3 228.1 998 995.8 888.8 887.6 119.6 120.2 0.3 0.3
0.6 0.3 557.6 556.8 339.3 339.1 888 887.2 998.5 999 778.9 779 10.2 11.1 117.6 118.3
228.9 229.2 668.4 669.1 449.2 448.9 0.2 0.5
"""


def test_an_estimate_that_finds_no_floor_is_offered_and_not_taken():
    found, text = ask(*np.array(NORRIS.split(), float).reshape(-1, 2).T)
    assert found.std == pytest.approx(0.8848, rel=0.05) and "leaks" in text


def test_a_long_lag_is_offered_and_not_taken():
    noise = np.random.default_rng(1).normal(size=3000)
    found, text = ask(signal.lfilter(np.ones(8) / 8**0.5, 1, noise))
    assert (found.method, found.lag) == ("mean", 1) and "correlated" in text
    assert pytest.approx(1, rel=0.1) in offered(found)


@pytest.mark.parametrize("n", [10, 13, 19])
def test_a_spike_is_found_from_ten_points(n):
    y = np.random.default_rng(n).normal(size=(5 * n, n)) + 1000 * np.tile(
        np.eye(n), (5, 1)
    )
    sds = ask(y, axis=1)[0].std
    assert sds.max() < 2.5 and np.median(sds) == pytest.approx(1, rel=0.25)


def test_a_moderate_spike_in_24_points_is_mostly_set_aside_or_doubted():
    y = np.random.default_rng(0).normal(size=(40, 24)) + 8 * (T[:24] == 12)
    answers = [ask(row) for row in y]
    assert sum(bool(text) or found.std < 1.4 for found, text in answers) >= 30


def test_a_series_too_short_to_check_says_so():
    assert "too short" in repr(optk.estimate(NOISE[:9]))
    assert "too short" not in repr(optk.estimate(NOISE[:10]))


@pytest.mark.parametrize("design", ["even", "uneven", "ties", "gaps", "error bars"])
def test_each_series_of_a_stack_gets_the_answer_that_it_gets_alone(design):
    rng = np.random.default_rng(2)
    y = rng.normal(size=(7, 500))
    y[1] += 30 * np.sin(T / 2)
    y[2, 77] += 60
    y[3, 1:] += y[3, :-1].copy()
    y[4] = rng.exponential(size=500)
    y[5] = rng.poisson(20 + 3000 * np.exp(-(((T % 100 - 50) / 3) ** 2)))
    y[:, 200] = np.nan if design == "gaps" else y[:, 200]
    x = {"uneven": T + rng.random(500) / 2, "ties": T // 2}.get(design)
    options = {"nan_policy": "omit", "sigma": 2 if design == "error bars" else None}
    together = ask(y, x, **options)[0]
    alone = [ask(row, x, **options)[0] for row in y]
    assert together.method[[0, 2]].tolist() == ["mean", "robust"]
    for field in "variance", "standard_error", "r", "k", "lag", "windows":
        each = np.array([getattr(one, field) for one in alone])
        np.testing.assert_allclose(getattr(together, field), each, rtol=1e-9)
    assert set(together.cautions) == {name for one in alone for name in one.cautions}


def test_a_very_long_series_in_memory_is_trimmed_whole():
    y = np.random.default_rng(3).normal(size=2_200_000)
    y[1_000_001] = 1e4
    found = optk.estimate(y)
    assert found.std == pytest.approx(1, rel=0.003) and found.windows > 2_190_000
