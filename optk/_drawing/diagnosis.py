"""The five panels of `optk.figures.diagnose`."""

import warnings
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optk._arrays.pairing import paired_sigma
from optk._arrays.positions import positions
from optk._arrays.values import offers, real_array, unwrap
from optk._differences.windows import Windows, gap_between, mean_square
from optk._drawing.look import COLOURS, DATA
from optk._estimator import analyse, estimate
from optk._ladder.leaks import LAGS
from optk._law.level import level_of
from optk._local_noise import running
from optk._plans import Plan
from optk._reading.options import Options
from optk._result import AssumptionWarning

BAND: dict[str, Any] = {"color": COLOURS["grey"], "alpha": 0.3, "linewidth": 0}
LADDER = ((1, 0), (4, 1), (3, 1), (4, 2), (4, 3), (6, 5))
LAYOUT = "AA;BB;CD;EE"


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
    named = {name: value for name, value in options.items() if value is not None}
    sigma, robust = named.pop("sigma", None), {"method": "robust", "check": False}
    usual: dict[str, Any] = {"nan_policy": "raise", "axis": -1}
    if found.method == "robust" and "method" not in named:  # the call chose it
        usual |= {"r": "auto", "lag": found.lag}
    (plan,) = analyse(y, x, sigma, Options(**usual | named | robust)).plans
    part, (kept,), own, *_ = plan
    places = np.arange(kept.size) if part.places is None else part.places
    at = places if x is None else _plottable(x)[places]
    values = np.ravel(np.asarray(y))[places]
    unit = "sd" if part.sigma is None else "sd / error bar"

    figure, panels = plt.subplot_mosaic(LAYOUT, figsize=(7.2, 8))
    data, local, ladder, lags, levels = panels.values()
    cautions = ", ".join(found.cautions) or "none"
    sds = np.ravel([found.std, *(each.std for each in found.alternatives)])
    others = f" (or {', '.join(f'{sd:.3g}' for sd in sds[1:])})" * (len(sds) > 1)
    figure.suptitle(f"{unit} {sds[0]:.3g}{others}; cautions: {cautions}")
    aside = np.isnan(kept) & ~np.isnan(part.y[0])
    data.plot(at[~aside], values[~aside], **DATA | {"markersize": 1.5})
    data.plot(at[aside], values[aside], "x", color=COLOURS["red"], markersize=3)
    data.set(title=f"The data; {aside.sum()} set aside (×)", xlabel="x", ylabel="y")

    variance, *ends = running(plan, None)
    steady = own.variance(kept)
    local.axhspan(*np.sqrt(steady * variance[0] / np.array(ends)[:, 0]), **BAND)
    local.plot(at, np.sqrt(variance), linewidth=1.2)
    local.set(title="The noise along x", xlabel="x", ylabel=unit)
    local.sharex(data)

    pairs = {f"({r}, {k})": own.with_sequence(r, k) for r, k in LADDER}
    _rungs(ladder, plan, pairs)
    title = "By sequence" + f", at lag {own.lag}" * (own.lag > 1)
    ladder.set(title=title, xlabel="order r and degree k", ylabel=unit)
    short = own.with_sequence(4, 3)
    _rungs(lags, plan, {str(lag): replace(short, lag=lag) for lag in (1, *LAGS)})
    lags.set(title="By lag, with (4,3)", xlabel="lag", ylabel=unit)
    _by_level(levels, plan, steady)
    levels.set(ylabel=unit)
    return figure


def _rungs(axes: Axes, plan: Plan, rungs: dict[str, Windows]) -> None:
    """Plot some estimates against how far chance takes them from that of (4, 3)."""
    y, safe = plan.kept, plan.windows.with_sequence(4, 3)
    rungs = {name: w for name, w in rungs.items() if 2 * w.reach < y.size}
    sds = [
        w.variance(plan.trimmed_by(w).kept[0]) ** 0.5 for w in (safe, *rungs.values())
    ]
    count = max(1, np.isfinite(safe.differences(y)).sum())
    chance = np.exp([0.98 * gap_between(w, safe, count) for w in rungs.values()])
    axes.plot(list(rungs), sds[1:], "o-")
    axes.fill_between(list(rungs), sds[0] / chance, sds[0] * chance, **BAND)
    axes.tick_params("x", labelsize=8)
    if np.fmax.reduce(sds) > 4 * np.fmin.reduce(sds) > 0:
        axes.set_yscale("log")


def _by_level(axes: Axes, plan: Plan, variance: float) -> None:
    """Plot the sd in groups of like level, with the law if the estimate used one."""
    part, (y,), own, law, _ = plan
    level = abs(level_of(part.y[0]))
    e = replace(own, sigma=part.sigma).differences(y)
    middle = np.sqrt(replace(own, sigma=None).implied(level**2))
    sound = np.flatnonzero(~np.isnan(e))
    order = sound[np.argsort(middle[sound])]
    groups = np.array_split(order, round(order.size**0.5))
    centres = [mean_square(middle[group]) ** 0.5 for group in groups]
    axes.plot(centres, [mean_square(e[group]) ** 0.5 for group in groups], **DATA)
    axes.set(
        title="By level" + ", with its law" * bool(law), xlabel="size of the level"
    )
    if law is None:
        axes.axhline(variance**0.5, linewidth=1.2)
    else:
        axes.plot(
            np.sort(level), variance**0.5 * law.std[np.argsort(level)], linewidth=1.2
        )
        axes.set(xscale="log", yscale="log", xlim=(min(centres) or None, None))


def _plottable(x: Any) -> Any:
    values = np.ravel(np.asarray(unwrap(x.jd if offers(x, "jd1") else x, "x")))
    if values.dtype.kind in "iufM":
        return values
    return np.ravel(np.asarray(positions(x)[0]))
