"""Fit the variance of the noise as a function of the signal's level.

Each squared difference estimates the variance at its own place, and a running median
says how high the signal is there. The one is regressed on the other. A sharp peak
also makes large differences where the signal is high, so a law counts as proven only
if it holds away from the tops of such peaks.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from optk._arguments import Flags, Floats
from optk._differences.pooling import median_sd
from optk._differences.series import Readings
from optk._differences.windows import Windows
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
#: The degrees of the differences. The higher lets through little of a peak four points
#: wide, and the lower has windows that are short enough to fit on a peak's flanks.
LOW, HIGH = 5, 11
#: The differences are scored as Student's t with these degrees of freedom, so that a
#: large one pulls the fit little; and beyond FAR of its scales, not at all.
TAILS, FAR = 4, 6
#: The fall in deviance that counts as evidence: a likelihood ratio of 20.
EVIDENCE = 6
#: The most windows to fit. They give the mean variance to within a few per cent.
MOST = 2**14
#: How many sds the signal must rise. Below that, the level is itself mostly noise.
RISE = 2
STEPS = 30  # of the fit, by when the fitted variances have settled


class Law(NamedTuple):
    """A fitted law, scaled so that the mean variance of the series is 1."""

    terms: Floats  # the coefficients, as in FORMS
    lowest: float  # level
    std: Floats  # at each point
    error: float  # that it adds to the mean variance, as a share of it
    proven: bool

    def parts(self, variance: float) -> tuple[float, float, float, float]:
        """Return the read noise, gain, proportional error and offset."""
        constant, linear, square, *above = self.terms * variance
        offset = self.lowest if any(above) else 0
        return constant**0.5, linear + above[0], (square + above[1]) ** 0.5, offset

    def describe(self, variance: float) -> str:
        read, gain, share, offset = self.parts(variance)
        level = f"(level - {offset:.3g})" if offset else "level"
        terms = f"{read:.3g}^2", f"{gain:.3g} * {level}", f"({share:.3g} * {level})^2"
        return "variance = " + " + ".join(compress(terms, (read, gain, share)))


class _Squares(NamedTuple):
    """Some squared differences, and what each term of a law adds to their variance."""

    values: Floats
    terms: Floats
    overlap: float  # how many windows are worth one that is independent

    def deviance(self, laws: Floats) -> Floats:
        variance = laws @ self.terms
        misfit = np.log1p(np.minimum(self.values / variance, FAR**2) / TAILS)
        return np.sum(np.log(variance) + (TAILS + 1) * misfit, axis=-1) / self.overlap

    def fit(self) -> tuple[int, Floats]:
        """Return the best form by BIC, and the coefficients of every form."""
        laws = FORMS * np.median(self.values) / self.terms.mean(axis=1)
        for step in range(STEPS):
            variance = laws @ self.terms
            ratio = self.values / variance
            # At first every window pulls, or a tall peak would never be reached.
            weight = ((ratio < FAR**2) | (step < STEPS / 2)) / variance
            seen = (TAILS + 1) * ratio / (TAILS + ratio)
            laws *= (weight * seen) @ self.terms.T / (weight @ self.terms.T)
        score = self.deviance(laws) + FORMS.sum(axis=1) * np.log(self.values.size)
        return int(np.argmin(np.nan_to_num(score, nan=np.inf))), laws


def running_median(y: Floats, width: int) -> Floats:
    ends = [(0, 0)] * (y.ndim - 1) + [(width // 2, width // 2)]
    around = sliding_window_view(np.pad(y, ends, "reflect"), width, axis=-1)
    return np.sort(around)[..., width // 2].copy()


def _may_have_law(y: Floats, windows: Windows) -> Flags:
    """Say of each row whether its differences tend to be larger where it is high."""
    sizes = abs(windows.differences(y))
    level = abs(running_median(y, 5))[:, windows.reach // 2 :][:, : sizes.shape[1]]
    both = np.array([np.log(sizes + median_sd(sizes)[:, None]), level])
    known = np.isfinite(both).all(axis=0)
    count = known.sum(axis=1)
    a, b = known * np.nan_to_num(both - (both.sum(2, where=known) / count)[..., None])
    correlation = np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))
    return np.asarray(correlation * np.sqrt(count) > CUT)


def _fit_law(part: Readings, lag: int) -> Law | None:
    """Return the law of one series, or None if its noise seems to be steady."""
    y = part.y[0]
    present = np.flatnonzero(~np.isnan(y))

    def smooth(values: Floats) -> Floats:
        return np.interp(np.arange(y.size), present, values)

    median = np.pad(running_median(y[present], 5), 1, "edge")
    level = abs(smooth(np.convolve(median, np.ones(3) / 3, "valid")))
    height = level - level.min()
    terms = np.array([np.ones(y.size), level, level**2, height, height**2])

    def squares(y: Floats, k: int) -> _Squares:
        k = min(k, present.size // (10 * lag))
        windows = part.windows(k + 1, k, lag)
        e = windows.differences(y)
        at = np.flatnonzero(abs(e) > 0)
        at = at[:: 1 + at.size // MOST]
        return _Squares(e[at] ** 2, windows.implied(terms)[:, at], 1 + 2 * delta(k + 1, k))

    every = squares(y, HIGH)
    form, fitted = every.fit()
    steady, law = fitted[0], fitted[form]
    if not every.deviance(steady) - every.deviance(law) > EVIDENCE:
        return None
    variance = np.maximum(law @ terms, np.min(law @ every.terms))  # never zero
    tops = abs(y - smooth(running_median(y[present], 9))) > FAR * np.sqrt(variance)
    flanks = squares(np.where(tops, np.nan, y), LOW)
    support = flanks.deviance(steady) - flanks.deviance(law)
    if support < -EVIDENCE:
        return None
    # With one term, the baseline foretells the noise on peaks that have no flanks.
    foretold = FORMS[form].sum() == 1 and squares(y, LOW).fit()[0] == form
    rises = height.max() > RISE * np.sqrt(variance.max())
    mean = variance[present].mean()
    # The more of the variance that a few points carry, the less well it is known.
    error = np.sqrt(2 * every.overlap * variance[present].var() / every.values.size)
    proven = rises and (support > EVIDENCE or foretold)
    return Law(law / mean, level.min(), np.sqrt(variance / mean), error / mean, proven)


def laws(part: Readings, lag: int) -> dict[int, Law]:
    """Return the law of each series that has one. Error bars take the place of a law."""
    if part.sigma is not None or part.y.shape[1] <= LOW * lag:
        return {}
    rows = np.flatnonzero(_may_have_law(part.y, part.windows(4, 3, lag)))
    found = {int(row): _fit_law(part.only([row]), lag) for row in rows}
    return {row: law for row, law in found.items() if law}
