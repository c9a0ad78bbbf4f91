"""Measure the noise in data without fitting the curve.

The library behind the book on Dai, Tong and Tong, *Optimal-k difference sequence
in nonparametric regression* (arXiv:2211.15087). Start with ``estimate(y, x)``. To read
the code, start in the folder `_paper`.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from optk import datasets
from optk._estimator import estimate
from optk._local_noise import local_noise
from optk._noise_law import noise_law
from optk._paper.lag_regression import lag_regression
from optk._paper.risk import Risk, asymptotic_risk, risk
from optk._paper.sequences import (
    autocorrelations,
    bias_constant,
    delta,
    equivalent_sequences,
    sequence,
    taylor_coefficients,
)
from optk._paper.simulation import Simulation, simulate
from optk._result import AssumptionWarning, Estimate

__version__ = "0.1.0"

__all__ = [
    "AssumptionWarning",
    "Estimate",
    "Risk",
    "Simulation",
    "asymptotic_risk",
    "autocorrelations",
    "bias_constant",
    "datasets",
    "delta",
    "equivalent_sequences",
    "estimate",
    "lag_regression",
    "local_noise",
    "noise_law",
    "risk",
    "sequence",
    "simulate",
    "taylor_coefficients",
]


def __getattr__(name: str) -> _ModuleType:
    """Import the modules that need matplotlib when they are first used."""
    if name not in ("figures", "widgets"):
        raise AttributeError(f"module 'optk' has no attribute {name!r}")
    try:
        return _import_module(f"optk.{name}")
    except ModuleNotFoundError as error:
        raise AttributeError(str(error)) from error
