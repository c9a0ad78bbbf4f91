"""The difference-based estimator of the noise variance: equation (3), on any data.

`estimate` reads, differences, pools, checks and reports. The bare formula is
`optk._paper.estimator.equation_3`.
"""

from collections.abc import Iterator
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optk._arguments import Flags, Floats, Value
from optk._arrays.values import is_stored, offers, screen
from optk._checks import mistakes, report
from optk._checks.answer import Answer
from optk._checks.opinion import apart
from optk._differences.windows import Windows
from optk._plans import OTHER_READINGS, Plan, plans_for
from optk._reading import layout, streaming
from optk._reading.layout import Data
from optk._reading.options import Options
from optk._result import Estimate, number
from optk._robust.law import formula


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
    independent; if their variance changes, its mean is estimated. Start with
    ``estimate(y, x)``, which discards nothing. Go on to ``method="robust", r="auto"``
    if the data have spikes, jumps or sharp peaks, or if a warning names it.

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
        also trims the tails of heavy-tailed noise. When any of this moves the sd by
        over 15%, the printed result gives the other number too. "median" scales the
        median absolute difference for normal errors, and has no interval.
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
        Once, if a second opinion on the sd differs by more than 15%. It gives that
        sd too, and the call that returns it.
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
    options = Options(
        caller=estimate,
        r=r,
        k=k,
        d=d,
        lag=lag,
        method=method,
        ties=ties,
        nan_policy=nan_policy,
        axis=axis,
        check=check,
    )
    return analyse(y, x, sigma, options)[0]


@np.errstate(all="ignore")  # infinities and gaps are reported in words
def analyse(y: Any, x: Any, sigma: Any, options: Options) -> tuple[Estimate, Answer]:
    """Return the estimate, and all that went into it."""
    data = layout.read(y, x, sigma, options)
    pool = _from_blocks if is_stored(data.y) else _from_memory
    (variance, error, count), spoilt, plans = pool(data, options)
    spoilt = (spoilt | data.lost) & (options.nan_policy == "propagate")
    variance[spoilt] = error[spoilt] = np.nan
    mistakes.check_windows((count == 0) & ~spoilt)
    mistakes.check_scale(plans[0].part.y, variance, plans[0].part.rows)

    others = np.full((len(OTHER_READINGS), variance.size), np.nan)
    for plan in plans if options.method == "robust" else ():
        others[:, plan.part.rows] = plan.other_readings()
    answer = Answer(data, options, plans, variance, error, others)
    checked = options.check and not _looks_mistaken(answer, offers(y, "columns"))
    return _result(answer, count, report.check(answer) if checked else ()), answer


def _result(answer: Answer, count: Floats, cautions: tuple[str, ...]) -> Estimate:
    data, options, plans, variance, error, _ = answer

    def shaped(values: NDArray[Any]) -> Value:
        return values.reshape(data.shape) if data.shape else values.item()

    if options.weights is None:
        chosen = np.zeros((2, variance.size), int)
        for plan in plans:
            chosen[:, plan.part.rows] = [[plan.windows.r], [plan.windows.k]]
        r, k = map(shaped, chosen)
    else:
        r, k = options.weights.size - 1, options.degree
    numbers = shaped(variance), shaped(error), r, k, shaped(count.astype(int))
    found = Estimate(*numbers, options.method, cautions)
    if options.method == "robust":
        vars(found).update(_law=_law(answer), _others=tuple(_others(answer)))
    return found


def _law(answer: Answer) -> str:
    """Write out the noise law that was used, or say how many series had one."""
    found = [plan.law for plan in answer.plans if plan.law]
    if found and not answer.data.shape:
        return formula(*found[0].parts(answer.variance.item()))
    return f"found in {len(found)} of the series" if found else ""


def _others(answer: Answer) -> Iterator[tuple[Value, str]]:
    """Yield each sd that another choice would have given, if it differs."""
    for other, phrase in zip(answer.others, OTHER_READINGS, strict=True):
        rows = np.flatnonzero(apart(other, answer.variance))
        if rows.size and answer.data.shape:
            yield np.sqrt(other[rows]), f"{phrase}, in series {number(rows)}"
        elif rows.size:
            yield other.item() ** 0.5, phrase


def _looks_mistaken(answer: Answer, table: bool) -> bool:
    """Warn of the wrong axis or order, after which the cautions would only confuse."""
    data = answer.data
    y = answer.plans[0].part.y if is_stored(data.y) else data.y
    if data.x is None:
        implied = answer.options.axis == -1 and bool(data.shape)
        return implied and mistakes.check_axis(y, data.y.shape, answer.variance, table)
    return not (data.shape or data.even) and mistakes.check_order(y.ravel(), data.x[0])


def _from_memory(data: Data, options: Options) -> tuple[Floats, Flags, list[Plan]]:
    """Return what `Plan.pooled` does, which series hold a bare NaN, and the plans."""
    found, plans = np.empty((3, prod(data.shape))), []
    for part in layout.groups(data, options):
        for plan in plans_for(part, options):
            found[:, plan.part.rows] = plan.pooled(options)
            plans.append(plan)
    # Looking for bad values costs a pass, so look only when there may be one. With
    # fewer windows than the lag, some points are in none.
    variance, _, count = found
    most = data.length - min(plan.windows.reach for plan in plans)
    if np.all((count == most) & (count >= options.lag) & np.isfinite(variance)):
        return found, np.zeros(count.size, bool), plans
    return found, screen(data.y, "y", options.nan_policy, data.axis).ravel(), plans


def _from_blocks(data: Data, options: Options) -> tuple[Floats, Flags, list[Plan]]:
    """Do the same for an array on disk or on a cluster. Its plans hold a sample."""
    assert options.weights is not None
    windows = Windows(options.weights, options.degree or 0, options.lag)
    sums, spoilt, samples = streaming.in_blocks(
        data, windows, options.nan_policy, options.check
    )
    return np.array(sums.estimate()), spoilt, [Plan(s, s.y, windows) for s in samples]
