"""Turn any array into NumPy's, losing no mask. Every public function reads here.

`np.asarray` drops the mask of most arrays that have one. So objects are recognised by
what their types offer, and no other array library is imported.
"""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from math import prod
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Flags, Floats, warn

LARGE = 2**22  # values; loading more than this from disk is worth a warning
_MARKERS, _PACKING = ["_FillValue", "missing_value"], ["scale_factor", "add_offset"]
_UNREADABLE = (
    "{} has a mask that optk cannot read. Pass one column, or "
    "numpy.ma.array(values, mask=hidden) with True for each hidden value."
)


def offers(values: object, name: str) -> bool:
    """Look for an attribute on the type, since a table's columns pose as attributes."""
    return hasattr(type(values), name)


def is_xarray(values: object) -> bool:
    return offers(values, "variable") or offers(values, "to_base_variable")


def unit_of(values: Any) -> Any:
    """Return an array's unit, as its library's object or as text, or else None."""
    if isinstance(values, list | tuple) and values:
        return unit_of(values[0])
    inner = getattr(values, "variable", values)._data if is_xarray(values) else None
    holder = values if inner is None or unit_of(inner) is None else inner
    label = values.attrs.get("units") if offers(values, "attrs") else None  # in a file
    unit = getattr(holder, "unit", getattr(holder, "units", label))
    return None if offers(values, "columns") else unit


def is_stored(values: Any) -> bool:
    """Say whether an array is on disk or on a cluster, and so can be read in blocks."""
    chunked = offers(values, "chunks") or offers(values, "chunking")
    loaded = offers(values, "_in_memory") and values._in_memory  # xarray may be either
    return chunked and offers(values, "shape") and not loaded


def coding(values: Any, name: str) -> dict[str, Any]:
    """Return how a file marks and packs its numbers, unless its library undoes that."""
    labels = values.attrs if offers(values, "attrs") else {}
    keys = _MARKERS + _PACKING
    if offers(values, "ncattrs"):  # netCDF4, which can be told to undo either
        labels, keys = vars(values), _MARKERS * (not values.mask)
        keys += _PACKING * (not values.scale)
    found = {key: labels[key] for key in keys if key in labels}
    if any(isinstance(value, str | bytes) for value in found.values()):
        raise TypeError(
            f"{name} marks or scales its values in a code that optk cannot read. Open "
            "the file with xarray, or pass a masked array."
        )
    if _is_unpacked(values, labels):  # and so are the values that mark its gaps
        scale, offset = labels.get("scale_factor", 1), labels.get("add_offset", 0)
        found = {key: found[key] * scale + offset for key in _MARKERS if key in found}
    if labels.get("_Unsigned") in ("true", "True", b"true"):
        found["_Unsigned"] = True
    for key in "fillvalue", "fill_value":  # unwritten, unless zeros() or ones() made it
        if is_stored(values) and offers(values, key):
            found[key] = [] if (fill := getattr(values, key)) in (None, 0, 1) else fill
    return found


def _is_unpacked(values: Any, labels: Any) -> bool:
    """Say whether an array that is labelled as packed has been scaled already.

    xarray keeps the labels through arithmetic, but packed numbers are whole, or else
    come straight from a file.
    """
    if not any(key in labels for key in _PACKING):
        return False
    if is_xarray(values) and not values.encoding:
        return bool(np.any(np.asarray(values[(slice(64),) * values.ndim]) % 1 > 0))
    return offers(values, "ncattrs") and bool(values.scale)


def unwrap(values: Any, name: str, code: dict[str, Any] | None = None) -> NDArray[Any]:
    """Return a NumPy array, unpacked, and masked where `values` hides an entry.

    `code` is the `coding` of the file that the values came from. A plain array comes
    back uncopied, so a memory-mapped file stays on disk.
    """
    code = (code or {}) | coding(values, name)
    if is_xarray(values):
        if is_stored(values) and not values.chunks:
            _announce(values, name)
        return unwrap(values.data, name, code)
    if getattr(getattr(values, "dtype", None), "tz", None):  # pandas' zoned times
        return np.asarray(values, dtype=f"datetime64[{values.dtype.unit}]")
    if offers(values, "magnitude"):  # a number with units
        return unwrap(values.magnitude, name, code)
    if is_stored(values):
        _announce(values, name)
        whole = values.compute() if offers(values, "compute") else values[...]
        return unwrap(whole, name, code)
    mask = getattr(values, "mask", None)
    if offers(values, "get_mask"):  # whose convention may be the opposite one
        raise TypeError(_UNREADABLE.format(name))
    if isinstance(values, Sequence) and not isinstance(values, str | bytes):
        return _join(values, name)
    wraps = hasattr(values, "mask") and not offers(values, "__array__")
    array = np.asarray(values.data if wraps and hasattr(values, "data") else values)
    mask = False if mask is None or callable(mask) else mask  # pandas has such a method
    hidden = _flags(mask, array.shape, name)
    scale, offset = code.pop("scale_factor", 1), code.pop("add_offset", 0)
    unsigned = code.pop("_Unsigned", False) and array.dtype.kind == "i"
    for marker in chain.from_iterable(map(np.ravel, code.values())):
        narrow = array.dtype.type(marker) if array.dtype.kind == "f" else marker
        hidden = hidden | (np.isnan(array) if marker != marker else array == narrow)
    if unsigned:
        array = array.view(array.dtype.str.replace("i", "u"))
    if scale != 1 or offset != 0:
        array = array.astype(np.float64) * scale + offset
    return np.ma.MaskedArray(array, hidden) if hidden.any() else array


def _announce(values: Any, name: str) -> None:
    if prod(values.shape) > LARGE:
        warn(
            f"All of {name} is being loaded into memory. Only estimate's y is read in "
            "blocks, and only for the mean with a fixed r, even spacing and no sigma. "
            "Load it yourself to silence this."
        )


def _flags(mask: Any, shape: tuple[int, ...], name: str) -> Flags:
    """Read a mask in NumPy's convention: true, or not zero, means hidden."""
    readable = isinstance(mask, np.ndarray | np.bool_ | bool | list)
    if readable and np.asarray(mask).dtype.kind in "biu":
        with suppress(ValueError):
            flags = np.asarray(mask, dtype=bool)
            return flags if not flags.ndim else np.broadcast_to(flags, shape)
    raise TypeError(_UNREADABLE.format(name))


def _join(items: Sequence[Any], name: str) -> NDArray[Any]:
    """Make one array of a list, whose items may have masks of their own."""
    kinds = dict(zip(map(type, items), items, strict=True))  # one item of each
    if not any(
        hasattr(item, "mask") or hasattr(item, "__len__") for item in kinds.values()
    ):
        plain = all(np.dtype(kind).kind in "biufc" for kind in kinds)
        return np.array(items, dtype=None if plain else object)
    numbers = [item for item in items if not getattr(item, "shape", (1,))]
    if len({str(unit_of(number)) for number in numbers}) > 1:
        raise ValueError(f"{name} mixes units. Convert it to one array in one unit.")
    rows = [unwrap(item, name) for item in items]
    if len({row.shape for row in rows}) > 1:
        raise ValueError(
            f"The rows of {name} differ in length; pass one series at a time."
        )
    if len({row.dtype.kind in "biufc" for row in rows}) > 1:  # keep numbers among text
        rows = [row.astype(object) for row in rows]
    return np.ma.stack(rows) if any(map(np.ma.is_masked, rows)) else np.stack(rows)


def real_array(values: Any, name: str, code: Any = None) -> NDArray[Any]:
    """Return real numbers. If any are hidden, the array is masked, over NaN."""
    given = unwrap(values, name, code)
    array, hidden = np.asarray(given), np.ma.getmask(given)
    if hidden.any():
        roomy = array if array.dtype.kind in "biufc" else array.astype(object)
        array = np.where(hidden, np.nan, roomy)
    if array.dtype.kind == "c":
        raise TypeError(
            f"{name} holds complex values, first at {first(name, array.imag != 0)}; "
            "pass the real and imaginary parts separately."
        )
    if array.dtype.kind in "OUST":
        array = _from_objects(array, name)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}.")
    if array.dtype == np.longdouble:
        array = array.astype(np.float64)
    return np.ma.MaskedArray(array, hidden) if hidden.any() else array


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
            place = _entry(name, index)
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


def finite_array(values: Any, name: str) -> Floats:
    """Return finite float64 numbers."""
    array = np.asarray(real_array(values, name), dtype=np.float64)
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{first(name, bad)} is {array[bad][0]}; {name} must be finite, "
            "with nothing missing or masked."
        )
    return array


def screen(
    array: NDArray[Any], name: str, nan_policy: str, axis: int = -1, corner: Any = 0
) -> Flags:
    """Refuse an infinity, and a NaN unless the policy allows it, in little memory.

    Masked entries pass. Return, for each series, whether it holds an unmasked NaN.
    `corner` is where the array starts, if it is a block of a larger one.
    """
    array, offset = np.ma.filled(array, 0), 0
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    for chunk in map(np.asarray, np.nditer(array, flags, order="C")):
        bad = ~np.isfinite(chunk) if nan_policy == "raise" else np.isinf(chunk)
        if bad.any():
            index = np.unravel_index(offset + np.argmax(bad), array.shape)
            place = _entry(name, tuple(np.add(index, corner)))
            if np.isnan(array[index]):
                raise ValueError(
                    f"{place} is missing. Pass nan_policy='omit' to work around gaps."
                )
            raise ValueError(
                f"{place} is {array[index]}. Correct it, or replace it with NaN and "
                "pass nan_policy='omit'."
            )
        offset += chunk.size
    return np.asarray(np.isnan(array.min(axis=axis)))


def check_scale(y: NDArray[Any], variance: Floats, rows: Any) -> None:
    """Refuse noise that floats cannot square. `y` holds the series in `rows`."""
    rescale = "to work with. Rescale y, for instance by changing its units."
    if np.any(variance > 1e140):
        raise ValueError(f"The noise is above 1e70, too large {rescale}")
    if np.any(tiny := variance[rows] < 1e-140):
        steps = np.abs(np.diff(y[tiny, :256].astype(float)))
        if np.any((steps > 0) & (steps < 1e-50)):
            raise ValueError(f"The noise is below 1e-70, too small {rescale}")


def is_long(values: NDArray[Any]) -> bool:
    """Say whether these are integers with more digits than a float holds."""
    return values.dtype.kind in "iu" and values.itemsize == 8


def minus(a: NDArray[Any], b: NDArray[Any]) -> Floats:
    """Subtract long integers or dates, with no overflow and no lost digit."""
    size = np.maximum(a, b).astype(np.uint64) - np.minimum(a, b).astype(np.uint64)
    return np.asarray(np.where(a < b, -1.0, 1.0) * size)


def _entry(name: str, index: tuple[Any, ...]) -> str:
    """Name one entry of an array, as in ``y[3]``."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def first(name: str, where: Flags) -> str:
    """Name the first flagged entry of an array."""
    return _entry(name, np.unravel_index(np.argmax(where), np.shape(where)))
