"""How well the data fix each term of a noise law: profile intervals, from one fit."""

from dataclasses import replace
from itertools import product
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from optk._arguments import Floats
from optk._law.fit import DEGREE
from optk._law.level import level_of
from optk._law.squares import Squares
from optk._plans import Plan

#: Each choice of the terms that are not held at zero.
FACES = np.array(list(product((False, True), repeat=3))[1:])
POWERS = np.array([0.5, 1, 0.5])  # from terms of the variance to those of the law


class Regression(NamedTuple):
    """The squares on 1, the height and its square, scaled to errors of variance 1."""

    information: Floats
    score: Floats
    terms: Floats  # turns the coefficients into the law's own three, and the floor's
    undecided: bool = False  # whether no law was found, though one may matter

    @np.errstate(all="ignore")
    def limits(self, confidence_level: float) -> Floats:
        """Return the low ends of the three terms, and the high ends.

        They are the extremes over all the laws, with no negative coefficient, that fit
        nearly as well as the best. On each face those laws fill an ellipsoid.
        """
        fits = []
        for free in FACES:
            covariance = np.zeros((3, 3))
            on = np.ix_(free, free)
            covariance[on] = np.linalg.inv(self.information[on])
            centre = covariance @ self.score
            fits.append((centre, covariance, centre @ self.score))
        allowed = (fit for fit in fits if fit[0].min() >= 0)
        centre_of_best, _, best = max(allowed, key=lambda fit: fit[2])
        least = best - NormalDist().inv_cdf((1 + confidence_level) / 2) ** 2
        laws = []
        for centre, covariance, explained in fits:
            for term in self.terms if explained >= least else ():
                step = covariance @ term
                step *= np.sqrt((explained - least) / (step @ term or 1))
                laws += [
                    law for law in (centre - step, centre + step) if law.min() >= 0
                ]
        values = np.maximum(np.array(laws) @ self.terms.T, 0)
        low, high = values.min(axis=0), values.max(axis=0)
        # A larger variance would have larger errors, so the upper arm is longer.
        arm = high - np.maximum(self.terms @ centre_of_best, 0)
        high += np.nan_to_num(arm**2 / high)
        high[0] = min(high[0], high[3])  # read noise is a part of the floor's noise
        return np.asarray(np.power([low[:3], high[:3]], POWERS))


@np.errstate(all="ignore")
def regression(plan: Plan, variance: float, offset: float) -> Regression:
    """Regress one series' squares by least squares, weighted by its fitted law."""
    part, (y,), _, law, _ = plan
    level = law.level if law else level_of(y)
    floor, span = level.min(), np.ptp(level) or 1
    height = (level - floor) / span
    fitted = law.std**2 if law else np.ones(y.size)
    columns = np.array([np.ones(y.size), height, height**2, fitted])
    squares = Squares(replace(part, y=plan.kept), columns, DEGREE)
    predicted = squares.terms[3] * np.sqrt(2 * squares.overlap)
    design, response = squares.terms[:3] / predicted, squares.values / predicted
    information = design @ design.T
    # A slight ridge, in case the level is flat or one window outweighs all the rest.
    information += 1e-9 * np.diag(1 + information.diagonal())
    start = (offset - floor) / span
    read, lowest = ([1, at, at**2] for at in (start, max(start, 0)))
    terms = np.array([read, [0, 1 / span, 2 * start / span], [0, 0, span**-2], lowest])
    found = Regression(information, design @ response / variance, variance * terms)
    # The gain may matter if it could account for as much as half of the variance.
    most = found.limits(0.95)[1, 1] * span * height.mean()
    return found._replace(undecided=not law and bool(most > variance / 2))
