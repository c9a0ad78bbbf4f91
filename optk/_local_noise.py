"""The noise along x: a running mean of the squared differences."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from optk._answer import Answer
from optk._arguments import Floats, Value, whole_number
from optk._differences.pooling import median_sd
from optk._differences.windows import mean_square
from optk._estimator import analyse
from optk._paper.sequences import delta
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import interval
from optk._robust.trimming import loud_spells, standing_out


@dataclass(frozen=True, eq=False)
class LocalNoise:
    """What `local_noise` returns; its docstring describes the fields."""

    std: Floats
    low: Floats
    high: Floats
    cautions: tuple[str, ...]


def local_noise(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    width: int | None = None,
    r: int | Literal["auto"] = 3,
    k: int | None = None,
    lag: int = 1,
    sigma: ArrayLike | None = None,
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    axis: int = -1,
    check: bool = True,
) -> LocalNoise:
    """Estimate the noise's standard deviation at every point, robustly.

    It is `estimate` with ``method="robust"`` over the nearest windows, and takes time
    in proportion to the number of points. ``y / result.std`` is the signal-to-noise
    ratio. If the data show a `noise_law`, the result follows it through each peak, and
    the running mean corrects it along x. The cautions then hold "changing noise".

    Parameters
    ----------
    y, x, r, k, lag, sigma, nan_policy, axis, check
        As for `estimate`, but nothing is chosen unless `r` is "auto".
    width : int, optional
        How many windows each value averages, whatever the units of `x`. A wider one
        is steadier, and blurs a change more. By default it is three times the square
        root of the number of points, and at least 30.

    Returns
    -------
    result
        Its `std` is shaped and ordered like `y`. `low` and `high` are a 95% band at
        each point, for normal noise that changes little within a width. A gap takes
        the value around it, but a row that was dropped is NaN. Its `cautions` are
        as for `Estimate`.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=2000) * np.repeat([1, 5], 1000)
    >>> optk.local_noise(y).std[[500, 1500]].round()
    array([1., 5.])
    """
    width = None if width is None else whole_number(width, "width", 2)
    options = Options(
        method="robust",
        r=r,
        k=k,
        lag=lag,
        nan_policy=nan_policy,
        axis=axis,
        check=check,
    )
    answer = analyse(y, x, sigma, options)
    band = at_each_point(answer, partial(running, width=width), 3)
    std, low, high = np.sqrt(band)
    return LocalNoise(std, low, high, answer.result().cautions)


def each_series(answer: Answer) -> Iterator[tuple[int, Plan]]:
    """Yield the number and the plan of each series that has an estimate."""
    for plan in answer.plans:
        for i, row in enumerate(plan.part.rows):
            if not np.isnan(answer.variance[row]):
                yield row, plan.only([i])


@np.errstate(all="ignore")
def at_each_point(answer: Answer, values: Callable[[Plan], Value], rows: int) -> Floats:
    """Work out so many rows of `values` for each series, and lay each out like y."""
    data, n = answer.data, answer.data.length
    laid = np.full((rows, answer.variance.size, n), np.nan)
    for row, plan in each_series(answer):
        places = slice(None) if plan.part.places is None else plan.part.places
        laid[:, row][:, places] = values(plan)
    others = np.delete(data.y.shape, data.axis)
    return np.moveaxis(laid.reshape(rows, *others, n), -1, data.axis + 1)


def running(plan: Plan, width: int | None) -> Floats:
    """Return the variance and the two ends of its band at each point of one series."""
    part, (y,), windows, law, _ = plan
    e, weight = windows.differences(y), law.std**2 if law else np.ones(y.size)
    # A loud spell may be shorter than the width, so it is given a level of its own.
    for spell in loud_spells(y, standing_out(plan.kept, windows)[0], windows):
        own = e[spell.start : spell.stop - windows.reach]
        ratio = mean_square(own) / median_sd(abs(e)) ** 2
        weight[spell] *= ratio
        own /= ratio**0.5
    starts = np.flatnonzero(~np.isnan(e))
    width = min(width or max(30, round(3 * y.size**0.5)), starts.size)
    # Each sum is the end of one block and the start of the next. Unlike one long
    # cumulative sum, this does not let a noisy stretch drown a quiet one's digits.
    blocks = np.pad(e[starts] ** 2, (0, 2 * width - starts.size % width)).reshape(
        -1, width
    )
    ends = np.cumsum(blocks[:-1, ::-1], axis=1)[:, ::-1]
    sums = ends + np.cumsum(blocks[1:], axis=1) - blocks[1:]
    count = starts.size - width + 1
    centres = starts[(width - 1) // 2 :][:count] + windows.reach / 2
    at = np.arange(y.size) * 1.0
    if part.x is not None:  # tied points share the value at their middle
        at = (
            np.searchsorted(part.x, part.x)
            + np.searchsorted(part.x, part.x, "right")
            - 1
        ) / 2
    variance = np.interp(at, centres, sums.ravel()[:count] / width)
    error = (2 * (1 + 2 * delta(windows.r, windows.k)) / width) ** 0.5
    return np.outer([1, *interval(1, error, 0.95)], variance * weight)
