import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optk
from optk._differences import windows as _differences
from tests.advice import may_warn

pairs = st.integers(1, 8).flatmap(
    lambda r: st.tuples(st.just(r), st.integers(0, r - 1))
)
seeds = st.integers(0, 2**32)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape or 60)


@given(pairs, st.integers(1, 4), seeds)
@may_warn
def test_equals_equation_3_written_out(pair, lag, seed):
    (r, k), y = pair, noise(seed)
    d = optk.sequence(r, k)
    squares = [
        sum(d[j] * y[i + j * lag] for j in range(r + 1)) ** 2
        for i in range(60 - r * lag)
    ]
    found = optk.estimate(y, r=r, k=k, lag=lag)
    assert (found.r, found.k) == pair
    assert found.variance == pytest.approx(np.mean(squares))
    assert found.std == pytest.approx(np.mean(squares) ** 0.5)


@given(pairs, seeds, st.floats(-1e9, 1e9), st.floats(1e-6, 1e6))
@may_warn
def test_ignores_level_and_polynomials_and_follows_scale(pair, seed, level, scale):
    (r, k), y = pair, noise(seed)
    trend = np.polyval(100 * noise(seed, k + 1), np.linspace(-1, 1, 60))
    plain = optk.estimate(y, r=r, k=k).std
    moved = optk.estimate(scale * (y + trend + level), r=r, k=k).std
    assert moved == pytest.approx(scale * plain, rel=1e-6)


def test_defaults():
    assert [optk.estimate(noise(1), r=r).k for r in (1, 2, 5)] == [0, 1, 1]
    assert optk.estimate(noise(1)).r == 3
    assert type(optk.estimate(noise(1)).variance) is float


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_axis_gives_one_estimate_a_series(axis):
    y = noise(2, 9, 10, 11)
    each = np.apply_along_axis(lambda row: optk.estimate(row).variance, axis, y)
    np.testing.assert_allclose(optk.estimate(y, axis=axis).variance, each)


def test_typed_weights_are_recentred():
    typed = [0.1982, 0.1034, -0.1855, -0.7322, 0.6160]  # Table 1; sums to -0.0001
    found = optk.estimate(1e9 + noise(3), d=typed)
    assert found.variance == pytest.approx(
        optk.estimate(noise(3), r=4).variance, rel=1e-3
    )
    assert (found.r, found.k) == (4, None)


def test_long_integers_keep_their_digits():
    small = (1000 * noise(5)).astype(np.int64)
    for level in np.int64(2**62), np.int64(-(2**62)):
        for r in 3, "auto":
            found = optk.estimate(small + level, r=r).variance
            assert found == pytest.approx(optk.estimate(small * 1.0, r=r).variance)


def test_a_memory_mapped_file_is_read_in_blocks(tmp_path):
    y = noise(6, 4_000_000).astype(np.float32)
    y[[5, 131_070, 3_000_000]] = np.nan
    expected = np.nanmean(np.correlate(y.astype(float), optk.sequence(3, 1)) ** 2)
    np.save(tmp_path / "y.npy", y)
    mapped = np.load(tmp_path / "y.npy", mmap_mode="r")
    assert optk.estimate(mapped, nan_policy="omit").variance == pytest.approx(expected)


def test_prints_readably():
    found = optk.estimate(optk.datasets.nile().y, r=1)
    for text in repr(found), found._repr_html_():
        assert all(part in text for part in ("118.3", "13999", "95%", "r = 1, k = 0"))
    assert "no interval" in repr(optk.estimate(noise(1), method="median"))
    assert "given weights" in repr(optk.estimate(noise(1), d=[1, -1]))
    assert len(repr(optk.estimate(noise(1, 1000, 20), r="auto", check=False))) < 400


@pytest.mark.filterwarnings("ignore:(?s).*rounding")
@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32", "bool"])
def test_narrow_types_are_widened(dtype):
    y = np.random.default_rng(4).integers(0, 255, 50).astype(dtype)
    assert optk.estimate(y).variance == optk.estimate(y.astype(float)).variance


@pytest.mark.parametrize(
    "y, options, error, message",
    [
        ([1, 2, 3], {}, ValueError, "at least 4 points"),
        ([], {}, ValueError, "at least 4 points"),
        (5.0, {}, ValueError, "at least 4 points"),
        (np.ones(6), {"lag": 2}, ValueError, "at least 7 points"),
        (np.ones((50, 2)), {}, ValueError, "axis"),
        (np.ones(9), {"axis": 1}, ValueError, "axis"),
        ([1, 2, np.nan, 4, 5], {}, ValueError, r"y\[2\]"),
        (np.ma.masked_equal([1, -9999, 3, 4, 5], -9999), {}, ValueError, "a gap"),
        ([[1, 2, 3, 4], [1, 2, np.nan, 4]], {}, ValueError, r"y\[1, 2\].*nan_policy"),
        ([1, 2, np.inf, 4, 5], {"nan_policy": "omit"}, ValueError, r"y\[2\] is inf"),
        ([1, 2, np.inf, 4, 5], {"method": "median"}, ValueError, r"y\[2\] is inf"),
        (np.ones((0, 9)), {}, ValueError, "no series"),
        (1e200 * noise(1), {}, ValueError, "too large.*Rescale"),
        (1e-200 * noise(1), {}, ValueError, "too small.*Rescale"),
        (np.ones(9), {"method": "mad"}, ValueError, "'mean', 'median'"),
        (np.ones(9), {"ties": "first"}, ValueError, "'average', 'keep'"),
        (np.ones(9), {"nan_policy": "drop"}, ValueError, "'raise', 'omit'"),
        (np.ones(9), {"r": "best"}, ValueError, "whole number or 'auto'"),
        (np.ones(9), {"r": "auto"}, ValueError, "at least 10 points"),
        (np.ones(19), {"r": "auto", "lag": 2}, ValueError, "at least 20 points"),
        (np.ones(99), {"r": "auto", "d": [1, -1]}, ValueError, "does not combine"),
        (np.ones(99), {"r": "auto", "method": "median"}, ValueError, "not combine"),
        (np.ones(5), {"x": [1, 2, 3]}, ValueError, "each of the 5 points"),
        (np.ones(5), {"x": np.ones((5, 2))}, ValueError, "own shape"),
        (np.ones(5), {"x": [1, 2, np.nan, 4, 5]}, ValueError, r"x\[2\].*nan_policy"),
        (np.ones(5), {"x": [1, 2, np.inf, 4, 5]}, ValueError, r"x\[2\] is inf"),
        (np.ones(5), {"x": ["2020-01-01"] * 5}, TypeError, r"x\[0\].*to_datetime"),
        (np.ones(5), {"x": [None] * 5, "nan_policy": "omit"}, ValueError, "only 0"),
        (np.ones(5), {"x": [1, 2, 4, 8, 9], "d": [1, -1]}, ValueError, "uneven"),
        ([1, 2, 3, -np.inf, 5], {}, ValueError, r"y\[3\] is -inf"),
        ([1, 2, "3,5", 4, 5], {}, TypeError, r"y\[2\] is the text '3,5'"),
        ([1, 2, 3j, 4, 5], {}, TypeError, r"complex.*y\[2\]"),
        ([[1, 2, 3, 4], [1]], {}, ValueError, "differ in length"),
        (iter(range(9)), {}, TypeError, "array or list"),
        (np.arange(9).astype("datetime64[D]"), {}, TypeError, "real numbers"),
        (np.ones(9), {"r": 2, "k": 2}, ValueError, "k must be below r"),
        (np.ones(9), {"lag": 0}, ValueError, "lag must be at least 1"),
        (np.ones(9), {"d": [1, -0.9]}, ValueError, "sum to zero"),
        (np.ones(9), {"d": [0, 0]}, ValueError, "not all zero"),
        (np.ones(9), {"d": [1, -1], "r": 5}, ValueError, "leave out r and k"),
    ],
)
def test_bad_input_is_named(y, options, error, message):
    with pytest.raises(error, match=message):
        optk.estimate(y, **options)


@pytest.mark.parametrize("level", [0, 1e9], ids=["on the values", "on the steps"])
def test_both_routes_for_long_data_equal_equation_3(level, monkeypatch):
    monkeypatch.setattr(_differences, "CACHE", 64)  # so that 5,000 points are long
    y = noise(7, 5000)
    y[[63, 2000]] = np.nan
    expected = np.nanmean(np.correlate(y, optk.sequence(3, 1)) ** 2)
    assert _differences._has_low_level(y[None] + level) == (level == 0)
    found = optk.estimate(y + level, nan_policy="omit")
    assert (found.variance, found.windows) == (pytest.approx(expected), 5000 - 3 - 8)
