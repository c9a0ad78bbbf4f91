"""Uneven, unsorted and repeated x, and dates."""

import datetime as dt
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optk
from optk._differences import pooling as _pooling
from optk._differences import windows as _differences
from tests import dense
from tests.advice import may_warn

pairs = st.integers(1, 6).flatmap(
    lambda r: st.tuples(st.just(r), st.integers(0, r - 1))
)
rngs = st.integers(0, 2**32).map(np.random.default_rng)
DESIGNS = {
    "random": lambda rng: rng.random(50),
    "clustered": lambda rng: rng.integers(0, 6, 50) + 1e-7 * rng.random(50),
    "geometric": lambda rng: 1.5 ** -rng.permutation(50),
    "tied": lambda rng: rng.integers(0, 20, 50) / 20,
    "one point": lambda rng: np.ones(50),
}


@given(pairs, st.integers(1, 3), st.booleans(), st.sampled_from([16, 4096]), rngs)
def test_sums_equal_the_dense_matrix_across_blocks(pair, lag, even, block, rng):
    (r, k), n = pair, 400
    x = np.arange(n * 1.0) if even else np.cumsum(rng.uniform(0.2, 1, n))
    y, missing = rng.normal(size=(2, n)), [[], rng.choice(n, 6)]
    y[1, missing[1]] = np.nan
    windows = _differences.Windows(optk.sequence(r, k), k, lag, None if even else x)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_differences, "CACHE", block)
        sums = np.array(_pooling.in_order(y, windows))
    for series, gaps, found in zip(y, missing, sums.T, strict=True):
        W = dense.rows(x, r, k, lag, gaps)
        e, D = W @ np.nan_to_num(series), W.T @ W
        expected = [e @ e, np.sum(e**4), len(W), np.sum(W**4), np.sum(D**2)]
        np.testing.assert_allclose(found, [*expected, D.diagonal() @ D.diagonal()])


@given(rngs)
@may_warn
def test_is_gassers_estimator_at_2_1(rng):
    x, y = np.sort(rng.random(30)), rng.normal(size=30)
    a = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
    misses = a * y[:-2] + (1 - a) * y[2:] - y[1:-1]
    expected = np.mean(misses**2 / (a**2 + (1 - a) ** 2 + 1))
    assert optk.estimate(y, x, r=2).variance == pytest.approx(expected)


@given(pairs, st.sampled_from(sorted(DESIGNS)), rngs)
@may_warn
def test_is_blind_to_polynomials_and_row_order(pair, design, rng):
    (r, k), x, y = pair, DESIGNS[design](rng), rng.normal(size=50)
    plain = optk.estimate(y, x, r=r, k=k)
    y = y + np.polyval(1e3 * rng.normal(size=k + 1), x)
    order = rng.permutation(50)
    moved = optk.estimate(y[order], x[order], r=r, k=k)
    assert moved.variance == pytest.approx(plain.variance, rel=1e-6)
    assert moved.standard_error == pytest.approx(plain.standard_error, rel=1e-6)


@given(pairs, rngs)
@may_warn
def test_an_even_grid_gives_the_papers_estimator(pair, rng):
    (r, k), y = pair, rng.normal(size=40)
    plain = optk.estimate(y, r=r, k=k).variance
    assert optk.estimate(y, np.linspace(0.1, 7, 40), r=r, k=k).variance == plain
    nearly = np.arange(40) + 1e-9 * rng.random(40)
    assert optk.estimate(y, nearly, r=r, k=k).variance == pytest.approx(plain)


@pytest.mark.parametrize("r, k, lag", [(1, 0, 1), (3, 1, 1), (4, 3, 1), (2, 1, 2)])
@may_warn
def test_ties_give_the_mean_over_every_order(r, k, lag):
    x = np.array([0, 0, 0, 1, 2.5, 2.5, 3, 4, 4, 4])
    y = np.random.default_rng(1).normal(size=10) + x**2
    groups = [permutations(np.flatnonzero(x == value)) for value in np.unique(x)]
    orders = [np.concatenate(choice) for choice in product(*groups)]
    options = {"r": r, "k": k, "lag": lag}
    each = optk.estimate(y[orders], x, ties="keep", **options).variance
    assert optk.estimate(y, x, **options).variance == pytest.approx(each.mean())

    W = dense.rows(x, r, k, lag)
    A = np.mean([(W.T @ W)[np.ix_(order, order)] for order in orders], axis=0)
    windows = _differences.Windows(optk.sequence(r, k), k, lag, x)
    sums = _pooling.over_all_orders(y[None], windows)
    assert sums.trace == pytest.approx(np.sum(A**2))
    assert sums.diagonal == pytest.approx(np.sum(A.diagonal() ** 2))


@pytest.mark.parametrize("r", [2, "auto"])
def test_chwirut1_does_not_depend_on_its_row_order(r):
    data = optk.datasets.chwirut1()
    order = np.random.default_rng(2).permutation(data.y.size)
    found = optk.estimate(data.y, data.x, r=r)
    assert repr(optk.estimate(data.y[order], data.x[order], r=r)) == repr(found)
    low, high = np.sqrt(found.confidence_interval())
    assert low < 3.282 < high  # from the replicates alone
    # A long window gives little weight to the ends, and one end here is the noisiest.
    assert found.std == pytest.approx(3.282, rel=0.08 if r == 2 else 0.1)


SECONDS = np.random.default_rng(3).permutation(np.cumsum([1, 2, 7, 3, 5] * 8))
STAMPS = np.datetime64("2024-03-31T00:59:00", "ns") + SECONDS.astype("m8[s]")
PARIS = pd.Series(STAMPS).dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
TIMES = {
    "julian": 2_460_000.5 + SECONDS / 86_400,
    "epoch nanoseconds": 1_700_000_000_000_000_000 + SECONDS,
    "negative": SECONDS - 100,
    "int8": (SECONDS - 100).astype(np.int8),
    "tiny": SECONDS * 1e-300,
    "datetime64": STAMPS,
    "timedelta64": STAMPS - STAMPS[0],
    "index": pd.DatetimeIndex(STAMPS),
    "clocks going forward": PARIS,
    "timestamps": list(PARIS),
    "datetimes": [stamp.to_pydatetime() for stamp in PARIS],
    "dates": [dt.date(2020, 1, 1) + dt.timedelta(int(s)) for s in SECONDS],
    "timedeltas": [dt.timedelta(int(s)) for s in SECONDS],
    "nullable": pd.Series(SECONDS, dtype="Int64"),
    "periods": pd.PeriodIndex.from_ordinals(SECONDS, freq="M"),
    "centuries ago": pd.DatetimeIndex(
        (2000 * SECONDS - 200_000).astype("M8[D]"), tz="UTC"
    ),
    "list": SECONDS.tolist(),
    "list of epoch nanoseconds": (1_700_000_000_000_000_000 + SECONDS).tolist(),
}


@pytest.mark.parametrize("kind", TIMES)
def test_x_may_be_any_kind_of_time(kind):
    y = np.random.default_rng(4).normal(size=40) + SECONDS
    order = np.argsort(SECONDS)
    expected = np.mean((dense.rows(SECONDS[order] * 1.0, 3, 1) @ y[order]) ** 2)
    assert optk.estimate(y, TIMES[kind]).variance == pytest.approx(expected, rel=1e-4)


def test_the_median_with_ties_does_not_depend_on_the_row_order():
    data, rng = optk.datasets.chwirut1(), np.random.default_rng(5)
    orders = [rng.permutation(data.y.size) for _ in range(5)]
    found = {optk.estimate(data.y[o], data.x[o], method="median").std for o in orders}
    assert len(found) == 1
    x = np.repeat(np.arange(2000), 10)  # sorted ties would look far too quiet
    sd = optk.estimate(rng.normal(size=x.size), x, method="median").std
    assert sd == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("options", [{}, {"method": "median"}, {"r": "auto"}])
def test_each_series_may_have_its_own_x(options):
    rng = np.random.default_rng(6)
    x = np.array([rng.random(60), np.arange(60) / 60, rng.random(60).round(1)])
    y = np.sin(3 * x) + rng.normal(size=x.shape)
    each = [optk.estimate(*pair, **options).variance for pair in zip(y, x, strict=True)]
    assert optk.estimate(y, x, **options).variance.tolist() == each
    assert optk.estimate(y.T, x.T, axis=0, **options).variance.tolist() == each
    x[1, 7] = np.nan
    found = optk.estimate(y, x, nan_policy="propagate", **options)
    np.testing.assert_equal(found.variance, [each[0], np.nan, each[2]])


@may_warn
def test_a_column_is_one_series():
    data = optk.datasets.thurber()
    y, x, flat = data.y[:, None], data.x[:, None], optk.estimate(data.y, data.x)
    for pair in (data.y, x), (data.y, x.T), (y, x), (y, data.x):
        assert optk.estimate(*pair).variance == flat.variance
    assert optk.estimate(y, x, axis=0).variance.tolist() == [flat.variance]


def test_the_one_liners_for_pandas_windows_give_nan_where_one_is_short():
    days = pd.to_datetime("2024-01-01") + pd.to_timedelta(np.r_[:48, 120:122], "h")
    s = pd.Series(np.random.default_rng(7).normal(size=50), days)

    def sd(w):
        return optk.estimate(w, w.index).std if len(w) > 3 else np.nan

    first, second, both = (
        optk.estimate(s.values[i]).std for i in np.s_[:24, 24:48, :48]
    )
    daily, rolling = s.resample("D").apply(sd), s.rolling("2D").apply(sd)
    np.testing.assert_allclose(daily, [first, second, *[np.nan] * 4])
    np.testing.assert_allclose(rolling.iloc[[2, 47, 49]], [np.nan, both, np.nan])
