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


def test_error_bars_in_another_unit_are_refused():
    assert optk.estimate(Y * u.Jy, sigma=2 * u.Jy).std == optk.estimate(Y / 2).std
    with pytest.raises(ValueError, match="y is in Jy but sigma is in mJy"):
        optk.estimate(Y * u.Jy, sigma=2000 * u.mJy)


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
assert len(optk.figures.diagnose(optk.datasets.gauss1().y).axes) == 4
assert optk.widgets.Control
"""
    subprocess.run([sys.executable, "-c", program], check=True)
