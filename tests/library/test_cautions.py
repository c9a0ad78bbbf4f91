"""The checks of the assumptions. Each case's noise has a known sd."""

import re

import numpy as np
import pytest
from scipy import signal

import optk
from tests.advice import ask, heard, offered

INDEX, X = np.arange(1000), np.linspace(0, 10, 1000)
NOISE = np.random.default_rng(1).normal(size=1000)
Y = 10 * np.sin(X) + NOISE
KNOWN = abs(INDEX - 500) > 200
HANN = np.hanning(9) / np.linalg.norm(np.hanning(9))


def peaks(height, width):
    return height * np.exp(-(((INDEX[:, None] - [200, 500, 800]) / width) ** 2)).sum(1)


#: y, options, the caution, and the true sd.
WRONG = {
    "fill values": (np.where(INDEX % 100 == 50, 0, Y + 1000), {}, "outliers", 1),
    "peaks": (Y + peaks(300, 2.4), {}, "outliers", 1),
    "jumps": (Y + 50 * (X // 3), {"r": "auto"}, "outliers", 1),
    "resampled": ((Y[1:] + Y[:-1]) / 2, {}, "correlation", 0.5**0.5),
    "smoothed": (np.convolve(NOISE, HANN, "valid"), {}, "correlation", 1),
    "smoothed, auto": (
        np.convolve(NOISE, HANN, "valid"),
        {"r": "auto"},
        "correlation",
        1,
    ),
    "moving average": (
        np.convolve(NOISE, [5**-0.5] * 5, "valid"),
        {},
        "correlation",
        1,
    ),
    "filled float32": (np.interp(X, X[KNOWN], Y[KNOWN]).astype("f4"), {}, "flat", 1),
    "sharpened": (np.diff(NOISE) / 2**0.5, {}, "correlation", 1),
    "drifting": (signal.lfilter([0.8], [1, -0.6], NOISE), {}, "correlation", 1),
    "padded": (np.where(INDEX < 400, 0, Y), {"method": "median"}, "flat", 1),
    "mostly padded": (np.where(INDEX < 700, 0, Y), {}, "flat", 1),
    "slope": (3 * INDEX + NOISE, {"r": 1, "method": "median"}, "curve", 1),
    "fast wave": (9 * np.sin(INDEX / 2) + NOISE, {}, "curve", 1),
    "precise": (1e8 * np.sin(INDEX / 30) + NOISE, {}, "curve", 1),
    "chromatogram": (np.round(1.2 * NOISE + peaks(5000, 7)), {}, "outliers", 1.23),
    "nmr": (optk.datasets.nmr().y, {}, "correlation", 6.31e6),
}


@pytest.mark.parametrize("case", WRONG)
def test_a_named_call_that_is_wrong_warns_once_with_a_call_that_is_right(case):
    y, options, caution, sd = WRONG[case]
    found, (warning,) = heard(lambda: optk.estimate(y, **options or {"r": 3}))
    assert abs(np.log(found.std / sd)) > 0.14
    assert (warning.category, warning.filename) == (optk.AssumptionWarning, __file__)
    assert caution in found.cautions and "rounding" not in found.cautions
    assert all(caution in text for text in (str(warning.message), repr(found)))
    better, text = ask(y, **found.alternatives[0].options)
    assert better.std == pytest.approx(sd, rel=0.1) and not text


def test_a_short_series_is_told_that_no_lag_is_level():
    found, text = ask(signal.resample_poly(NOISE[:25], 4, 1))
    assert "no lag is level" in text and found.lag == 1


def test_the_robust_method_warns_when_little_is_left():
    y = NOISE[:100] + 50 * (INDEX[:100] % 10 == 0) * (INDEX[:100] > 5)
    with pytest.warns(optk.AssumptionWarning, match="few windows"):
        optk.estimate(y, method="robust")


def test_an_alternative_keeps_the_callers_own_choices():
    y = np.c_[Y, np.where(INDEX == 9, np.nan, Y)] + peaks(300, 2)[:, None]
    found, _ = ask(y, X, r=2, k=0, nan_policy="omit", axis=0, sigma=1)
    assert found.alternatives[0].options == {"method": "robust", "r": 2, "k": 0}


def test_a_leak_on_a_sparse_design_usually_warns_and_auto_is_right():
    rng, warned, variances = np.random.default_rng(2), 0, []
    for x in rng.random((300, 50)):
        y = 5 * np.sin(3 * np.pi * x + 0.7) + 0.2 * rng.normal(size=50)
        warned += len(heard(lambda: optk.estimate(y, x, r=3))[1])  # noqa: B023
        variances.append(optk.estimate(y, x, r="auto", check=False).variance)
    assert warned > 300 / 2 and np.mean(variances) == pytest.approx(0.04, rel=0.1)


@pytest.mark.parametrize(
    "y, options, cautions",
    [
        (Y, {}, ()),
        (NOISE * (1 + X), {}, ("changing noise",)),
        (NOISE * (1 + X), {"method": "median"}, ("changing noise",)),
        (Y + peaks(300, 1), {"method": "robust"}, ("outliers",)),
        (np.where(INDEX < 700, 0, Y), {"method": "robust"}, ("flat",)),
        (300 * np.sin(INDEX / 4) + NOISE, {"r": 4, "k": 3}, ()),
        (300 * np.sin(INDEX / 4) + NOISE, {"r": "auto"}, ()),
        (Y + peaks(300, 1), {"check": False}, ()),
    ],
)
def test_a_right_answer_gets_at_most_a_caution(y, options, cautions):
    found, caught = heard(lambda: optk.estimate(y, **options))
    assert (found.cautions, caught) == (cautions, [])


@pytest.mark.parametrize("n, sets", [(30, 2000), (100, 400), (1000, 200), (10**6, 2)])
def test_clean_data_seldom_warn(n, sets):
    rng, g = np.random.default_rng(n), np.sin(3 * np.arange(n) / n)
    for draw in rng.normal, rng.uniform, lambda size: rng.standard_t(10, size):
        y = g + draw(size=(sets, n))
        _, caught = heard(lambda: [optk.estimate(row) for row in y])  # noqa: B023
        assert len(caught) <= (0.02 if n < 100 else 0.01) * sets


@pytest.mark.parametrize("shape", [(5, 1000), (100, 100), (500, 25)])
@pytest.mark.parametrize("options", [{"r": 3}, {"r": "auto"}])
def test_many_series_warn_once_and_not_by_chance(shape, options):
    rng = np.random.default_rng(3)
    y = rng.standard_t(10, shape) * 100 ** rng.random((shape[0], 1))
    assert not heard(lambda: optk.estimate(y, **options))[1]
    found, caught = heard(lambda: optk.estimate(y[:, 1:] + y[:, :-1], **options))
    assert len(caught) == 1 or shape[1] == 25  # which is too short to show it
    assert "correlation" in found.cautions or shape[1] == 25
    y[3, 12] = 1e5
    found, caught = heard(lambda: optk.estimate(y, **options))
    assert "outliers" in found.cautions and len(caught) == 1


def test_a_long_series_is_searched_beyond_its_sample():
    y = np.random.default_rng(4).normal(size=400_000)
    with pytest.warns(optk.AssumptionWarning, match="outliers"):
        optk.estimate(np.where(np.arange(y.size) == 30_123, 2000, y), r=3)
    y[20_000:30_000] *= 8  # a noisy spell is no outlier
    found, caught = heard(lambda: optk.estimate(y))
    assert (found.cautions, caught) == (("changing noise",), [])


def test_the_warning_is_a_user_warning():
    assert issubclass(optk.AssumptionWarning, UserWarning)


BEST = {"method": "robust", "r": "auto"}


def normal(size, sd=1):
    return np.random.default_rng(0).normal(0, sd, size)


def test_a_fast_wave_is_sent_to_a_higher_degree():
    found, text = ask(np.sin(np.arange(100)) + normal(100, 0.01), **BEST)
    assert text and pytest.approx(0.01, rel=0.15) in offered(found)


@pytest.mark.parametrize("options", [{}, BEST])
def test_no_lag_is_taken_where_none_is_level(options):
    x = np.arange(400.0)
    ripples = sum(0.1 * np.sin(x / p + p) for p in (1.3, 2.1, 3.7))
    y = np.tanh((x - 60) / 4) + ripples * np.exp(-abs(x - 80) / 60) + normal(400, 3e-4)
    found, text = ask(y, **options)
    assert text and found.lag == 1
    assert pytest.approx(3e-4, rel=0.1) in offered(found)


def test_a_named_lag_keeps_the_caution():
    found, text = ask(signal.lfilter([0.8], [1, -0.6], NOISE), lag=4)
    assert "correlation" in found.cautions and not text


@pytest.mark.parametrize("options", [{}, BEST])
def test_skewed_noise_gets_both_readings(options):
    y = np.random.default_rng(0).exponential(size=2000)
    found, text = ask(y, **options)
    faults, tails = sorted(offered(found)[:2])
    assert text and faults < 0.9 and tails == pytest.approx(y.std(), rel=0.02)


@pytest.mark.parametrize("limit", [0, -0.5, 0.4])
@pytest.mark.parametrize("sign", [1, -1])
def test_clipping_is_named_with_the_noise_that_it_hides(limit, sign):
    found, text = ask(sign * np.maximum(normal(2000), limit))
    assert "clipping" in text and pytest.approx(1, rel=0.1) in offered(found)[1:]


def test_a_moving_signal_that_is_clipped_is_mended_or_named():
    for limit in 2, 3, 4:
        found, text = ask(np.minimum(5 * np.sin(X * np.pi / 5) + NOISE, limit))
        assert "clipping" in text or found.std == pytest.approx(1, rel=0.13)


@pytest.mark.parametrize("n, memory", [(1000, 0.9), (600, 0.8)])
def test_noise_that_drifts_past_every_lag_is_said_to_be_higher(n, memory):
    found, text = ask(signal.lfilter([1], [1, -memory], NOISE[:n]))
    assert "correlated" in text and max(offered(found)) > 1.15 * found.std


def test_a_cluster_of_spikes_is_set_aside():
    y = NOISE + 40 * np.isin(INDEX, [836, 840, 846, 849, 852, 856])
    assert optk.estimate(y).std == pytest.approx(1, rel=0.1)


def test_thurbers_steep_curve_is_not_passed_over():
    data = optk.datasets.thurber()
    found, text = ask(data.y, data.x)
    # PyAstronomy's betaSigma gives 11.94 with a sequence of degree 2.
    assert text and pytest.approx(11.94, rel=0.15) in offered(found)


def test_a_named_call_on_many_doubtful_series_warns_and_finds_the_worst():
    y = normal((5000, 200)) + 3 * np.arange(200)
    y[4000, 50] = 1e4
    found, text = ask(y, r=1)
    assert "in series 4000" in text and {"curve", "outliers"} <= set(found.cautions)


def test_the_warning_names_the_series_that_is_wrong():
    y = normal((200, 500))
    y[37] = 0
    assert "in series 37" in ask(y)[1]


def test_coarse_rounding_gets_an_answer_from_the_robust_method():
    y = normal(5000, 0.4).round()
    found, text = ask(y, **BEST)
    assert "rounding" in text and found.std == pytest.approx(y.std(), rel=0.05)


SHORT = [0.2, -14.3, -0.1, 2.5, 0.6, 1.3, 3.3, 2.5, 1.6, 2.9, 5.7, 12.6, 16, 16.4]
SHORT += [15.3, 8.9, 3.1, 4.8, 0.8, 1.7, 0.6, 0.5, 1.1, 0.3, -1.1]


@pytest.mark.parametrize("y", [SHORT, normal(48) + 30 * (np.arange(48) % 6 == 0)])
def test_trimming_that_would_leave_nothing_gives_an_answer_and_a_warning(y):
    found, text = ask(y, **BEST)
    assert found.std > 0 and "few windows" in text


def test_one_outlier_in_25_points_is_set_aside_or_warned_of():
    rng = np.random.default_rng(5)
    y = 5 * np.sin(np.arange(25) / 4) + rng.normal(size=(300, 25))
    y[np.arange(300), rng.integers(25, size=300)] += rng.uniform(5, 20, 300)
    assert (
        25 / 2 * np.mean((optk.estimate(y, check=False, **BEST).variance - 1) ** 2) < 40
    )


@pytest.mark.parametrize("options", [{}, BEST])
def test_no_message_quotes_a_nan(options):
    t = np.arange(30)
    y = np.exp(-((t - 15) ** 2) / 2) + normal(30, 1e-3) * np.exp(-abs(t - 15) / 6)
    found, text = ask(y, **options)
    assert text and not re.search(r"\bnan\b", f"{text} {found}")


@pytest.mark.parametrize("digits", [0, 9])
def test_zeros_between_the_peaks_of_a_chromatogram_are_flat(digits):
    y = np.where(peaks(50, 12) > 1, (peaks(50, 12) + 2 * NOISE).round(digits), 0)
    found, _ = ask(y)
    assert "flat" in found.cautions and "rounding" not in found.cautions
    assert found.std == pytest.approx(2, rel=0.15)


def test_an_alternative_keeps_given_weights():
    y = NOISE[1:] + NOISE[:-1]
    found, text = ask(y, d=[1, -2, 1])
    (other,) = found.alternatives
    assert "lag=2, d=d" in text and other.options == {"d": [1, -2, 1], "lag": 2}
    assert other.std == pytest.approx(2**0.5, rel=0.1)


@pytest.mark.parametrize("design", ["even", "random", "replicates"])
def test_the_robust_call_seldom_warns_on_clean_data(design):
    rng, t = np.random.default_rng(6), np.arange(40) / 40
    x = {"even": t, "random": rng.random(40), "replicates": t.round(1)}[design]
    y = np.sin(3 * x) + rng.normal(size=(300, 40))
    assert len(heard(lambda: [optk.estimate(row, x, **BEST) for row in y])[1]) <= 6


def test_many_clean_series_with_replicates_do_not_warn():
    y = np.random.default_rng(7).normal(size=(2000, 25))
    assert not heard(lambda: optk.estimate(y, np.arange(25) // 5))[1]
