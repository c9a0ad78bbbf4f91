"""Pool an array that is on disk or on a cluster, a block at a time.

A block gives the sums over its own windows, and the few points at each of its ends.
The windows that cross from one block to the next are then made from those ends.

It also gives its share of a sample of each series, for the checks. If the samples are
too many to hold at once, those of the later series are read again, a batch at a time.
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
from optk._differences.series import PIECE, Readings
from optk._differences.windows import Windows
from optk._reading.layout import Data, in_rows

BLOCK = 2**18  # values read at a time, unless the file's own chunks are larger
MARKS = 32  # the sample of a long series has a piece at each

Box: TypeAlias = tuple[slice, ...]


class Piece(NamedTuple):
    """What is kept of one block. Its arrays have one series a row."""

    box: Box
    sums: Floats
    spoilt: Flags
    head: NDArray[Any]
    tail: NDArray[Any]
    sample: tuple[Any, NDArray[Any]]  # where it goes in the batch's, and its values


def in_blocks(
    data: Data, windows: Windows, nan_policy: str
) -> tuple[Sums, Flags, Iterator[Readings]]:
    """Return the sums, which series hold an unmasked NaN, and batches of samples."""
    axis, count, n = data.axis, prod(data.shape), data.length
    totals, spoilt = np.zeros((len(Sums._fields), count)), np.zeros(count, bool)
    tails: dict[int, NDArray[Any]] = {}
    marks, sample = _marks(n, windows.lag), []
    height = max(MARKS, 2 * BLOCK // marks.size)
    first, *later = (range(count)[i : i + height] for i in range(0, count, height))
    for piece in _pieces(data, windows, nan_policy, first, every=True):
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
        sample.append(piece.sample)

    def samples(parts: list[tuple[Any, NDArray[Any]]]) -> Iterator[Readings]:
        yield _assembled(parts, first, marks, windows.lag)
        for batch in later:
            pieces = _pieces(data, windows, nan_policy, batch, every=False)
            parts = [piece.sample for piece in pieces]
            yield _assembled(parts, batch, marks, windows.lag)

    return Sums(*totals), spoilt, samples(sample)


def _assembled(
    parts: list[tuple[Any, NDArray[Any]]], batch: range, marks: NDArray[Any], lag: int
) -> Readings:
    """Put the blocks' shares together, with a gap wherever the sample skips."""
    kind = np.result_type(*{values.dtype for _, values in parts})
    y = np.empty((len(batch), marks.size), kind)
    while parts:
        place, values = parts.pop()
        y[place] = values
    whole, skips = Readings(y, np.array(batch)), np.flatnonzero(np.diff(marks) > 1) + 1
    cuts = [slice(*ends) for ends in pairwise([0, *skips, marks.size])]
    return Readings.end_to_end([whole.at(cut) for cut in cuts], lag)


def _rows(box: Box, shape: tuple[int, ...], axis: int) -> NDArray[np.intp]:
    """Return the numbers of the series that pass through a block."""
    rows = np.zeros(1, np.intp)
    for i in np.delete(range(len(shape)), axis):
        rows = np.add.outer(rows * shape[i], np.r_[box[i]]).ravel()
    return rows


def _marks(n: int, lag: int) -> NDArray[np.intp]:
    """Return the points that are in the sample: all, of a short series."""
    length = PIECE * lag
    points = np.add.outer(np.r_[: n : max(length, -(-n // MARKS))], np.r_[:length])
    return np.asarray(points[points < n])


def _pieces(
    data: Data, windows: Windows, nan_policy: str, batch: range, every: bool
) -> Iterator[Piece]:
    """Read every block, or those with some sample, in turn or on Dask's scheduler."""
    axis, shape, code = data.axis, data.y.shape, coding(data.y, "y")
    y = data.y.data if is_xarray(data.y) and data.y.chunks else data.y
    y, marks = getattr(y, "magnitude", y), _marks(data.length, windows.lag)

    def share(box: Box) -> tuple[Flags, NDArray[np.intp]]:
        """Flag a block's series that are in the batch, and number its marks."""
        rows, ends = _rows(box, shape, axis), [box[axis].start, box[axis].stop]
        wanted = (rows >= batch.start) & (rows < batch.stop)
        return wanted, np.arange(*np.searchsorted(marks, ends))

    def needed(box: Box) -> bool:
        useful = every or (share(box)[0].any() and share(box)[1].size > 0)
        return bool(useful) and all(side.stop > side.start for side in box)

    def read(box: Box, block: Any) -> Piece:
        values, corner = real_array(block, "y", code), [side.start for side in box]
        spoilt = screen(values, "y", nan_policy, axis, corner).ravel()
        z, rows = in_rows(values, axis), _rows(box, shape, axis)
        with np.errstate(all="ignore"):
            sums = np.array(in_order(z, windows))
        wanted, columns = share(box)
        points = np.ix_(wanted, marks[columns] - box[axis].start)
        sample = np.ix_(rows[wanted] - batch.start, columns), z[points]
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
    chunk = y.chunking() if offers(y, "chunking") else getattr(y, "chunks", None)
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
