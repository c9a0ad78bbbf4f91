"""Run the checks, and return the cautions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optk._checks.answer import Answer, variance_of
from optk._checks.opinion import apart, beyond, plainly_above
from optk._checks.replicates import are_loud, pure_error
from optk._checks.sample import sample_of
from optk._checks.table import FEWEST, Finding, second_opinions
from optk._checks.warning import warn_of
from optk._differences.series import Readings
from optk._reading.layout import groups
from optk._reading.options import Options
from optk._robust.straight import are_counts, is_coarse, without_padding

NAMES = (
    "outliers",
    "curve",
    "correlation",
    "changing noise",
    "flat",
    "rounding",
    "order",
)
#: Bends for each straight run, below which rounding does harm. For a mean that is an
#: sd of 0.7 steps, which rounding raises by a tenth; a median suffers from two steps.
ROUNDED, ROUNDED_FOR_MEDIAN = 4, 12
ROUNDING = (
    "y moves in steps that may hide its noise. Use readings with more digits, or "
    "ignore this if y is exact"
)
UNPROVEN = "the noise may grow with the signal, so that the peaks are its loud part"
#: A law with this relative standard error rests on a few points, such as an edge.
VAGUE = 0.5
FEW_POINTS = "the noise law rests on a few points, which may be sharp detail instead"
LESS_SCATTER = "the replicates scatter less, and that may be all of the noise"
MORE_SCATTER = "the replicates scatter more, so a loud stretch may have been missed"
#: The paper's call, whose short windows weigh the ends of a series fairly.
PLAIN = {"method": "mean", "r": 3, "k": None, "d": None}
SCRAMBLED = (
    "y is far smoother in the order given, so sorting by x may have mixed a sweep with "
    "its return, or one scan with the next"
)


def check(answer: Answer) -> tuple[str, ...]:
    """Return the cautions, and warn of those that the call does not answer."""
    findings = _scrambled(answer) or _findings(answer)
    findings.sort(key=lambda finding: NAMES.index(finding.caution))
    if unanswered := [finding for finding in findings if finding.text]:
        warn_of(unanswered, answer)
    return tuple(dict.fromkeys(finding.caution for finding in findings))


def _scrambled(answer: Answer) -> list[Finding]:
    """Try the first series in the order given, if sorting or ties changed that."""
    data, options = answer.data, answer.options
    if data.x is None or data.even or data.length < FEWEST * options.lag:
        return []
    dx = np.diff(data.x[0])
    if np.all(dx > 0) or np.all(dx < 0):
        return []
    one = next(groups(replace(data, x=None), options)).only([0]).as_floats()
    dy = np.diff(one.y[0])[dx == 0 if np.all(dx >= 0) else slice(None)]
    if np.all(dy >= 0) or np.all(dy <= 0):
        return []  # the rows were sorted by y
    variance = variance_of(one, options)
    if not plainly_above(answer.variance[0], variance, 2 * one.y.size):
        return []
    call = options.written(replace(data, x=None).names)
    return [Finding("order", SCRAMBLED, None, True, variance**0.5, call)]


def _findings(answer: Answer) -> list[Finding]:
    data, options, plans, variance, error, _ = answer
    sample = sample_of(plans, variance, error, data.length, options.method)
    if sample is None:
        return []
    findings = list(_laws(answer))
    if sample.length >= FEWEST * options.lag:
        findings += second_opinions(sample, options)
        findings += _replicates(answer) if not data.shape else []
    if any(_is_rounded(one, variance[one.rows[0]], options) for one in sample.raw):
        findings.append(Finding("rounding", ROUNDING))
    return findings


def _laws(answer: Answer) -> Iterator[Finding]:
    """Note each noise law, and doubt one that matters and is unproven or vague."""
    _, without_law, with_law = answer.others
    doubts = {}
    for part, _, _, law, unproven in answer.plans:
        if law:
            yield Finding("changing noise")
        if unproven or (law and law.error > VAGUE):
            other = (without_law if law else with_law)[part.rows[0]]
            if apart(other, answer.variance[part.rows[0]]):
                doubts[FEW_POINTS if law else UNPROVEN] = other
    for text, other in doubts.items():
        std = np.nan if answer.data.shape else other**0.5
        yield Finding("changing noise", text, std=std)


def _replicates(answer: Answer) -> Iterator[Finding]:
    """Compare the estimate of one series with the scatter of its replicates."""
    ((part, kept, windows, law, _),), (own,) = answer.plans, answer.variance
    if law or not part.has_ties:
        return
    y = without_padding(part.y)
    scatter, freedom = pure_error(y, windows)
    loud = scatter > own and are_loud(y, windows, scatter, own)
    if not loud and answer.others[0, 0] ** 2 > scatter * own:  # so it holds the faults
        scatter, freedom = pure_error(kept, windows)
    # The two share most of their data when most readings are replicates.
    chance = np.sqrt(np.divide(2, freedom) - 1 / y.size)
    if not (apart(scatter, own) and beyond(scatter / own, chance)):
        return
    if scatter < own:
        yield Finding("curve", LESS_SCATTER, std=scatter**0.5)
    elif answer.options.method != "median":
        changes = PLAIN if loud else None
        yield Finding("changing noise", MORE_SCATTER, changes, loud, scatter**0.5)


def _is_rounded(one: Readings, variance: float, options: Options) -> bool:
    """Say whether a series moves in steps as large as its noise."""
    y = one.y[~np.isnan(one.y)]
    bends = ROUNDED_FOR_MEDIAN if options.method == "median" else ROUNDED
    if (y.size < FEWEST and variance > 0) or not is_coarse(one.y, bends):
        return False
    # Small counts and yes-or-no readings are exact. Their mean gives their variance.
    variance *= 1 if one.sigma is None else float(np.mean(one.sigma**2))
    expected = y.mean() * (1 - y.mean() if y.max() == 1 else 1)
    return not (are_counts(y) and y.min() == 0 and variance) or apart(
        variance, expected
    )
