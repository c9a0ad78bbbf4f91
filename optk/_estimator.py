"""The difference-based estimator of the noise variance: equation (3), on any data.

`estimate` reads, differences, pools, checks and reports. The formula is `equation_3`.
"""

from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optk._arguments import Flags, Floats, Value
from optk._arrays.values import is_stored, offers, screen
from optk._checks import mistakes, report
from optk._differences import pooling
from optk._differences.series import Readings
from optk._differences.windows import Windows
from optk._plans import Plan, plans_for
from optk._reading import layout, streaming
from optk._reading.layout import Data
from optk._reading.options import Options
from optk._result import Estimate
from optk._robust.law import formula


def equation_3(sums: pooling.Sums) -> tuple[Floats, Floats, Floats]:
    """Return the mean of the squared differences, its standard error and the count."""
    variance = sums.squares / sums.windows
    return variance, variance * sums.relative_error(), sums.windows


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
    cluster is read in blocks, so it may have any size.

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
        over the rest. If the data show a `noise_law`, it judges each point by that. It
        also trims the tails of heavy-tailed noise. "median" scales the median absolute
        difference for normal errors, and has no interval.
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
        Once, if a second opinion on the sd differs by more than 15%.
    UserWarning
        If the axis or the order of `y` and `x` looks wrong.

    Examples
    --------
    >>> round(optk.estimate(optk.datasets.gauss1().y).std, 3)
    2.372
    >>> counts = optk.datasets.steel().y
    >>> found = optk.estimate(counts, method="robust", r="auto")
    >>> round(found.std), round(counts.mean() ** 0.5), found.cautions
    (52, 52, ('changing noise',))
    """
    return analyse(Options("estimate", dict(locals())))[0]


@np.errstate(all="ignore")  # infinities and gaps are reported in words
def analyse(options: Options) -> tuple[Estimate, Data, list[Plan]]:
    """Return the estimate, the data as read, and what was done with each series."""
    y, x, sigma, axis = (options.given[name] for name in ("y", "x", "sigma", "axis"))
    data = layout.read(y, x, sigma, axis, options)
    pool = _from_blocks if is_stored(data.y) else _from_memory
    (variance, error, count), spoilt, plans = pool(data, options)
    spoilt = (spoilt | data.lost) & (options.nan_policy == "propagate")
    variance[spoilt] = error[spoilt] = np.nan

    start = plans[0].part
    mistakes.check_windows((count == 0) & ~spoilt)
    mistakes.check_scale(start.y, variance, start.rows)
    cautions: tuple[str, ...] = ()
    if options.given["check"] and not _looks_mistaken(data, start, variance, options):
        cautions = report.check(
            plans, variance, error, options, data.y.shape[data.axis]
        )

    def shaped(values: NDArray[Any]) -> Value:
        return values.reshape(data.shape) if data.shape else values.item()

    chosen = np.zeros((2, variance.size), int)
    for part, _, windows, _ in plans:
        chosen[:, part.rows] = [[windows.r], [windows.k]]
    r, k = map(shaped, chosen) if options.d is None else (options.d.size - 1, options.k)
    found = [plan.law for plan in plans if plan.law]
    law = f"found in {len(found)} of the series" if found else ""
    if found and not data.shape:
        law = formula(*found[0].parts(variance.item()))
    numbers = shaped(variance), shaped(error)
    return (
        Estimate(
            *numbers, r, k, shaped(count.astype(int)), options.method, cautions, law
        ),
        data,
        plans,
    )


def _looks_mistaken(
    data: Data, start: Readings, variance: Floats, options: Options
) -> bool:
    """Warn of the wrong axis or order, after which the cautions would only confuse."""
    y = start.y if is_stored(data.y) else data.y
    if data.x is None:
        implied = options.given["axis"] == -1 and bool(data.shape)
        table = offers(options.given["y"], "columns")
        return implied and mistakes.check_axis(y, data.y.shape, variance, table)
    return not (data.shape or data.even) and mistakes.check_order(y.ravel(), data.x[0])


def _from_memory(data: Data, options: Options) -> tuple[Floats, Flags, list[Plan]]:
    """Return what `equation_3` does, which series hold a bare NaN, and the plans."""
    found, plans = np.empty((3, prod(data.shape))), []
    for part in layout.groups(data, options):
        for plan in plans_for(part, options):
            found[:, plan.part.rows] = _pool(plan, options)
            plans.append(plan)
    # Looking for bad values costs a pass, so look only when there may be one. With
    # fewer windows than the lag, some points are in none.
    variance, _, count = found
    most = data.y.shape[data.axis] - min(plan.windows.reach for plan in plans)
    if np.all((count == most) & (count >= options.lag) & np.isfinite(variance)):
        return found, np.zeros(count.size, bool), plans
    return found, screen(data.y, "y", options.nan_policy, data.axis).ravel(), plans


def _from_blocks(data: Data, options: Options) -> tuple[Floats, Flags, list[Plan]]:
    """Do the same for an array on disk or on a cluster. Its plans hold a sample."""
    assert options.d is not None
    windows = Windows(options.d, options.k or 0, options.lag)
    check = options.given["check"]
    sums, spoilt, samples = streaming.in_blocks(
        data, windows, options.nan_policy, check
    )
    return np.array(equation_3(sums)), spoilt, [Plan(s, s.y, windows) for s in samples]


def _pool(plan: Plan, options: Options) -> tuple[Floats, Floats, Floats]:
    part, y, windows, law = plan
    fits = y.shape[1] > windows.reach  # dropping replicates can leave too few
    if fits and options.method == "median":
        variance, count = pooling.by_median(y, windows)
        return variance, variance * np.nan, count
    if fits and part.has_ties and (options.method, options.ties) == ("mean", "average"):
        return equation_3(pooling.over_all_orders(y, windows))
    variance, error, count = equation_3(pooling.in_order(y, windows))
    return variance, np.hypot(error, variance * law.error) if law else error, count
