"""Notice when sorting by x has mixed a sweep with its return, or two scans."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optk._arguments import Floats
from optk._differences.opinion import plainly_above
from optk._differences.series import PIECES, Readings
from optk._plans import Plan, plans_for
from optk._reading.layout import Data, groups
from optk._reading.options import Options
from optk._robust.trimming import FEWEST

PRESUMES = (
    "if the rows belong in the order given, as in a sweep out and back: leave out x"
)


def suspects(
    data: Data, options: Options, variance: Floats
) -> Iterator[tuple[int, tuple[Readings, Floats]]]:
    """Yield each series that is far smoother as given: its number, itself and its x."""
    if data.x is None or data.even:
        return
    matters = [_could_matter(x, options.lag) for x in data.x]
    for part in groups(replace(data, x=None), options) if any(matters) else ():
        for plan in plans_for(part.shortened(PIECES, options.lag), options):
            rows, given = plan.part.rows, plan.pooled(options)[0]
            for row in rows[plainly_above(variance[rows], given, 2 * data.length)]:
                if matters[design := row % len(matters)]:
                    yield row, (part.only(part.rows == row).as_floats(), data.x[design])


def _could_matter(x: Floats, lag: int) -> bool:
    """Say whether x turns back or repeats, other than as three or more like runs.

    Those are repeated measures, and how far the runs differ is part of their noise.
    """
    steps = np.diff(x)
    if x.size < FEWEST * lag or np.all(steps > 0) or np.all(steps < 0):
        return False
    restarts = min(np.sum(steps > 0), np.sum(steps < 0))
    return not (2 <= restarts < x.size / 4 and np.unique(x).size < x.size / 2)


def as_given(given: Readings, x: Floats, by_x: Plan, options: Options) -> float:
    """Return a suspect's variance in the order given, or 0 if it is not to blame."""

    def variance(one: Readings, options: Options) -> float:
        (plan,) = plans_for(one.shortened(32 * PIECES, options.lag), options)
        return float(plan.pooled(options)[0][0])

    steps = np.diff(x)
    rises = np.diff(given.y[0])[steps == 0 if np.all(steps >= 0) else slice(None)]
    if np.all(rises >= 0) or np.all(rises <= 0):
        return 0  # the rows were sorted by y
    # A spike can weigh more in one order than in another.
    robust = replace(options, method="robust")
    high, low = variance(by_x.part, robust), variance(given, robust)
    return variance(given, options) if plainly_above(high, low, 2 * x.size) else 0
