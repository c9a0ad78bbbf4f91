"""Read the design points, which may be numbers, dates or durations."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._arrays.values import minus, offers, real_array, unwrap

_TIMES = (date, timedelta, np.datetime64, np.timedelta64)
_MISSING = ("None", "nan", "NaT", "<NA>")


def positions(x: Any) -> tuple[Floats, float]:
    """Return x as floats that keep its distances, and the rounding error in them.

    Missing positions are NaN, and masked if they were. Integers and dates are shifted
    before they become floats, which keeps every digit of a timestamp.
    """
    given = unwrap((x - x.min()).sec if offers(x, "jd1") else x, "x")  # astropy's Time
    hidden = np.ma.getmaskarray(given)
    values = _numbers_or_times(np.asarray(given), hidden)
    known = ~np.isnan(values) & ~hidden
    offsets = np.full(values.shape, np.nan)
    if known.any():
        there = values[known]
        offsets[known] = (
            there if values.dtype.kind == "f" else minus(there, there.min())
        )
    return np.ma.MaskedArray(offsets, hidden), precision(values[known])


def precision(values: NDArray[Any]) -> float:
    """Return the rounding error in the largest of some floats; 0 for other types."""
    if values.dtype.kind != "f":
        return 0.0
    return float(np.finfo(values.dtype).eps * np.fmax.reduce(abs(values), initial=0))


def _numbers_or_times(values: NDArray[Any], hidden: NDArray[Any]) -> NDArray[Any]:
    kinds = set(map(type, values[~hidden])) if values.dtype.kind == "O" else set()
    if any(hasattr(kind, "jd1") for kind in kinds):
        raise TypeError("x holds separate astropy times. Join them with Time(list(x)).")
    if any(issubclass(kind, _TIMES) or hasattr(kind, "strftime") for kind in kinds):
        known = ~np.isin(values.astype(str), _MISSING) & ~hidden
        times = np.array([_as_numpy(item) for item in values[known]])
        values = np.full(known.shape, "NaT", times.dtype if times.size else "M8[s]")
        values[known] = times
    elif kinds and all(issubclass(kind, int | np.integer) for kind in kinds):
        values = np.array(np.where(hidden, 0, values).tolist())
    if values.dtype.kind in "Mmiuf":
        return values
    try:
        return np.asarray(real_array(np.ma.MaskedArray(values, hidden), "x"), float)
    except TypeError as error:
        raise TypeError(f"{error} For dates, use pandas.to_datetime.") from None


def _as_numpy(item: Any) -> Any:
    if hasattr(item, "ordinal"):  # a pandas period
        return np.datetime64(item.ordinal, "s")
    if hasattr(item, "calendar"):  # a climate model's date
        return np.timedelta64(round(item.toordinal(fractional=True) * 864e5), "ms")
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
    if x.ndim > 1 or x.size < 2 or not x[-1] > x[0]:
        return False
    span = float(x[-1]) - float(x[0])
    slack = min(4 * error + 1e-15 * span, 0.01 * span / x.size)
    return bool(np.abs(x - np.linspace(x[0], x[-1], x.size)).max() <= slack)
