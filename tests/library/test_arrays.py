"""Other libraries' arrays in memory: masks, units and times."""

import subprocess
import sys
from collections import deque
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import optk

u = pytest.importorskip("astropy.units")
da, xr, pl, pa, pint, cftime = map(
    pytest.importorskip, ["dask.array", "xarray", "polars", "pyarrow", "pint", "cftime"]
)
from astropy.nddata import CCDData, NDData  # noqa: E402
from astropy.table import MaskedColumn, QTable, Table  # noqa: E402
from astropy.time import Time  # noqa: E402
from astropy.utils.masked import Masked  # noqa: E402

X = np.linspace(0, 10, 1000)
Y = 10 * np.sin(X) + np.random.default_rng(1).normal(size=1000)
BAD = np.arange(1000) % 100 == 50
S = np.where(BAD, 500, Y)
HIDDEN = np.ma.array(S, mask=BAD)
# Equation (3) over the windows that touch nothing hidden.
RIGHT = np.nanmean(np.correlate(np.where(BAD, np.nan, Y), optk.sequence(3, 1)) ** 2)
JANSKY = Masked(S * u.Jy, mask=BAD)
CHUNKED = da.ma.masked_array(da.from_array(S, 300), BAD)
MASKED = {
    "astropy Masked": Masked(S, mask=BAD),
    "astropy quantity": JANSKY,
    "astropy column": MaskedColumn(S, mask=BAD),
    "QTable": QTable({"flux": MaskedColumn(S, mask=BAD, unit="Jy")})["flux"],
    "CCDData": CCDData(S, mask=BAD, unit="adu"),
    "NDData with bit flags": NDData(S, mask=4 * BAD),
    "dask": CHUNKED,
    "dask of astropy": da.from_array(Masked(S, mask=BAD), 300, name=False),
    "xarray of astropy": xr.DataArray(JANSKY),
    "xarray undecoded": xr.DataArray(S, attrs={"_FillValue": 500}),
    "xarray variable": xr.Variable("t", S, attrs={"missing_value": [500, -1]}),
    "pint": pint.Quantity(HIDDEN, "m"),
    "pint of dask": pint.Quantity(CHUNKED, "m"),
    "xarray of pint": xr.DataArray(pint.Quantity(CHUNKED, "m")),
    "list of scalars": list(HIDDEN),
    "list of astropy scalars": list(JANSKY),
    "list of rows": [JANSKY, HIDDEN, CHUNKED],
    "deque": deque([HIDDEN]),
    "anything with data and a mask": SimpleNamespace(data=S, mask=BAD),
}
NULLS = {
    "polars": pl.Series(HIDDEN.tolist()),
    "arrow": pa.chunked_array([HIDDEN.tolist()]),
    "pandas on arrow": pd.Series(HIDDEN.tolist(), dtype="float64[pyarrow]"),
    "xarray": xr.DataArray(HIDDEN),
    "xarray of dask": xr.DataArray(CHUNKED),
}


@pytest.mark.parametrize("kind", MASKED)
def test_no_mask_is_dropped(kind):
    values = MASKED[kind]
    np.testing.assert_allclose(optk.estimate(values).variance, RIGHT)
    for call in (
        lambda: optk.lag_regression(values, r=1, lags=3),
        lambda: optk.risk(values, 1),
        lambda: optk.simulate(values, 1),
        lambda: optk.asymptotic_risk(100, values, 1),
    ):
        with pytest.raises(ValueError, match=r"50\] is nan.*masked"):
            call()


@pytest.mark.parametrize("kind", NULLS)
def test_a_null_is_a_nan(kind):
    found = optk.estimate(NULLS[kind], nan_policy="omit")
    assert found.variance == pytest.approx(RIGHT)
    with pytest.raises(ValueError, match=r"y\[50\] is missing"):
        optk.estimate(NULLS[kind])


class OppositeMask(list):
    """Like PyTorch's masked tensor, in which True means present."""

    def get_mask(self):
        return ~BAD


@pytest.mark.parametrize(
    "y, message",
    [
        (Table({"flux": MaskedColumn(S, mask=BAD)}), "Pass one column"),
        (SimpleNamespace(data=S, mask=BAD[:7]), r"numpy\.ma\.array"),
        (SimpleNamespace(data=S, mask="flags > 0"), r"numpy\.ma\.array"),
        (OppositeMask(S), r"numpy\.ma\.array"),
        (np.array([1, 2, np.ma.masked, 4, 5], dtype=object), r"y\[2\]"),
        ([1 * u.m, 2 * u.m, 300 * u.cm, 5 * u.m], "mixes units"),
    ],
)
def test_what_cannot_be_read_is_refused(y, message):
    with pytest.raises((TypeError, ValueError), match=message):
        optk.estimate(y)


Q = pint.Quantity
# Each sigma is 2 in the unit of its y.
UNITS = {
    "the same": (Y * u.Jy, 2 * u.Jy),
    "a prefix": (Y * u.Jy, 2000 * u.mJy),
    "percent": (Y * u.one, 200 * u.percent),
    "AB magnitudes": (Y * u.ABmag, 2 * u.mag),
    "millimagnitudes": (Y * u.ABmag, 2000 * u.mmag),
    "columns": (MaskedColumn(Y, unit="m"), MaskedColumn(0 * Y + 200, unit="cm")),
    "lists": (list(Y * u.m), [200 * u.cm] * Y.size),
    "Celsius": (Q(Y, "degC"), Q(2, "delta_degC")),
    "Fahrenheit": (Q(Y, "degC"), Q(3.6, "degF")),
    "kelvin": (Q(Y, "degC"), Q(2, "K")),
    "xarray of pint": (xr.DataArray(Q(Y, "m")), xr.DataArray(Q(0 * Y + 200, "cm"))),
}
HALVED = np.mean(np.correlate(Y / 2, optk.sequence(3, 1)) ** 2) ** 0.5


@pytest.mark.parametrize("kind", UNITS)
def test_error_bars_are_converted_to_the_unit_of_y(kind):
    y, sigma = UNITS[kind]
    assert optk.estimate(y, sigma=sigma).std == pytest.approx(HALVED)


def test_diagnose_converts_error_bars():
    figure = optk.figures.diagnose(Y * u.one, sigma=200 * u.percent)
    assert f"{HALVED:.3g};" in figure.get_suptitle()


def test_converted_error_bars_keep_their_mask():
    sigma = Masked(np.full(1000, 1000) * u.mJy, mask=BAD)
    assert optk.estimate(S * u.Jy, sigma=sigma).variance == pytest.approx(RIGHT)


@pytest.mark.parametrize("y, sigma", [(Y * u.m, 2 * u.s), (Q(Y, "m"), Q(2, "s"))])
def test_error_bars_of_another_dimension_are_refused(y, sigma):
    with pytest.raises(ValueError, match="Convert sigma to the unit of y"):
        optk.estimate(y, sigma=sigma)


@pytest.mark.parametrize("y", [xr.DataArray(Y, attrs={"units": "K"}), Y * u.K])
def test_units_that_are_text_draw_only_a_warning(y):
    sigma = xr.DataArray(0 * Y + 2, attrs={"units": "kelvin"})
    with pytest.warns(UserWarning, match="'K' but sigma is in 'kelvin'"):
        assert optk.estimate(y, sigma=sigma).std == pytest.approx(HALVED)


FRAME = pd.DataFrame({"a": Y, "b": 10 * Y})
BARS = pd.DataFrame({"a": 0 * Y + 2, "b": 0 * Y + 20})
GRID, GRID_BARS = xr.DataArray(FRAME), xr.DataArray(BARS)
SQUARE = xr.DataArray(1 + Y[:900].reshape(30, 30) ** 2)
CROSSED = {
    "columns": (FRAME, BARS[["b", "a"]]),
    "rows": (FRAME, BARS[::-1]),
    "one row for all": (FRAME, BARS.a[::-1]),
    "coordinates": (GRID, GRID_BARS[::-1]),
    "other coordinates": (GRID, GRID_BARS[:, ::-1]),
    "one coordinate for all": (GRID, GRID_BARS[::-1, 0]),
    "pandas beside xarray": (GRID, BARS[["b", "a"]]),
    "dimensions": (SQUARE, SQUARE.T),
}


@pytest.mark.parametrize("name", ["x", "sigma"])
@pytest.mark.parametrize("kind", CROSSED)
def test_crossed_labels_are_refused(kind, name):
    y, other = CROSSED[kind]
    with pytest.raises(ValueError, match=f"y and {name} have .* in different orders"):
        optk.estimate(y, axis=0, **{name: other})


def test_labels_that_agree_or_are_unrelated_pair_by_position():
    for y, sigma in [
        (FRAME, BARS),
        (FRAME, BARS.add_suffix("_error")),
        (GRID[::-1][::-1], GRID_BARS),
        (pl.Series(Y), pl.Series(BARS.a.to_numpy())),
    ]:
        np.testing.assert_allclose(optk.estimate(y, sigma=sigma, axis=0).std, HALVED)


def test_labels_are_not_taken_for_a_mask_or_units():
    plain = optk.estimate(Y).variance
    labelled = xr.DataArray(Y, dims="t", coords={"mask": ("t", ~BAD)})
    table = pd.DataFrame({"magnitude": Y, "mask": Y, "chunks": Y})
    assert optk.estimate(labelled).variance == plain
    np.testing.assert_allclose(optk.estimate(table, axis=0).variance, plain)


SECONDS = np.cumsum(np.random.default_rng(2).integers(1, 9, 1000))
START = Time("2016-12-31T23:30:00")  # a leap second falls within the series
TIMES = {
    "Time": START + SECONDS * u.s,
    "TimeDelta": START + SECONDS * u.s - START,
    "microseconds apart": START.tai + SECONDS * u.us,
    "quantity": SECONDS * u.day,
    "polars": pl.Series(SECONDS.astype("M8[ms]")),
    "xarray": xr.DataArray(pd.to_datetime(SECONDS, unit="s", utc=True)),
    "360-day years": cftime.num2date(SECONDS, "days since 2000-01-01", "360_day"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_x_may_be_any_librarys_time(kind):
    y = Y + SECONDS / 10
    expected = optk.estimate(y, SECONDS).variance
    assert optk.estimate(y, TIMES[kind]).variance == pytest.approx(expected, rel=1e-5)


def test_a_masked_position_loses_its_row():
    expected = optk.estimate(Y[~BAD], SECONDS[~BAD]).variance
    times = TIMES["Time"].copy()
    times[BAD] = np.ma.masked
    for x in times, Masked(SECONDS * u.s, mask=BAD), MaskedColumn(SECONDS, mask=BAD):
        assert optk.estimate(S, x).variance == pytest.approx(expected)


def test_an_xarray_of_series_in_columns_gets_the_warning():
    with pytest.warns(UserWarning, match="axis=0"):
        optk.estimate(xr.DataArray(Y[:, None] * [1, -2, 3, 1, -1]))


def test_import_is_light_and_still_reaches_the_figures():
    program = """
import sys, optk
assert not {"matplotlib", "pandas", "ipywidgets", "astropy"} & set(sys.modules)
assert not hasattr(optk, "figure")
assert len(optk.figures.diagnose(optk.datasets.gauss1().y).axes) == 5
assert optk.widgets.Control
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("holder", [list, tuple, pd.Series])
def test_separate_astropy_times_are_to_be_joined(holder):
    x = holder(list(TIMES["Time"][:30]))
    with pytest.raises(TypeError, match=r"Join them with Time\(list\(x\)\)"):
        optk.estimate(Y[:30], x)
    found, expected = (optk.estimate(Y[:30], t) for t in (Time(list(x)), SECONDS[:30]))
    assert found.variance == pytest.approx(expected.variance)


def test_nddata_needs_no_mask():
    y = np.random.default_rng(0).normal(size=50)
    wrapped = pytest.importorskip("astropy.nddata").NDData(y)
    assert optk.estimate(wrapped).variance == optk.estimate(y).variance


def test_series_in_different_units_are_refused_one_error_bar():
    metre = pytest.importorskip("astropy.units").m
    y = np.random.default_rng(0).normal(size=50) * metre
    with pytest.raises(ValueError, match="mixes units"):
        optk.estimate([y, y.to("cm")], sigma=1 * metre)
