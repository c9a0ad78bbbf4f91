"""The estimates that one series can be given, each worked out at most once."""

from dataclasses import replace
from typing import Any, NamedTuple

from optk._differences.opinion import Opinion, opinion
from optk._differences.series import PIECES
from optk._plans import Plan, chosen, plans_for, trimmed
from optk._reading.options import Options

#: The top of the ladder, as changes to a call's options.
BEST: dict[str, Any] = {"method": "robust", "r": "auto", "k": None, "d": None}
#: Windows with this share of the usual efficiency see twice the usual kurtosis.
SPIKY = 0.5


class Rung(NamedTuple):
    """A call on one series, and what it returns."""

    options: Options
    plan: Plan
    variance: float
    error: float
    windows: float

    @classmethod
    def of(cls, options: Options, plan: Plan) -> "Rung":
        return cls(options, plan, *(each[0] for each in plan.pooled(options)))


class Ladder:
    """The rung that a call stands on, and the others that its series can reach.

    `base` is the series without its padding and outliers, and with its noise law.
    Every other rung takes the law from there, and `BEST` takes the mask too.
    """

    def __init__(self, own: Rung) -> None:
        self.own, self.part = own, own.plan.part.as_floats()
        self.base, self.rungs = own.plan, dict[str, Rung]()
        if own.options.method != "robust":
            (self.base,) = trimmed(self.part, replace(own.options, **BEST))
        self.sample = self.base.shortened(PIECES)
        self.spiky = SPIKY * opinion(self.sample.kept, self.sample.windows).efficiency
        self.opinions: dict[tuple[int, int], Opinion] = {}

    def rung(self, changes: dict[str, Any]) -> Rung:
        """Return what the call gives with these changes to its options."""
        if changes.get("r") == "auto" and self.own.options.method == "median":
            changes = {"method": "robust"} | changes
        options = replace(self.own.options, **changes)
        if (key := repr(options.keywords)) not in self.rungs:
            if changes == BEST and self.base is not self.own.plan:
                (plan,) = chosen(self.base, options)
            else:
                (plan,) = plans_for(self.part, options, self.base)
            self.rungs[key] = Rung.of(options, plan)
        return self.rungs[key]

    def at(self, k: int, lag: int) -> Opinion:
        """Estimate from a sample of `base`, by the ordinary sequence of degree k."""
        if (k, lag) in self.opinions:
            return self.opinions[k, lag]
        windows = replace(self.sample.windows, lag=lag).with_sequence(k + 1, k)
        found = opinion(self.sample.kept, windows)
        if found.efficiency < self.spiky:  # a peak that only these windows can see
            found = opinion(self.sample.trimmed_by(windows).kept, windows)
        return self.opinions.setdefault((k, lag), found)
