"""Time chapter 15's contestants on one data set, set-up included, as ratios in one run.

Run ``python -m tools.benchmarks.rivals``; Appendix C quotes the figures. The contest's
splines decompose an n-by-n matrix, which suits a simulation and not one data set, so
two splines whose cost is in proportion to n are timed as well.
"""

import json
import platform
import time
import timeit
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate, linalg, optimize

import optk
from optk._arguments import Floats
from tools.benchmarks.measure import Job, Rows

CHAPTERS = Path(__file__).parents[2] / "chapters"
SMALL = 1000  # the most points that the slow splines are given


def from_the_page(page: str = "92-speed") -> dict[str, Any]:
    """Run a notebook's cells that are tagged "rivals", and return what they define."""
    names: dict[str, Any] = {}
    text = (CHAPTERS / f"{page}.ipynb").read_text(encoding="utf-8")
    for cell in json.loads(text)["cells"]:
        if "rivals" in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), names)
    return names


def lean_reml(y: Floats, x: Floats, terms: int = 40) -> float:
    """Return a small penalised spline's REML variance, from its normal equations."""
    knots = np.arange(-3, terms + 1) / (terms - 3)
    basis = interpolate.BSpline.design_matrix((x - x[0]) / np.ptp(x), knots, 3)
    gram, pull, total = (basis.T @ basis).toarray(), np.asarray(basis.T @ y), y @ y
    third = np.diff(np.eye(terms), 3, axis=0)
    roughness, dof = third.T @ third, y.size - 3

    def fit(log_penalty: float) -> tuple[float, float]:
        root = linalg.cholesky(gram + np.exp(log_penalty) * roughness, lower=True)
        explained = linalg.solve_triangular(root, pull, lower=True)
        variance = float(total - explained @ explained) / dof
        volume = 2 * np.log(np.diag(root)).sum() - (terms - 3) * log_penalty
        return dof * np.log(variance) + volume, variance

    best = optimize.minimize_scalar(lambda at: fit(at)[0], bounds=(-12, 20))
    return fit(best.x)[1]


def cpu_seconds(job: Job) -> float:
    """Return the best of three timings, each of enough runs to be measured well."""
    timer = timeit.Timer(job, timer=time.process_time)
    runs, first = timer.autorange()
    return min(first, *timer.repeat(2, runs)) / runs


def contest(page: dict[str, Any], n: int) -> Rows:
    x = np.arange(1, n + 1) / n
    y = 5 * np.sin(4 * np.pi * x) + np.random.default_rng(1).normal(size=n)
    spiked = y + 20 * (np.arange(n) % 100 == 50)
    jobs: dict[str, Job] = {
        "default, on clean data": lambda: optk.estimate(y),
        "default, with outliers": lambda: optk.estimate(spiked),
        "auto": lambda: optk.estimate(y, r="auto", check=False),
        "median": lambda: optk.estimate(y, method="median", check=False),
        "robust": lambda: optk.estimate(y, method="robust", r="auto", check=False),
        "wavelet": lambda: page["by_wavelet"](y),
        "clipped": lambda: page["by_clipping"](y[None], x),
        "REML, 40 terms": lambda: lean_reml(y, x),
    }
    if n <= SMALL:
        smoothing, penalised = page["smoothing_spline"], page["penalised_spline"]
        jobs |= {
            "GCV, SciPy's": lambda: interpolate.make_smoothing_spline(x, y)(x),
            "GCV, the page's": lambda: page["by_gcv"](y[None], smoothing(x)),
            "trimmed, the page's": lambda: page["by_trimming"](y[None], smoothing(x)),
            "dummies, the page's": lambda: page["by_dummies"](y[None], smoothing(x)),
            "REML, the page's": lambda: page["by_reml"](y[None], penalised(x, n)),
        }
    rule = cpu_seconds(lambda: optk.estimate(y, r=3, check=False))
    yield f"{n:,} points: the rule of thumb, unchecked", f"{1e3 * rule:.2f} ms"
    for name, job in jobs.items():
        yield f"{n:,} points: {name} / that", f"{cpu_seconds(job) / rule:,.1f}"


if __name__ == "__main__":
    print(
        platform.machine(), "Python", platform.python_version(), "NumPy", np.__version__
    )
    defined = from_the_page()
    for size in SMALL, 1_000_000:
        for label, figure in contest(defined, size):
            print(f"{label:<52}{figure}", flush=True)
