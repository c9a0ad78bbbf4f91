"""Find the points that are not noise: spikes, jumps, sharp peaks and padding.

They become gaps, and the rest is estimated as usual. A whole window goes when its
difference is too large, so that a spike's smaller leaks leave with its largest.
"""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from optk._arguments import Flags, Floats
from optk._differences.pooling import median_sd
from optk._differences.windows import Windows
from optk._sequences import sequence

STRETCH = 128  # windows that share a local sd; enough to know it to about 10%
DUST = 2e-15  # the share of a value that rounding in the arithmetic can leave
RUN = 8  # points in a perfectly straight line that count as padding


def set_aside(y: Floats, own: Windows) -> Floats:
    """Return one series with NaN at its padding, and wherever a window stands out.

    The short rule of thumb looks first, since many spikes can swamp a long sequence.
    """
    y = np.where(padding(y), np.nan, y)
    if (own.r, own.k) != (3, 1):
        y = without_wild(y, replace(own, d=sequence(3, 1), k=1))
    return without_wild(y, own)


def without_wild(y: Floats, windows: Windows) -> Floats:
    """Blank every window whose difference is far beyond the local sd."""
    level = np.abs(y if windows.sigma is None else y / windows.sigma)
    dust = DUST * (level[: -windows.reach] + level[windows.reach :])
    sizes = np.abs(windows.differences(y))
    # Chauvenet's rule: chance passes the cut half a time a series. The limits spare
    # short series, whose sd is poorly known, and keep long ones robust.
    cut = min(max(NormalDist().inv_cdf(1 - 0.25 / y.size), 3.5), 4.5)

    def blank(sd: Floats) -> Floats:
        kept, far = y.copy(), np.flatnonzero(sizes > cut * sd)
        kept[far[:, None] + windows.lag * np.arange(windows.r + 1)] = np.nan
        return kept

    # Leave the tails alone unless something is clearly wrong. A short series must show
    # more, since its median can be far too low by chance.
    sd = _local_sd(sizes, dust)
    if not np.any(sizes > (cut + max(0.5, 75 / y.size)) * sd):
        return y
    # Look again, with an sd that the first look's outliers do not inflate.
    left = np.abs(windows.differences(kept := blank(sd)))
    enough = np.isfinite(left).sum() >= STRETCH // 2
    return blank(_local_sd(left, dust)) if enough else kept


def _local_sd(sizes: Floats, dust: Floats) -> Floats:
    """Take medians in stretches that overlap by half; each window gets its larger.

    The larger protects the noisy side of a sudden change in the noise.
    """
    usable = sizes > dust  # zeros come from rounding, and would leave no sd at all
    values = sizes[usable]
    width = STRETCH if values.size >= 4 * STRETCH else STRETCH // 2
    if values.size <= width:
        return median_sd(values) if values.size else np.array(np.inf)
    starts = np.linspace(0, values.size - width, 2 * values.size // width, dtype=int)
    sd = median_sd(values[starts[:, None] + np.arange(width)])
    larger = np.maximum(np.append(sd, 0), np.append(0, sd))
    centres = np.flatnonzero(usable)[starts + width // 2]
    return np.repeat(larger, np.diff(centres, prepend=0, append=sizes.size))


def padding(y: Floats) -> Flags:
    """Flag long straight runs: fill values, saturation and interpolated gaps.

    Coarse rounding makes such runs too, but then short ones are common as well, and
    nothing is flagged.
    """
    dust = 3e-7 if np.array_equal(y, y.astype(np.float32), equal_nan=True) else DUST
    straight = np.abs(np.diff(y, 2)) <= dust * (np.abs(y[:-2]) + np.abs(y[2:]))
    flags = np.zeros(y.size, bool)
    if np.count_nonzero(straight) >= RUN - 2:
        edges = np.diff(straight, prepend=False, append=False)
        starts, stops = np.flatnonzero(edges).reshape(-1, 2).T
        long = (stops - starts >= RUN - 2) & (6 * starts.size < np.sum(~straight))
        for start, stop in zip(starts[long], stops[long], strict=True):
            flags[start : stop + 2] = True
    return flags
