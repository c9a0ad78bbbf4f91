"""Lay the caller's y and x out as plain series, sorted, with NaN in the gaps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from optk._arguments import QUIET, Flags, Floats, whole_number
from optk._arrays.pairing import paired_sigma
from optk._arrays.positions import is_even, positions
from optk._arrays.values import first, is_stored, real_array, screen
from optk._differences.series import Readings
from optk._differences.windows import CACHE
from optk._reading.options import Options

SMALL = 2**18  # values; a stored array no larger than this is simply loaded


@dataclass(frozen=True)
class Data:
    """All that the caller passed, checked. `y` may be masked, or still on disk."""

    y: Any
    axis: int
    shape: tuple[int, ...]  # of the result
    x: Floats | None  # one row for all the series, or a row for each
    even: bool  # whether x is absent, or one row that rises in equal steps
    sigma: Floats | None  # like x; NaN where y is a gap for want of it
    precision: float  # the rounding error in x
    lost: Flags  # whether x or sigma is missing but not masked, for all or for each
    stored: bool  # whether y is still on disk or on a cluster

    @property
    def length(self) -> int:
        return int(self.y.shape[self.axis])


def read(y: Any, x: Any, sigma: Any, options: Options) -> Data:
    """Check y and x against each other. A stored y is loaded only if it must be."""
    sigma, axis = paired_sigma(y, x, sigma), options.axis
    offsets, precision = (None, 0.0) if x is None else positions(x)
    if offsets is not None and offsets.size in offsets.shape:
        offsets = offsets.ravel()  # a column, or a row
    even = offsets is None or is_even(np.asarray(offsets), precision)
    plain = even and sigma is None and options.can_stream
    stored = plain and (is_stored(y) or isinstance(y, np.memmap))
    if not (stored := stored and prod(y.shape) > SMALL):  # Dask's may be NaN
        y = np.atleast_1d(real_array(y, "y"))
    given = tuple(y.shape)
    if whole_number(axis, "axis", -len(given)) >= len(given):
        raise ValueError(f"axis must be below {len(given)}, since y has shape {given}.")
    column = axis == -1 and given[1:] == (1,)
    along = 0 if column else axis % len(given)
    shape = () if column else given[:along] + given[along + 1 :]
    _check_size(given, along, options.fewest_points)
    laid, bars, lost = None, None, np.array([False])
    if offsets is not None:
        laid, lost = _beside(offsets, "x", given, along, options)
    if sigma is not None:
        bars, unknown = _beside(_error_bars(sigma), "sigma", given, along, options)
        lost = lost | unknown
    return Data(y, along, shape, laid, even, bars, precision, lost, stored)


def _error_bars(sigma: Any) -> Floats:
    """Return positive floats. An infinite bar gives no weight, so it makes a gap."""
    bars = real_array(sigma, "sigma").astype(np.float64)
    if np.any(bad := np.asarray(bars) <= 0):
        raise ValueError(
            f"{first('sigma', bad)} is {np.asarray(bars)[bad][0]:g}, but an error bar "
            "must be positive. To leave such points out, pass "
            "sigma=numpy.ma.masked_less_equal(sigma, 0)."
        )
    gaps = np.ma.getmask(bars) | np.isinf(np.asarray(bars))
    return np.ma.MaskedArray(np.where(gaps, np.nan, bars), gaps)


def _check_size(shape: tuple[int, ...], axis: int, needed: int) -> None:
    if shape[axis] < needed:
        raise ValueError(
            f"These options need at least {needed} points, but y has {shape[axis]}"
            + (
                f" along axis {axis}. If each column is a series, pass axis=0."
                if len(shape) > 1
                else ". Lower r or lag, or bring more data."
            )
        )
    if not prod(shape):
        raise ValueError("y holds no series; one of its axes has length 0.")


def _beside(
    values: Floats, name: str, shape: tuple[int, ...], axis: int, options: Options
) -> tuple[Floats, Flags]:
    """Lay out values that go with y, in one row or a row a series, and screen them."""
    n = shape[axis]
    one_for_all = name == "sigma" and values.ndim == 0
    if one_for_all or values.size == n == max(values.shape, default=0):
        values, axis = np.ma.resize(values, n), 0
    elif values.shape != shape:
        raise ValueError(
            f"{name} needs one value for each of the {n} points in a series, or y's "
            f"own shape {shape}, but its shape is {values.shape}. Check axis."
        )
    return in_rows(values, axis), screen(values, name, options.nan_policy, axis).ravel()


def in_rows(values: NDArray[Any], axis: int) -> NDArray[Any]:
    """Lay an array out with one series a row."""
    return np.moveaxis(np.asarray(values), axis, -1).reshape(-1, values.shape[axis])


def groups(data: Data, options: Options) -> Iterator[Readings]:
    """Yield the sets of series that can be worked on together, with progress."""
    y = in_rows(data.y, data.axis)
    alone = any(each is not None and len(each) > 1 for each in (data.x, data.sigma))
    if data.x is not None and (data.sigma is not None or options.method == "robust"):
        alone |= np.unique(data.x).size < data.x.size  # each has its own order in ties
    # The plain mean works through any array in blocks. The rest make copies of it.
    plain = options.can_stream and data.sigma is None
    size = 1 if alone else len(y) if plain else max(1, CACHE // y.shape[1])
    for top in tqdm(range(0, len(y), size), "Estimating", **QUIET):
        part = Readings(y, np.arange(len(y))).only(slice(top, top + size))
        part = part if plain else part.as_floats()
        if data.sigma is not None:
            bars = data.sigma[top % len(data.sigma)]
            gapped = np.where(np.isnan(bars), np.nan, part.y)
            part = replace(part, y=gapped, sigma=np.nan_to_num(bars, nan=1))
        if data.x is not None and not data.even:
            part = _sorted(part, data.x[top % len(data.x)], data.precision, options)
        if part.has_ties and options.ties == "average":
            part = part.as_floats()
            yield from (_neutral_order(part.only(rows)) for rows in part.by_gaps())
        else:
            yield part


def _sorted(part: Readings, x: Floats, precision: float, options: Options) -> Readings:
    """Sort the points by x, and drop those with none."""
    part = replace(part, x=x - np.fmin.reduce(x), places=np.arange(x.size))
    if not np.all(x[1:] >= x[:-1]):
        part = part.at(np.argsort(x, kind="stable")[: np.isfinite(x).sum()])
    assert part.x is not None
    if part.x.size < options.fewest_points:
        raise ValueError(
            f"These options need at least {options.fewest_points} points, but x is "
            f"known at only {part.x.size}. Lower r or lag, or bring more data."
        )
    if is_even(part.x, precision):
        return replace(part, x=None)
    if options.d is not None:
        raise ValueError(
            "d holds weights for even spacing, but x is uneven or repeats. Give r and "
            "k instead, or leave out x to treat the points as evenly spaced."
        )
    if part.has_ties and options.ties == "average":  # forget the order within ties
        keys = [key for key in (part.sigma, part.y, part.x) if key is not None]
        rank = np.lexsort(np.broadcast_arrays(*keys))
        return replace(part.at(rank[0]), y=np.take_along_axis(part.y, rank, axis=1))
    return part


def _neutral_order(part: Readings) -> Readings:
    """Drop missing replicates, and shuffle each sorted tie in one fixed way."""
    assert part.x is not None
    missing = np.isnan(part.y[0])
    kept = np.flatnonzero(~missing | ~np.isin(part.x, part.x[~missing]))
    lots = np.random.default_rng(0).random(kept.size)
    return part.at(kept[np.lexsort((lots, part.x[kept]))])
