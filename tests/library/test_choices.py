"""A result hides no choice, and a warning quotes what the calls that it names return.

The truth is the noise that each series is made with.
"""

import dataclasses
import pickle
import re
import sys

import numpy as np
import pytest

import optk
from tests.advice import follow, heard
from tests.release import series

BEST = {"method": "robust", "r": "auto"}
T = np.arange(1000)
NOISE = np.random.default_rng(0).normal(size=1000)
SPIKY = NOISE + 40 * (T % 97 == 5)
NUMBER = r"(?:The sd of|the sd is) (\d[\d.]*\d|\d)"


def test_trimming_padding_and_a_law_each_print_the_other_number():
    for y in SPIKY, np.where(T < 600, 0, NOISE):
        found = optk.estimate(y, method="robust", check=False)
        plain = optk.estimate(y, check=False).std
        assert f"std {plain:#.4g} with nothing set aside" in repr(found)
    y, truth = series.draw("a camera", 1000, 0)
    found = optk.estimate(y, check=False, **BEST)
    baseline = float(re.search(r"std (\S+) without the law", repr(found))[1])
    assert found.std == pytest.approx(truth, rel=0.15) and baseline < truth / 1.5
    assert "other readings" not in repr(optk.estimate(NOISE, **BEST))


def test_several_series_say_which_were_moved():
    found = optk.estimate([NOISE, SPIKY, NOISE], method="robust")
    assert "with nothing set aside, in series [1]" in repr(found)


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
def test_a_warning_begins_with_the_answer_and_quotes_each_call(name):
    y, warned = DOUBTFUL[name], 0
    for options in {}, BEST:
        found, caught = heard(lambda: optk.estimate(y, **options))  # noqa: B023
        for warning in (each.message for each in caught):
            warned, numbers = warned + 1, re.findall(NUMBER, str(warning))
            assert str(warning).startswith(f"The sd of {found.std:#.4g} ")
            assert len(set(numbers)) == len(numbers)
            for call in re.findall(r"optk\.estimate\(.*\)", str(warning)):
                sd = heard(lambda: eval(call, {"optk": optk, "y": y}))[0].std  # noqa: B023
                assert f"{sd:#.4g}" in numbers
                assert [sd] == pytest.approx(
                    list({one.std for one in warning._findings if one.call == call})
                )
    assert warned


def test_a_long_series_is_quoted_from_a_sample():
    noise = np.random.default_rng(1).normal(size=300_001)
    (_, text), (better, _) = follow(noise[1:] + noise[:-1])
    assert float(re.findall(NUMBER, text)[1]) == pytest.approx(better.std, rel=0.02)


def test_of_several_series_the_one_that_matters_is_quoted():
    (found, text), (better, _) = follow(np.array([NOISE, 3 * NOISE[::-1], SPIKY]))
    assert f"{found.std[2]:#.4g}, in series 2" in text
    assert f"the sd is {better.std[2]:#.4g}" in text


def test_a_warning_keeps_its_findings_through_a_pickle():
    _, (caught,) = heard(lambda: optk.estimate(SPIKY))
    (finding,) = pickle.loads(pickle.dumps(caught.message))._findings
    assert (finding.caution, finding.advised) == ("outliers", True)


@pytest.mark.parametrize("options", [{}, BEST])
def test_zeros_among_small_counts_are_data(options):
    mean = 200 * np.exp(-np.arange(2000) / 140)
    ((found, text),) = follow(np.random.default_rng(0).poisson(mean), **options)
    assert found.std == pytest.approx(mean.mean() ** 0.5, rel=0.06) and not text


@pytest.mark.parametrize("seed", range(4))
def test_zeros_between_tall_peaks_of_counts_are_data(seed):
    mean = 500 * series.lines(T, series.bell(7), 200)
    y = np.random.default_rng(seed).poisson(mean)
    for options in {}, BEST:
        found, _ = follow(y, **options)[-1]
        assert found.std == pytest.approx(mean.mean() ** 0.5, rel=0.15)
        assert "flat" not in found.cautions


def test_zeros_after_larger_counts_are_still_padding():
    y = np.random.default_rng(0).poisson(6, 1000) * (T < 500)
    assert follow(y)[-1][0].std == pytest.approx(6**0.5, rel=0.1)


def test_one_step_of_coarse_rounding_is_no_outlier():
    y = DOUBTFUL["rounded"]
    assert follow(y, **BEST)[0][0].std == pytest.approx(y.std(), rel=0.02)


def test_a_step_in_twelve_points_is_set_aside():
    assert follow([0] * 6 + [30, 30, 30, 30, 29, 30], **BEST)[0][0].std < 1


def scatter(y, size):
    return y.reshape(-1, size).var(axis=1, ddof=1).mean() ** 0.5


def test_loud_replicates_lead_back_to_the_plain_call():
    x = np.repeat(np.arange(9.0), 6)
    y = np.random.default_rng(0).normal(0, np.where(x < 2, 6, 2))
    (_, text), (better, silence) = follow(y, x, **BEST)
    assert "replicates" in text and not silence
    assert better.std == pytest.approx(scatter(y, 6), rel=0.05)


def test_a_calibration_over_four_decades_is_not_sent_to_be_trimmed():
    x = np.repeat(5.0 ** np.arange(6), 4)
    for seed in range(10):
        y = x * np.random.default_rng(seed).normal(1, 0.05, x.size)
        assert follow(y, x)[-1][0].std > scatter(y, 4) / 2


def test_a_spike_among_replicates_is_still_a_fault():
    x = np.repeat(np.arange(20.0), 5)
    _, (better, text) = follow(NOISE[:100] + 30 * (T[:100] == 42), x)
    assert better.std == pytest.approx(1, rel=0.15) and not text


def test_replicates_that_scatter_less_than_the_estimate_are_quoted():
    x = np.repeat(np.arange(60.0), 2)
    y = np.repeat(3 * NOISE[:60], 2) + NOISE[500:620]
    _, (caught,) = heard(lambda: optk.estimate(y, x))
    assert pytest.approx(scatter(y, 2)) in [one.std for one in caught.message._findings]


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
    (found, _), (better, text) = follow(y, SCRAMBLED[name], **options)
    assert found.cautions == ("order",) and not text
    assert better.std == pytest.approx(0.1, rel=0.1)


def test_rows_sorted_by_y_are_not_taken_for_a_sweep():
    x = np.repeat(np.arange(10.0), 20)
    y = np.sort(NOISE[:200].reshape(10, 20)).ravel()
    assert optk.estimate(y, x).cautions == ()
    order = np.argsort(y)
    assert "order" not in follow(y[order], x[order])[0][0].cautions


def test_a_spike_on_an_uneven_design_is_not_blamed_on_the_order():
    for x in np.random.default_rng(3).random((20, 1000)):
        assert "outliers" in follow(NOISE + 300 * (T == 7), x)[0][0].cautions


def test_a_result_has_no_private_field():
    for result in optk.estimate(SPIKY, **BEST), optk.noise_law(SPIKY):
        assert not [name for name in dataclasses.asdict(result) if name[0] == "_"]


def test_a_module_that_lacks_matplotlib_is_a_missing_attribute(monkeypatch):
    monkeypatch.delitem(vars(optk), "figures", raising=False)
    monkeypatch.delitem(sys.modules, "optk.figures", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    assert not hasattr(optk, "figures")
    with pytest.raises(AttributeError, match="pip install matplotlib"):
        optk.figures  # noqa: B018


def test_long_doubles_are_read():
    for options in {}, BEST:
        found = follow(SPIKY.astype(np.longdouble), **options)[0][0]
        assert found.std == follow(SPIKY, **options)[0][0].std
