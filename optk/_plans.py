"""Decide, for each series, which points to keep and which sequence to slide."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optk._differences.choice import choose
from optk._differences.series import Readings
from optk._differences.windows import Windows
from optk._reading.options import Options
from optk._robust.law import Law, laws
from optk._robust.straight import padding
from optk._robust.trimming import set_aside, trim


class Plan(NamedTuple):
    """Some series, their y without what was set aside, and the windows for them."""

    part: Readings
    kept: NDArray[Any]
    windows: Windows  # with a law, they take its sds as error bars
    law: Law | None = None


def plans_for(part: Readings, options: Options) -> Iterator[Plan]:
    """Yield a plan for each series that has a noise law, and then for the others."""
    windows = part.windows(4, 3, options.lag)  # until one is chosen
    if options.d is not None:
        windows = replace(windows, d=options.d, k=options.k or 0)
    if options.method != "robust":
        yield from _with_sequences(Plan(part, part.y, windows), options)
        return
    y, steady = np.where(padding(part.y), np.nan, part.y), np.ones(len(part.y), bool)
    for row, law in laws(replace(part, y=y)).items():
        if law.proven:
            steady[row], weighted = False, replace(windows, sigma=law.std)
            plan = Plan(part.only([row]), set_aside(y[[row]], weighted), weighted, law)
            yield from _with_sequences(plan, options)
    if steady.any():
        plan = Plan(part.only(steady), set_aside(y[steady], windows), windows)
        yield from _with_sequences(plan, options)


def _with_sequences(plan: Plan, options: Options) -> Iterator[Plan]:
    """For r="auto", split a plan by the sequence that each series chooses."""
    if options.d is not None:
        yield plan
        return
    usable = replace(plan.part, y=plan.kept, sigma=plan.windows.sigma)
    chosen = choose(usable, options.k, options.lag)
    for r, k in np.unique(chosen, axis=0).tolist():
        rows = np.all(chosen == (r, k), axis=1)
        kept, windows = plan.kept[rows], usable.windows(r, k, options.lag)
        # A long window sees jumps that a short one missed.
        if options.method == "robust":
            kept = trim(kept, windows)
        yield Plan(plan.part.only(rows), kept, windows, plan.law)
