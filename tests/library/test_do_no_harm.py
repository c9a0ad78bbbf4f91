"""Try the default call on families of series from many fields.

The truth is the noise that each family is made with. For the full table, run
``python -m tests.library.test_do_no_harm SEEDS``.
"""

import sys
import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import signal

import optk
from tests.advice import ask, heard

FRESH = 1000  # the table's first seed; the tests use lower ones
BEST = {"method": "robust", "r": "auto"}


@dataclass
class Series:
    y: np.ndarray
    errors: np.ndarray  # as drawn, without spikes or padding
    variance: np.ndarray | float  # as expected, at each point or at all
    x: np.ndarray | None = None

    @property
    def std(self):
        return np.mean(self.variance) ** 0.5


def between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def wave(rng, t):
    """A gentle curve, 1 to 10 units high."""
    turns = rng.uniform(0.3, 1.5) * t + rng.random()
    return between(rng, 1, 10) * np.sin(2 * np.pi * turns)


def lines(rng, t, widths=(3, 12)):
    """One to six Gaussian lines up to 1 high, whose sds are given in points."""
    total = np.zeros(t.size)
    for _ in range(rng.integers(1, 2 + min(5, t.size // 100))):
        z = (t - rng.uniform(0.1, 0.9)) * t.size / between(rng, *widths)
        total += rng.uniform(0.2, 1) * np.exp(-(z**2) / 2)
    return total


def added(curve, errors, variance=1.0, x=None):
    return Series(curve + errors, errors, variance, x)


def normal(rng, curve, sd=1.0, x=None):
    return added(curve, sd * rng.normal(size=curve.size), sd**2, x)


def counted(rng, rate, gain=1.0, read=0.0, pedestal=0.0):
    errors = gain * (rng.poisson(rate) - rate) + read * rng.normal(size=rate.size)
    return added(pedestal + gain * rate, errors, gain**2 * rate + read**2)


def spiked(rng, series, signs=(1,)):
    """Move 0.5% to 3% of the points by 10 to 100 sd."""
    n = series.y.size
    at = rng.choice(n, max(1, round(n * rng.uniform(0.005, 0.03))), replace=False)
    sizes = 10 ** rng.uniform(1, 2, at.size) * rng.choice(signs, at.size)
    series.y[at] += series.std * sizes
    return series


def filtered(rng, t, b, a=(1,)):
    impulse = signal.lfilter(b, a, signal.unit_impulse(500))
    errors = signal.lfilter(b, a, rng.normal(size=t.size + 500))[500:]
    return added(wave(rng, t), errors / np.linalg.norm(impulse))


def diffraction(rng, t):
    peaks = between(rng, 3, 300) * lines(rng, t)
    return counted(rng, between(rng, 5, 300) * (1 + peaks))


def ccd(rng, t):
    rate = between(rng, 5, 200) + between(rng, 200, 20_000) * lines(rng, t)
    gain = between(rng, 0.2, 5)
    return counted(rng, rate, gain, gain * rng.uniform(2, 10), rng.uniform(100, 2000))


def absorption(rng, t):
    depth = rng.uniform(1, 4) * lines(rng, t)
    return counted(rng, between(rng, 200, 50_000) * np.exp(-depth))


def decay(rng, t):
    rate = between(rng, 100, 50_000) * np.exp(-rng.uniform(3, 12) * t)
    return counted(rng, rate + between(rng, 1, 30))


def sparse_counts(rng, t):
    return counted(rng, between(rng, 0.2, 3) * (1 + 3 * lines(rng, t, (8, 30))))


def growth(rng, t):
    curve = np.exp(rng.uniform(2, 6) * t)
    return normal(rng, curve, between(rng, 0.01, 0.15) * curve)


def assay(rng, t):
    curve = 5 + 1000 / (1 + np.exp(rng.uniform(8, 20) * (rng.uniform(0.3, 0.8) - t)))
    sd = np.hypot(between(rng, 1, 10), between(rng, 0.02, 0.1) * curve)
    return normal(rng, curve, sd)


def chromatogram(rng, t):
    curve = 10 + between(rng, 100, 3000) * lines(rng, t)
    return normal(rng, curve, np.hypot(1, between(rng, 0.01, 0.05) * curve))


def narrow_lines(rng, t):
    return normal(rng, between(rng, 20, 2000) * lines(rng, t, (0.7, 3)))


def spikes(rng, t):
    return spiked(rng, normal(rng, wave(rng, t)), (-1, 1))


def steps(rng, t):
    at = rng.random(rng.integers(1, 3 + t.size // 100))
    sizes = between(rng, 5, 100) * rng.normal(size=at.size)
    return normal(rng, (t[:, None] > at) @ sizes)


def autoregressive(rng, t):
    return filtered(rng, t, [1], [1, -rng.uniform(-0.6, 0.9)])


def moving_average(rng, t):
    return filtered(rng, t, np.ones(rng.integers(2, 8)))


def low_pass(rng, t):
    return filtered(rng, t, *signal.butter(rng.integers(1, 5), rng.uniform(0.15, 0.7)))


def resampled(rng, t):
    at = np.arange(t.size) / rng.uniform(1.1, 4)
    errors = np.interp(at, np.arange(t.size), rng.normal(size=t.size))
    return added(wave(rng, t), errors, (at % 1) ** 2 + (1 - at % 1) ** 2)


def skewed(rng, t):
    shape = between(rng, 0.5, 4)
    return added(wave(rng, t), rng.gamma(shape, size=t.size) - shape, shape)


def heavy_tails(rng, t):
    dof = rng.uniform(3, 8)
    return added(wave(rng, t), rng.standard_t(dof, t.size), dof / (dof - 2))


def vibration(rng, t):
    phase = 2 * np.pi * (t * t.size / between(rng, 6, 30) + rng.random())
    return normal(rng, between(rng, 3, 100) * np.sin(phase))


def precise(rng, t):
    return normal(rng, wave(rng, t) + 1 / (0.2 + t), between(rng, 1e-8, 1e-3))


def nightly(rng, t):
    x = rng.integers(0, 12, t.size) + rng.uniform(0, 0.3, t.size)
    return normal(rng, between(rng, 3, 100) * np.sin(x * rng.uniform(0.5, 3)), x=x)


def gaps(rng, t):
    keep = np.ones(t.size, bool)
    for start in rng.integers(0, t.size, 3):
        keep[start : start + t.size // 10] = False
    return normal(rng, 20 * wave(rng, t[keep]), x=t[keep])


def padded(rng, t):
    series = normal(rng, 20 + wave(rng, t))
    end = int(t.size * rng.uniform(0.5, 0.9))
    series.y[end:] = rng.choice([0, series.y[end - 1]])
    return Series(series.y, series.errors[:end], 1.0)


def rounded(rng, t):
    curve, step = 3 * wave(rng, t), rng.uniform(0.3, 2)
    y = step * np.round(normal(rng, curve).y / step)
    return Series(y, y - curve, 1 + step**2 / 12)  # Sheppard's correction


def clean(rng, x):
    return normal(rng, wave(rng, x), x=x)


COUNTS = {
    "diffraction": diffraction,
    "ccd": ccd,
    "ccd, cosmic rays": lambda rng, t: spiked(rng, ccd(rng, t)),
    "absorption": absorption,
    "decay": decay,
    "sparse counts": sparse_counts,
}
PROPORTIONAL = {"growth": growth, "assay": assay, "chromatogram": chromatogram}
MESSY = {
    "narrow lines": narrow_lines,
    "spikes": spikes,
    "steps": steps,
    "autoregressive": autoregressive,
    "moving average": moving_average,
    "low pass": low_pass,
    "resampled": resampled,
    "skewed": skewed,
    "heavy tails": heavy_tails,
    "vibration": vibration,
    "precise": precise,
    "nightly": nightly,
    "gaps": gaps,
    "padded": padded,
    "rounded": rounded,
}
CLEAN = {
    "clean, even": lambda rng, t: normal(rng, wave(rng, t)),
    "clean, random x": lambda rng, t: clean(rng, rng.random(t.size)),
    "clean, log x": lambda rng, t: clean(rng, 30 ** (t - 1)),
    "clean, replicates": lambda rng, t: clean(rng, np.floor(t * 12) / 12),
}
FAMILIES = COUNTS | PROPORTIONAL | MESSY | CLEAN


def draw(name, seed):
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    n = round(between(rng, 30 if name in CLEAN else 50, 2000))
    return FAMILIES[name](rng, np.arange(n) / n)


def covers(found, series):
    low, high = found.confidence_interval()
    return low <= series.std**2 <= high


def miss(found, series, tolerance):
    """Return "" for a result within the tolerance, or else "chance" or "real"."""
    if abs(found.std / series.std - 1) <= tolerance:
        return ""
    drawn = np.mean(series.errors**2) ** 0.5
    unlucky = abs(drawn / series.std - 1) > tolerance
    return "chance" if unlucky or covers(found, series) else "real"


def silent_miss(series):
    found, warning = ask(series.y, series.x, **BEST)
    return "" if warning else miss(found, series, 0.2)


def is_spoilt(found, series):
    """Say whether the paper's number was within 15%, and this one is 30% off."""
    paper = optk.estimate(series.y, series.x, check=False)
    was, now = (abs(np.log(each.std / series.std)) for each in (paper, found))
    return was < np.log(1.15) and now > np.log(1.3)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_default_spoils_no_answer_of_the_papers(name):
    cases = [draw(name, seed) for seed in range(5)]
    assert not any(is_spoilt(ask(each.y, each.x)[0], each) for each in cases)


def test_robust_call_is_close_or_warns_nine_times_in_ten():
    """Over all the families. Chromatograms alone do worse; see docs/library.md."""
    cases = [draw(name, seed) for name in COUNTS | PROPORTIONAL for seed in range(30)]
    misses = [silent_miss(series) for series in cases]
    assert misses.count("") >= 0.9 * len(cases)


def tally(name, seed):
    """Count what one series adds to each column of the table."""
    series, counts = draw(name, seed), Counter(series=1)
    found, warning = ask(series.y, series.x)
    paper = optk.estimate(series.y, series.x, check=False)
    counts["paper right"] += not miss(paper, series, 0.15)
    counts["default right"] += not miss(found, series, 0.15)
    counts["stepped in"] += found.method == "robust"
    counts["warned"] += bool(warning)
    counts["spoilt"] += is_spoilt(found, series)
    counts["silent"] += not warning and miss(found, series, 0.25) == "real"
    counts["covers"] += covers(found, series)
    if name in COUNTS | PROPORTIONAL:
        counts["robust silent"] += bool(silent_miss(series))
    if name in COUNTS:
        law, _ = heard(lambda: optk.noise_law(series.y))
        counts["law close"] += np.mean(abs(law.std / series.variance**0.5 - 1) <= 0.2)
    return counts


def report(seeds):
    """Print counts of series; "law close" sums each series' share of points."""
    columns = ["series", "paper right", "default right", "stepped in", "warned"]
    columns += ["spoilt", "silent", "covers", "robust silent", "law close", "raised"]
    print(" " * 18, *columns, sep="  ")
    rows = {name: Counter() for name in FAMILIES}
    for name, row in rows.items():
        for seed in range(FRESH, FRESH + seeds):
            try:
                row.update(tally(name, seed))
            except Exception as error:
                row.update(series=1, raised=1)
                print(f"{name}, seed {seed}: {error!r}", file=sys.stderr)
    for name, row in (rows | {"all": sum(rows.values(), Counter())}).items():
        print(f"{name:<18}", *(f"{row[c]:{len(c)}.4g}" for c in columns), sep="  ")


if __name__ == "__main__":
    report(int(sys.argv[1]) if len(sys.argv) > 1 else 25)
