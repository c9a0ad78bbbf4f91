"""Choose (r, k) from the data. The rule is this book's, not the paper's.

Each candidate is scored by its relative MSE: a known variance, plus the square of a
guessed bias. The guess is what the candidate leaks from a fitted polynomial or, if
that is more, how far its estimate stands above a short yardstick's, beyond chance.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from optk._arguments import Flags, Floats
from optk._differences.series import PIECE, Readings
from optk._differences.windows import gap_between
from optk._sequences import delta

#: Standard errors by which an estimate may exceed the yardstick's. Less would give up
#: long windows by chance, and more would let in a ripple that the pilot missed.
ALLOWANCE = 1.0
#: The yardstick is (3, 1), unless this many standard errors show that it leaks too.
#: Then it is (6, 4), which leaks far less but is too noisy to use without such cause.
PROOF = 3.5
#: The most that the order, the pilot's terms or its pieces may be. By this order the
#: variance is within a tenth of its limit, and the cost is still growing.
MOST = 32
ORDERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, MOST)


def choose(part: Readings, k: int | None, lag: int) -> NDArray[np.int_]:
    """Return (r, k) for each series. All the series must have the same gaps."""
    count = _windows_by_order(np.isnan(part.y[0]), lag)
    enough = max(1, count[1] / 4)  # gaps can leave a long sequence very few windows
    least = int(count[2] >= enough) if k is None else k
    best = np.tile((least + 1, least), (len(part.y), 1))
    if count[3] < enough:
        return best
    pairs = [(r, j) for r in ORDERS for j in range(min(r, 5))]
    if k is not None:
        pairs = [(r, k) for r in (k + 1, *ORDERS) if k < r <= (30 if k > 4 else MOST)]
    variance = {
        (r, j): 2 * (1 + 2 * delta(r, j)) / count[r]
        for r, j in pairs
        if count[r] and 2 * r * lag <= part.y.shape[1]
    }
    rule, safe = part.windows(3, 1, lag), part.windows(6, 4, lag)
    by_rule, by_safe = rule.variance(part.y), safe.variance(part.y)
    leaks = by_rule > by_safe * np.exp(PROOF * gap_between(rule, safe, count[3]))
    leaks &= count[6] >= enough
    smooth, score = pilot(part, lag), np.full(len(part.y), np.inf)
    for pair in sorted(variance, key=variance.__getitem__):
        if np.all(score <= variance[pair]):  # nothing that is left can do better
            break
        bias = np.nan_to_num(smooth.windows(*pair, lag).variance(smooth.y))
        if np.any(variance[pair] + bias**2 < score):  # worth a pass over the data
            windows = part.windows(*pair, lag)
            chance = np.where(
                leaks, *(gap_between(windows, w, count[3]) for w in (safe, rule))
            )
            allowed = np.where(leaks, by_safe, by_rule) * np.exp(ALLOWANCE * chance)
            bias = np.fmax(bias, windows.variance(part.y) / allowed - 1)
            best[variance[pair] + bias**2 < score] = pair
            score = np.fmin(score, variance[pair] + bias**2)
    return best


def _windows_by_order(gaps: Flags, lag: int) -> list[int]:
    """Count the windows that touch no gap, for each order from 0."""
    strands = np.concatenate([np.append(True, gaps[i::lag]) for i in range(lag)])
    runs = np.diff(np.flatnonzero(strands), append=strands.size) - 1
    return [int(np.maximum(runs - r, 0).sum()) for r in range(MOST + 1)]


def pilot(part: Readings, lag: int) -> Readings:
    """Fit the curve roughly, in units of the noise; a long series, in pieces."""
    pieces = part.pieces(MOST, PIECE * lag)
    return Readings.end_to_end([replace(p, y=_polynomial(p)) for p in pieces], lag)


def _polynomial(part: Readings) -> Floats:
    """Fit the polynomial with the best corrected AIC, and divide by the residual sd."""
    present = ~np.isnan(part.y[0])
    x = np.flatnonzero(present) if part.x is None else part.x[present]
    sigma = np.ones(x.size) if part.sigma is None else part.sigma[present]
    smooth, n = np.full(part.y.shape, np.nan), x.size
    terms = np.arange(1, min(MOST, n // 2, np.unique(x).size) + 1)
    if n >= 6:
        t = 2 * (x - x[0]) / (np.ptp(x) or 1) - 1
        basis = np.linalg.qr(chebvander(t, terms.size - 1) / sigma[:, None]).Q
        y = (part.y[:, present] - part.y[:, present][:, :1]) / sigma
        found = y @ basis
        beyond = np.sum((y - found @ basis.T) ** 2, axis=1)
        # Summed from the smallest, so that a steep curve costs no digits.
        rss = np.cumsum(np.c_[beyond, found[:, :0:-1] ** 2], axis=1)[:, ::-1]
        last = np.argmin(np.log(rss) + 2 * terms / (n - terms - 2), axis=1)[:, None]
        sd = np.sqrt(np.take_along_axis(rss, last, axis=1) / (n - terms[last]))
        smooth[:, present] = (found * (terms <= terms[last])) @ basis.T * sigma / sd
    return smooth
