"""Check plain options, and speak to the caller."""

import sys
import warnings
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
#: A float for one series or setting, an array for several.
Value: TypeAlias = Any

QUIET_SECONDS = 2.0  # before a progress bar appears
QUIET: dict[str, Any] = {"delay": QUIET_SECONDS, "leave": False}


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


def scalar_or_array(values: ArrayLike) -> Value:
    """Return a plain float for a single value, and an array otherwise."""
    array = np.asarray(values, dtype=np.float64)
    return float(array) if array.ndim == 0 else array


def warn(message: str | Warning) -> None:
    """Warn, pointing at the line that called into optk."""
    level, inside = 1, ("optk.", "numpy.", "contextlib")
    while sys._getframe(level).f_globals.get("__name__", "").startswith(inside):
        level += 1
    warnings.warn(message, stacklevel=level + 1)
