"""The difference-based estimator of the noise variance: equation (3), on any data.

`estimate` reads, pools, climbs the ladder and reports. The bare formula is
`optk._paper.estimator.equation_3`.
"""

from collections.abc import Iterable
from itertools import chain
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from optk._answer import Answer
from optk._arguments import Flags, Floats
from optk._arrays.values import check_scale, offers, screen
from optk._cautions import mistakes
from optk._differences.windows import Windows
from optk._ladder.survey import survey
from optk._plans import Plan, plans_for
from optk._reading import layout, streaming
from optk._reading.layout import Data
from optk._reading.options import Options
from optk._result import Estimate


def estimate(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    r: int | Literal["auto"] | None = None,
    k: int | None = None,
    d: ArrayLike | None = None,
    lag: int | None = None,
    method: Literal["mean", "median", "robust"] | None = None,
    ties: Literal["average", "keep"] = "average",
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    axis: int = -1,
    sigma: ArrayLike | None = None,
    check: bool = True,
) -> Estimate:
    """Estimate the variance of the noise in y without fitting a curve.

    On evenly spaced data that meet the paper's assumptions this is its equation (3),
    with ``r=3, k=1``. If the variance changes, its mean is estimated.

    A call that names none of `r`, `k`, `d`, `lag` and `method` checks each series, and
    where the evidence is plain it deals with spikes, jumps, sharp peaks, padding, a
    leaking curve or noise that neighbours share. The printed result then says what it
    chose and why, and gives the paper's number too. A call that names any of the five,
    or passes ``check=False``, gets just what it asks for.

    With even spacing, a fixed `r`, the mean and no `sigma`, an array on disk or on a
    cluster is read in blocks, so it may have any size. So it is if the method is left
    open; any other method that is chosen is then applied to a sample.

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
    r : int or "auto", optional
        The order; 3 unless the call chooses. "auto" picks it for each series, and `k`
        too unless that is given. It needs ten points, and does not combine with `d` or
        a median.
    k : int, optional
        The highest degree of polynomial to cancel; by default ``min(1, r - 1)``.
    d : array_like, optional
        Weights from a published table, in place of `r` and `k`, for even spacing.
        They are re-centred if rounding makes their sum miss zero, and normalised.
    lag : int, optional
        Combine points this many rows apart, after sorting by `x`; 1 unless the call
        chooses. For a seasonal lag, keep each missing reading as a NaN so that the
        rows stay in step.
    method : "mean", "robust" or "median", optional
        "mean" is the paper's, and is used unless the call chooses.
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
        Test the assumptions on each series of ten points or more.

    Returns
    -------
    Estimate

    Warns
    -----
    AssumptionWarning
        Once, if the data also allow an sd that differs by more than 15%. It gives
        both, and says what you would have to know to choose.
    UserWarning
        If the axis or the order of `y` and `x` looks wrong.

    Examples
    --------
    >>> round(optk.estimate(optk.datasets.gauss1().y).std, 3)
    2.372
    >>> counts = optk.datasets.steel().y  # sharp peaks, with Poisson noise
    >>> found = optk.estimate(counts)
    >>> round(found.std), round(counts.mean() ** 0.5), found.method
    (52, 52, 'robust')
    >>> [(round(other.std), other.options) for other in found.alternatives]
    [(302, {'r': 3})]
    """
    given: dict[str, Any] = {"r": r, "k": k, "d": d, "lag": lag, "method": method}
    named = {name: value for name, value in given.items() if value is not None}
    options = Options(
        **named,
        ties=ties,
        nan_policy=nan_policy,
        axis=axis,
        check=check,
        chooses=check and not named,
    )
    return analyse(y, x, sigma, options).result()


@np.errstate(all="ignore")  # infinities and gaps are reported in words
def analyse(y: Any, x: Any, sigma: Any, options: Options) -> Answer:
    """Return the estimates, and all that went into them."""
    data = layout.read(y, x, sigma, options)
    pool = _from_blocks if data.stored else _from_memory
    numbers, spoilt, plans, later = pool(data, options)
    spoilt = (spoilt | data.lost) & (options.nan_policy == "propagate")
    numbers[:2, spoilt] = np.nan
    first = plans[0].part
    mistakes.check_windows((numbers[2] == 0) & ~spoilt)
    check_scale(first.y, numbers[0], first.rows)

    answer = Answer(data, options, plans, numbers)
    if options.check and (mistake := _mistake(answer, offers(y, "columns"))):
        answer.cautions.add(mistake)  # any other caution would only confuse
    elif options.check:
        survey(answer, chain(plans, later))
        answer.warn()
    return answer


def _mistake(answer: Answer, table: bool) -> str:
    """Warn of the wrong axis, or of y and x swapped, and return the caution."""
    data = answer.data
    y = answer.plans[0].part.y if data.stored else data.y
    if data.x is None and answer.options.axis == -1 and data.shape:
        return "axis" * mistakes.check_axis(y, data.y.shape, answer.variance, table)
    if data.x is None or data.shape or data.even:
        return ""
    return "swapped" * mistakes.check_order(y.ravel(), data.x[0])


#: What `Plan.pooled` gives, which series hold a bare NaN, the plans, and any that
#: are read only when they are asked for.
Pooled = tuple[Floats, Flags, list[Plan], Iterable[Plan]]


def _from_memory(data: Data, options: Options) -> Pooled:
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
        return found, np.zeros(count.size, bool), plans, ()
    return found, screen(data.y, "y", options.nan_policy, data.axis).ravel(), plans, ()


def _from_blocks(data: Data, options: Options) -> Pooled:
    """Pool an array on disk or on a cluster. Its plans hold samples."""
    assert options.weights is not None
    windows = Windows(options.weights, options.degree or 0, options.lag)
    sums, spoilt, samples = streaming.in_blocks(data, windows, options.nan_policy)
    plans = (Plan(sample, sample.y, windows) for sample in samples)
    return np.array(sums.estimate()), spoilt, [next(plans)], plans
