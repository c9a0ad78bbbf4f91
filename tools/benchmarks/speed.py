"""Time `optk.estimate` against plain NumPy and PyAstronomy, as ratios in one run."""

import platform
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from PyAstronomy import pyasl

import optk
from tools.benchmarks import stored
from tools.benchmarks.measure import LONG, Job, Rows, best_times, peak_megabytes


def against_numpy(rng: np.random.Generator) -> Rows:
    y, d = rng.normal(size=LONG), optk.sequence(3, 1)

    def convolve() -> float:
        return float(np.mean(np.convolve(y, d[::-1], "valid") ** 2))

    assert np.isclose(convolve(), optk.estimate(y).variance)
    ours, plain, read, short = best_times(
        lambda: optk.estimate(y),
        convolve,
        lambda: y @ y,
        lambda: optk.estimate(y.reshape(-1, 50), check=False),
    )
    yield "2e7 even points: time / np.convolve", f"{ours / plain:.2f}"
    yield "2e7 even points: time / one read (y @ y)", f"{ours / read:.1f}"
    yield "400,000 of 50, unchecked: time / one series of 2e7", f"{short / ours:.1f}"
    yield "np.convolve: extra memory", f"{peak_megabytes(convolve):.0f} MB"
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "y.npy"), y)
        job = partial(optk.estimate, np.load(Path(folder, "y.npy"), mmap_mode="r"))
        yield "2e7 memory-mapped points: extra memory", f"{peak_megabytes(job):.1f} MB"
        del job  # Windows cannot remove a file that is still mapped


def against_pyastronomy(rng: np.random.Generator) -> Rows:
    y, x = rng.normal(size=1_000_000), np.sort(rng.random(20_000))
    z = y[: x.size]
    contests: dict[str, tuple[Callable[[], float], Callable[[], float]]] = {
        "1e5 even points": (
            lambda: pyasl.BSEqSamp().betaSigma(y[:100_000], 2, 1)[0],
            lambda: optk.estimate(y[:100_000], r=3, k=2).std,
        ),
        "1e6 even points": (
            lambda: pyasl.BSEqSamp().betaSigma(y, 2, 1)[0],
            lambda: optk.estimate(y, r=3, k=2).std,
        ),
        "2e4 uneven points": (
            lambda: pyasl.BSArbSamp().betaSigma(x, z, 2, 1)[0],
            lambda: optk.estimate(z, x, r=3, k=2).std,
        ),
    }
    for name, (peer, ours) in contests.items():
        assert np.isclose(peer(), ours())
        ratio = best_times(peer, rounds=3)[0] / best_times(ours)[0]
        yield f"{name}: betaSigma's time / ours", f"{ratio:.0f}"


def growth(rng: np.random.Generator) -> Rows:
    def job(n: int, uneven: bool, r: int | str) -> Job:
        x = np.sort(rng.random(n)) if uneven else np.arange(n) / n
        y = 5 * np.sin(9 * x) + rng.normal(size=n)
        return partial(optk.estimate, y, x if uneven else None, r=r)  # type: ignore[arg-type]

    for name, n, uneven, r in (
        ("even, 2e7 / 2e6", LONG, False, 3),
        ("uneven, 1e6 / 1e5", 10**6, True, 3),
        ("auto, 1e6 / 1e5", 10**6, False, "auto"),
    ):
        large, small = best_times(job(n, uneven, r), job(n // 10, uneven, r))
        yield f"growth in time: {name}", f"{large / small:.1f}"
    auto, fixed = best_times(job(100, False, "auto"), job(100, False, 3), rounds=50)
    yield "100 points: auto / r=3", f"{auto / fixed:.0f} ({1e3 * auto:.1f} ms)"


def cost_of_checks(rng: np.random.Generator) -> Rows:
    """Average over clean data sets, since the work depends on what the checks find."""

    def job(sets: list[Any], check: bool) -> Job:
        return lambda: [optk.estimate(y, check=check) for y in sets]

    for shape, count in (
        (30, 200),
        (100, 200),
        (1000, 200),
        (10**4, 50),
        (10**6, 3),
        (LONG, 1),
    ):
        sets = list(rng.normal(size=(count, shape)))
        with warnings.catch_warnings(action="ignore"):
            checked, bare = best_times(job(sets, True), job(sets, False))
        figure = f"{checked / bare:.2f} ({1e3 * checked / count:.1f} ms)"
        yield f"{shape:,} points: with the checks / without", figure


def cost_of_a_stack(rng: np.random.Generator) -> Rows:
    for count, n in (200, 500), (10_000, 500), (1000, 5000), (10_000, 50):
        job = partial(optk.estimate, rng.normal(size=(count, n)))
        with warnings.catch_warnings(action="ignore"):
            checked, bare = best_times(job, partial(job, check=False))
        figure = f"{checked / bare:.1f} ({1e6 * checked / count:.0f} us a series)"
        yield f"{count:,} clean series of {n:,}: checked / unchecked", figure


def cost_of_stepping_in(rng: np.random.Generator) -> Rows:
    for n, uneven in product((300, 3000, 300_000), (False, True)):
        y = rng.normal(size=n) + 40 * (np.arange(n) % 97 == 5)
        job = partial(optk.estimate, y, np.sort(rng.random(n)) if uneven else None)
        named = partial(job, method="robust", r="auto", check=False)
        assert job().variance == named().variance
        chosen, asked = best_times(job, named, rounds=3)
        label = f"{n:,} {'un' * uneven}even points with spikes: default / robust"
        yield label, f"{chosen / asked:.1f} ({1e3 * chosen:.0f} ms)"


def robust_methods(rng: np.random.Generator) -> Rows:
    y = rng.normal(size=10**6)
    mean, robust, local, short = best_times(
        lambda: optk.estimate(y),
        lambda: optk.estimate(y, method="robust"),
        lambda: optk.local_noise(y),
        lambda: optk.local_noise(y[: 10**5]),
    )
    yield "1e6 points: robust / mean", f"{robust / mean:.0f}"
    yield "1e6 points: local_noise / mean", f"{local / mean:.0f}"
    yield "growth in time: local_noise, 1e6 / 1e5", f"{local / short:.1f}"


def robust_memory(rng: np.random.Generator) -> Rows:
    n = 10**6
    curve = 5 * np.sin(9 * np.arange(n) / n)
    y, x = curve + rng.normal(size=n), np.sort(rng.random(n))
    cases: dict[str, dict[str, Any]] = {
        "even": {"y": y},
        "with sigma": {"y": y, "sigma": rng.uniform(0.9, 1.1, n)},
        "uneven": {"y": y, "x": x},
        "counts": {"y": rng.poisson(100 * np.exp(curve / 2)).astype(float)},
    }
    for name, data in cases.items():
        peak = peak_megabytes(partial(optk.estimate, **data, method="robust", r="auto"))
        ratio = 1e6 * peak / y.nbytes
        yield f"robust, auto, 1e6 points, {name}: memory / y's", f"{ratio:.0f}"


def robust_on_many_series(rng: np.random.Generator) -> Rows:
    """Compare the methods on the same series, with fewer of those that are slow."""
    curve = 5 * np.sin(9 * np.arange(500) / 500)
    clean = curve + rng.normal(size=(10_000, 500))
    cases = {
        "clean": clean,
        "1% spikes": clean[:500] + 20 * (rng.random((500, 500)) < 0.01),
        "counts": rng.poisson(100 * np.exp(curve / 2), (500, 500)).astype(float),
    }
    for name, y in cases.items():
        mean = partial(optk.estimate, y, r="auto")
        with warnings.catch_warnings(action="ignore"):
            ours, plain = best_times(partial(mean, method="robust"), mean, rounds=3)
        scaled = f"{ours * len(clean) / len(y):.0f} s for {len(clean):,}"
        label = f"auto, {len(y):,} series of 500, {name}: robust / mean"
        yield label, f"{ours / plain:.1f} ({scaled})"


if __name__ == "__main__":
    print(
        platform.machine(), "Python", platform.python_version(), "NumPy", np.__version__
    )
    parts = against_numpy, against_pyastronomy, growth, cost_of_checks, robust_methods
    for part in (
        *parts,
        cost_of_a_stack,
        cost_of_stepping_in,
        robust_memory,
        robust_on_many_series,
        stored.memory,
        stored.cluster,
    ):
        for label, figure in part(np.random.default_rng(1)):
            print(f"{label:<56}{figure}", flush=True)
