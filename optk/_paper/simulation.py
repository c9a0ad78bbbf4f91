"""Monte Carlo study of the estimator (Section 5)."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from optk._arguments import QUIET_SECONDS, Floats, one_of, whole_number
from optk._arrays.values import finite_array
from optk._paper.estimator import slide
from optk._paper.risk import Risk, in_units, setting
from optk._paper.sequences import weights

Sampler: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], ArrayLike]
Mapper: TypeAlias = Callable[..., Iterable[Any]]
Task: TypeAlias = Callable[[int], Any]

#: Each has mean 0 and variance 1.
ERRORS: dict[str, Sampler] = {
    "normal": lambda rng, size: rng.standard_normal(size),
    "uniform": lambda rng, size: rng.uniform(-(3**0.5), 3**0.5, size),
    "laplace": lambda rng, size: rng.laplace(0, 0.5**0.5, size),
    "exponential": lambda rng, size: rng.standard_exponential(size) - 1,
    "t6": lambda rng, size: rng.standard_t(6, size) / 1.5**0.5,
}
DRAWN = 2**16  # errors drawn at a time
BLOCKS_A_TASK = 128  # the most blocks in one task for a worker


@dataclass(frozen=True, eq=False)
class Simulation(Risk):
    """What `simulate` returns: the fields of `Risk`, measured, and these.

    Attributes
    ----------
    standard_error : Risk
        The Monte Carlo standard error of each of the four fields. Except for the
        bias, these need errors with eight moments, and are only rough for "t6".
    estimates : ndarray or None
        With ``keep_estimates=True``, each replication's estimate, on the last axis.
    """

    standard_error: Risk
    estimates: Floats | None


def simulate(
    g: ArrayLike,
    sigma: ArrayLike,
    *,
    r: int = 3,
    k: int | None = None,
    d: ArrayLike | None = None,
    errors: str | Sampler = "normal",
    replications: int = 10_000,
    keep_estimates: bool = False,
    rng: int | np.random.Generator | None = None,
    workers: int | Mapper = 1,
    progress: bool = True,
) -> Simulation:
    """Measure the bias, variance and MSE of `estimate` on simulated data.

    All the settings in one call share the same standardised errors, and so do calls
    with the same integer seed and number of points. Comparisons are therefore
    paired, and Monte Carlo errors in different settings are not independent.

    Parameters
    ----------
    g, sigma, r, k, d
        As for `risk`.
    errors : str or callable
        "normal", "uniform", "laplace", "exponential" or "t6" (Student's t on six
        degrees of freedom), each scaled to mean 0 and variance 1; or a function
        ``errors(rng, size)`` that draws from such a distribution.
    replications : int
        How many data sets to draw. They are drawn and dropped a block at a time.
    keep_estimates : bool
        Also return every estimate, which takes memory in proportion.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy.
    workers : int or map-like callable
        A number of threads (-1 for all cores), or a function such as ``pool.map`` or
        a Dask client's ``map``. The result does not depend on it.
    progress : bool
        Show a progress bar once the run has taken two seconds.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> g = np.zeros(100)
    >>> found = optk.simulate(g, 1.0, rng=1)
    >>> abs(found.mse - optk.risk(g, 1.0).mse) < 3 * found.standard_error.mse
    True
    """
    used = weights(r, k, d)
    leak, noise = setting(g, sigma, used)
    if (total := whole_number(replications, "replications", 2)) > 10**10:
        raise ValueError(
            "replications must be at most 10**10, which fixes an MSE to five figures. "
            "For the exact value, use optk.risk."
        )
    if hasattr(getattr(errors, "__self__", errors), "rvs"):
        raise TypeError(
            "Wrap a SciPy distribution as errors=lambda rng, size: "
            "distribution.rvs(size=size, random_state=rng)."
        )
    if not callable(errors):
        one_of(errors, "errors", *ERRORS)
    n = leak.shape[-1] + used.size - 1

    # Blocks and their seeds depend on n alone, and are summed in order.
    rows = max(1, min(1000, DRAWN // n))
    seed = int(np.random.default_rng(rng).integers(2**63))
    blocks = range(0, total, rows)
    task = partial(_block, leak, noise, used, errors, seed, blocks, keep_estimates)
    sums: Any = 0.0
    kept = []
    bar = tqdm(total=total, unit="rep", delay=QUIET_SECONDS, disable=not progress)
    with bar:
        for count, powers, values in _run(task, blocks, workers):
            sums = sums + powers
            if keep_estimates:
                kept.append(values)
            bar.update(count)

    # The blocks give the random part u of each estimate / sigma^2 = 1 + shift + u.
    shift = np.mean(leak**2, axis=-1) / noise**2
    u1, u2, u3, u4 = sums / total
    variance = u2 - u1**2
    fourth = u4 - 4 * u1 * u3 + 6 * u1**2 * u2 - 3 * u1**4
    variance_of_square = (
        4 * shift**2 * variance + 4 * shift * (u3 - u1 * u2) + u4 - u2**2
    )
    spreads = np.maximum([variance, fourth - variance**2, variance_of_square], 0)
    estimates = None
    if keep_estimates:
        ratios = 1 + shift[..., None] + np.concatenate(kept, -1)
        estimates = ratios * noise[..., None] ** 2
    return Simulation(
        *in_units(n, noise, shift + u1, variance, (shift + u1) ** 2 + variance),
        standard_error=Risk(*in_units(n, noise, *np.sqrt(spreads / (total - 1)))),
        estimates=estimates,
    )


def _block(
    leak: Floats,
    sigma: Floats,
    d: Floats,
    errors: str | Sampler,
    seed: int,
    blocks: range,
    keep: bool,
    start: int,
) -> tuple[int, Floats, Floats | None]:
    """Run one block of replications; return how many, four power sums, and values."""
    rng = np.random.default_rng([seed, start])
    size = min(blocks.step, blocks.stop - start), leak.shape[-1] + d.size - 1
    if callable(errors):
        noise = _checked(errors(rng, size), size, first=start == 0)
    else:
        noise = np.asarray(ERRORS[errors](rng, size))
    # Differencing is linear, so the errors are differenced once for all settings:
    # (leak + sigma e)^2 = leak^2 + 2 sigma leak e + sigma^2 e^2.
    e = slide(noise, d)
    cross = np.einsum("...i,bi->...b", leak, e)
    u = (2 * cross / sigma[..., None] + np.vecdot(e, e)) / e.shape[-1] - 1
    square = u * u
    powers = np.array([p.sum(-1) for p in (u, square, square * u, square * square)])
    return len(e), powers, u if keep else None


def _checked(drawn: ArrayLike, size: tuple[int, int], first: bool) -> Floats:
    """Refuse errors of the wrong shape, or with a mean or variance beyond all doubt."""
    noise = finite_array(drawn, "errors")
    if noise.shape != size:
        raise ValueError(
            f"errors(rng, size) must return shape {size}, not {noise.shape}."
        )
    if not first:
        return noise
    mean, square = noise.mean(), np.mean(noise**2)
    slack = 0.1 + 8 * max(1.0, float(np.std(noise**2))) / np.sqrt(noise.size)
    if abs(mean) > slack or abs(square - 1) > slack:
        raise ValueError(
            "errors(rng, size) must draw with mean 0 and variance 1, but gave mean"
            f" {mean:.2g} and variance {noise.var():.2g}. Rescale it; sigma sets the"
            " size."
        )
    return noise


def _run(task: Task, blocks: range, workers: int | Mapper) -> Iterator[Any]:
    """Yield the blocks' results in order, with a bounded number in flight."""
    if callable(workers):
        # A task costs a cluster more than a block does, so send blocks in batches.
        size = min(BLOCKS_A_TASK, -(-len(blocks) // 16))
        batches = [blocks[i : i + size] for i in range(0, len(blocks), size)]
        for first in range(0, len(batches), 64):
            for done in workers(partial(_batch, task), batches[first : first + 64]):
                yield from done.result() if hasattr(done, "result") else done
    elif workers == 1:
        yield from map(task, blocks)
    else:
        count = os.cpu_count() if workers == -1 else whole_number(workers, "workers", 1)
        with ThreadPoolExecutor(count) as pool:
            yield from _run(task, blocks, pool.map)


def _batch(task: Task, blocks: range) -> list[Any]:
    return list(map(task, blocks))
