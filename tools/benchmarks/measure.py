"""Time and weigh a job."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

Job = Callable[[], object]
Rows = Iterator[tuple[str, str]]
LONG = 20_000_000


def best_times(
    *jobs: Job, rounds: int = 7, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Run the jobs in turn, several times over, and keep each one's best time.

    Other programs disturb CPU time least, but it misses work done in other processes.
    """
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = clock()
            job()
            best[i] = min(best[i], clock() - start)
    return best


def peak_megabytes(job: Job) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
