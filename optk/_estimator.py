"""The difference-based estimator of the noise variance: equation (3), on any data."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optk import _diagnostics, _pooling
from optk._checks import (
    Floats,
    Value,
    above_least,
    gather_masks,
    masked,
    one_of,
    real_array,
    screen,
    whole_number,
)
from optk._design import is_even, positions
from optk._differences import Windows
from optk._result import Estimate
from optk._selection import FEWEST_POINTS, choose
from optk._sequences import order, weights


def estimate(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    r: int | Literal["auto"] = 3,
    k: int | None = None,
    d: ArrayLike | None = None,
    lag: int = 1,
    method: Literal["mean", "median"] = "mean",
    ties: Literal["average", "keep"] = "average",
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    axis: int = -1,
) -> Estimate:
    """Estimate the variance of the noise in y without fitting a curve.

    On evenly spaced data this is the paper's equation (3). The errors must be
    independent, with one variance. Without `x`, and with a fixed `r` and the mean,
    an unmasked `y` of one or two axes is read once in small blocks, so it may be a
    memory-mapped file of any size.

    Parameters
    ----------
    y : array_like
        The observations. The index of a pandas object is not used; pass it as `x`.
    x : array_like, optional
        Numbers, dates or durations, in any order, shared by all the series. The
        weights are fitted to each window so that they still cancel polynomials of
        degree `k`. Without `x`, the points are taken as evenly spaced and in order.
    r : int or "auto"
        The order. "auto" chooses it for each series, and `k` too unless that is
        given. It needs ten points, and does not combine with `d`, `lag` or a median.
    k : int, optional
        The highest degree of polynomial to cancel; by default ``min(1, r - 1)``.
    d : array_like, optional
        Weights from a published table, in place of `r` and `k`, for even spacing.
        They are re-centred if rounding makes their sum miss zero, and normalised.
    lag : int
        Combine points this many rows apart, after sorting by `x`. For a seasonal
        lag, keep each missing reading as a NaN so that the rows stay in step.
    method : "mean" or "median"
        The median absolute difference resists jumps and outliers. It is scaled for
        normal errors, and has no standard error or interval.
    ties : "average" or "keep"
        Where `x` repeats, average over every order of the tied points, or keep the
        order given. A median needs "keep".
    nan_policy : "raise", "omit" or "propagate"
        On a NaN, raise an error, drop the windows that touch it, or return NaN.
        Masked values are always omitted. Omitting also drops a row whose `x` is
        missing and, under ``ties="average"``, a missing replicate.
    axis : int
        The axis along which each series runs.

    Returns
    -------
    Estimate

    Warns
    -----
    UserWarning
        If the readings are rounded more coarsely than the noise. Of many series,
        the eight quietest are checked.

    Examples
    --------
    >>> round(optk.estimate(optk.datasets.gauss1().y).std, 3)
    2.372
    >>> data = optk.datasets.thurber()
    >>> round(optk.estimate(data.y, data.x, r=2).std, 2)
    11.95
    """
    one_of(method, "method", "mean", "median")
    one_of(ties, "ties", "average", "keep")
    one_of(nan_policy, "nan_policy", "raise", "omit", "propagate")
    lag = whole_number(lag, "lag", 1)
    used, degree, needed = _sequence_options(r, k, d, lag, method)

    _diagnostics.check_labels(y, x, axis)
    y = gather_masks(y)
    given = np.atleast_1d(real_array(y, "y"))
    series, shape = _series(given, axis, needed)
    design, lost = None, False
    if x is not None:
        x = gather_masks(x)
        offsets, precision = positions(x, series.shape[1], nan_policy)
        lost = bool(np.any(np.isnan(offsets) & ~masked(x)))
        _diagnostics.check_not_swapped(series, offsets)
        series, design = _sorted(series, offsets, precision, needed)
    average = ties == "average" and design is not None and not np.diff(design).all()
    if design is not None and d is not None:
        raise ValueError(
            "d holds weights for even spacing, but x is uneven or repeats. Give r and "
            "k instead, or leave out x to treat the points as evenly spaced."
        )
    if average and method == "median":
        raise ValueError(
            "x repeats, and a median cannot be averaged over the orders within ties. "
            "Use method='mean', or shuffle the rows and pass ties='keep'."
        )

    found = np.empty((5, len(series)))
    with np.errstate(all="ignore"):  # infinities and gaps are reported below
        for rows, part, at in _parts(series, design, average, used is None):
            found[:, rows] = _solve(part, at, used, degree, lag, method, average)
    variance, error, count, orders, degrees = found

    # Looking for bad values costs a pass, so look only when there may be one.
    complete = count == given.shape[axis] - orders * lag
    unseen = count.min() < lag  # some points are in no window
    if unseen or not (complete.all() and np.isfinite(variance).all()):
        visible = np.where(masked(y), 0, given) if masked(y).any() else given
        screen(visible, "y", nan_policy)
        empty = count == 0
        if nan_policy == "propagate":
            spoilt = np.isnan(visible.min(axis=axis)).ravel() | lost
            variance[spoilt], error[spoilt], empty[spoilt] = np.nan, np.nan, False
        _diagnostics.check_windows(empty)
    _diagnostics.check_scale(series, variance, method)

    def shaped(values: NDArray[Any]) -> Value:
        return values.reshape(shape) if shape else values.item()

    return Estimate(
        variance=shaped(variance),
        standard_error=shaped(error),
        r=shaped(orders.astype(int)) if used is None else used.size - 1,
        k=shaped(degrees.astype(int)) if used is None else degree,
        windows=shaped(count.astype(int)),
        method=method,
    )


def _sequence_options(
    r: object, k: object, d: ArrayLike | None, lag: int, method: str
) -> tuple[Floats | None, int | None, int]:
    """Return the weights (None for "auto"), k, and the fewest points that will do."""
    if not isinstance(r, str):
        used = weights(r, k, d)
        return used, order(r, k)[1] if d is None else None, (used.size - 1) * lag + 1
    if r != "auto":
        raise ValueError(f"r must be a whole number or 'auto', not {r!r}.")
    if d is not None or lag != 1 or method != "mean":
        raise ValueError(
            "r='auto' chooses for the mean at lag 1, so it does not combine with d, "
            "lag or method='median'. Give r as a number, or leave that option out."
        )
    if k is None:
        return None, None, FEWEST_POINTS
    degree = whole_number(k, "k", 0)
    if degree > 29:
        raise ValueError(f"k must be at most 29, not {k}.")
    return None, degree, max(FEWEST_POINTS, degree + 2)


def _series(
    y: NDArray[Any], axis: int, needed: int
) -> tuple[NDArray[Any], tuple[int, ...]]:
    """Lay y out with one series a row; also return the shape of the result."""
    if whole_number(axis, "axis", -y.ndim) >= y.ndim:
        raise ValueError(f"axis must be below {y.ndim}, since y has shape {y.shape}.")
    y = np.moveaxis(y, axis, -1)
    if y.shape[-1] < needed:
        raise ValueError(
            f"These options need at least {needed} points, but y has {y.shape[-1]}"
            + (
                f" along axis {axis}. If each column is a series, pass axis=0."
                if y.ndim > 1
                else ". Lower r or lag, or bring more data."
            )
        )
    if not y.size:
        raise ValueError("y holds no series; one of its axes has length 0.")
    return y.reshape(-1, y.shape[-1]), y.shape[:-1]


def _sorted(
    y: NDArray[Any], x: Floats, precision: float, needed: int
) -> tuple[NDArray[Any], Floats | None]:
    """Sort the points by x, which comes back as None if it is evenly spaced."""
    if not np.all(x[1:] >= x[:-1]):
        rank = np.argsort(x, kind="stable")[: np.isfinite(x).sum()]
        y, x = y[:, rank], x[rank]
    if x.size < needed:
        raise ValueError(
            f"These options need at least {needed} points, but x is known at only "
            f"{x.size}. Lower r or lag, or bring more data."
        )
    return y, None if is_even(x, precision) else x


def _parts(
    y: NDArray[Any], x: Floats | None, average: bool, auto: bool
) -> Iterator[tuple[Any, NDArray[Any], Floats | None]]:
    """Yield (rows, y, x) for sets of series that can be worked on together."""
    if not (average or auto):
        yield slice(None), y, x
        return
    if y.dtype.kind in "iu":  # shift first, so that long integers keep their digits
        y = above_least(y)
    y = y.astype(np.float64, copy=False)
    if average and x is not None:
        y = np.take_along_axis(y, np.lexsort((y, np.broadcast_to(x, y.shape))), axis=1)
    alike: dict[bytes, list[int]] = {}
    gaps = ~np.isfinite(y)
    for row, pattern in enumerate(np.packbits(gaps, axis=1) if gaps.any() else []):
        alike.setdefault(pattern.tobytes(), []).append(row)
    for rows in list(alike.values()) or [list(range(len(y)))]:
        part = np.where(gaps[rows], np.nan, y[rows])
        yield (
            rows,
            *(_neutral_order(part, x) if average and x is not None else (part, x)),
        )


def _neutral_order(y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Drop missing replicates, and shuffle each sorted tie in one fixed way."""
    missing = np.isnan(y[0])
    keep = ~missing | ~np.isin(x, x[~missing])
    y, x = y[:, keep], x[keep]
    return y[:, np.lexsort((np.random.default_rng(0).random(x.size), x))], x


def _solve(
    y: NDArray[Any],
    x: Floats | None,
    d: Floats | None,
    k: int | None,
    lag: int,
    method: str,
    average: bool,
) -> Floats:
    """Return rows of variance, standard error, windows, r and k."""
    found = np.full((5, len(y)), np.nan)
    if d is None:
        chosen = choose(y, x, k)
        for r, degree in set(map(tuple, chosen.tolist())):
            rows = np.all(chosen == (r, degree), axis=1)
            used = weights(r, degree, None)
            found[:, rows] = _solve(y[rows], x, used, degree, lag, method, average)
        return found
    windows = Windows(d, k or 0, lag, x)
    found[2:] = np.c_[[0, d.size - 1, windows.k]]
    if y.shape[1] <= windows.reach:  # dropping replicates left too few points
        return found
    if method == "median":
        found[0], found[2] = _pooling.by_median(y, windows)
    else:
        sums = (_pooling.over_all_orders if average else _pooling.in_order)(y, windows)
        variance = sums.squares / sums.windows
        found[:3] = variance, variance * sums.relative_error(), sums.windows
    return found
