"""Memory on arrays that stay on disk, and the speed of `simulate` on a cluster."""

import tempfile
import time
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

import optk
from tools.benchmarks.measure import LONG, Rows, best_times, peak_megabytes


def memory(rng: np.random.Generator) -> Rows:
    names = "dask.array", "h5py", "netCDF4", "xarray", "zarr"
    dask, h5py, netCDF4, xarray, zarr = map(import_module, names)
    y = rng.normal(size=LONG)
    y[::100_003] = 3000  # so that the call steps in
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "y.nc")
        xarray.Dataset({"y": ("t", y)}).to_netcdf(path)
        store = zarr.create_array(Path(folder, "y.zarr"), data=y, chunks=(2**18,))
        with (
            h5py.File(path) as plain,
            netCDF4.Dataset(path) as masked,
            xarray.open_dataset(path) as labelled,
        ):
            arrays = {"h5py": plain["y"], "netCDF4": masked["y"], "xarray": labelled.y}
            arrays |= {"zarr": store, "Dask": dask.from_zarr(store)}
            for name, array in arrays.items():
                peak = peak_megabytes(partial(optk.estimate, array))
                yield f"2e7 points in {name}: extra memory", f"{peak:.0f} MB"


def cluster(_: np.random.Generator) -> Rows:
    distributed = import_module("distributed")
    study = partial(
        optk.simulate, np.zeros(500), 1, replications=600_000, progress=False
    )
    local = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with local, distributed.Client(local) as client:
        two, one = best_times(
            partial(study, workers=client.map), study, rounds=3, clock=time.perf_counter
        )
    yield "simulate, 3e8 draws: two Dask workers / one thread", f"{two / one:.2f}"
