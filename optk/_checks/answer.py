"""What a call found, kept so that the same data can be tried with other options."""

from typing import NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._checks.opinion import apart
from optk._checks.sample import MORE_PIECES, shortened
from optk._differences.series import Readings
from optk._plans import Plan, plans_for
from optk._reading.layout import Data
from optk._reading.options import Options


class Answer(NamedTuple):
    """A call's data and options, what it did with each series, and the results."""

    data: Data
    options: Options
    plans: list[Plan]
    variance: Floats
    error: Floats
    others: Floats  # a row for each of `Plan.other_readings`

    def variance_with(self, options: Options, row: int) -> float:
        """Return what other options give. For a long series, scale a sample's ratio."""
        part = next(plan.part for plan in self.plans if row in plan.part.rows)
        one = shortened(part.only(part.rows == row), MORE_PIECES, options.lag)
        other, returned = variance_of(one, options), float(self.variance[row])
        if one.y.size >= self.data.length:
            return other
        own = variance_of(one, self.options)
        # A spike that the sample missed is in the mean, and in no other reading.
        missed = self.options.method == "mean" and apart(returned, own)
        return other if missed else float(np.divide(other * returned, own))


def variance_of(one: Readings, options: Options) -> float:
    """Return the estimate for one series, unchecked."""
    return float(next(plans_for(one, options)).pooled(options)[0][0])
