"""The noise as a function of the signal's level: the variance function."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Floats, Value, scalar_or_array
from optk._estimator import analyse
from optk._ladder.screen import changes_along_x
from optk._law.fit import formula
from optk._law.intervals import Regression, regression
from optk._local_noise import at_each_point, each_series, running
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import Alternative, check_level, listing, number, other_readings

TERMS = "read_noise", "gain", "proportional"


@dataclass(frozen=True, eq=False, repr=False)
class NoiseLaw:
    """What `noise_law` returns; its docstring describes the fields."""

    std: Floats
    read_noise: Value
    gain: Value
    proportional: Value
    offset: Value
    cautions: tuple[str, ...]
    _regressions: dict[int, Regression] = field(default_factory=dict)  # for intervals
    _alternatives: tuple[Alternative, ...] = ()  # for printing

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> dict[str, tuple[Value, Value]]:
        """Return (low, high) for "read_noise", "gain" and "proportional".

        Each allows for the other two terms. A term that was left out gets an interval
        from 0 up: a short one if there is little of it, and a long one if the data
        cannot tell. The ends are NaN for a series with no estimate, or no noise.
        """
        check_level(confidence_level)
        fitted = np.reshape([getattr(self, name) for name in TERMS], (3, -1))
        ends = np.full((2, *fitted.shape), np.nan)
        for row, each in self._regressions.items():
            ends[..., row] = each.limits(confidence_level)
        ends = np.array([np.minimum(ends[0], fitted), np.maximum(ends[1], fitted)])
        low, high = ends.reshape(2, 3, *np.shape(self.gain))
        return {
            name: (scalar_or_array(low[i]), scalar_or_array(high[i]))
            for i, name in enumerate(TERMS)
        }

    def __repr__(self) -> str:
        rows = {}
        for name, (low, high) in self.confidence_interval().items():
            text = number(getattr(self, name))
            if not np.isnan(low).all():
                text += f" (95% interval {number(low)} to {number(high)})"
            rows[name.replace("_", " ")] = text
        rows["offset"] = number(self.offset)
        if np.any(self.gain > 0):
            rows["offset"] += "; the read noise presumes that this level is darkness"
        rows |= other_readings(self._alternatives)
        rows["cautions"] = ", ".join(self.cautions) or "none"
        parts = self.read_noise, self.gain, self.proportional, self.offset
        law = "" if np.ndim(self.gain) else f": {formula(*parts)}"
        if law and any(each.undecided for each in self._regressions.values()):
            law = ": these data cannot tell whether the noise grows with the level"
        return listing(f"Noise law{law}", rows)


def noise_law(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    r: int | Literal["auto"] = "auto",
    k: int | None = None,
    lag: int = 1,
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    axis: int = -1,
    check: bool = True,
) -> NoiseLaw:
    """Find how the noise grows with the signal, robustly and with no curve fitted.

    The law is ``variance = read_noise**2 + gain * h + (proportional * h)**2``, where
    ``h`` is how far the level, a running median of `y`, lies from `offset`. A term that
    the data do not call for is 0, so read its interval before you conclude that there
    is none. If they show no law, all the noise counts as read noise; and if it
    changes along x, `std` follows it as `local_noise` does.

    `estimate` with ``method="robust"`` fits the same law, but may also presume that the
    noise vanishes at zero. Here that is presumed only of plain Poisson counts, in any
    unit, so that adding a constant to other readings seldom changes their gain.

    Parameters
    ----------
    y, x, r, k, lag, nan_policy, axis, check
        As for `estimate`. `x` may be uneven, and may repeat.

    Returns
    -------
    result
        Its `std` is shaped and ordered like `y`, and can be passed as `sigma`. A gap
        takes the level around it, but a row that was dropped is NaN. `read_noise` is
        an sd, `gain` is in units of `y` for each count (1 for Poisson counts), and
        `proportional` is a share of the level. `offset` is 0 unless the readings sit
        on a pedestal, or have had a background taken off. It is then the lowest level.
        `read_noise` is all the noise at the offset, so it presumes no signal there.
        These four are arrays for several series. `cautions` are as for `Estimate`.
        Its method `confidence_interval` takes a `confidence_level`, by default 0.95,
        and gives a dict of (low, high) for "read_noise", "gain" and "proportional".

    Examples
    --------
    >>> law = optk.noise_law(optk.datasets.steel().y)
    >>> round(law.gain, 1), law.proportional
    (1.0, 0.0)
    >>> np.round(law.confidence_interval()["gain"], 2)
    array([0.75, 1.12])
    """
    options = Options(
        method="robust",
        any_offset=True,
        r=r,
        k=k,
        lag=lag,
        nan_policy=nan_policy,
        axis=axis,
        check=check,
    )
    answer = analyse(y, x, None, options)
    found = answer.result()
    variance, shape = answer.variance, answer.data.shape
    parts = np.outer([1, 0, 0, 0], np.sqrt(variance))
    regressions = {}
    for row, plan in each_series(answer):
        if plan.law:
            parts[:, row] = plan.law.parts(variance[row])
        if variance[row]:
            regressions[row] = regression(plan, variance[row], parts[3, row])

    def variances(plan: Plan) -> Value:
        if not plan.law and changes_along_x(plan.windows.differences(plan.kept)):
            return running(plan, None)[0]
        return variance[plan.part.rows[0]] * (plan.law.std**2 if plan.law else 1)

    (std,) = np.sqrt(at_each_point(answer, variances, 1))
    read, gain, share, offset = map(scalar_or_array, parts.reshape(4, *shape))
    private = regressions, found.alternatives
    return NoiseLaw(std, read, gain, share, offset, found.cautions, *private)
