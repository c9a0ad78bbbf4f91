"""Other accounts of large differences at a high level, which a law must survive.

Each function takes one series, and the variance that a law gives each of its points.
"""

from dataclasses import replace
from enum import Enum

import numpy as np

from optk._arguments import Floats
from optk._differences.pooling import QUARTILE
from optk._differences.series import Readings
from optk._law.level import running_median, without_tops
from optk._law.squares import EVIDENCE, Squares
from optk._robust.straight import one_count

#: Short sequences see between sharp edges, and a long one through a rounded peak.
DEGREES = 0, 1, 3, 5, 23
#: Limits that keep one window from deciding, and the mean and sd of the log of a
#: chi-square on one degree of freedom within them.
LOG_LIMITS, LOG_MEAN, LOG_SD = (np.log(1e-4), 2), -1.256, 2.15
#: A sequence undercuts a law if it reads under half as much; clearly, by so many
#: standard errors.
HALF, CLEARLY = np.log(2), 3
#: Widths in points: of a peak whose top leaks, and of one that may leak all over.
TOP, PEAK = 9, 25
FLANK_DEGREE = 5  # whose windows are short enough to fit on the flank of a peak
#: The windows in the running median that a law must match, and their degree.
RUNNING, RUNNING_DEGREE = 65, 3

Verdict = Enum("Verdict", "FALSE UNPROVEN PROVEN")


def verdict(part: Readings, variance: Floats, counts: bool, silent: bool) -> Verdict:
    """Say whether sharp detail, or noise that follows x, could have made this law.

    Broad features prove a law. Narrow peaks do so if their flanks bear it out and no
    sequence undercuts it at all, or if it is that of counts, which the baseline fixes.
    """
    shortfall, error = _shortfalls(part, variance)
    if np.any(shortfall > np.maximum(HALF, CLEARLY * error)):
        return Verdict.FALSE
    if silent:  # counts, with no noise where there are none
        return Verdict.PROVEN
    if _follows_x(part, variance):
        return Verdict.UNPROVEN
    if _support(part, variance, PEAK) > EVIDENCE:
        return Verdict.PROVEN
    flanks = _support(part, variance, TOP)
    if flanks < -EVIDENCE:
        return Verdict.FALSE
    tops = np.isnan(without_tops(part.y[0], PEAK, np.sqrt(variance)))
    fixed_by_baseline = counts and tops[variance.argmax()]
    # Many peaks put a law to so sharp a test that half of the evidence will do.
    tested = CLEARLY * error.min() < HALF and np.all(shortfall < error)
    borne_out = flanks > EVIDENCE / (1 + tested) and not np.any(shortfall > HALF)
    return Verdict.PROVEN if fixed_by_baseline or borne_out else Verdict.UNPROVEN


def _shortfalls(part: Readings, variance: Floats) -> Floats:
    """Return by what log ratio each degree reads less than the law, and its error.

    No sequence can cancel noise, and a leak only adds. So a true law has no shortfall.
    """
    found = []
    for k in DEGREES:
        squares = Squares(part, variance[None], k, points_a_degree=4)
        (predicted,) = squares.terms
        weights = predicted / predicted.sum()
        logs = np.log(squares.values / predicted).clip(*LOG_LIMITS)
        error = LOG_SD * np.sqrt(squares.overlap * (weights @ weights))
        found.append((LOG_MEAN - logs @ weights, error))
    return np.transpose(found)


def _support(part: Readings, variance: Floats, width: int) -> float:
    """Return the deviance that the law saves, without the peaks under this width."""
    bare = replace(part, y=without_tops(part.y[0], width, np.sqrt(variance))[None])
    terms = np.array([np.ones(variance.size), variance])
    _, (steady, by_law) = Squares(bare, terms, FLANK_DEGREE).fit(np.eye(2))
    return float(steady - by_law)


def _follows_x(part: Readings, variance: Floats) -> bool:
    """Say whether a running median along x fits the squares better than the law.

    The median has the freedom of about one parameter for each stretch that it spans.
    Where the sd is under one count, the squares are too far from normal to judge by.
    """
    y = np.where(variance < one_count(part.y[0]) ** 2, np.nan, part.y)
    squares = Squares(replace(part, y=y), variance[None], RUNNING_DEGREE)
    if not squares.values.size:
        return False
    local = running_median(squares.values, RUNNING) / QUARTILE**2
    price = local.size / RUNNING + EVIDENCE
    return bool(squares.deviance(local) + price < squares.fit([[1]])[1][0])
