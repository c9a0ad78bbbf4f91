"""Choose (r, k) from the data. The rule is this book's, not the paper's.

Each candidate is scored by its relative MSE: a known variance, plus the square of a
guessed bias. The guess is what the candidate leaks from a fitted polynomial or, if
that is more, how far its estimate stands above a short yardstick's, beyond chance.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from tqdm import tqdm

from optk._arguments import QUIET, Flags, Floats
from optk._differences.series import PIECE, Readings
from optk._differences.windows import gap_between
from optk._paper.sequences import delta

#: Standard errors by which an estimate may exceed the yardstick's. Less would give up
#: long windows by chance, and more would let in a ripple that the pilot missed.
ALLOWANCE = 1.0
#: The yardstick is (3, 1), unless this many standard errors show that it leaks too.
#: Then it is (6, 4), which leaks far less but is too noisy to use without such cause.
SIGNIFICANCE = 3.5
#: Gaps can leave (6, 4) too few windows. Then (4, 3) stands in, if (3, 1) reads so many
#: times its variance, which its few windows seldom do by chance.
PLAINLY = 9
#: The most that the order, the pilot's terms or its pieces may be. By this order the
#: variance is within a tenth of its limit, and the cost is still growing.
LONGEST = 32
ORDERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, LONGEST)


def choose(part: Readings, k: int | None, lag: int) -> NDArray[np.int_]:
    """Return (r, k) for each series."""
    count = _windows_by_order(np.isnan(part.y), lag)
    enough = np.maximum(1, count[1] / 4)  # gaps can leave a long sequence few windows
    least = np.where(k is None, count[2] >= enough, k or 0)
    best, score = np.c_[least + 1, least], np.where(count[3] >= enough, np.inf, 0)
    pairs = [(r, j) for r in ORDERS for j in range(min(r, 5))]
    if k is not None:
        pairs = [
            (r, k) for r in (k + 1, *ORDERS) if k < r <= (30 if k > 4 else LONGEST)
        ]
    pairs = [pair for pair in pairs if 2 * pair[0] * lag <= part.y.shape[1]]

    rule, safe = part.windows(3, 1, lag), part.windows(6, 4, lag)
    by_rule, by_safe = rule.variance(part.y), safe.variance(part.y)
    leaks = by_rule > by_safe * np.exp(SIGNIFICANCE * gap_between(rule, safe, count[3]))
    leaks &= count[6] >= enough
    if (few := (count[6] < enough) & (count[4] > 0)).any():  # as after trimming
        by_safe = np.where(few, part.windows(4, 3, lag).variance(part.y), by_safe)
        leaks |= few & (by_rule > PLAINLY * by_safe)
    yardstick, smooth = np.where(leaks, by_safe, by_rule), pilot(part, lag)
    variance = {p: 2 * (1 + 2 * delta(*p)) / count[p[0]] for p in pairs}
    # The steadiest come first, so that most of the rest need not be worked out.
    pairs.sort(key=lambda pair: variance[pair].min())
    for r, j in tqdm(pairs, "Choosing r", **QUIET):
        pair, bias, windows = (r, j), np.zeros(score.size), part.windows(r, j, lag)
        if (viable := variance[pair] < score).any():
            bias[viable] = np.nan_to_num(
                smooth.windows(r, j, lag).variance(smooth.y[viable])
            )
        if (viable := variance[pair] + bias**2 < score).any():
            gaps = (gap_between(windows, other, count[3]) for other in (safe, rule))
            allowed = yardstick * np.exp(ALLOWANCE * np.where(leaks, *gaps))
            excess = windows.variance(part.y[viable]) / allowed[viable] - 1
            bias[viable] = np.fmax(bias[viable], excess)
            best[variance[pair] + bias**2 < score] = pair
            score = np.fmin(score, variance[pair] + bias**2)
    return np.asarray(best)


def _windows_by_order(gaps: Flags, lag: int) -> NDArray[np.intp]:
    """Count the windows that touch no gap: a row for each order, from 0."""
    whole, counts = ~gaps, []
    for _ in range(LONGEST + 1):
        counts.append(np.count_nonzero(whole, axis=1))
        whole = whole[:, lag:] & whole[:, :-lag]
    return np.array(counts)


def pilot(part: Readings, lag: int) -> Readings:
    """Fit the curve roughly, in units of the noise; a long series, in pieces."""
    fitted = []
    for piece in part.pieces(LONGEST, PIECE * lag):
        smooth = np.full(piece.y.shape, np.nan)
        for rows in piece.by_gaps():
            present = ~np.isnan(piece.y[rows[0]])
            if present.sum() >= 6:
                smooth[np.ix_(rows, present)] = _polynomial(piece.only(rows), present)
        fitted.append(replace(piece, y=smooth))
    return Readings.end_to_end(fitted, lag)


def _polynomial(part: Readings, present: Flags) -> Floats:
    """Fit the polynomial with the best corrected AIC, and divide by the residual sd."""
    x = np.flatnonzero(present) if part.x is None else part.x[present]
    sigma = np.ones(x.size) if part.sigma is None else part.sigma[present]
    n, t = x.size, 2 * (x - x[0]) / (np.ptp(x) or 1) - 1
    terms = np.arange(1, min(LONGEST, n // 2, np.unique(x).size) + 1)
    basis = np.linalg.qr(chebvander(t, terms.size - 1) / sigma[:, None]).Q
    y = (part.y[:, present] - part.y[:, present][:, :1]) / sigma
    found = y @ basis
    beyond = np.sum((y - found @ basis.T) ** 2, axis=1)
    # Summed from the smallest, so that a steep curve costs no digits.
    rss = np.cumsum(np.c_[beyond, found[:, :0:-1] ** 2], axis=1)[:, ::-1]
    last = np.argmin(np.log(rss) + 2 * terms / (n - terms - 2), axis=1)[:, None]
    sd = np.sqrt(np.take_along_axis(rss, last, axis=1) / (n - terms[last]))
    return np.asarray((found * (terms <= terms[last])) @ basis.T * sigma / sd)
