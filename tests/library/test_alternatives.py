"""A result hides no choice, and each alternative is what its options return.

The truth is the noise that each series is made with.
"""

import sys

import numpy as np
import pytest

import optk
from tests.advice import ask, offered
from tests.release import series

BEST = {"method": "robust", "r": "auto"}
T = np.arange(1000)
NOISE = np.random.default_rng(0).normal(size=1000)
SPIKY = NOISE + 40 * (T % 97 == 5)


def test_trimming_padding_and_a_law_each_print_the_other_number():
    for y in SPIKY, np.where(T < 600, 0, NOISE):
        found = optk.estimate(y, method="robust", check=False)
        plain = optk.estimate(y, check=False).std
        assert f"std {plain:#.4g} if nothing is set aside" in repr(found)
    y, truth = series.draw("a camera", 1000, 0)
    found = optk.estimate(y, check=False, **BEST)
    (baseline,) = (each.std for each in found.alternatives if "law" in each.presumes)
    assert found.std == pytest.approx(truth, rel=0.15) and baseline < truth / 1.15
    assert not optk.estimate(NOISE, **BEST).alternatives


def test_several_series_say_which_were_moved():
    found = optk.estimate([NOISE, SPIKY, NOISE], method="robust")
    assert np.isnan(found.alternatives[0].std).tolist() == [True, False, True]
    assert "in series [1]" in repr(found)


DOUBTFUL = {
    "steel": optk.datasets.steel().y,
    "spikes": SPIKY,
    "smoothed": np.convolve(NOISE, np.hanning(7), "valid"),
    "smoothed and spiky": np.convolve(NOISE, [1, 1], "same") + 40 * (T % 97 == 5),
    "skewed": np.random.default_rng(0).exponential(size=2000),
    "a fast wave": 300 * np.sin(T) + NOISE,
    "rounded": np.random.default_rng(2).normal(0, 0.3, 5000).round(),
}


@pytest.mark.parametrize("name", DOUBTFUL)
@pytest.mark.parametrize("options", [{}, {"r": 3}, BEST])
def test_each_alternative_is_what_its_options_return(name, options):
    y = DOUBTFUL[name]
    found, text = ask(y, **options)
    assert not text or text.startswith(f"The sd of {found.std:#.4g} ")
    assert text or options != {"r": 3}
    for other in found.alternatives:
        assert f"{other.std:#.4g}" in repr(found)
        if other.options:
            again = optk.estimate(y, check=False, **other.options)
            assert again.std == pytest.approx(other.std, rel=1e-12)
    if text and found.alternatives:
        assert f"{found.alternatives[0].std:#.4g}" in text


def test_a_very_long_series_is_quoted_from_a_sample():
    noise = np.random.default_rng(1).normal(size=2_200_001)
    found, text = ask(noise[1:] + noise[:-1], r=3)
    assert text and found.alternatives[0].std == pytest.approx(2**0.5, rel=0.02)


def test_of_several_series_the_one_that_matters_is_quoted():
    found, text = ask(np.array([NOISE, 3 * NOISE[::-1], SPIKY]), r=3)
    assert f"{found.std[2]:#.4g}, in series 2" in text
    assert f"It is {optk.estimate(SPIKY, method='robust').std:#.4g}" in text


@pytest.mark.parametrize("options", [{}, BEST])
def test_zeros_among_small_counts_are_data(options):
    mean = 200 * np.exp(-np.arange(2000) / 140)
    found, text = ask(np.random.default_rng(0).poisson(mean), **options)
    assert found.std == pytest.approx(mean.mean() ** 0.5, rel=0.06) and not text


@pytest.mark.parametrize("seed", range(4))
def test_zeros_between_tall_peaks_of_counts_are_data(seed):
    mean = 500 * series.lines(T, series.bell(7), 200)
    y = np.random.default_rng(seed).poisson(mean)
    for options in {}, BEST:
        found, _ = ask(y, **options)
        assert found.std == pytest.approx(mean.mean() ** 0.5, rel=0.15)
        assert "flat" not in found.cautions


def test_zeros_after_larger_counts_are_still_padding():
    y = np.random.default_rng(0).poisson(6, 1000) * (T < 500)
    assert ask(y)[0].std == pytest.approx(6**0.5, rel=0.1)


def test_one_step_of_coarse_rounding_is_no_outlier():
    y = DOUBTFUL["rounded"]
    assert ask(y, **BEST)[0].std == pytest.approx(y.std(), rel=0.02)


def test_a_step_in_twelve_points_is_set_aside():
    assert ask([0] * 6 + [30, 30, 30, 30, 29, 30], **BEST)[0].std < 1


def scatter(y, size):
    return y.reshape(-1, size).var(axis=1, ddof=1).mean() ** 0.5


def test_loud_replicates_lead_back_to_the_plain_call():
    x = np.repeat(np.arange(9.0), 6)
    y = np.random.default_rng(0).normal(0, np.where(x < 2, 6, 2))
    found, text = ask(y, x, **BEST)
    better, silence = ask(y, x, **found.alternatives[0].options)
    assert "replicates" in text and not silence
    assert better.std == pytest.approx(scatter(y, 6), rel=0.05)


def test_a_calibration_over_four_decades_is_not_sent_to_be_trimmed():
    x = np.repeat(5.0 ** np.arange(6), 4)
    for seed in range(10):
        y = x * np.random.default_rng(seed).normal(1, 0.05, x.size)
        assert ask(y, x)[0].std > scatter(y, 4) / 2


def test_a_spike_among_replicates_is_still_a_fault():
    x = np.repeat(np.arange(20.0), 5)
    better, text = ask(NOISE[:100] + 30 * (T[:100] == 42), x)
    assert better.std == pytest.approx(1, rel=0.15) and not text


def test_replicates_that_scatter_less_than_the_estimate_are_quoted():
    x = np.repeat(np.arange(60.0), 2)
    y = np.repeat(3 * NOISE[:60], 2) + NOISE[500:620]
    found, text = ask(y, x, r=3)
    assert text and pytest.approx(scatter(y, 2), rel=0.1) in offered(found)


RISE = np.linspace(0, 1, 300)
SCRAMBLED = {
    "out and back": np.r_[RISE, RISE[::-1]],
    "two scans": np.r_[RISE, RISE],
    "coarse time stamps": np.arange(600) // 100,
}


@pytest.mark.parametrize("options", [{}, BEST])
@pytest.mark.parametrize("name", SCRAMBLED)
def test_an_order_that_sorting_would_scramble_is_noticed(name, options):
    y = 5 * np.sin(T[:600] / 70) + 0.1 * NOISE[:600]
    found, text = ask(y, SCRAMBLED[name], **options)
    assert found.cautions == ("order",) and "leave out x" in text
    assert found.alternatives[0].std == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("options", [{}, BEST])
def test_repeated_measures_are_not_taken_for_scans(options):
    x, wells = np.tile(T[:60], 4), np.repeat([0.3, -0.1, 0.1, -0.3], 60)
    y = np.tanh(x / 20) * (5 + wells) + 0.01 * NOISE[:240]
    assert "order" not in ask(y, x, **options)[0].cautions


def test_rows_sorted_by_y_are_not_taken_for_a_sweep():
    x = np.repeat(np.arange(10.0), 20)
    y = np.sort(NOISE[:200].reshape(10, 20)).ravel()
    assert optk.estimate(y, x).cautions == ()
    order = np.argsort(y)
    assert "order" not in ask(y[order], x[order])[0].cautions


def test_a_spike_on_an_uneven_design_is_not_blamed_on_the_order():
    for x in np.random.default_rng(3).random((20, 1000)):
        assert "outliers" in ask(NOISE + 300 * (T == 7), x)[0].cautions


def test_a_module_that_lacks_matplotlib_is_a_missing_attribute(monkeypatch):
    monkeypatch.delitem(vars(optk), "figures", raising=False)
    monkeypatch.delitem(sys.modules, "optk.figures", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    assert not hasattr(optk, "figures")
    with pytest.raises(AttributeError, match="pip install matplotlib"):
        optk.figures  # noqa: B018


def test_long_doubles_are_read():
    for options in {}, BEST:
        found = ask(SPIKY.astype(np.longdouble), **options)[0]
        assert found.std == ask(SPIKY, **options)[0].std
