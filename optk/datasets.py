"""Six public-domain data sets, shipped with the package.

The NIST sets are copied from the source archive of lmfit, and the others from
statsmodels. Rows keep their published order, and each call returns new arrays.
"""

import csv
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Dataset", "chwirut1", "co2", "gauss1", "nile", "sunspots", "thurber"]

_NIST = "NIST Statistical Reference Datasets, nonlinear regression"


@dataclass(frozen=True, eq=False)
class Dataset:
    """Observations, with what is known about them.

    Attributes
    ----------
    x, y : ndarray
        The design points and the responses.
    x_label, y_label : str
        What they measure, with units where the source gives them.
    source, licence : str
        Whom to credit, and the terms of use.
    true_std : float or None
        The noise standard deviation, if the data were generated.
    certified_std : float or None
        The residual standard deviation of NIST's certified parametric fit.
    """

    x: NDArray[Any] = field(repr=False)
    y: NDArray[np.float64] = field(repr=False)
    x_label: str
    y_label: str
    source: str
    licence: str = "Public domain"
    true_std: float | None = None
    certified_std: float | None = None


def _read(
    name: str, x_type: str = "float64"
) -> tuple[NDArray[Any], NDArray[np.float64]]:
    text = (files("optk") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    x, y = zip(*csv.reader(text.splitlines()[1:]), strict=True)
    return np.array(x).astype(x_type), np.array([float(value or "nan") for value in y])


def gauss1() -> Dataset:
    """Load 250 generated points: two peaks on a decay, plus normal noise of sd 2.5.

    Public domain. Made by B. Rust for NIST's Statistical Reference Datasets (1996).
    The variables have no units.

    Examples
    --------
    >>> data = optk.datasets.gauss1()
    >>> data.y.size, data.true_std
    (250, 2.5)
    """
    source = f"B. Rust (1996), {_NIST}"
    return Dataset(
        *_read("gauss1"), "x", "y", source, true_std=2.5, certified_std=2.331798018
    )


def thurber() -> Dataset:
    """Load 37 unevenly spaced measurements of electron mobility in a semiconductor.

    Public domain. From a NIST study by R. Thurber; the source gives no units.
    """
    return Dataset(
        *_read("thurber"),
        "log density",
        "electron mobility",
        f"R. Thurber, {_NIST}",
        certified_std=13.714600784,
    )


def chwirut1() -> Dataset:
    """Load 214 ultrasonic calibration readings, with replicates at each distance.

    Public domain. From a NIST study by D. Chwirut; the source gives no units.
    """
    return Dataset(
        *_read("chwirut1"),
        "metal distance",
        "ultrasonic response",
        f"D. Chwirut, {_NIST}",
        certified_std=3.361672132,
    )


def nile() -> Dataset:
    """Load the Nile's yearly flow at Aswan, 1871-1970, in 10^8 cubic metres.

    Public domain. Analysed by G. W. Cobb (1978); the level drops near 1898.
    """
    source = "G. W. Cobb (1978), Biometrika 65, 243-251"
    return Dataset(*_read("nile"), "year", "flow (10⁸ m³)", source)


def sunspots() -> Dataset:
    """Load the yearly sunspot number, 1700-2008.

    Public domain. From the US National Geophysical Data Center.
    """
    source = "US National Geophysical Data Center"
    return Dataset(*_read("sunspots"), "year", "sunspot number", source)


def co2() -> Dataset:
    """Load weekly carbon dioxide at Mauna Loa, 1958-2001, in parts per million.

    Public domain. Measured by C. D. Keeling and T. P. Whorf. `x` holds dates, and
    `y` is NaN in the weeks with no reading.
    """
    source = (
        "C. D. Keeling and T. P. Whorf (2004), Carbon Dioxide Information Analysis"
        " Center"
    )
    return Dataset(*_read("co2", "datetime64[D]"), "date", "CO₂ (ppm)", source)
