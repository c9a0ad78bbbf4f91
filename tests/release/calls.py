"""Calls with a fixed (r, k), whose values no release may change.

Release e66a949 wrote ``values.json``, with itself first on the path and this folder as
the argument: ``python calls.py FOLDER``.
"""

import dataclasses
import json
import sys
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import optk
from optk import datasets

SIX = ("chwirut1", "co2", "gauss1", "nile", "sunspots", "thurber")
PAIRS = [(1, 0), (2, 1), (3, 1), (4, 0), (5, 4), (9, 2)]


def estimates():
    rng = np.random.default_rng(1)
    noise, t = rng.standard_t(8, 120), np.arange(120) / 120
    y = 4 * np.sin(7 * t) + noise
    holed = np.where(np.isin(np.arange(120), [0, 31, 32, 77]), np.nan, y)
    designs = {
        "none": None,
        "falling": -t,
        "uneven": rng.random(120),
        "ties": rng.integers(0, 45, 120),
        "dates": np.datetime64("2020-01-01") + rng.integers(1, 9, 120).cumsum(),
        "lost": np.where(np.arange(120) % 50 == 7, np.nan, t),
    }
    kinds = {"whole": y, "gaps": holed, "stack": np.array([y, holed, 1e6 + y[::-1]])}
    ways = [("mean", "average"), ("mean", "keep"), ("median", "keep")]
    call = partial(partial, optk.estimate)
    for design, kind, (method, ties), (r, k) in product(designs, kinds, ways, PAIRS):
        if (method, ties) != ("mean", "keep") or design == "ties":
            lag = 1 + r % 3
            options = {"lag": lag, "method": method, "ties": ties, "nan_policy": "omit"}
            yield (
                f"{design} {kind} {method} {ties} ({r},{k})",
                call(kinds[kind], designs[design], r=r, k=k, **options),
            )
    call = partial(call, r=3)
    yield "masked", call(np.ma.masked_invalid(holed))
    yield "masked x", call(y, np.ma.masked_invalid(designs["lost"]))
    yield "propagate", call(kinds["stack"], nan_policy="propagate")
    yield "propagate x", call(y, designs["lost"], nan_policy="propagate")
    yield "given weights", call(y, d=[0.1942, 0.2809, 0.3832, -0.8582])
    yield "list", call(y.tolist())
    yield "nullable", call(pd.Series(holed, dtype="Float64"), nan_policy="omit")
    yield "frame", call(pd.DataFrame(y.reshape(40, 3)), axis=0)
    yield "middle axis", call(y.reshape(2, 20, 3), t[:20] ** 2, axis=1)
    yield "one window", call(y[:4])
    for dtype in "float32", "int16", "uint8", "int64":
        yield dtype, call((100 + 9 * y).astype(dtype))
    yield "long integers", call((9 * y).astype(np.int64) + 2**62, designs["ties"])
    long = rng.normal(size=300_000)
    yield "long", call(long)
    yield "long, lagged, on a level", call(1e7 + long, r=6, k=2, lag=40)
    yield "long and uneven", call(long[:50_000], rng.random(50_000))
    yield "long with ties", call(long[:20_000], rng.integers(0, 9000, 20_000))
    for name in SIX:
        data = getattr(datasets, name)()
        yield name, call(data.y, data.x, nan_policy="omit")


def others():
    g = 5 * np.sin(np.outer([2, 9], np.arange(60) / 60))
    for r, k in [*PAIRS, (30, 12), (60, 4)]:
        for name in "sequence", "delta", "autocorrelations", "bias_constant":
            yield f"{name} ({r},{k})", partial(getattr(optk, name), r, k)
    for r, k in PAIRS:
        pair, at = {"r": r, "k": k}, f"({r},{k})"
        yield f"taylor {at}", partial(optk.taylor_coefficients, r, k)
        yield f"equivalent {at}", partial(optk.equivalent_sequences, r, k)
        yield f"risk {at}", partial(optk.risk, g, 0.5, skewness=1, kurtosis=5, **pair)
        yield f"asymptotic {at}", partial(optk.asymptotic_risk, 99, 2, 1e4, **pair)
        yield f"lags {at}", partial(optk.lag_regression, g**3, lags=4, **pair)
    for errors in "normal", "uniform", "laplace", "exponential", "t6":
        options = {"errors": errors, "replications": 2500, "rng": 3}
        yield f"simulate {errors}", partial(optk.simulate, g, 0.5, **options)


CALLS = dict([*estimates(), *others()])
FIELDS = ("variance", "standard_error", "r", "k", "windows", "std", "bias", "mse")
FIELDS += ("relative_mse", "estimates")


def numbers(result):
    """Flatten a result into one list of floats."""
    if not dataclasses.is_dataclass(result):
        return np.ravel(np.array(result, dtype=float)).tolist()
    parts = [getattr(result, name) for name in FIELDS if hasattr(result, name)]
    if getattr(result, "method", None) == "mean":
        parts.append(result.confidence_interval())
    return [value for part in parts for value in numbers(part)]


def run(name):
    with warnings.catch_warnings(action="ignore"):  # later releases may warn more
        return CALLS[name]()


def write(path, items):
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in items]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write(folder / "values.json", [(name, numbers(run(name))) for name in CALLS])
