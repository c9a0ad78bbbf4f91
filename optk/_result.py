"""What `estimate` returns, and how it prints."""

from dataclasses import dataclass, field
from html import escape
from numbers import Real
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np

from optk._arguments import Value, scalar_or_array


class AssumptionWarning(UserWarning):
    """The data cannot settle the noise level, and the estimate may be far off.

    The message gives the sd that was returned, and each other one with what you would
    have to know to prefer it. The result's `alternatives` hold the same numbers.
    """


class Alternative(NamedTuple):
    """Another sd that the data allow; `Estimate` describes the fields."""

    std: Value
    presumes: str
    options: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """What `estimate` returns: numbers for one series, and arrays for several.

    Attributes
    ----------
    variance : float or ndarray
        The noise variance, in the units of `y` squared, or as a multiple of what
        `sigma` claims.
    standard_error : float or ndarray
        The standard error of `variance`. It allows for the errors' kurtosis, but not
        for bias. It is NaN with ``method="median"``.
    r, k : int or ndarray
        The sequence used. They are arrays if ``r="auto"`` chose for several series, or
        if the series differ. `k` is None when the weights came from `d`.
    windows : int or ndarray
        How many windows were used: those with no gap, and nothing set aside.
    method : str or ndarray
        The method used: "mean", "median" or "robust". An array if the series differ.
    cautions : tuple of str
        What was found in any series, whether or not it was dealt with: "outliers",
        "curve", "correlation", "changing noise", "flat", "rounding", "clipping",
        "order", "axis" or "swapped". "changing noise" is there whenever a noise law
        was used. It is empty with ``check=False``, and an empty tuple is no proof that
        all is well.
    lag : int or ndarray
        The lag used. An array if the series differ.
    alternatives : tuple
        The other numbers that matter. Each has a `std`; `presumes`, a phrase that says
        when it is the right one; and `options`, the `r`, `k`, `d`, `lag` and `method`
        with which `estimate` returns it, or an empty dict. Any that a warning gave come
        first. If the call chose another method, the paper's number comes last. For
        several series `std` is an array, with NaN where it does not apply.
    """

    variance: Value
    standard_error: Value
    r: Value
    k: Value
    windows: Value
    method: Value
    cautions: tuple[str, ...] = ()
    lag: Value = 1
    alternatives: tuple[Alternative, ...] = ()
    _remarks: dict[str, str] = field(default_factory=dict)  # further rows to print

    @property
    def std(self) -> Value:
        """The noise standard deviation; with `sigma`, as a multiple of it."""
        return self.variance**0.5

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[Value, Value]:
        """Return (low, high) for the **variance**; take square roots for the sd.

        The estimate is treated as a scaled chi-square with the same standard error.
        The interval covers chance alone: not bias from the curve, and not
        correlated errors.

        Examples
        --------
        >>> found = optk.estimate(optk.datasets.gauss1().y)
        >>> np.sqrt(found.confidence_interval()).round(1)
        array([2.1, 2.7])
        """
        check_level(confidence_level)
        if np.any(self.method == "median"):
            raise ValueError(
                "A median estimate has no confidence interval, since its accuracy "
                "depends on the shape of the errors. Use method='robust' for one."
            )
        low, high = interval(self.variance, self.standard_error, confidence_level)
        return scalar_or_array(low), scalar_or_array(high)

    def _rows(self) -> dict[str, str]:
        rows = {"std": number(self.std), "variance": number(self.variance)}
        if np.any(self.method == "median"):
            rows["standard error"] = "none, and no interval, for a median"
        else:
            rows["standard error"] = f"{number(self.standard_error)} (of the variance)"
            if np.ndim(self.variance) == 0:
                low, high = map(number, np.sqrt(self.confidence_interval()))
                rows["95% interval"] = f"std {low} to {high}, if there is no bias"
        k = "given weights" if self.k is None else f"k = {number(self.k)}"
        rows["sequence"] = f"r = {number(self.r)}, {k}"
        if np.any(self.lag != 1):
            rows["sequence"] += f", at lag {number(self.lag)}"
        rows["windows"] = number(self.windows)
        rows |= self._remarks | other_readings(self.alternatives)
        if self.cautions:
            rows["cautions"] = ", ".join(self.cautions)
        return rows

    def __repr__(self) -> str:
        return listing("Noise estimate", self._rows())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f'<tr><th scope="row" {cell}>{name}</th><td {cell}>{escape(text)}</td></tr>'
            for name, text in self._rows().items()
        )
        return (
            f'<table><tr><th colspan="2" {cell}>Noise estimate</th></tr>{rows}</table>'
        )


def check_level(confidence_level: object) -> None:
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise ValueError(
            "confidence_level must lie between 0 and 1, as in 0.95, not "
            f"{confidence_level!r}."
        )


def interval(variance: Value, error: Value, level: float) -> tuple[Value, Value]:
    """Treat an estimate as a scaled chi-square with this standard error."""
    from scipy.special import chdtri

    with np.errstate(invalid="ignore"):
        dof = np.where(variance == 0, 1, 2 * np.divide(variance, error) ** 2)
    tail = (1 - level) / 2
    return variance * dof / chdtri(dof, tail), variance * dof / chdtri(dof, 1 - tail)


def other_readings(alternatives: tuple[Alternative, ...]) -> dict[str, str]:
    """Return the row, if any, that gives the alternatives."""
    texts = []
    for std, presumes, _ in alternatives:
        rows = np.flatnonzero(~np.isnan(std))
        text = f"std {number(np.ravel(std)[rows] if np.ndim(std) else std)} {presumes}"
        texts.append(text + f", in series {number(rows)}" * bool(np.ndim(std)))
    return {"alternatives": "; ".join(texts)} if texts else {}


def written(options: dict[str, Any]) -> str:
    """Write keywords as they stand in a call."""
    return ", ".join(f"{k}={'d' if k == 'd' else repr(v)}" for k, v in options.items())


def listing(title: str, rows: dict[str, str]) -> str:
    lines = (f"  {name:<16}{text}" for name, text in rows.items())
    return "\n".join([title, *(fill(z, 80, subsequent_indent=" " * 18) for z in lines)])


def number(value: Value) -> str:
    """Write a number to four figures, or the first few of an array."""
    if np.ndim(value):
        shown = [number(item) for item in np.ravel(value)[:5].tolist()]
        return f"[{', '.join(shown + ['...'] * (np.size(value) > 5))}]"
    if isinstance(value, int) or not value or 1000 <= value < 1e7:
        return f"{value:.0f}"
    return f"{value:#.4g}"
