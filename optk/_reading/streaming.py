"""Pool an array that is on disk or on a cluster, a block at a time.

A block gives the sums over its own windows, and the few points at each of its ends.
The windows that cross from one block to the next are then made from those ends.

It also gives its share of a sample for the checks. Which three series stand out is
known only at the end, so the blocks that hold their sample are read a second time.
"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from itertools import accumulate, pairwise, product
from math import prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from optk._arguments import QUIET, Flags, Floats
from optk._arrays.values import coding, is_xarray, offers, real_array, screen
from optk._differences.pooling import Sums, in_order
from optk._differences.series import PIECE, Readings, rows_to_check, spread_of
from optk._differences.windows import Windows
from optk._reading.layout import Data, in_rows

BLOCK = 2**18  # values read at a time, unless the file's own chunks are larger
FIRST = 32  # of y's rows are in the sample, for the check of the axis
MARKS = 32  # the sample of a long series has a piece at each

Box: TypeAlias = tuple[slice, ...]


class Piece(NamedTuple):
    """What is kept of one block. Its arrays have one series a row."""

    box: Box
    sums: Floats
    spoilt: Flags
    head: NDArray[Any]
    tail: NDArray[Any]
    sample: list[tuple[int, NDArray[Any]]]  # a series' number, and a stretch of it


def in_blocks(
    data: Data, windows: Windows, nan_policy: str, check: bool = True
) -> tuple[Sums, Flags, list[Readings]]:
    """Return the sums, which series hold an unmasked NaN, and samples to check.

    The first sample holds y's first rows. With them, the others hold a spread of the
    series and, if `check`, the noisiest, the quietest and the heaviest-tailed.
    """
    axis, count, n = data.axis, prod(data.shape), data.y.shape[data.axis]
    totals, spoilt = np.zeros((len(Sums._fields), count)), np.zeros(count, bool)
    tails: dict[int, NDArray[Any]] = {}
    sample = []
    wanted = np.r_[: min(FIRST, count), spread_of(count, n)]
    for piece in _pieces(data, windows, nan_policy, wanted, every=True):
        rows = _rows(piece.box, data.y.shape, axis)
        totals[:, rows] += piece.sums
        spoilt[rows] |= piece.spoilt
        tail = piece.tail
        if (before := tails.pop(rows[0], None)) is not None:
            seam = np.hstack([before, piece.head]), before, piece.head
            across, left, right = (np.array(in_order(z, windows)) for z in seam)
            totals[:, rows] += across - left - right
            tail = np.hstack([before, tail])[:, -2 * windows.reach :]
        if piece.box[axis].stop < n:
            tails[rows[0]] = tail
        sample += piece.sample
    sums = Sums(*totals)
    variance, error, _ = sums.estimate()
    variance[spoilt & (nan_policy == "propagate")] = np.nan
    checked = rows_to_check(variance, error, n)
    if check and (wanted := np.setdiff1d(checked, wanted)).size:
        for piece in _pieces(data, windows, nan_policy, wanted, every=False):
            sample += piece.sample
    return sums, spoilt, _assembled(sample, n, windows.lag)


def _assembled(sample: list[tuple[int, Any]], n: int, lag: int) -> list[Readings]:
    """Join each series' stretches. Return the first rows, and then any others."""
    rows, length = np.unique([row for row, _ in sample]), PIECE * lag
    y = np.array([np.hstack([z for i, z in sample if i == row]) for row in rows])
    part = Readings(y, rows)
    if y.shape[1] < n:
        cuts = (slice(i, i + length) for i in range(0, y.shape[1], length))
        part = Readings.end_to_end([part.at(cut) for cut in cuts], lag)
    return [part.only(some) for some in (rows < FIRST, rows >= FIRST) if some.any()]


def _rows(box: Box, shape: tuple[int, ...], axis: int) -> NDArray[np.intp]:
    """Return the numbers of the series that pass through a block."""
    rows = np.zeros(1, np.intp)
    for i in np.delete(range(len(shape)), axis):
        rows = np.add.outer(rows * shape[i], np.r_[box[i]]).ravel()
    return rows


def _marked(side: slice, n: int, lag: int) -> list[slice]:
    """Return the parts of a block that are in the sample: all, of a short series."""
    length = PIECE * lag
    step = max(length, -(-n // MARKS))
    starts = range(-(side.start % step), side.stop - side.start, step)
    return [slice(max(i, 0), i + length) for i in starts if i + length > 0]


def _pieces(
    data: Data, windows: Windows, nan_policy: str, wanted: Any, every: bool
) -> Iterator[Piece]:
    """Read every block, or those with some sample, in turn or on Dask's scheduler."""
    axis, shape, code = data.axis, data.y.shape, coding(data.y, "y")
    y = data.y.data if is_xarray(data.y) and data.y.chunks else data.y

    def needed(box: Box) -> bool:
        cuts = _marked(box[axis], shape[axis], windows.lag)
        useful = every or cuts and np.isin(wanted, _rows(box, shape, axis)).any()
        return bool(useful) and all(side.stop > side.start for side in box)

    def read(box: Box, block: Any) -> Piece:
        values, corner = real_array(block, "y", code), [side.start for side in box]
        spoilt = screen(values, "y", nan_policy, axis, corner).ravel()
        z, rows = in_rows(values, axis), _rows(box, shape, axis)
        with np.errstate(all="ignore"):
            sums = np.array(in_order(z, windows))
        cuts = _marked(box[axis], shape[axis], windows.lag)
        picked = product(np.flatnonzero(np.isin(rows, wanted)), cuts)
        sample = [(rows[i], z[i, cut].copy()) for i, cut in picked]
        head, tail = z[:, : 2 * windows.reach], z[:, -2 * windows.reach :]
        return Piece(box, sums, spoilt, head.copy(), tail.copy(), sample)

    if offers(y, "to_delayed"):
        dask = import_module("dask")
        blocks = zip(_boxes(y.chunks), y.to_delayed().flat, strict=True)
        tasks = [
            dask.delayed(partial(read, box))(z) for box, z in blocks if needed(box)
        ]
        with import_module("tqdm.dask").TqdmCallback(
            tqdm_class=tqdm, desc="Reading", **QUIET
        ):
            yield from dask.compute(*tasks)
    else:
        boxes = list(filter(needed, _boxes(_block_sizes(y, axis))))
        for box in tqdm(boxes, "Reading", unit="block", **QUIET):
            yield read(box, y[box])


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


def _boxes(sizes: list[list[int]]) -> list[Box]:
    """Return every block's place, given the sizes of the blocks along each axis."""
    cuts = [pairwise(accumulate(each, initial=0)) for each in sizes]
    return list(product(*([slice(*ends) for ends in each] for each in cuts)))
