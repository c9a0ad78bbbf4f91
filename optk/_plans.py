"""Decide, for each series, which points to keep and which sequence to slide.

No other code trims an estimate's data, or weights them by a law.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._differences import pooling
from optk._differences.choice import choose
from optk._differences.series import Readings
from optk._differences.windows import Windows
from optk._law.fit import Law, laws
from optk._law.level import without_jumps
from optk._reading.options import Options
from optk._robust.straight import without_padding, without_runs
from optk._robust.trimming import FEWEST, set_aside, trim

#: What each row of `Plan.other_readings` presumes.
OTHER_READINGS = (
    "if nothing is set aside",
    "if the noise does not follow the law",
    "if the noise grows with the signal, so that the peaks are its loud part",
)


class Plan(NamedTuple):
    """Some series, their y without what was set aside, and the windows for them."""

    part: Readings
    kept: NDArray[Any]
    windows: Windows  # with a law, they take its sds as error bars
    law: Law | None = None
    unproven: Law | None = None  # a law that was found, and not used

    def only(self, series: Any) -> "Plan":
        return self._replace(part=self.part.only(series), kept=self.kept[series])

    def shortened(self, pieces: int) -> "Plan":
        """Return what is kept, or pieces of it, with any law as its error bars."""
        usable = replace(self.part, y=self.kept, sigma=self.windows.sigma)
        part = usable.shortened(pieces, self.windows.lag)
        return Plan(part, part.y, part.laid(self.windows))

    def trimmed_by(self, windows: Windows) -> "Plan":
        """Change the sequence. A long window sees jumps that a short one missed."""
        return self._replace(kept=trim(self.kept, windows), windows=windows)

    def unpadded(self) -> Floats:
        """Return y as it is before any outlier is set aside."""
        return (without_runs if self.law else without_padding)(self.part.y)

    def lenient(self, windows: Windows, cut: float) -> Floats:
        """Set aside only the jumps in one series, and what is `cut` sds out."""
        return set_aside(without_jumps(self.unpadded()[0])[None], windows, cut)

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


def plans_for(
    part: Readings, options: Options, below: Plan | None = None
) -> Iterator[Plan]:
    """Yield plans that hold each series once. One series may reuse a plan's law."""
    plans = [Plan(part, part.y, _first_windows(part, options))]
    for plan in trimmed(part, options, below) if options.method == "robust" else plans:
        yield from chosen(plan, options) if options.weights is None else [plan]


def _first_windows(part: Readings, options: Options) -> Windows:
    """Return the call's windows, or safe ones that serve until r is chosen."""
    if options.weights is None:
        k = 3 if part.y.shape[1] >= FEWEST else 1
        return part.windows(k + 1, k, options.lag)
    return part.laid(Windows(options.weights, options.degree or 0, options.lag))


def trimmed(
    part: Readings, options: Options, below: Plan | None = None
) -> Iterator[Plan]:
    """Trim each series that shows a noise law by itself, and the others together."""
    y, windows = without_padding(part.y), _first_windows(part, options)
    if below:
        found = {0: law} if (law := below.law or below.unproven) else {}
    else:
        found = laws(replace(part, y=y), options.any_offset)
    steady = np.ones(len(y), bool)
    for row, law in found.items():
        steady[row], one = False, part.only([row])
        if law.proven:  # a run of true zeros cannot tell how large the law is
            weighted = replace(windows, sigma=law.std)
            yield Plan(one, set_aside(without_runs(one.y), weighted), weighted, law)
        else:
            yield Plan(one, set_aside(y[[row]], windows), windows, unproven=law)
    if steady.any():
        yield Plan(part.only(steady), set_aside(y[steady], windows), windows)


def chosen(plan: Plan, options: Options) -> Iterator[Plan]:
    """For r="auto", split a plan by the sequence that each series chooses."""
    usable = replace(plan.part, y=plan.kept, sigma=plan.windows.sigma)
    pairs = choose(usable, options.degree, options.lag)
    for r, k in np.unique(pairs, axis=0).tolist():
        some = plan.only(np.all(pairs == (r, k), axis=1))
        windows = usable.windows(r, k, options.lag)
        robust = options.method == "robust"
        yield some.trimmed_by(windows) if robust else some._replace(windows=windows)
