"""The estimator as a dense matrix, built the slow and obvious way."""

import numpy as np

import optk


def rows(x, r, k, lag=1, missing=()):
    """Return one row of weights for each complete window of sorted x."""
    found = []
    for start in range(len(x) - r * lag):
        points = start + lag * np.arange(r + 1)
        if not set(points) & set(missing):
            t = x[points] - x[points].mean()
            powers = np.vander(t / (np.abs(t).max() or 1), k + 1)
            d = optk.sequence(r, k)
            w = d - powers @ np.linalg.lstsq(powers, d)[0]
            found.append(np.zeros(len(x)))
            found[-1][points] = w / np.linalg.norm(w)
    return np.array(found)
