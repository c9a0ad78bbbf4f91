"""Turn what callers pass into clean numbers, or say what is wrong with it."""

from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
#: A float for one series or setting, an array for several.
Value: TypeAlias = Any


def whole_number(value: object, name: str, minimum: int) -> int:
    """Return `value` as an int that is at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number (an int), not {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def one_of(value: object, name: str, *options: str) -> None:
    """Refuse a `value` that is none of the named `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")


def entry(name: str, index: tuple[Any, ...]) -> str:
    """Name one entry of an array, as in ``y[3]``."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def first(name: str, where: NDArray[np.bool_]) -> str:
    """Name the first flagged entry of an array."""
    return entry(name, np.unravel_index(np.argmax(where), np.shape(where)))


def masked(values: object) -> NDArray[np.bool_]:
    """Return a masked array's mask, and a single False for anything else."""
    return np.asarray(values.mask if isinstance(values, np.ma.MaskedArray) else False)


def gather_masks(values: Any) -> Any:
    """Join lists of masked arrays into one, since NumPy would drop their masks."""
    if not isinstance(values, list | tuple):
        return values
    kinds = set(map(type, values))
    if kinds & {list, tuple}:
        values = [gather_masks(row) for row in values]
        kinds = set(map(type, values))
    hidden = any(issubclass(kind, np.ma.MaskedArray) for kind in kinds)
    return (
        np.ma.stack(values)
        if hidden and len(set(map(np.shape, values))) == 1
        else values
    )


def real_array(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return real numbers, with NaN for whatever is masked or marked as missing.

    A plain numeric array comes back as it is, uncopied and in its own dtype, so a
    memory-mapped file stays on disk.
    """
    try:
        values = gather_masks(values)
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"The rows of {name} differ in length; pass one series at a time."
        ) from error
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        array = np.asarray(values, dtype=object)  # keeps the numbers among the text
    if masked(values).any():
        array = np.where(masked(values), np.nan, _widen(array))
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "c":
        raise TypeError(
            f"{name} holds complex values, first at {first(name, array.imag != 0)}; "
            "pass the real and imaginary parts separately."
        )
    if array.dtype.kind not in "OUST":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}.")
    return _from_objects(array, name)


def _widen(array: NDArray[Any]) -> NDArray[Any]:
    """Give an array a dtype that has room for NaN."""
    return array if array.dtype.kind in "biufc" else array.astype(object)


def _from_objects(array: NDArray[Any], name: str) -> Floats:
    """Convert entry by entry, so that an error can point at the culprit."""
    result = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        duration = isinstance(item, np.timedelta64)  # which NumPy calls an integer
        if isinstance(item, Real | Decimal | np.bool_) and not duration:
            result[index] = float(item)
        elif item is None or type(item).__name__ == "NAType":  # pandas.NA
            result[index] = np.nan
        else:
            place = entry(name, index)
            if isinstance(item, str | bytes):
                raise TypeError(
                    f"{place} is the text {str(item)!r}, not a number. Convert it "
                    "first; pandas.read_csv(..., decimal=',') reads decimal commas."
                )
            raise TypeError(
                f"{place} is a {type(item).__name__}, not a real number; pass an "
                "array or list of real numbers."
            )
    return result


def finite_array(values: ArrayLike, name: str) -> Floats:
    """Return finite float64 numbers."""
    array = real_array(values, name).astype(np.float64, copy=False)
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{first(name, bad)} is {array[bad][0]}; {name} must be finite, "
            "with nothing missing."
        )
    return array


def screen(array: NDArray[Any], name: str, nan_policy: str) -> None:
    """Refuse an infinity, and a NaN unless the policy allows it, in little memory."""
    offset = 0
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    for chunk in map(np.asarray, np.nditer(array, flags, order="C")):
        bad = ~np.isfinite(chunk) if nan_policy == "raise" else np.isinf(chunk)
        if bad.any():
            index = np.unravel_index(offset + np.argmax(bad), array.shape)
            place = entry(name, index)
            if np.isnan(array[index]):
                raise ValueError(
                    f"{place} is missing. Pass nan_policy='omit' to work around gaps."
                )
            raise ValueError(
                f"{place} is {array[index]}. Correct it, or replace it with NaN and "
                "pass nan_policy='omit'."
            )
        offset += chunk.size


def above_least(ticks: NDArray[Any]) -> NDArray[np.uint64]:
    """Shift integers or dates to start at 0 on the last axis, with no lost digit."""
    least = ticks.min(axis=-1, keepdims=True)
    return np.asarray(ticks.astype(np.uint64) - least.astype(np.uint64))


def scalar_or_array(values: ArrayLike) -> Value:
    """Return a plain float for a single value, and an array otherwise."""
    array = np.asarray(values, dtype=np.float64)
    return float(array) if array.ndim == 0 else array
