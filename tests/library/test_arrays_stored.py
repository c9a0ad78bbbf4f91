"""Arrays on disk or on a cluster give what the same numbers give in memory."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optk
from optk._arrays import values as arrays
from optk._reading import layout as reading
from optk._reading import streaming
from tests.advice import ask, may_warn

da, xr, h5py, zarr, netCDF4, distributed = map(
    pytest.importorskip,
    ["dask.array", "xarray", "h5py", "zarr", "netCDF4", "distributed"],
)

Y = np.random.default_rng(1).normal(size=(3, 5000))
HIDDEN = np.ma.masked_where(np.random.default_rng(2).random(Y.shape) < 0.01, Y)
KINDS = ["h5py", "zarr", "netCDF4", "unmasked netCDF4", "netCDF by h5py", "xarray"]
KINDS += ["undecoded xarray", "xarray on zarr", "xarray on dask", "dask"]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(reading, "SMALL", 0)
    monkeypatch.setattr(streaming, "BLOCK", 700)


def stored(kind, y, folder):
    """Write a masked array as each library's users would, and open it again."""
    path, raw, chunks = folder / "y", np.ma.filled(y, -999), (1, y.shape[1] // 50)
    if kind == "h5py":
        return h5py.File(path, "w").create_dataset(
            "y", data=raw, fillvalue=-999, chunks=chunks
        )
    if kind in ("zarr", "dask"):
        array = zarr.create_array(path, data=raw, chunks=chunks, fill_value=-999)
        return (
            array if kind == "zarr" else da.ma.masked_equal(da.from_zarr(array), -999)
        )
    if kind == "xarray on zarr":
        encoding = {"y": {"_FillValue": -999, "chunks": chunks}}
        table = xr.Dataset({"y": (("s", "t"), y)})
        table.to_zarr(path, encoding=encoding, consolidated=False)
        return xr.open_zarr(path, chunks=None, consolidated=False).y
    with netCDF4.Dataset(path, "w") as file:
        sides = [
            file.createDimension(*side) for side in zip("st", y.shape, strict=True)
        ]
        file.createVariable("y", "f8", sides, fill_value=-999)[:] = y
    if kind == "netCDF by h5py":
        return h5py.File(path)["y"]
    if "netCDF4" in kind:
        variable = netCDF4.Dataset(path)["y"]
        variable.set_auto_mask(kind == "netCDF4")
        return variable
    options = {"chunks": {"t": chunks[1]} if "dask" in kind else None}
    return xr.open_dataset(path, mask_and_scale="undecoded" not in kind, **options).y


def assert_same(found, expected):
    for field in "variance", "standard_error", "windows":
        np.testing.assert_allclose(
            getattr(found, field), getattr(expected, field), 1e-9
        )


@pytest.mark.parametrize("kind", KINDS)
def test_fill_values_are_gaps_in_blocks_and_whole(kind, tmp_path, small_blocks):
    y = stored(kind, HIDDEN, tmp_path)
    for options in {}, {"x": np.arange(5000) / 7, "lag": 3}, {"method": "median"}:
        found = optk.estimate(y, nan_policy="omit", **options)
        assert_same(found, optk.estimate(HIDDEN, **options))


@pytest.mark.parametrize("kind", ["h5py", "zarr", "netCDF4", "xarray", "dask"])
def test_is_not_held_in_memory(kind, tmp_path):
    values = np.random.default_rng(3).normal(size=(1, 6_000_000))  # 48 MB
    y = stored(kind, values, tmp_path)
    tracemalloc.start()
    found = optk.estimate(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 2
    assert_same(found, optk.estimate(values))


@settings(max_examples=15)
@given(st.data(), st.integers(0, 2), st.integers(1, 4), st.integers(1, 3))
@may_warn
def test_any_chunks_on_any_axis(data, axis, r, lag):
    y = np.moveaxis(HIDDEN[:2, :180].reshape(2, 3, 60), -1, axis)
    chunks = [data.draw(st.integers(1 + n // 30, n)) for n in y.shape]
    options = {"axis": axis, "r": r, "lag": lag}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "SMALL", 0)
        found = optk.estimate(da.from_array(y, chunks), **options)
    assert_same(found, optk.estimate(y, **options))


@pytest.mark.parametrize("options", [{}, {"method": "median"}])
def test_dask_computes_each_chunk_once(options, small_blocks):
    made = Counter()

    def count(block, block_id=None):
        made[block_id] += 1
        return block

    y = da.from_array(Y, (2, 900)).map_blocks(count, meta=Y[:0])
    optk.estimate(xr.DataArray(y), **options)
    assert list(made.values()) == [1] * y.npartitions


def test_dask_uses_the_callers_cluster(small_blocks):
    def on_a_worker(block):
        assert distributed.get_worker()
        return block

    options = {"host": "127.0.0.1", "dashboard_address": None}
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options)
    with cluster, distributed.Client(cluster):
        y = da.from_array(Y, (2, 900)).map_blocks(on_a_worker, meta=Y[:0])
        assert_same(optk.estimate(y), optk.estimate(Y))


def test_dask_arrays_of_unknown_size_or_with_empty_chunks(small_blocks):
    y = da.from_array(Y[0], 900)
    assert_same(optk.estimate(y[y < 9]), optk.estimate(Y[0]))
    assert_same(optk.estimate(y.rechunk(((0, 1, 0, 4999),))), optk.estimate(Y[0]))


def test_bad_values_are_placed_in_the_whole_array(small_blocks):
    y = Y.copy()
    y[2, 4321] = np.nan
    with pytest.raises(ValueError, match=r"y\[2, 4321\] is missing"):
        optk.estimate(zarr.array(y))
    found = optk.estimate(zarr.array(y), nan_policy="propagate")
    assert np.isnan(found.variance).tolist() == [False, False, True]


def test_zero_is_not_a_fill_value_and_a_coded_one_is_refused(tmp_path):
    counts = np.random.default_rng(4).poisson(3, 500)
    assert_same(optk.estimate(zarr.array(counts)), optk.estimate(counts))
    stored("xarray on zarr", HIDDEN, tmp_path)
    with pytest.raises(TypeError, match="Open the file with xarray"):
        optk.estimate(zarr.open(tmp_path / "y")["y"])


@pytest.mark.parametrize("kind", ["h5py", "xarray", "xarray on dask"])
def test_loading_a_large_array_is_announced_once(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "LARGE", 1000)
    with pytest.warns(UserWarning, match="loaded into memory") as caught:
        optk.estimate(stored(kind, Y, tmp_path), method="median")
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("every", [600_000, 200])
def test_spikes_are_set_aside_whether_or_not_the_sample_meets_them(every):
    y = np.random.default_rng(5).normal(size=600_000)
    y[100_001::every] = 3000
    found = optk.estimate(zarr.array(y))
    assert found.std == pytest.approx(1, rel=0.03) and "sample" in repr(found)
    assert found.standard_error == pytest.approx((2 / found.windows) ** 0.5, rel=0.2)
    with pytest.warns(optk.AssumptionWarning, match="outliers"):
        assert optk.estimate(zarr.array(y), r=3).std == found.alternatives[-1].std


def test_a_loud_spell_that_the_sample_misses_is_not_set_aside():
    sd = np.where(abs(np.arange(600_000) - 28_000) < 8000, 8, 1)
    found, text = ask(zarr.array(np.random.default_rng(5).normal(0, sd)))
    assert text and found.std == pytest.approx(np.mean(sd**2) ** 0.5, rel=0.02)


@pytest.mark.parametrize("shape", [(6_000_000,), (3, 1_000_000, 2)])
def test_a_memory_map_with_spikes_is_not_copied(shape, tmp_path):
    y = np.random.default_rng(5).normal(size=6_000_000)
    y[::100_003] = 3000
    np.save(tmp_path / "y.npy", y.reshape(shape))
    tracemalloc.start()
    found = optk.estimate(np.load(tmp_path / "y.npy", "r"), axis=len(shape) // 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6 and np.all(abs(found.std - 1) < 0.03)


def test_dask_inside_pint_inside_xarray(small_blocks):
    lazy = pytest.importorskip("pint").Quantity(da.from_array(Y[0], 900), "m")
    assert_same(optk.estimate(xr.DataArray(lazy)), optk.estimate(Y[0]))


def test_packed_numbers_that_were_scaled_by_hand_are_not_scaled_again():
    whole = np.where(HIDDEN.mask[0], -999, (100 * Y[0]).astype(int))
    raw = xr.DataArray(whole, attrs={"scale_factor": 0.01, "_FillValue": -999})
    expected = optk.estimate(np.ma.masked_equal(whole, -999) * 0.01)
    for y in raw, raw.astype(float), raw.copy(data=whole * 0.01):
        assert_same(optk.estimate(y), expected)


def test_the_wrong_axis_is_noticed(small_blocks):
    y = 100 * np.sin(np.arange(5000)[:, None] / 30 + [0, 9, 2, 4, 1]) + Y[0, :, None]
    with pytest.warns(UserWarning, match="axis=0"):
        optk.estimate(zarr.array(y))


@pytest.mark.parametrize("store", [zarr.array, da.from_array])
def test_progress_shows_only_on_long_runs(store, capsys, monkeypatch, small_blocks):
    for seconds in 1e6, 0:
        monkeypatch.setitem(streaming.QUIET, "delay", seconds)
        optk.estimate(store(Y))
        assert ("Reading" in capsys.readouterr().err) == (seconds == 0)


PACKED = {
    "h5py": lambda path: h5py.File(path)["y"],
    "zarr": lambda path: zarr.array(
        h5py.File(path)["y"][:],
        attributes={"scale_factor": 0.001, "add_offset": 5, "_FillValue": -32000},
    ),
    "netCDF4": lambda path: netCDF4.Dataset(path)["y"],
    "unmasked netCDF4": lambda path: netCDF4.Dataset(path)["y"],
    "raw netCDF4": lambda path: netCDF4.Dataset(path)["y"],
    "xarray": lambda path: xr.open_dataset(path).y,
    "undecoded xarray": lambda path: xr.open_dataset(path, decode_cf=False).y,
    "undecoded dask": lambda path: xr.open_dataset(path, decode_cf=False, chunks=900).y,
}


@pytest.mark.parametrize("kind", PACKED)
def test_packed_numbers_are_unpacked_once(kind, tmp_path, small_blocks):
    exact = HIDDEN.round(3)
    packing = {"scale_factor": 0.001, "add_offset": 5.0, "_FillValue": -32000}
    table = xr.Dataset({"y": (("s", "t"), exact)})
    table.to_netcdf(tmp_path / "y", encoding={"y": packing | {"dtype": "i2"}})
    y = PACKED[kind](tmp_path / "y")
    if kind == "raw netCDF4":
        y.set_auto_maskandscale(False)
    if kind == "unmasked netCDF4":
        y.set_auto_mask(False)
    for options in {}, {"method": "median"}:
        found = optk.estimate(y, nan_policy="omit", **options)
        assert_same(found, optk.estimate(exact, **options))
    np.testing.assert_allclose(
        np.asarray(arrays.real_array(y, "y")), exact.filled(np.nan), atol=1e-12
    )


def many(damage):
    y = np.random.default_rng(6).normal(size=(540, 1000))
    if damage == "outliers":
        y[300, 777] = 300
    elif damage == "correlation":
        y[530:, 1:] += y[530:, :-1].copy()
    elif damage == "rounding":
        y[301] = np.round(0.3 * y[301])
    return y


@pytest.mark.parametrize("damage", ["outliers", "correlation", "rounding"])
@pytest.mark.parametrize("kind", ["h5py", "zarr", "dask", "dask in columns"])
def test_many_series_are_checked_as_in_memory(kind, damage, tmp_path):
    y, axis = many(damage), -1
    if kind == "h5py":
        kept = h5py.File(tmp_path / "y", "w").create_dataset("y", data=y)
    elif kind == "zarr":
        kept = zarr.array(y, chunks=(100, 300))
    elif kind == "dask":
        kept = da.from_array(y, (540, 20))
    else:
        kept, axis = da.from_array(y.T.reshape(1000, 20, 27), (400, 7, 9)), 0
    (found, text), (expected, warning) = ask(kept, axis=axis), ask(y)
    assert damage in found.cautions and found.cautions == expected.cautions
    assert bool(text) == bool(warning) == (damage == "rounding")
    np.testing.assert_allclose(found.variance.ravel(), expected.variance, rtol=1e-9)


@pytest.mark.parametrize("check, most", [(True, 2), (False, 1)])
def test_many_series_are_read_at_most_twice(check, most):
    y, made = many("outliers"), Counter()

    def count(block, block_id=None):
        made[block_id] += 1
        return block

    lazy = da.from_array(y, (10, 1000)).map_blocks(count, meta=y[:0])
    optk.estimate(lazy, check=check)
    assert max(made.values()) == most


def test_the_sample_of_many_long_series_is_small(tmp_path):
    values = np.random.default_rng(7).normal(size=(100, 150_000))  # 120 MB
    values[77, 100_001] = 3e4
    y = h5py.File(tmp_path / "y", "w").create_dataset("y", data=values)
    tracemalloc.start()
    assert optk.estimate(y).std[77] == pytest.approx(1, rel=0.03)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25e6


def test_a_files_units_and_unsigned_numbers_are_honoured(tmp_path, small_blocks):
    values = np.random.default_rng(0).normal(128, 10, 3000).astype(np.uint8)
    with h5py.File(tmp_path / "y", "w") as file:
        y = file.create_dataset("y", data=values.view(np.int8))
        y.attrs.update(_Unsigned="true", units="K")
        assert optk.estimate(y).std == pytest.approx(optk.estimate(values).std)
        sigma = file.create_dataset("sigma", data=np.full(3000, 1e4))
        sigma.attrs["units"] = "mK"
        with pytest.warns(UserWarning, match="'K' but sigma is in 'mK'"):
            optk.estimate(y, sigma=sigma)
