"""The scatter of readings that share an x, which measures the noise with no model."""

import numpy as np

from optk._arguments import Floats
from optk._differences.pooling import QUARTILE
from optk._differences.windows import Windows


def _deviations(y: Floats, design: Windows) -> tuple[Floats, Floats]:
    """Return each reading less its group's mean, over any error bar; and the sizes."""
    if design.x is None:
        return np.zeros(0), np.zeros(0)
    present = ~np.isnan(y[0])
    _, group, sizes = np.unique(design.x[present], False, True, True)
    values, bars = y[0, present], 1 if design.sigma is None else design.sigma[present]
    return (values - (np.bincount(group, values) / sizes)[group]) / bars, sizes


def pure_error(y: Floats, design: Windows) -> tuple[float, int]:
    """Return the pooled variance within the groups, and its degrees of freedom."""
    deviations, sizes = _deviations(y, design)
    freedom = deviations.size - sizes.size
    return np.divide(deviations @ deviations, freedom or np.nan), freedom


def are_loud(y: Floats, design: Windows, high: float, low: float) -> bool:
    """Say whether the replicates' quartiles side with the higher of two variances.

    A fault stands alone in its group, and does not move them. Loud noise does.
    """
    deviations, sizes = _deviations(y, design)
    ends = np.cumsum(sizes, dtype=int)
    groups = [np.sort(z) for z in np.split(deviations, ends) if z.size > 3]
    spans = [z[-1 - z.size // 4] - z[z.size // 4] for z in groups]
    variance = np.divide(np.dot(spans, spans), len(spans)) / (2 * QUARTILE) ** 2
    return bool(variance > np.sqrt(high * low))
