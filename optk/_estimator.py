"""The difference-based estimator of the noise variance: equation (3), on any data.

`estimate` reads, differences, pools, checks and reports. The formula is `equation_3`.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optk._arguments import Flags, Floats, Value
from optk._arrays.values import is_stored, offers, screen
from optk._checks import mistakes, report
from optk._differences import pooling
from optk._differences.choice import choose
from optk._differences.series import Plan, Readings
from optk._differences.windows import Windows
from optk._reading import layout as reading
from optk._reading import streaming
from optk._reading.layout import Data
from optk._reading.options import Options, named_sequence
from optk._result import Estimate
from optk._robust import trimming as robust


class Found(NamedTuple):
    """The numbers of an `Estimate`, with one entry a series."""

    variance: Floats
    standard_error: Floats
    windows: Floats
    r: Value
    k: Value


def equation_3(sums: pooling.Sums, windows: Windows) -> Found:
    """Estimate the variance by the mean of the squared differences."""
    variance = sums.squares / sums.windows
    error = variance * sums.relative_error()
    return Found(variance, error, sums.windows, windows.r, windows.k)


def estimate(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    r: int | Literal["auto"] = 3,
    k: int | None = None,
    d: ArrayLike | None = None,
    lag: int = 1,
    method: Literal["mean", "median", "robust"] = "mean",
    ties: Literal["average", "keep"] = "average",
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    axis: int = -1,
    sigma: ArrayLike | None = None,
    check: bool = True,
) -> Estimate:
    """Estimate the variance of the noise in y without fitting a curve.

    On evenly spaced data this is the paper's equation (3). The errors must be
    independent; if their variance changes, its mean is estimated. For data that you
    do not know, use ``method="robust", r="auto"`` and read the cautions.

    With even spacing, a fixed `r`, the mean and no `sigma`, an array on disk or on a
    cluster is read once, in blocks, so it may have any size.

    Parameters
    ----------
    y : array_like
        The observations, in any kind of array; masked values are gaps. Units are
        dropped. A pandas or xarray index is not used; pass it as `x`.
    x : array_like, optional
        Numbers, dates or durations, in any order: one set for all the series, or
        an array shaped like `y`. The weights are fitted to each window so that they
        still cancel polynomials of degree `k`. Without `x`, the points are taken as
        evenly spaced and in order.
    r : int or "auto"
        The order. "auto" chooses it for each series, and `k` too unless that is
        given. It needs ten points, and does not combine with `d` or a median.
    k : int, optional
        The highest degree of polynomial to cancel; by default ``min(1, r - 1)``.
    d : array_like, optional
        Weights from a published table, in place of `r` and `k`, for even spacing.
        They are re-centred if rounding makes their sum miss zero, and normalised.
    lag : int
        Combine points this many rows apart, after sorting by `x`. For a seasonal
        lag, keep each missing reading as a NaN so that the rows stay in step.
    method : "mean", "robust" or "median"
        "robust" sets aside spikes, jumps, sharp peaks and padding, and takes the mean
        over the rest. It also trims the tails of heavy-tailed noise. "median" scales
        the median absolute difference for normal errors, and has no interval.
    ties : "average" or "keep"
        Where `x` repeats, average over every order of the tied points, or keep the
        order given. The median and "robust" take one arbitrary order instead, which
        does not depend on the order of the rows.
    nan_policy : "raise", "omit" or "propagate"
        On a NaN, raise an error, drop the windows that touch it, or return NaN.
        Masked values are always omitted. Omitting also drops a row whose `x` is
        missing and, under ``ties="average"``, a missing replicate.
    axis : int
        The axis along which each series runs. A single column is one series.
    sigma : array_like, optional
        Error bars, as standard deviations: one for all, one for each point, or shaped
        like `y`. The result's `std` is then the factor by which they should be
        multiplied. A bar that is masked or infinite makes its point a gap.
    check : bool
        Test the assumptions, on a sample of the data if they are long.

    Returns
    -------
    Estimate

    Warns
    -----
    AssumptionWarning
        Once, if the sd is likely to be more than about 15% off.
    UserWarning
        If the axis or the order of `y` and `x` looks wrong.

    Examples
    --------
    >>> round(optk.estimate(optk.datasets.gauss1().y).std, 3)
    2.372
    >>> counts = optk.datasets.steel()
    >>> found = optk.estimate(counts.y, sigma=counts.sigma, method="robust", r="auto")
    >>> round(found.std, 1), found.cautions
    (1.0, ())
    """
    options = Options(*named_sequence(r, k, d), lag, method, ties, nan_policy)
    return work_out(y, x, sigma, axis, options, check)[0]


@np.errstate(all="ignore")  # infinities and gaps are reported in words
def work_out(
    y: Any, x: Any, sigma: Any, axis: int, options: Options, check: bool
) -> tuple[Estimate, Data, list[Plan]]:
    """Return the estimate, the data as read, and what was done with each series."""
    data = reading.read(y, x, sigma, axis, options)
    axis = int(axis)
    pool = _from_blocks if is_stored(data.y) else _from_memory
    found, spoilt, plans = pool(data, options)
    spoilt = (spoilt | data.lost) & (options.nan_policy == "propagate")
    found.variance[spoilt] = found.standard_error[spoilt] = np.nan

    start = plans[0].part
    mistakes.check_windows((found.windows == 0) & ~spoilt)
    mistakes.check_scale(start.y, found.variance, start.rows)
    cautions: tuple[str, ...] = ()
    if check and not _looks_mistaken(data, start, found, axis, offers(y, "columns")):
        given = ["y"] + ["x"] * (x is not None) + ["sigma=sigma"] * (sigma is not None)
        given += [f"axis={axis}"] * (axis != -1)
        cautions = report.check(
            plans, *found[:2], options, data.y.shape[data.axis], given
        )

    def shaped(values: NDArray[Any]) -> Value:
        return values.reshape(data.shape) if data.shape else values.item()

    result = Estimate(
        variance=shaped(found.variance),
        standard_error=shaped(found.standard_error),
        r=shaped(found.r.astype(int)) if options.d is None else options.d.size - 1,
        k=shaped(found.k.astype(int)) if options.d is None else options.k,
        windows=shaped(found.windows.astype(int)),
        method=options.method,
        cautions=cautions,
    )
    return result, data, plans


def _looks_mistaken(
    data: Data, start: Readings, found: Found, axis: int, table: bool
) -> bool:
    """Warn of the wrong axis or order, after which the cautions would only confuse."""
    y = start.y if is_stored(data.y) else data.y
    if data.x is None:
        implied = axis == -1 and bool(data.shape)
        return implied and mistakes.check_axis(y, data.y.shape, found.variance, table)
    return not (data.shape or data.even) and mistakes.check_order(y.ravel(), data.x[0])


def _from_memory(data: Data, options: Options) -> tuple[Found, Flags, list[Plan]]:
    """Return the estimates, which series hold an unmasked NaN, and the plans."""
    found = Found(*np.empty((len(Found._fields), prod(data.shape))))
    plans = [
        plan for part in reading.groups(data, options) for plan in _plans(part, options)
    ]
    for plan in plans:
        for column, values in zip(found, _pool(plan, options), strict=True):
            column[plan.part.rows] = values
    # Looking for bad values costs a pass, so look only when there may be one. With
    # fewer windows than the lag, some points are in none.
    complete = found.windows == data.y.shape[data.axis] - found.r * options.lag
    if np.all(complete & (found.windows >= options.lag) & np.isfinite(found.variance)):
        return found, ~complete, plans
    return found, screen(data.y, "y", options.nan_policy, data.axis).ravel(), plans


def _from_blocks(data: Data, options: Options) -> tuple[Found, Flags, list[Plan]]:
    """Do the same for an array on disk or on a cluster. Its plan holds a sample."""
    assert options.d is not None
    windows = Windows(options.d, options.k or 0, options.lag)
    sums, spoilt, samples = streaming.in_blocks(data, windows, options.nan_policy)
    return equation_3(sums, windows), spoilt, [Plan(s, s.y, windows) for s in samples]


def _plans(part: Readings, options: Options) -> Iterator[Plan]:
    """Decide which points to keep, and which sequence to slide along them."""
    windows, kept = part.windows(4, 3, options.lag), part.y  # until one is chosen
    if options.d is not None:
        windows = replace(windows, d=options.d, k=options.k or 0)
    if options.method == "robust":
        kept = robust.set_aside(kept[0], windows)[None]
    if options.d is not None:
        yield Plan(part, kept, windows)
        return
    chosen = choose(replace(part, y=kept), options.k, options.lag)
    for r, k in sorted(set(map(tuple, chosen.tolist()))):
        rows = np.all(chosen == (r, k), axis=1)
        windows = part.windows(r, k, options.lag)
        if (
            options.method == "robust"
        ):  # a long window sees jumps that a short one missed
            kept = robust.without_wild(kept[0], windows)[None]
        yield Plan(part.only(rows), kept[rows], windows)


def _pool(plan: Plan, options: Options) -> Found:
    part, y, windows = plan
    fits = y.shape[1] > windows.reach  # dropping replicates can leave too few
    if fits and options.method == "median":
        variance, count = pooling.by_median(y, windows)
        return Found(variance, variance * np.nan, count, windows.r, windows.k)
    if fits and part.has_ties and (options.method, options.ties) == ("mean", "average"):
        return equation_3(pooling.over_all_orders(y, windows), windows)
    return equation_3(pooling.in_order(y, windows), windows)
