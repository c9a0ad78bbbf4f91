"""Series with a known noise level, and which of them a release measured rightly.

``right-COMMIT.json`` was written by that release, with it first on the path:
``python series.py COMMIT``.
"""

import json
import sys
import warnings
import zlib
from itertools import product
from pathlib import Path

import numpy as np

import optk

FOLDER = Path(__file__).parent
RIGHT = 1.15  # the factor within which an sd is right


def lines(t, shape, spacing=83):
    return shape(t % spacing - spacing / 2 + 0.3)


def bell(width):
    return lambda u: np.exp(-0.5 * (u / width) ** 2)


#: Sharp shapes, to which noise of sd 1 is added.
STEADY = {
    "pulses": lambda t: 50 * (t % 100 < 6),
    "narrow lines": lambda t: 20 + 3000 * lines(t, bell(1.5), 100),
    "triangles": lambda t: 10 + lines(t, lambda u: np.maximum(0, 200 - 40 * abs(u))),
    "trapezoids": lambda t: 3 + lines(t, lambda u: np.clip(600 - 70 * abs(u), 0, 250)),
    "half sines": lambda t: 400 * np.maximum(0, np.sin(t / 3)) * (t // 19 % 3 == 0),
    "doublets": lambda t: 8 + lines(t, lambda u: 900 * bell(1.2)(abs(u) - 3)),
    "cusps": lambda t: 15 + lines(t, lambda u: 700 * np.exp(-abs(u) / 2.5)),
    "semicircles": lambda t: lines(t, lambda u: 30 * np.maximum(0, 49 - u**2) ** 0.5),
    "stairs": lambda t: 25 * (t // 37) ** 1.5,
    "charging": lambda t: 120 * (1 - np.exp(-(t % 70) / 3)) * (t % 70 < 20),
    "sinc lobes": lambda t: 2 + lines(t, lambda u: 500 * np.sinc(u / 5) ** 4),
    "flares": lambda t: 10 + 300 * np.exp(-((t + 9) % 27) / 3),
    "dips": lambda t: 2000 - 1500 * lines(t, bell(1.6)),
}
#: The mean and the variance, where the noise changes.
CHANGING = {
    "counts on peaks": lambda t: (m := 30 + 2500 * lines(t, bell(4)), m),
    "counts that die out": lambda t: (m := 300 * np.exp(-12 * t / t.size), m),
    "a camera": lambda t: (m := 1200 * lines(t, bell(6)), 16 + 2.5 * m),
    "proportional": lambda t: (m := 400 ** (t / t.size), (0.05 * m) ** 2),
    "a loud spell": lambda t: (t / t.size, 1 + 15 * bell(0.08)(t / t.size - 0.75)),
}
CALLS = {
    "plain": lambda y: optk.estimate(y).std,
    "robust": lambda y: optk.estimate(y, method="robust").std,
    "robust, auto": lambda y: optk.estimate(y, method="robust", r="auto").std,
    "local_noise": lambda y: np.mean(optk.local_noise(y).std ** 2) ** 0.5,
}
SIZES, SEEDS = (100, 200, 1000), range(3)


def draw(name, n, seed):
    """Return y and the true sd."""
    rng, t = np.random.default_rng([zlib.crc32(name.encode()), seed]), np.arange(n)
    mean, variance = (STEADY[name](t), 1) if name in STEADY else CHANGING[name](t)
    counts = name.startswith("counts")
    y = rng.poisson(mean) if counts else rng.normal(mean, np.sqrt(variance))
    return y, np.mean(variance) ** 0.5


def within(sd, truth, factor):
    return 1 / factor < sd / truth < factor


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    right = {name: [] for name in STEADY | CHANGING}
    for name, n, seed in product(right, SIZES, SEEDS):
        y, truth = draw(name, n, seed)
        good = [call for call in CALLS if within(CALLS[call](y), truth, RIGHT)]
        right[name].append([n, seed, good])
    rows = ",\n".join(
        f"{json.dumps(name)}: {json.dumps(right[name])}" for name in right
    )
    (FOLDER / f"right-{sys.argv[1]}.json").write_text(f"{{\n{rows}\n}}\n", "utf-8")
