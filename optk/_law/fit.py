"""Fit the variance function: the variance of the noise against the signal's level.

Each squared difference estimates the variance at its own place, and a running median
says how high the signal is there. The one is regressed on the other. A sharp peak, or
noise that changes along x, can pass for such a law, so it must survive `rivals`.
"""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._differences.pooling import median_sd
from optk._differences.series import Readings
from optk._differences.windows import mean_square
from optk._law import rivals
from optk._law.level import (
    SPIKE,
    floor_of,
    level_of,
    running_median,
    without_jumps,
    without_tops,
)
from optk._law.squares import EVIDENCE, Squares
from optk._robust.straight import one_count, without_runs
from optk._robust.trimming import CUT

#: The laws to choose from. The columns multiply 1, the level and its square, and then
#: the height above the lowest level and its square, which no offset in y can change.
FORMS = np.array(
    [
        [1, 0, 0, 0, 0],  # steady noise
        [0, 1, 0, 0, 0],  # counts, in any unit
        [1, 1, 0, 0, 0],  # read noise and gain
        [0, 0, 1, 0, 0],  # proportional error
        [1, 0, 1, 0, 0],
        [1, 1, 1, 0, 0],
        [1, 0, 0, 1, 0],
        [1, 0, 0, 0, 1],
        [1, 0, 0, 1, 1],
    ]
)
STEADY, COUNTS, FROM_ZERO = 0, 1, 2
#: The fall in deviance that each form must earn: 3 for a further term, and 6 for a
#: square, which a leak imitates. An offset must earn 1 more, so as not to win a tie.
PRICES = np.array([0, 0, 3, 3, 6, 9, 4, 7, 10])
DEGREE = 11  # of the differences, which lets through little of a peak four points wide
#: Readings may be plain counts if their gain is within this factor of one count, or
#: within its own error.
NEAR_ONE = 1.4
CAP = 2  # sds; the first look caps each difference there, so that spikes count little


class Law(NamedTuple):
    """A fitted law, scaled so that the mean variance of the series is 1."""

    terms: Floats  # the coefficients, as in FORMS
    level: Floats  # at each point
    floor: float  # the lowest level
    std: Floats  # at each point
    error: float  # that it adds to the mean variance, as a share of it
    proven: bool
    counts: bool  # whether it is that of plain Poisson counts

    def parts(self, variance: float) -> Floats:
        """Return the read noise, gain, proportional error and offset.

        The level is measured from zero if zero could be darkness, or else the floor.
        """
        constant, linear, square, above, above_squared = self.terms * variance
        offset = self.floor if above or above_squared else 0.0
        dark = constant - above * offset + above_squared * offset**2
        slope = above - 2 * above_squared * offset
        if min(above, slope, dark) > 0 and offset > -CUT * np.sqrt(constant):
            constant, above, offset = dark, slope, 0.0
        share = np.sqrt(square + above_squared)
        return np.array([np.sqrt(constant), linear + above, share, offset])


def formula(read: float, gain: float, share: float, offset: float) -> str:
    """Write a law out, without the terms that it does not need."""
    level = f"(level {'-+'[int(offset < 0)]} {abs(offset):.4g})" if offset else "level"
    terms = f"{read:.3g}^2", f"{gain:.3g} * {level}", f"({share:.3g} * {level})^2"
    law = " + ".join(compress(terms, (read, gain, share))) or "0"
    return f"variance = {'nan' if np.isnan(read) else law}"


def laws(part: Readings, any_offset: bool = False) -> dict[int, Law]:
    """Return the law of each series that has one. Error bars take a law's place.

    A law through zero is the steadiest, but its gain changes if a constant is added to
    y. With `any_offset` it is kept for plain counts, whose zero is a true one.
    """
    if part.sigma is not None or part.y.shape[1] <= rivals.FLANK_DEGREE:
        return {}
    signs, found = _directions(part), {}
    for row in np.flatnonzero(signs).tolist():
        rising = replace(part.only([row]), y=signs[row] * part.y[[row]])
        if law := _fit(rising, any_offset):
            found[row] = law
    return found


def _directions(part: Readings) -> Floats:
    """Return 1 for each series whose differences grow as it rises, and otherwise 0.

    A series that is negative, and noisier as it falls, gets -1.
    """
    sizes = abs(part.windows(4, 3, 1).differences(part.y))
    typical = median_sd(np.where(sizes > 0, sizes, np.nan))  # small counts give zeros
    sizes = np.minimum(sizes, CAP * typical[:, None])
    level = running_median(part.y, SPIKE)[:, 2:-2]
    height = level - np.fmin.reduce(level, axis=1, keepdims=True)
    rises, grows = (_trend(sizes, np.sqrt(z)) for z in (height, abs(level)))
    spread = mean_square(height) - mean_square(np.sqrt(height)) ** 2  # its variance
    moves = 2 * spread > mean_square(sizes)  # or `_fit` would reject it, and slowly
    signs = np.where(rises < -CUT, -1.0, 1.0)
    return np.where(moves & (np.fmax(rises, grows) > CUT), signs, 0)


def _trend(sizes: Floats, level: Floats) -> Floats:
    """Return the correlation in each row, in standard errors."""
    known = np.isfinite(sizes + level)
    count = known.sum(axis=1)
    a, b = (
        np.where(known, z - (z.sum(axis=1, where=known) / count)[:, None], 0)
        for z in (sizes, level)
    )
    correlation = np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))
    return np.asarray(correlation * np.sqrt(count))


def _fit(part: Readings, any_offset: bool) -> Law | None:
    """Return the law of one series, or None if its noise does not follow its level."""
    (y,) = part.y
    level = level_of(y)
    floor = floor_of(y, level)
    height = np.maximum(level - floor, 0)
    terms = np.array([np.ones(y.size), abs(level), level**2, height, height**2])
    for smooth in without_jumps(topless := without_tops(y, SPIKE)), topless:
        squares = Squares(replace(part, y=smooth[None]), terms, DEGREE)
        if squares.values.size > y.size / 5:  # frequent jumps leave too few windows
            break
    fitted, deviance = squares.fit(FORMS)
    # Counts that die away to nothing have shown their law, which a leak could hide.
    unit = one_count(y)
    if silent := bool(unit and np.isnan(without_runs(part.y)[0, y == 0]).any()):
        fitted[COUNTS, 1] = unit
        deviance = np.where(np.arange(len(FORMS)) == COUNTS, 0, np.inf)
    slack = max(np.log(NEAR_ONE), CUT * np.sqrt(2 * squares.overlap / y.size))
    counts = bool(abs(np.log(unit / fitted[COUNTS].sum())) < slack)
    if any_offset and not counts:
        deviance[COUNTS] = np.inf
        deviance[FROM_ZERO] += EVIDENCE  # which it will earn if y takes both signs
    score = deviance + PRICES
    score[COUNTS + 1 :] += EVIDENCE * counts  # plain counts seldom have another law
    form = np.argmin(score)
    fall, law = deviance[STEADY] - deviance[form], fitted[form]
    if not fall > EVIDENCE / 2:
        return None
    variance = np.maximum(law @ terms, 0 if silent else np.min(law @ squares.terms))
    present = variance[~np.isnan(y)]
    mean = present.mean()
    if level.var() < mean:  # so the level is itself mostly noise
        return None
    counts = bool(counts and form == COUNTS and fall > EVIDENCE)
    verdict = rivals.verdict(part, variance, counts, silent)
    if verdict is rivals.Verdict.FALSE:
        return None
    proven = verdict is rivals.Verdict.PROVEN
    error = _relative_error(present, squares, FORMS[form].sum())
    error = np.hypot(error, _model_uncertainty(fitted @ terms.mean(1) / mean, score))
    std = np.sqrt(variance / mean)
    return Law(law / mean, level, floor, std, error, proven, counts)


def _relative_error(variance: Floats, squares: Squares, terms: int) -> float:
    """Return what a law adds to the standard error of the mean variance, as a share.

    The more of the variance that a few points carry, the less well it is known; and
    less still if it rests on a second term, which only their windows measure.
    """
    size = squares.values.size / (squares.overlap if terms > 1 else 1)
    return float(np.sqrt(2 * variance.var() / variance.mean() ** 2 / size))


def _model_uncertainty(ratios: Floats, score: Floats) -> float:
    """Return how far the forms' mean variances disagree, by their Akaike weights."""
    weights = np.exp((score.min() - score) / 2)
    return float(np.average(np.nan_to_num(np.log(ratios) ** 2), weights=weights) ** 0.5)
