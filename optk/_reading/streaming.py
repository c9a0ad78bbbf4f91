"""Pool an array that is on disk or on a cluster, reading each block of it once.

A block gives the sums over its own windows, and the few points at each of its ends.
The windows that cross from one block to the next are then made from those ends.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from itertools import accumulate, pairwise, product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from optk._arguments import QUIET_SECONDS, Flags, Floats
from optk._arrays.values import coding, is_xarray, offers, real_array, screen
from optk._differences.pooling import Sums, in_order
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows
from optk._reading.layout import Data, in_rows

BLOCK = 2**18  # values read at a time, unless the file's own chunks are larger
SERIES, MARKS = 32, 32  # the sample for the checks has a piece at each mark


class Piece(NamedTuple):
    """What is kept of one block. Its arrays have one series a row."""

    box: tuple[slice, ...]
    sums: Floats
    spoilt: Flags
    head: NDArray[Any]
    tail: NDArray[Any]
    sample: NDArray[Any] | None


def in_blocks(
    data: Data, windows: Windows, nan_policy: str
) -> tuple[Sums, Flags, Readings]:
    """Return the sums, which series hold an unmasked NaN, and a sample to check."""
    y, axis, count = data.y, data.axis, prod(data.shape)
    totals, spoilt = np.zeros((len(Sums._fields), count)), np.zeros(count, bool)
    numbers = np.arange(count).reshape(data.shape or (1,) * (y.ndim - 1))
    tails: dict[int, NDArray[Any]] = {}
    samples = []
    task = partial(_piece, windows, axis, y.shape[axis], nan_policy, coding(y, "y"))
    for piece in _pieces(y.data if is_xarray(y) and y.chunks else y, axis, task):
        rows = np.ravel(numbers[piece.box[:axis] + piece.box[axis + 1 :]])
        totals[:, rows] += piece.sums
        spoilt[rows] |= piece.spoilt
        tail = piece.tail
        if (before := tails.pop(rows[0], None)) is not None:
            seam = np.hstack([before, piece.head]), before, piece.head
            across, left, right = (np.array(in_order(z, windows)) for z in seam)
            totals[:, rows] += across - left - right
            tail = np.hstack([before, tail])[:, -2 * windows.reach :]
        if piece.box[axis].stop < y.shape[axis]:
            tails[rows[0]] = tail
        if piece.sample is not None:
            samples.append(Readings(piece.sample, rows[:SERIES]))
    return Sums(*totals), spoilt, Readings.end_to_end(samples, windows.lag)


def _piece(
    windows: Windows,
    axis: int,
    n: int,
    nan_policy: str,
    code: dict[str, Any],
    box: tuple[slice, ...],
    block: Any,
) -> Piece:
    values, corner = real_array(block, "y", code), [side.start for side in box]
    spoilt = screen(values, "y", nan_policy, axis, corner).ravel()
    y, ends = in_rows(values, axis), 2 * windows.reach
    with np.errstate(all="ignore"):
        sums = np.array(in_order(y, windows))
    # The sample is the first few series, at evenly spread marks along them.
    marks = (MARKS * box[axis].stop - 1) // n - (MARKS * corner[axis] - 1) // n
    sample = y[:SERIES, : marks * PIECE * windows.lag].copy()
    wanted = marks and sum(corner) == corner[axis]
    head, tail = y[:, :ends].copy(), y[:, -ends:].copy()
    return Piece(box, sums, spoilt, head, tail, sample if wanted else None)


def _pieces(y: Any, axis: int, task: Callable[..., Piece]) -> Iterator[Piece]:
    """Run the task on each block in turn, or on Dask's scheduler."""
    bar = {"desc": "Reading", "delay": QUIET_SECONDS, "leave": False}
    if offers(y, "to_delayed"):
        dask = import_module("dask")
        blocks = zip(_boxes(y.chunks), y.to_delayed().flat, strict=True)
        tasks = [
            dask.delayed(partial(task, box))(block)
            for box, block in blocks
            if all(side.stop > side.start for side in box)
        ]
        with import_module("tqdm.dask").TqdmCallback(tqdm_class=tqdm, **bar):
            yield from dask.compute(*tasks)
    else:
        for box in tqdm(_boxes(_block_sizes(y, axis)), unit="block", **bar):
            yield task(box, y[box])


def _block_sizes(y: Any, axis: int) -> list[list[int]]:
    """Cut each axis between the file's own chunks, which are unpacked whole."""
    chunk = y.chunking() if offers(y, "chunking") else y.chunks
    chunk = chunk or getattr(y, "encoding", {}).get("chunksizes")
    fits = isinstance(chunk, tuple | list) and len(chunk) == y.ndim
    block = np.array(chunk if fits else [1] * y.ndim)
    block[axis] *= -(-PIECE // block[axis])  # keeps the seams few
    for i in reversed(range(y.ndim)):
        block = np.minimum(block, y.shape)
        block[i] *= max(1, BLOCK // block.prod())
    return [
        np.diff([*range(0, n, b), n]).tolist()
        for n, b in zip(y.shape, block, strict=True)
    ]


def _boxes(sizes: list[list[int]]) -> list[tuple[slice, ...]]:
    """Return every block's place, given the sizes of the blocks along each axis."""
    cuts = [pairwise(accumulate(each, initial=0)) for each in sizes]
    return list(product(*([slice(*ends) for ends in each] for each in cuts)))
