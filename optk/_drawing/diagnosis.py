"""The four panels of `optk.figures.diagnose`."""

import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optk._arrays.pairing import paired_sigma
from optk._arrays.positions import positions
from optk._arrays.values import offers, real_array, unwrap
from optk._checks.leaks import LAGS
from optk._differences.series import Plan
from optk._differences.windows import Windows, gap_between
from optk._drawing.look import COLOURS, DATA
from optk._estimator import estimate, work_out
from optk._local_noise import running
from optk._reading.options import Options, named_sequence
from optk._result import AssumptionWarning
from optk._robust.trimming import without_wild

BAND: dict[str, Any] = {"color": COLOURS["grey"], "alpha": 0.3, "linewidth": 0}
LADDER = ((1, 0), (4, 1), (3, 1), (4, 2), (4, 3), (6, 5))


@np.errstate(all="ignore")
def draw(y: Any, x: Any, options: dict[str, Any]) -> Figure:
    options = options | {"sigma": paired_sigma(y, x, options.get("sigma"))}
    y = real_array(y, "y")  # a stored array is read once
    with warnings.catch_warnings(action="ignore", category=AssumptionWarning):
        found = estimate(y, x, **options)
    if np.size(found.std) > 1:
        raise ValueError("diagnose draws one series at a time. Pass one row of y.")
    if np.isnan(found.std):
        raise ValueError("y has gaps. Pass nan_policy='omit' to draw around them.")
    given = (estimate.__kwdefaults__ or {}) | options
    sequence = named_sequence(given["r"], given["k"], given["d"])
    robust = Options(
        *sequence, given["lag"], "robust", given["ties"], given["nan_policy"]
    )
    (plan,) = work_out(y, x, given["sigma"], given["axis"], robust, False)[2]
    part, (kept,), own = plan
    places = np.arange(kept.size) if part.places is None else part.places
    at = places if x is None else _plottable(x)[places]
    values = np.ravel(np.asarray(y))[places]
    unit = "sd" if part.sigma is None else "sd / error bar"

    figure, ((data, local), (ladder, lags)) = plt.subplots(2, 2, figsize=(7.2, 5))
    cautions = ", ".join(found.cautions) or "none"
    figure.suptitle(
        f"{unit} {np.ravel(found.std)[0]:.3g}; cautions: {cautions}", size=10
    )
    aside = np.isnan(kept) & ~np.isnan(part.y[0])
    data.plot(at[~aside], values[~aside], **DATA | {"markersize": 1.5})
    data.plot(at[aside], values[aside], "x", color=COLOURS["red"], markersize=3)
    data.set(title=f"The data; {aside.sum()} set aside (×)", xlabel="x", ylabel="y")

    variance, *ends = running(plan, None)
    level = np.sqrt(own.variance(kept) * variance[0] / np.array(ends)[:, 0])
    local.axhspan(*level, **BAND)
    local.plot(at, np.sqrt(variance), linewidth=1.2)
    local.set(title="Along x", xlabel="x", ylabel=unit)
    local.sharex(data)

    pairs = [pair for pair in LADDER if 3 * pair[0] * own.lag < kept.size]
    _rungs(ladder, plan, {f"{r},{k}": part.windows(r, k, own.lag) for r, k in pairs})
    ladder.set(title="By sequence", xlabel="r,k", ylabel=unit)
    steps = [lag for lag in LAGS if 8 * lag < kept.size]
    _rungs(lags, plan, {str(lag): part.windows(4, 3, lag) for lag in steps})
    lags.set(title="By lag, with (4,3)", xlabel="lag", ylabel=unit)
    return figure


def _rungs(axes: Axes, plan: Plan, rungs: dict[str, Windows]) -> None:
    """Plot some estimates against how far chance takes them from that of (4, 3)."""
    y, safe = plan.kept[0], plan.part.windows(4, 3, plan.windows.lag)
    sds = [w.variance(without_wild(y, w)) ** 0.5 for w in (safe, *rungs.values())]
    count = max(1, np.isfinite(safe.differences(y)).sum())
    chance = np.exp([0.98 * gap_between(w, safe, count) for w in rungs.values()])
    axes.plot(list(rungs), sds[1:], "o-")
    axes.fill_between(list(rungs), sds[0] / chance, sds[0] * chance, **BAND)
    if 0 < 4 * np.nanmin(sds) < np.nanmax(sds):
        axes.set_yscale("log")


def _plottable(x: Any) -> Any:
    values = np.ravel(np.asarray(unwrap(x.jd if offers(x, "jd1") else x, "x")))
    if values.dtype.kind in "iufM":
        return values
    return np.ravel(np.asarray(positions(x)[0]))
