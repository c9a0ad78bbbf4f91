"""Test the estimator's assumptions on a sample of the data, and say what to try next.

Outliers and padding are what the robust method would set aside, and `leaks` looks at
the rest. A finding counts only if it is both beyond chance and large enough to matter.
"""

from dataclasses import replace
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats
from optk._checks import leaks
from optk._checks.leaks import CHANCE, NOTABLE, SERIOUS, Verdict
from optk._differences.pooling import median_sd
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows, mean_square
from optk._robust import trimming as robust
from optk._sequences import _sequence

PIECES = 8  # in the sample
FEWEST = 20  # points; a shorter series cannot contradict anything
SPIKE = 60  # variances that outliers must add in all: one point at nearly 8 sd


def looks_clean(y: NDArray[Any], found: Floats, lag: int, even: bool) -> bool:
    """Pass plainly clean series at a glance, which spares them the cost of `judge`.

    Each limit is narrower than the one that `judge` applies. Uneven spacing is
    ignored, so it must make no difference either way.
    """
    n, length = y.shape[1], PIECE * lag
    if n > PIECES * length:
        starts = range(0, n - length + 1, (n - length) // (PIECES - 1))
        y = np.stack([y[:, start : start + length] for start in starts], axis=1)
    y = (y.T / np.sqrt(found)).T
    one, two = (Windows(_sequence(4, 3), 3, h).differences(y) for h in (lag, 2 * lag))
    sizes = abs(one[~np.isnan(one)])
    squares, wobble = sizes * sizes, (sizes.size + 1) ** -0.5
    variance = squares.sum() / sizes.size
    excess = -np.log(variance) if even else abs(np.log(variance))
    by_lag = mean_square(two.ravel()) / variance
    return bool(
        excess < min(log(SERIOUS), max(log(NOTABLE), 4.5 * wobble))
        and abs(np.log(by_lag)) < max(log(NOTABLE), 9 * wobble)
        # The mean size of normal noise is 0.80 sd. Spikes and padding lower that.
        and sizes.sum() > min(0.77, 0.8 - 0.55 * wobble) * variance**0.5 * sizes.size
        and (len(y) == 1 or not np.any(abs(one).mean(axis=-1) < 0.5))
        and not _changing_noise(squares)
    )


def judge(
    series: list[Readings], found: Floats, own: Windows, method: str, length: int
) -> Verdict:
    """Judge some series together, given the estimate that `own` made of each.

    `length` is how long they really are, since a stored series comes as a sample.
    """
    n, verdict = min((one.y.size for one in series), default=0), Verdict()
    if not n:
        return verdict
    # Take a larger sample only if the first missed some of what raised the estimate.
    for pieces in max(2, PIECES // len(series)), 64 * PIECES // len(series):
        part, units = _sample(series, own, pieces)
        own = replace(own, x=part.x, sigma=part.sigma)
        e = own.differences(part.y[0])
        raw, total = mean_square(e), np.mean(found / units**2)
        if method != "mean" or length <= pieces * PIECE or total < NOTABLE * raw:
            break
    else:
        raw = total
    clean, kept = _damage(part, own, raw, len(series), verdict)
    squares = kept[~np.isnan(kept)] ** 2
    if squares.any():
        ladder = leaks.Ladder(clean, own, squares, n)
        likely = leaks.correlation(ladder, verdict) or leaks.curve(ladder, verdict)
        made = {"mean": raw, "robust": squares.mean(), "median": median_sd(abs(e)) ** 2}
        verdict.factor = made[method] / likely
        if "outliers" in verdict.evidence and 5 * squares.size < np.sum(abs(e) > 0):
            verdict.evidence["outliers"] = "they spoil more than four windows in five"
            verdict.factor = np.inf  # too little is left to trust any method
        if text := _changing_noise(squares):
            verdict.evidence["changing noise"] = text
    return verdict


def _sample(
    series: list[Readings], own: Windows, count: int
) -> tuple[Readings, Floats]:
    """Join pieces of the series into one, each in its own units. Return those too."""
    length, joined, units = PIECE * own.lag, [], np.ones(len(series))
    for i, one in enumerate(series):
        cut = [one] if one.y.size <= count * length else one.pieces(count, length)
        one = Readings.end_to_end([piece.as_floats() for piece in cut], own.lag)
        if len(series) > 1:
            sizes = abs(replace(own, x=one.x, sigma=one.sigma).differences(one.y[0]))
            units[i] = median_sd(np.where(sizes > 0, sizes, np.nan))
            one = replace(one, y=one.y / units[i])
        joined.append(one)
    return Readings.end_to_end(joined, own.lag), units


def _damage(
    part: Readings, own: Windows, raw: float, series: int, verdict: Verdict
) -> tuple[Readings, Floats]:
    """Look for padding and outliers. Return the data and differences without them."""
    y = part.y[0]
    clean = robust.set_aside(y, own)
    kept = own.differences(clean)
    count, variance = np.isfinite(kept).sum(), mean_square(kept)
    share = np.count_nonzero(robust.padding(y)) / np.isfinite(y).sum()
    if share > 0.1:
        verdict.evidence["flat"] = f"{share:.0%} of y lies in runs with no noise"
    excess = raw / (1 - share) / variance
    if excess > NOTABLE and (excess - 1) * count > SPIKE * series**0.5:
        verdict.evidence["outliers"] = (
            f"spikes, jumps or sharp peaks multiply the sd by {excess**0.5:.3g} "
            "(if they are the heavy tails of the noise itself, the estimate stands)"
        )
    if verdict.evidence:
        verdict.advice["method"] = "robust"
        return replace(part, y=clean[None]), kept
    return part, own.differences(y) if count < y.size - own.reach else kept


def _changing_noise(squares: Floats) -> str:
    """Compare up to eight stretches. An estimate from m windows has about m/2 dof."""
    stretches = min(8, max(2, squares.size // 50))
    each = squares.size // stretches
    sums = squares[: stretches * each].reshape(stretches, each).sum(axis=1)
    ratio = sums.max() / sums.min()
    if np.log(ratio) > max(log(2), CHANCE * np.sqrt(np.divide(12, each))):
        return "the sd changes along x; see optk.local_noise"
    return ""
