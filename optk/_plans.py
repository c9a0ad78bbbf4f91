"""Decide, for each series, which points to keep and which sequence to slide."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._differences import pooling
from optk._differences.choice import choose
from optk._differences.series import Readings
from optk._differences.windows import Windows
from optk._reading.options import Options
from optk._robust.law import Law, laws
from optk._robust.straight import without_padding, without_runs
from optk._robust.trimming import set_aside, trim

#: What each row of `Plan.other_readings` presumes.
OTHER_READINGS = "with nothing set aside", "without the law", "with an unproven law"


class Plan(NamedTuple):
    """Some series, their y without what was set aside, and the windows for them."""

    part: Readings
    kept: NDArray[Any]
    windows: Windows  # with a law, they take its sds as error bars
    law: Law | None = None
    unproven: Law | None = None  # a law that was found, and not used

    def pooled(self, options: Options) -> tuple[Floats, Floats, Floats]:
        """Return each series' variance, its standard error and its count of windows."""
        y, windows = self.kept, self.windows
        fits = y.shape[1] > windows.reach  # dropping replicates can leave too few
        if fits and options.method == "median":
            variance, count = pooling.by_median(y, windows)
            return variance, variance * np.nan, count
        averaged = options.method == "mean" and options.ties == "average"
        if fits and averaged and self.part.has_ties:
            return pooling.over_all_orders(y, windows).estimate()
        variance, error, count = pooling.in_order(y, windows).estimate()
        if self.law:
            error = np.hypot(error, variance * self.law.error)
        return variance, error, count

    def other_readings(self) -> Floats:
        """Return the variances had the robust method chosen otherwise, or else NaN."""
        y, bare = self.part.y, replace(self.windows, sigma=self.part.sigma)
        found = np.full((len(OTHER_READINGS), len(y)), np.nan)
        changed = np.isnan(self.kept).any(axis=1) | bool(self.law)
        if changed.any():
            found[0, changed] = bare.variance(y[changed])
        if self.law:
            found[1] = bare.variance(set_aside(without_padding(y), bare))
        if self.unproven:
            weighted = replace(bare, sigma=self.unproven.std)
            found[2] = weighted.variance(set_aside(without_runs(y), weighted))
        return found


def plans_for(part: Readings, options: Options) -> Iterator[Plan]:
    """Yield plans that hold each series once."""
    windows = part.windows(4, 3, options.lag)  # until one is chosen
    if options.weights is not None:
        windows = replace(windows, d=options.weights, k=options.degree or 0)
    plans: Iterable[Plan] = [Plan(part, part.y, windows)]
    if options.method == "robust":
        plans = _trimmed(part, windows, options.any_offset)
    for plan in plans:
        yield from _chosen(plan, options) if options.weights is None else [plan]


def _trimmed(part: Readings, windows: Windows, any_offset: bool) -> Iterator[Plan]:
    """Trim each series that shows a noise law by itself, and the others together."""
    y, steady = without_padding(part.y), np.ones(len(part.y), bool)
    for row, law in laws(replace(part, y=y), any_offset).items():
        steady[row], one = False, part.only([row])
        if law.proven:  # a run of true zeros cannot tell how large the law is
            weighted = replace(windows, sigma=law.std)
            yield Plan(one, set_aside(without_runs(one.y), weighted), weighted, law)
        else:
            yield Plan(one, set_aside(y[[row]], windows), windows, unproven=law)
    if steady.any():
        yield Plan(part.only(steady), set_aside(y[steady], windows), windows)


def _chosen(plan: Plan, options: Options) -> Iterator[Plan]:
    """For r="auto", split a plan by the sequence that each series chooses."""
    usable = replace(plan.part, y=plan.kept, sigma=plan.windows.sigma)
    chosen = choose(usable, options.degree, options.lag)
    for r, k in np.unique(chosen, axis=0).tolist():
        rows = np.all(chosen == (r, k), axis=1)
        kept, windows = plan.kept[rows], usable.windows(r, k, options.lag)
        # A long window sees jumps that a short one missed.
        if options.method == "robust":
            kept = trim(kept, windows)
        yield plan._replace(part=plan.part.only(rows), kept=kept, windows=windows)
