"""Regress squared differences on known terms, robustly and with no negative weight."""

import numpy as np
from numpy.typing import ArrayLike

from optk._arguments import Floats
from optk._differences.pooling import median_sd
from optk._differences.series import Readings
from optk._paper.sequences import delta

#: The differences are scored as Student's t with these degrees of freedom, so that a
#: large one pulls the fit little; and beyond so many of its scales, not at all.
TAILS, IGNORED = 4, 6
#: The squared scale that such a t finds in normal noise of unit variance.
SCALE = 0.69
#: The fall in deviance that counts as evidence: a likelihood ratio of 20.
EVIDENCE = 6
FITTED = 2**14  # windows at most, which give the mean variance to a few per cent
STEPS = 30  # of the fit, by when the fitted variances have settled


class Squares:
    """One series' squared differences of degree k, and what each term adds to them.

    `terms` has a row of variances for each term. A law is a row of multipliers. The
    degree is lowered for a short series, which a long window would waste.
    """

    def __init__(
        self, part: Readings, terms: Floats, k: int, points_a_degree: int = 10
    ) -> None:
        k = min(k, part.y.size // points_a_degree)
        windows = part.windows(k + 1, k, 1)
        e = windows.differences(part.y[0])
        at = np.flatnonzero(abs(e) > 0)
        at = at[:: 1 + at.size // FITTED]
        self.values, self.terms = e[at] ** 2, windows.implied(terms)[:, at]
        self.overlap = 1 + 2 * delta(k + 1, k)  # windows for each independent one

    def deviance(self, variances: Floats) -> Floats:
        """Return -2 times the log likelihood of these variances, less a constant."""
        ratio = np.minimum(self.values / (SCALE * variances), IGNORED**2)
        each = np.log(variances) + (TAILS + 1) * np.log1p(ratio / TAILS)
        return np.asarray(each.sum(axis=-1) / self.overlap)

    def fit(self, forms: ArrayLike) -> tuple[Floats, Floats]:
        """Return the best law of each form, which flags its terms, and its deviance.

        Each term is scaled up or down until what it predicts equals what is seen.
        """
        total = median_sd(self.values) * self.values.size  # roughly, and robustly
        laws: Floats = np.array(forms) * total / self.terms.sum(axis=1)
        for step in range(STEPS):
            variance = SCALE * laws @ self.terms
            ratio = self.values / variance
            # At first every window pulls, or a tall peak would never be reached.
            weight = ((ratio < IGNORED**2) | (step < STEPS / 2)) / variance
            seen = (TAILS + 1) * ratio / (TAILS + ratio)
            laws *= (weight * seen) @ self.terms.T / (weight @ self.terms.T)
        return laws, np.nan_to_num(self.deviance(laws @ self.terms), nan=np.inf)
