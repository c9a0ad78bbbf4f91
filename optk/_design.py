"""The design points: reading them, and bending a sequence to fit them."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from optk._checks import Floats, above_least, masked, real_array, screen

_TIMES = (date, timedelta, np.datetime64, np.timedelta64)
_MISSING = ("None", "nan", "NaT", "<NA>")


def positions(x: ArrayLike, n: int, nan_policy: str) -> tuple[Floats, float]:
    """Return x as distances from its least value, and the rounding error in them.

    Missing positions are NaN. Integers and dates are shifted before they become
    floats, which keeps every digit of a timestamp.
    """
    values = _read(x)
    if values.ndim != 1 or values.size != n:
        raise ValueError(
            f"x must be flat, with one value for each of the {n} points in a series "
            f"of y, but its shape is {values.shape}. Check axis, or flatten x."
        )
    known = ~np.isnan(values) & ~masked(x)
    if values.dtype.kind == "f":
        offsets = np.where(known, values.astype(np.float64), np.nan)
    else:
        offsets = np.full(n, np.nan)
        if known.any():
            offsets[known] = above_least(values[known])
    screen(np.where(masked(x), 0, offsets), "x", nan_policy)
    return offsets - offsets[known].min(initial=np.inf), precision(values[known])


def precision(values: NDArray[Any]) -> float:
    """Return the rounding error in the largest of some floats; 0 for other types."""
    if values.dtype.kind != "f":
        return 0.0
    return float(np.finfo(values.dtype).eps * np.fmax.reduce(abs(values), initial=0))


def _read(x: ArrayLike) -> NDArray[Any]:
    """Return an array of numbers, datetime64 or timedelta64."""
    dtype: Any = getattr(x, "dtype", None)
    if getattr(dtype, "tz", None):  # pandas, with a time zone
        return np.asarray(x, dtype=f"datetime64[{dtype.unit}]")
    values = np.asarray(x, dtype=object if dtype is None else None)
    if values.dtype.kind == "O" and values.ndim == 1:
        kinds = set(map(type, values))
        if any(issubclass(kind, _TIMES) or kind.__name__ == "Period" for kind in kinds):
            known = np.array([str(item) not in _MISSING for item in values])
            times = np.array([_as_numpy(item) for item in values[known]])
            values = np.full(known.size, "NaT", times.dtype if times.size else "M8[s]")
            values[known] = times
        elif all(issubclass(kind, int | np.integer) for kind in kinds):
            values = np.array(values.tolist())
    if values.dtype.kind in "Mmiu":
        return values
    try:
        return real_array(x, "x")
    except TypeError as error:
        raise TypeError(f"{error} For dates, use pandas.to_datetime.") from None


def _as_numpy(item: Any) -> Any:
    if hasattr(item, "ordinal"):  # a pandas period
        return np.datetime64(item.ordinal, "s")
    if not isinstance(item, _TIMES):
        raise TypeError(f"x mixes dates with {item!r}. Use pandas.to_datetime.")
    if hasattr(item, "asm8"):  # a pandas scalar
        return item.asm8
    if isinstance(item, datetime) and item.tzinfo:
        item = item.astimezone(UTC).replace(tzinfo=None)
    span = isinstance(item, timedelta | np.timedelta64)
    return np.timedelta64(item) if span else np.datetime64(item)


def is_even(x: NDArray[Any], error: float) -> bool:
    """Say whether x rises in equal steps, to within its rounding error."""
    if x.size < 2 or not x[-1] > x[0]:
        return False
    span = float(x[-1]) - float(x[0])
    slack = min(4 * error + 1e-15 * span, 0.01 * span / x.size)
    return bool(np.abs(x - np.linspace(x[0], x[-1], x.size)).max() <= slack)


def window_weights(x: Floats, d: Floats, k: int, lag: int) -> Floats:
    """Fit the weights d to each window of sorted x; one column a window.

    In each window, take away the part of d that a polynomial of degree k in x can
    see, and restore unit length. Something is always left, since d changes sign at
    least k + 1 times and such a polynomial at most k times.
    """
    t = sliding_window_view(x, x.size - (d.size - 1) * lag)[::lag]
    span = t[-1] - t[0]
    t = 2 * (t - t[0]) / np.where(span > 0, span, 1) - 1
    w = _reject(d[:, None], orthonormal_polynomials(t, k, np.ones(t.shape)))
    return np.asarray(w / np.sqrt(np.einsum("ji,ji->i", w, w)))


def orthonormal_polynomials(t: Floats, degree: int, present: Floats) -> Floats:
    """Evaluate, for each column of t, polynomials orthonormal on its points.

    The result is indexed by degree, point and column. Each is t times the last, made
    orthogonal to the rest, which is stable where powers of t are not. Points where
    `present` is 0 are left out, and degrees that repeated points cannot carry are 0.
    """
    basis = np.empty((degree + 1, *t.shape))
    for p in range(degree + 1):
        q = _reject(t * basis[p - 1], basis[:p]) if p else present
        length = np.sqrt(np.einsum("ji,ji->i", q, q))
        basis[p] = q / np.where(length > 1e-12, length, np.inf)
    return basis


def _reject(v: Floats, basis: Floats) -> Floats:
    """Project v off a basis. The second pass removes the first one's rounding."""
    for _ in range(2):
        v = v - np.einsum("pji,pi->ji", basis, np.einsum("pji,ji->pi", basis, v))
    return v
