"""Check one series and, if its call leaves the method open, choose one."""

from collections.abc import Iterator, Set
from typing import Any, NamedTuple

import numpy as np

from optk._cautions.findings import (
    PAPER,
    REASONS,
    Finding,
    of_law,
    of_readings,
    of_replicates,
)
from optk._differences.opinion import PLAIN, apart
from optk._ladder import leaks, outliers
from optk._ladder.rungs import BEST, Ladder, Rung
from optk._ladder.screen import changes_along_x
from optk._reading.options import FEWEST_TO_CHOOSE
from optk._result import Alternative

#: The longest lag that is chosen. A longer one often counts real wiggles as noise.
LONGEST_LAG = 4
#: Windows in which a second lag can tell a leaking curve from smoothed noise.
ENOUGH = 80
TENFOLD = 10**2  # in the sd, as a ratio of variances


class Verdict(NamedTuple):
    """The rung to return, what was found, and what the data cannot settle."""

    rung: Rung
    cautions: set[str]
    doubts: list[Alternative]
    reasons: Set[str] = frozenset()  # for taking the rung, if it is another


class Candidate(NamedTuple):
    """A rung, with the findings against it."""

    rung: Rung
    findings: list[Finding]

    @property
    def open(self) -> set[str]:
        return {finding.caution for finding in self.findings if finding.condition}


def climb(own: Rung) -> Verdict:
    """Check the call's own rung. Work out a higher one only if there is advice."""
    if own.plan.kept.size < FEWEST_TO_CHOOSE * own.options.lag:
        return Verdict(own, set(), [])
    ladder = Ladder(own)
    first = taken = Candidate(own, list(_findings(ladder, own)))
    if own.options.chooses and first.open & REASONS.keys():
        taken = _step_up(ladder, first)
    cautions = first.open | {finding.caution for finding in taken.findings}
    reasons = first.open - ({"correlation"} if taken.rung.options.lag == 1 else set())
    return Verdict(taken.rung, cautions, list(_doubts(ladder, taken)), reasons)


def _step_up(ladder: Ladder, paper: Candidate) -> Candidate:
    """Work out the top rung, and return it or the paper's."""
    lag = _advice(paper.findings).get("lag", 1)
    rung = ladder.rung(BEST | {"lag": lag} if 1 < lag <= LONGEST_LAG else BEST)
    best = Candidate(rung, list(_findings(ladder, rung)))
    if "correlation" in best.open:  # so the top rung may be far too low
        lagged = ladder.at(leaks.DEGREES[-1], max(lag, 2))
        if lagged.variance > paper.rung.variance:
            return paper
    if (taken := choose(paper, best)) is best or "outliers" not in paper.open:
        return taken
    return best if outliers.are_isolated(ladder, rung) else paper


def choose(paper: Candidate, best: Candidate) -> Candidate:
    """Keep the paper's estimator unless the evidence against it is plain."""
    ratio = paper.rung.variance / best.rung.variance
    # An estimate that only goes on falling with the degree may be cancelling noise.
    no_floor = paper.open == best.open == {"curve"}
    plain = (
        ratio > PLAIN ** (1 + no_floor)
        or (best.rung.plan.law and ratio > 1 and not best.open)
        or best.rung.options.lag > 1
        or "flat" in paper.open
        or (paper.open == {"curve"} and not best.open and best.rung.windows > ENOUGH)
    )
    # No tails are so heavy that what only just stands out makes up a tenfold sd.
    tails = outliers.MEAN if ratio > TENFOLD else {}
    doubts = (
        each for each in best.findings if each.condition and each.changes != tails
    )
    held = any(each.caution == "outliers" or each.changes == PAPER for each in doubts)
    return best if plain and not held else paper


def _findings(ladder: Ladder, rung: Rung) -> Iterator[Finding]:
    options, plan, variance, _, _ = rung
    plan = plan._replace(part=ladder.part)
    yield from (found := list(outliers.of_trimming(ladder, rung)))
    if options.lag == ladder.own.options.lag:  # any other was chosen for being level
        yield from leaks.of_leaks(ladder, rung, damaged=bool(found))
    clean = plan if options.method == "robust" else ladder.base
    if changes_along_x(clean.windows.differences(clean.kept)):
        yield Finding("changing noise")
    yield from of_law(plan, variance)
    yield from of_replicates(plan, variance, options.method)
    yield from of_readings(plan.part, variance, options.method)


def _advice(findings: list[Finding]) -> dict[str, Any]:
    changes = (finding.changes or {} for finding in findings if finding.advised)
    return {name: value for each in changes for name, value in each.items()}


def _doubts(ladder: Ladder, taken: Candidate) -> Iterator[Alternative]:
    """Make the calls that the open findings name. Each builds on all the advice."""
    own, unsettled = taken.rung, [each for each in taken.findings if each.condition]
    if own.options.chooses and _advice(unsettled).get("lag", 1) > LONGEST_LAG:
        # So long a lag may be wrong where the rest of the advice is right.
        unsettled = [
            each._replace(advised=False, changes=BEST | (each.changes or {}))
            if each.caution == "correlation"
            else each
            for each in unsettled
        ]
    start = BEST | {"lag": own.options.lag} if own is not ladder.own else {}
    if advised := [each.condition for each in unsettled if each.advised]:
        start = start | _advice(unsettled)
        if own.options.chooses and own is ladder.own:
            start |= BEST
        rest = [each for each in unsettled if not each.advised]
        unsettled = [Finding("", ", and ".join(advised), start), *rest]
    given = [own.variance]
    for _, condition, changes, _, variance in unsettled:
        keywords = {}
        if changes:
            other = ladder.rung(start | changes)
            variance, keywords = other.variance, other.options.keywords
        if np.all(apart(variance, given)) or not (changes or variance >= 0):
            given += [variance] * bool(variance >= 0)
            yield Alternative(variance**0.5, f"if {condition}", keywords)
