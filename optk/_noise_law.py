"""The noise as a function of the signal's level: the variance function."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Floats, Value, scalar_or_array
from optk._estimator import analyse
from optk._local_noise import at_each_point
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import listing, number
from optk._robust.law import formula


@dataclass(frozen=True, eq=False, repr=False)
class NoiseLaw:
    """What `noise_law` returns; its docstring describes the fields."""

    std: Floats
    read_noise: Value
    gain: Value
    proportional: Value
    offset: Value
    cautions: tuple[str, ...]

    def __repr__(self) -> str:
        parts = self.read_noise, self.gain, self.proportional, self.offset
        names = "read noise", "gain", "proportional", "offset"
        rows = dict(zip(names, map(number, parts), strict=True))
        rows["cautions"] = ", ".join(self.cautions) or "none"
        law = "" if np.ndim(self.gain) else f": {formula(*parts)}"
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
    ``h = abs(level) - offset`` and the level is a running median of `y`. A term that
    the data do not call for is 0. So if they show no law, or the signal hardly
    changes, all the noise counts as read noise. It is the law that `estimate` uses
    with ``method="robust"``, and its mean variance is that estimate.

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
        on a pedestal. It is then the lowest level, and `read_noise` is all the noise
        there. These four are arrays for several series. `cautions` are as for
        `Estimate`.

    Examples
    --------
    >>> law = optk.noise_law(optk.datasets.steel().y)
    >>> round(law.gain, 1), law.proportional
    (1.0, 0.0)
    """
    found, data, plans = analyse(Options("noise_law", dict(locals()), method="robust"))
    variance = np.ravel(found.variance)
    parts = np.outer([1, 0, 0, 0], np.sqrt(variance))
    for part, _, _, law in plans:
        if law:
            parts[:, part.rows[0]] = law.parts(variance[part.rows[0]])

    def variances(plan: Plan) -> Value:
        return variance[plan.part.rows[0]] * (plan.law.std**2 if plan.law else 1)

    (std,) = np.sqrt(at_each_point(found, data, plans, variances, 1))
    read, gain, share, offset = map(scalar_or_array, parts.reshape(4, *data.shape))
    return NoiseLaw(std, read, gain, share, offset, found.cautions)
