"""The scatter of readings that share an x, which measures the noise with no model."""

import numpy as np
from numpy.typing import NDArray

from optk._arguments import Floats, Value
from optk._differences.opinion import apart, beyond
from optk._differences.pooling import QUARTILE
from optk._differences.windows import Windows


def _deviations(y: Floats, design: Windows) -> tuple[Floats, NDArray[np.intp]]:
    """Return each reading less its group's mean, over any error bar; and the sizes."""
    x = np.arange(y.shape[1]) if design.x is None else design.x
    starts = np.diff(x, prepend=np.nan) != 0
    present, first = ~np.isnan(y), np.flatnonzero(starts)
    sizes = np.add.reduceat(present, first, axis=1, dtype=np.intp)
    means = np.add.reduceat(np.where(present, y, 0), first, axis=1) / sizes
    bars = 1 if design.sigma is None else design.sigma
    return (y - means[:, starts.cumsum() - 1]) / bars, sizes


def pure_error(y: Floats, design: Windows) -> tuple[Floats, Floats]:
    """Return the pooled variance within the groups, and its degrees of freedom."""
    deviations, sizes = _deviations(y, design)
    freedom = np.maximum(sizes - 1, 0).sum(axis=1)
    return np.nansum(deviations**2, axis=1) / np.where(
        freedom, freedom, np.nan
    ), freedom


def contradict(y: Floats, design: Windows, variance: Value) -> Value:
    """Say of each series whether its replicates' scatter differs from a variance."""
    scatter, freedom = pure_error(y, design)
    # The two share most of their data when most readings are replicates.
    chance = np.sqrt(2 / freedom - 1 / y.shape[1])
    return apart(scatter, variance) & beyond(scatter / variance, chance)


def are_loud(y: Floats, design: Windows, high: float, low: float) -> bool:
    """Say whether the replicates' quartiles side with the higher of two variances.

    A fault stands alone in its group, and does not move them. Loud noise does.
    """
    deviations, (sizes,) = _deviations(y, design)
    if sizes.max() < 4:
        return False
    groups = np.split(deviations[~np.isnan(y)], sizes.cumsum())
    ranked = [np.sort(z) for z in groups if z.size > 3]
    spans = [z[-1 - z.size // 4] - z[z.size // 4] for z in ranked]
    return bool(np.mean(np.square(spans)) / (2 * QUARTILE) ** 2 > np.sqrt(high * low))
