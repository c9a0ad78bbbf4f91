"""noise_law, and the robust method's use of it. The truth is the law that made y."""

import dataclasses

import numpy as np
import pytest

import optk
from tests.advice import ask
from tests.curves import awkward
from tests.release import series

BEST = {"method": "robust", "r": "auto"}
INDEX = np.arange(4000)


def peaks(width, height=3000, n=4000):
    at = INDEX[:n, None] - np.arange(100.3, n, 190)
    heights = height * np.linspace(0.3, 1, at.shape[1])
    return np.exp(-4 * np.log(2) * (at / width) ** 2) @ heights


def within(found, truth, share=0.2):
    return np.mean(abs(found / truth - 1) < share)


@pytest.mark.parametrize("baseline, height", [(20, 3000), (3, 100), (1000, 1e5)])
def test_nine_counts_in_ten_get_their_sd(baseline, height):
    mean = baseline + peaks(15, height)
    law = optk.noise_law(np.random.default_rng(1).poisson(mean))
    assert within(law.std, mean**0.5) > 0.9 and law.gain == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("n", [300, 2000])
def test_counts_that_die_out_keep_their_law(n):
    mean = 200 * np.exp(-14 * INDEX[:n] / n)
    y = [np.random.default_rng(seed).poisson(mean) for seed in range(10)]
    gains = optk.noise_law(y, check=False).gain
    assert gains.min() > 0.5 and np.median(gains) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_whole_numbers_whose_noise_is_always_under_one_step(seed):
    sd = np.linspace(0.1, 0.9, 3000)
    y = np.random.default_rng(seed).normal(250 * sd, sd).round()
    truth = np.mean(sd**2 + 1 / 12) ** 0.5  # rounding adds a twelfth
    found = optk.estimate(y, **BEST, check=False)
    assert found.std == pytest.approx(truth, rel=0.15)


def test_a_law_that_rests_on_one_exact_window_still_has_intervals():
    y = [5, 5, None, 6, 7, 8, 11, 14, 19, 25, 32, None, 52, 64, 80, 95, 115, 138, 162]
    x = np.arange(20) // 2
    law = optk.noise_law([*y, 191], x, nan_policy="omit", check=False)
    low, high = law.confidence_interval()["gain"]
    assert low <= law.gain <= high < np.inf


def test_reads_off_all_three_parts():
    rng, mean = np.random.default_rng(2), np.geomspace(1, 1e6, 16000)
    y = 4 * rng.poisson(mean / 4) + rng.normal(0, np.hypot(10, 0.02 * mean))
    law = optk.noise_law(y)
    found = law.read_noise, law.gain, law.proportional, law.offset
    assert found == pytest.approx((10, 4, 0.02, 0), rel=0.15)
    assert all(word in repr(law) for word in ("read noise", "gain", "proportional"))
    assert optk.estimate(y, sigma=law.std, r="auto").std == pytest.approx(1, abs=0.02)


def test_finds_a_pedestal():
    law = optk.noise_law(5000 + np.random.default_rng(3).poisson(20 + peaks(30)))
    assert law.offset == pytest.approx(5020, abs=10)
    assert law.gain == pytest.approx(1, rel=0.2)


def test_steady_noise_is_all_read_noise():
    law = optk.noise_law(peaks(30) + np.random.default_rng(4).normal(0, 2, 4000))
    assert (law.gain, law.proportional, law.cautions) == (0, 0, ())
    np.testing.assert_allclose(law.std, 2, rtol=0.05)


@pytest.mark.parametrize("digits", [9, 2], ids=["uneven", "replicates"])
def test_takes_any_design_in_any_order_with_gaps(digits):
    rng = np.random.default_rng(5)
    x = rng.random(1500).round(digits)
    mean = 1000**x
    y = mean * rng.normal(1, 0.05, (2, x.size))
    y[rng.random(y.shape) < 0.05] = np.nan
    law = optk.noise_law(y.T, x, nan_policy="omit", axis=0)
    assert law.proportional == pytest.approx([0.05, 0.05], rel=0.1)
    assert (
        within(law.std.T[~np.isnan(y)], 0.05 * np.tile(mean, (2, 1))[~np.isnan(y)])
        > 0.95
    )


def test_does_not_depend_on_the_unit_or_the_sign():
    y = np.random.default_rng(6).poisson(20 + peaks(15))
    np.testing.assert_allclose(
        optk.noise_law(-1e-6 * y).std, 1e-6 * optk.noise_law(y).std
    )


def test_the_steel_is_poisson_and_the_result_says_so():
    y = optk.datasets.steel().y
    found, text = ask(y, **BEST)
    assert found.std == pytest.approx(y.mean() ** 0.5, rel=0.1) and not text
    assert "changing noise" in found.cautions and "* level" in repr(found)
    assert np.mean(optk.noise_law(y).std ** 2) == pytest.approx(
        found.variance, rel=0.02
    )


def test_replicates_with_proportional_error():
    x = np.repeat(2.0 ** np.arange(8), 6)
    y = x * (1 + 0.05 * np.random.default_rng(0).normal(size=48))
    for options in {}, BEST:
        found, text = ask(y, x, **options)
        assert found.std == pytest.approx(0.05 * np.mean(x**2) ** 0.5, rel=0.2)
        assert not text


@pytest.mark.parametrize("width", [4, 12])
@pytest.mark.parametrize("rays", [0, 0.01])
@pytest.mark.parametrize("kind", ["counts", "proportional"])
def test_the_robust_call_is_right_or_warns(width, rays, kind):
    rng, mean, right, fine = np.random.default_rng(7), 20 + peaks(width, n=1000), 0, 0
    sd = mean**0.5 if kind == "counts" else 0.04 * mean
    for _ in range(20):
        y = rng.poisson(mean) if kind == "counts" else rng.normal(mean, sd)
        found, text = ask(y + 2000 * (rng.random(1000) < rays), **BEST)
        near = abs(found.std / np.mean(sd**2) ** 0.5 - 1) < 0.2
        right, fine = right + near, fine + (near or bool(text))
    assert fine >= 18 and (right >= 17 or (kind, width) == ("proportional", 4))


def test_the_interval_allows_for_the_few_points_that_carry_the_variance():
    mean = np.geomspace(1, 1000, 200)
    found = optk.estimate(
        np.random.default_rng(8).normal(mean, 0.05 * mean, (100, 200)),
        check=False,
        **BEST,
    )
    low, high = found.confidence_interval()
    truth = np.mean((0.05 * mean) ** 2)
    assert np.mean((low < truth) & (truth < high)) > 0.9
    assert np.mean(found.standard_error) < 3 * np.std(found.variance)


@pytest.mark.parametrize("name, n", [("Bumps", 512), ("Bumps", 1024), ("Blocks", 1024)])
def test_steady_noise_under_narrow_lines_does_not_pass_for_a_law(name, n):
    y = awkward(name, n) + np.random.default_rng(9).normal(size=(40, n))
    laws = optk.noise_law(y, check=False)
    assert np.mean((laws.gain > 0) | (laws.proportional > 0)) <= 0.05


def test_a_law_that_no_flank_bears_out_gives_both_readings():
    y = peaks(4, 6000, 1000) + np.random.default_rng(10).normal(size=1000)
    found, text = ask(y, **BEST)
    assert found.std == pytest.approx(1, rel=0.1) and "grows with the signal" in text


def test_local_noise_follows_the_law_through_a_peak():
    mean = 20 + peaks(10)
    local = optk.local_noise(np.random.default_rng(11).poisson(mean), r="auto")
    assert within(local.std[mean > 500], mean[mean > 500] ** 0.5) > 0.9
    assert "changing noise" in local.cautions


@pytest.mark.parametrize("name", ["pulses", "narrow lines", "triangles"])
def test_sharp_shapes_on_steady_noise_are_undercut_by_some_sequence(name):
    y, _ = series.draw(name, 1000, 7)
    found, text = ask(y, **BEST)
    assert found.std == pytest.approx(1, rel=0.1) and not text
    assert optk.local_noise(y, check=False).std.max() < 2


def test_noise_that_follows_x_is_not_taken_to_follow_the_level():
    u = np.arange(1000) / 1000
    sd = 1 + 4 * np.exp(-(((u - 0.8) / 0.1) ** 2))
    y = np.random.default_rng(0).normal(10 + 5 * u, sd, (20, 1000))
    assert np.mean(optk.noise_law(y, r=3, check=False).gain > 0) <= 0.1


def test_skewed_noise_on_a_flat_signal_is_no_law():
    y = np.random.default_rng(0).exponential(size=(5, 2000))
    assert "noise law" not in repr(optk.estimate(y, method="robust", check=False))


def test_flanks_that_are_quiet_refute_a_law_without_a_warning():
    lines = 1000 / (1 + ((INDEX[:2000] % 120 - 60.3) / 2) ** 2)
    y = 5 + lines + np.random.default_rng(0).normal(size=2000)
    found, text = ask(y, **BEST)
    assert found.std == pytest.approx(1, rel=0.1) and not text


def test_a_law_that_rests_on_a_few_points_gives_both_readings():
    mean = np.geomspace(1, 1e6, 60)
    _, text = ask(np.random.default_rng(0).normal(mean, 0.03 * mean), **BEST)
    assert "the few points on which the noise law rests" in text


def camera(mean, count, seed=0):
    """Return frames from a camera with a gain of 2 and a read noise of 3."""
    rng, shape = np.random.default_rng(seed), (count, mean.size)
    return 2 * rng.poisson(mean / 2, shape) + rng.normal(0, 3, shape)


@pytest.mark.parametrize("constant", [100, -100, 5000])
def test_a_constant_does_not_change_a_cameras_gain(constant):
    y = camera(peaks(14, 900, 1500), 5)
    before, after = (optk.noise_law(y + c, r=6, k=5).gain for c in (0, constant))
    assert before == pytest.approx(2, rel=0.35)
    assert after == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize("n", [300, 3000])
@pytest.mark.parametrize("low, high", [(0, 40), (0, 5000), (800, 1200)])
def test_the_intervals_cover(n, low, high):
    mean = low + (high - low) * np.sin(np.linspace(0, 8, n)) ** 2
    law = optk.noise_law(camera(mean, 40), r=4, k=3, check=False)
    ends = law.confidence_interval()
    dark = np.sqrt(9 + 2 * law.offset.clip(0))  # the truth, at the level that is stated
    for name, truth in ("read_noise", dark), ("gain", 2), ("proportional", 0):
        assert np.mean((ends[name][0] <= truth) & (truth <= ends[name][1])) >= 0.85


def test_no_gain_and_cannot_tell_differ():
    rng = np.random.default_rng(1)
    none = optk.noise_law(rng.normal(peaks(40), 3))
    unknown = optk.noise_law(camera(np.linspace(1000, 1100, 300), 1)[0])
    assert none.gain == unknown.gain == 0
    assert none.confidence_interval()["gain"] == pytest.approx((0, 0), abs=0.01)
    assert unknown.confidence_interval()["gain"][1] > 2
    assert "95% interval 0 to" in repr(unknown)
    narrow, wide = (unknown.confidence_interval(c)["gain"][1] for c in (0.5, 0.99))
    assert narrow < wide
    with pytest.raises(ValueError, match="between 0 and 1"):
        none.confidence_interval(95)


def test_a_law_with_a_gap_prints_a_plain_nan():
    law = optk.noise_law(np.r_[np.arange(50) % 7, np.nan], nan_policy="propagate")
    assert repr(law).startswith("Noise law: variance = nan\n")
    assert np.isnan(law.confidence_interval()["gain"]).all()


@pytest.mark.parametrize("off", [0.3, 2])
@pytest.mark.parametrize("n", [320, 1000])
def test_counts_that_switch_on_and_off_keep_their_law(n, off):
    mean = np.where(INDEX[:n] // 40 % 2, 100, off)
    y = np.random.default_rng(0).poisson(mean, (10, n))
    gains = optk.noise_law(y, check=False).gain
    assert gains.min() > 0.6 and np.median(gains) == pytest.approx(1, rel=0.15)
    sds = optk.estimate(y, check=False, **BEST).std
    assert sds == pytest.approx([mean.mean() ** 0.5] * 10, rel=0.25)


@pytest.mark.parametrize("unit", [1 / 60, 0.1, 7])
def test_counts_that_die_out_have_one_law_in_any_unit(unit):
    mean = 1000 * np.exp(-INDEX[:100] / 5)
    y = np.random.default_rng(1).poisson(mean)
    counts, rates = optk.noise_law(y).std, optk.noise_law(y * unit).std
    assert np.mean(rates**2) == pytest.approx(np.mean(counts**2) * unit**2, rel=0.03)
    assert np.mean(counts**2) ** 0.5 == pytest.approx(mean.mean() ** 0.5, rel=0.15)


def test_the_sunspots_are_near_poisson():
    law = optk.noise_law(optk.datasets.sunspots().y, check=False)
    assert law.gain == pytest.approx(0.93, rel=0.15)  # as release b9de380 found


def test_noise_that_follows_x_is_followed():
    data = optk.datasets.quasar()  # resampled, so that neighbours share their noise
    law = optk.noise_law(data.y, data.x, lag=2, nan_policy="omit", check=False)
    assert np.nanmedian(law.std / data.sigma) == pytest.approx(1, abs=0.2)


def test_the_first_line_says_when_the_data_cannot_tell():
    unknown = optk.noise_law(camera(np.linspace(1000, 1100, 300), 1)[0])
    none = optk.noise_law(np.random.default_rng(1).normal(peaks(40), 3))
    assert "cannot tell" in repr(unknown).splitlines()[0]
    assert repr(none).startswith("Noise law: variance = 3")


def test_a_copy_keeps_its_intervals():
    law = optk.noise_law(optk.datasets.steel().y)
    assert dataclasses.replace(law).confidence_interval() == law.confidence_interval()
