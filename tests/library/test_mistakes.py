"""The wrong axis, swapped arguments and crossed labels."""

import warnings

import numpy as np
import pandas as pd
import pytest

import optk

T = np.linspace(0, 10, 1000)
NOISE = np.random.default_rng(1).normal(size=(1000, 40))
CURVES = 10 * np.sin(T[:, None] + np.arange(40) ** 2) + NOISE


def complaints(*data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        optk.estimate(*data, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    "y",
    [
        CURVES[:, :5],
        CURVES,
        CURVES.reshape(1000, 4, 10),
        NOISE[:, :5] + [0, 90, 3, 40, 7],
        pd.DataFrame(NOISE[:, :2]),
    ],
    ids=["five", "forty", "cube", "sensors at rest", "table"],
)
def test_series_in_columns_get_a_warning_that_names_axis(y):
    assert "axis=0" in complaints(y, r=1)
    assert "axis" not in complaints(y, r=1, axis=0) + complaints(
        y, r=1, axis=y.ndim - 1
    )


@pytest.mark.parametrize("n", [5, 8, 25])
def test_many_short_series_get_none(n):
    rng, noise = np.random.default_rng(n), NOISE[:, :n]
    levels, slopes = 100 * rng.normal(size=(2, 1000, 1))
    cut = 100 * np.sin(np.arange(1000 * n) / 300).reshape(1000, n)
    for curve in 0, levels, slopes * T[:n], 900 * T[:n], cut:
        assert not complaints(curve + noise)
    if n > 5:
        assert "axis" not in complaints(50 * np.sin(np.arange(n)) + noise)


@pytest.mark.parametrize(
    "grid",
    [T, -T, np.geomspace(3800, 9200, 1000), T.round(1), T.round(2), 1 / (1 + T)]
    + [np.sort(np.random.default_rng(2).random(1000))],
    ids=["even", "falling", "log", "coarse", "rounded", "reciprocal", "random"],
)
def test_swapped_arguments_get_a_warning(grid):
    assert "estimate(y, x)" in complaints(grid, CURVES[:, 0])
    assert "estimate(y, x)" not in complaints(CURVES[:, 0], grid)


def test_a_grid_is_known_even_beside_pure_noise():
    assert "estimate(y, x)" in complaints(np.geomspace(1, 9, 1000), NOISE[:, 0])
    assert "estimate(y, x)" in complaints(np.arange(8), NOISE[:8, 0])


@pytest.mark.parametrize("slope", [0, 0.3, 30])
@pytest.mark.parametrize("n", [200, 1000])
def test_rows_sorted_by_the_response_get_none(slope, n):
    for noise in NOISE[:n, :10].T:
        y = slope * T[:n] + noise
        assert "estimate(y, x)" not in complaints(np.sort(y), T[np.argsort(y)])


def test_pandas_labels_are_not_contradicted_in_silence():
    frame = pd.DataFrame(NOISE)
    with pytest.raises(ValueError, match="different orders"):
        optk.estimate(frame[0].sort_values(), frame[1])


def test_each_mistaken_call_in_a_loop_has_its_caution():
    with warnings.catch_warnings(record=True, action="once"):
        for _ in range(2):
            assert optk.estimate(CURVES).cautions == ("axis",)
            assert optk.estimate(T, CURVES[:, 0]).cautions == ("swapped",)
