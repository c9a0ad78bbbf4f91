"""Fit the variance function: the variance of the noise against the signal's level.

Each squared difference estimates the variance at its own place, and a running median
says how high the signal is there. The one is regressed on the other. A sharp peak
also makes large differences where the signal is high, so a law counts as proven only
if it holds away from the tops of such peaks.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Flags, Floats
from optk._differences.pooling import median_sd
from optk._differences.series import Readings
from optk._robust.level import PEAK, SPIKE, level_of, running_median, without_tops
from optk._robust.trimming import CUT
from optk._sequences import delta

#: The laws to choose from. The columns multiply 1, the level and its square, and then
#: the height above the lowest level and its square, for readings with an offset.
FORMS = np.array(
    [
        [1, 0, 0, 0, 0],  # steady noise
        [0, 1, 0, 0, 0],  # counts
        [0, 0, 1, 0, 0],  # proportional error
        [1, 1, 0, 0, 0],
        [1, 0, 1, 0, 0],
        [1, 1, 1, 0, 0],
        [1, 0, 0, 1, 0],
        [1, 0, 0, 0, 1],
    ]
)
STEADY, COUNTS = 0, 1
#: The degrees of the differences. The higher lets through little of a peak four points
#: wide, and the lower has windows that are short enough to fit on a peak's flanks.
LOW, HIGH = 5, 11
#: The differences are scored as Student's t with these degrees of freedom, so that a
#: large one pulls the fit little; and beyond so many of its scales, not at all.
TAILS, IGNORED = 4, 6
#: The fall in deviance that counts as evidence: a likelihood ratio of 20.
EVIDENCE = 6
#: The deviance that each term must earn. A square must earn more, since a leak grows as
#: one too; and an offset a little more, so that it does not win a tie.
PRICES = np.array([3, 3, 6, 4, 7])
MOST = 2**14  # windows to fit, which give the mean variance to a few per cent
STEPS = 30  # of the fit, by when the fitted variances have settled


class Law(NamedTuple):
    """A fitted law, scaled so that the mean variance of the series is 1."""

    terms: Floats  # the coefficients, as in FORMS
    lowest: float  # level
    std: Floats  # at each point
    error: float  # that it adds to the mean variance, as a share of it
    proven: bool

    def parts(self, variance: float) -> Floats:
        """Return the read noise, gain, proportional error and offset."""
        constant, linear, square, *above = self.terms * variance
        gain, share = linear + above[0], np.sqrt(square + above[1])
        return np.array([np.sqrt(constant), gain, share, self.lowest * any(above)])


def formula(read: float, gain: float, share: float, offset: float) -> str:
    """Write a law out, without the terms that it does not need."""
    level = f"(level - {offset:.4g})" if offset else "level"
    terms = f"{read:.3g}^2", f"{gain:.3g} * {level}", f"({share:.3g} * {level})^2"
    return "variance = " + (" + ".join(compress(terms, (read, gain, share))) or "0")


class _Squares:
    """Squared differences of degree k, and what each term adds to their variance."""

    def __init__(self, part: Readings, y: Floats, terms: Floats, k: int) -> None:
        k = min(k, y.size // 10)  # a long window would waste a short series
        windows = part.windows(k + 1, k, 1)
        e = windows.differences(y)
        at = np.flatnonzero(abs(e) > 0)
        at = at[:: 1 + at.size // MOST]
        self.values, self.terms = e[at] ** 2, windows.implied(terms)[:, at]
        self.overlap = 1 + 2 * delta(k + 1, k)  # windows worth one independent one

    def deviance(self, laws: Floats) -> Floats:
        variance = laws @ self.terms
        misfit = np.log1p(np.minimum(self.values / variance, IGNORED**2) / TAILS)
        return np.asarray(
            np.sum(np.log(variance) + (TAILS + 1) * misfit, -1) / self.overlap
        )

    def fit(self, forms: ArrayLike) -> Floats:
        """Scale each term up or down until what it predicts equals what is seen."""
        total = median_sd(self.values) * self.values.size  # roughly, and robustly
        laws: Floats = np.array(forms) * total / self.terms.sum(axis=1)
        for step in range(STEPS):
            variance = laws @ self.terms
            ratio = self.values / variance
            # At first every window pulls, or a tall peak would never be reached.
            weight = ((ratio < IGNORED**2) | (step < STEPS / 2)) / variance
            seen = (TAILS + 1) * ratio / (TAILS + ratio)
            laws *= (weight * seen) @ self.terms.T / (weight @ self.terms.T)
        return laws


def laws(part: Readings) -> dict[int, Law]:
    """Return the law of each series that has one. Error bars take a law's place."""
    if part.sigma is not None or part.y.shape[1] <= LOW:
        return {}
    rows = np.flatnonzero(_worth_fitting(part))
    found = {int(row): _fit(part.only([row])) for row in rows}
    return {row: law for row, law in found.items() if law}


def _worth_fitting(part: Readings) -> Flags:
    """Say of each series whether its differences tend to be larger where it is high."""
    sizes = abs(part.windows(4, 3, 1).differences(part.y))
    sizes = np.minimum(sizes, 2 * median_sd(sizes)[:, None])  # so spikes count little
    level = np.sqrt(abs(running_median(part.y, SPIKE)))[:, 2:-2]
    known = np.isfinite(sizes + level)
    count = known.sum(axis=1)
    a, b = (
        np.where(known, z - (z.sum(axis=1, where=known) / count)[:, None], 0)
        for z in (sizes, level)
    )
    correlation = np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))
    return np.asarray(correlation * np.sqrt(count) > CUT)


def _fit(part: Readings) -> Law | None:
    """Return the law of one series, or None if its noise seems to be steady."""
    y = part.y[0]
    level = level_of(y)
    height = level - level.min()
    terms = np.array([np.ones(y.size), level, level**2, height, height**2])
    every = _Squares(part, without_tops(y, SPIKE), terms, HIGH)
    fitted = every.fit(FORMS)
    deviance = np.nan_to_num(every.deviance(fitted), nan=np.inf)
    score = deviance + FORMS @ PRICES
    form = np.argmin(score)
    fall = deviance[STEADY] - deviance[form]
    if not fall > EVIDENCE / 2:
        return None

    law = fitted[form]
    std = np.sqrt(np.maximum(law @ terms, np.min(law @ every.terms)))  # never zero
    bare = without_tops(y, PEAK, std)
    flanks = _Squares(part, bare, np.array([terms[0], std**2]), LOW)
    support = np.subtract(*flanks.deviance(flanks.fit(np.eye(2))))
    if support < -EVIDENCE:
        return None
    variance = std[~np.isnan(y)] ** 2
    mean = variance.mean()
    # A peak of counts needs no flanks, since the baseline foretells its noise. But a
    # level that varies less than the noise does is itself mostly noise.
    foretold = form == COUNTS and fall > EVIDENCE and np.isnan(bare[level.argmax()])
    proven = (support > EVIDENCE or foretold) and level.var() > mean
    # The more of the variance that a few points carry, the less well it is known; and
    # less still if it rests on a second term, which only their windows measure.
    windows = every.values.size / (every.overlap if FORMS[form].sum() > 1 else 1)
    # The forms that nearly won add their disagreement, by Akaike weights.
    rivals = np.log(fitted @ terms.mean(axis=1) / mean) ** 2
    doubt = np.average(np.nan_to_num(rivals), weights=np.exp((score.min() - score) / 2))
    error = np.sqrt(2 * variance.var() / mean**2 / windows + doubt)
    return Law(law / mean, level.min(), std / np.sqrt(mean), error, proven)
