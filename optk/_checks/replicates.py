"""The scatter of readings that share an x, which measures the noise with no model."""

import numpy as np

from optk._arguments import Floats
from optk._checks.opinion import Opinion
from optk._differences.pooling import QUARTILE


def _groups(seen: Opinion) -> list[Floats]:
    """Return the replicates at each x, less their mean and over any error bars."""
    (y,), x, sigma = seen.y, seen.windows.x, seen.windows.sigma
    if x is None:
        return []
    bars = np.ones(y.size) if sigma is None else sigma
    tied = np.flatnonzero((x[1:] == x[:-1]) & ~np.isnan(np.diff(y)))
    runs = np.split(tied, 1 + np.flatnonzero(np.diff(tied) > 1))
    sides = [slice(run[0], run[-1] + 2) for run in runs if run.size]
    return [(y[side] - y[side].mean()) / bars[side] for side in sides]


def pure_error(seen: Opinion) -> tuple[float, int]:
    """Return the pooled variance within the groups, and its degrees of freedom."""
    groups = _groups(seen)
    freedom = sum(group.size - 1 for group in groups)
    return np.divide(sum(group @ group for group in groups), freedom), freedom


def are_loud(plain: Opinion, trimmed: Opinion) -> bool:
    """Say whether the replicates' quartiles side with the plain estimate.

    A fault stands alone in its group, and does not move them. Loud noise does.
    """
    groups = [np.sort(group) for group in _groups(plain) if group.size > 3]
    spans = [z[-1 - z.size // 4] - z[z.size // 4] for z in groups]
    variance = np.divide(np.dot(spans, spans), len(spans)) / (2 * QUARTILE) ** 2
    return bool(variance > np.sqrt(plain.variance * trimmed.variance))
