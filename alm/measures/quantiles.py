"""Exact quantiles over all scenarios, in bounded memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import inline, kernel

_BINS = 512


def quantiles(pieces: Callable[[], Iterator[Floats]], count: int, levels: Floats) -> Floats:
    """``[level, column]`` of ``count`` rows of float32, which ``pieces()`` yields as ``[row, column]``.

    Between two neighbours in rank the value is linear, as in `numpy.quantile`. Of what fits in one
    piece, the values near those ranks are sorted; otherwise the neighbours are found by counting, in three
    passes.
    """
    position = levels * (count - 1)
    below = np.floor(position).astype(np.int64)
    ranks = np.concatenate([below, np.minimum(below + 1, count - 1)])
    first = next(pieces())
    if len(first) == count:
        found = np.empty((len(ranks), first.shape[1]))
        for column, values in enumerate(transposed(np.ascontiguousarray(first))):
            near, places = _near_ranks(values.view(np.uint32), ranks)
            found[:, column] = np.sort(near.view(np.float32))[places]
    else:
        found = _select(pieces, first.shape[1], ranks).T.astype(float)
    low, high = found[: len(levels)], found[len(levels) :]
    return low + (position - below)[:, None] * (high - low)


@kernel
def transposed(rows: Floats) -> Floats:
    columns = np.empty((rows.shape[1], rows.shape[0]), rows.dtype)
    for start in range(0, len(rows), 64):
        part = rows[start : start + 64]
        for column in range(rows.shape[1]):
            out = columns[column, start : start + 64]
            for row in range(len(part)):
                out[row] = part[row, column]
    return columns


@kernel
def _near_ranks(values: Integers, ranks: Integers) -> tuple[Integers, Integers]:
    """Of floats given by their bits: those in the bins of a histogram that hold ``ranks``, and each rank's
    place among them."""
    bins = np.empty(len(values), np.uint32)
    lowest, highest = np.uint32(2**32 - 1), np.uint32(0)
    for row in range(len(values)):
        bins[row] = _key(values[row])
        lowest, highest = min(lowest, bins[row]), max(highest, bins[row])
    shift = 0
    while (highest - lowest) >> shift >= _BINS:
        shift += 1
    for row in range(len(values)):
        bins[row] = np.uint32(bins[row] - lowest) >> np.uint32(shift)
    counts = np.zeros(_BINS, np.int64)
    for row in range(len(values)):
        counts[bins[row]] += 1

    wanted, places = np.zeros(_BINS, np.int64), np.zeros(len(ranks), np.int64)
    below = left_out = 0
    for position in range(_BINS):
        for rank in range(len(ranks)):
            if below <= ranks[rank] < below + counts[position]:
                wanted[position], places[rank] = 1, ranks[rank] - left_out
        below += counts[position]
        left_out += 0 if wanted[position] else counts[position]
    near, count = np.empty(len(values), np.uint32), 0
    for row in range(len(values)):
        near[count] = values[row]
        count += wanted[bins[row]]
    return near[:count], places


def _select(pieces: Callable[[], Iterator[Floats]], columns: int, ranks: Integers) -> Floats:
    """The values of these ranks, ``[column, rank]``: their bits, from the highest to the lowest."""
    prefix = np.zeros((columns, len(ranks)), np.int64)
    remaining = np.tile(ranks, (columns, 1))
    for shift, bits in ((20, 12), (10, 10), (0, 10)):
        # At first no bit is known, and one count serves all ranks.
        wanted = prefix[:, :1].copy() if shift == 20 else prefix
        counts = np.zeros((*wanted.shape, 2**bits), np.int64)
        for piece in pieces():
            _count(np.ascontiguousarray(piece).view(np.uint32), wanted, shift, bits, counts)
        up_to = np.broadcast_to(counts.cumsum(axis=2), (*prefix.shape, 2**bits))
        digit = (up_to <= remaining[..., None]).sum(axis=2)
        remaining -= np.where(digit > 0, np.take_along_axis(up_to, digit[..., None] - 1, axis=2)[..., 0], 0)
        prefix = prefix << bits | digit
    return np.where(prefix >> 31, prefix ^ 2**31, prefix ^ (2**32 - 1)).astype(np.uint32).view(np.float32)


@inline
def _key(bits: Any) -> int:
    """A whole number that sorts as the float with these bits does."""
    return int(np.int64(bits) ^ (2**32 - 1 if bits >> 31 else 2**31))


@kernel
def _count(values: Integers, prefix: Integers, shift: int, bits: int, counts: Integers) -> None:
    """Among the values that start with each ``prefix[column, rank]``, count the next ``bits`` bits."""
    for row in range(len(values)):
        for column in range(values.shape[1]):
            key = _key(values[row, column]) >> shift
            for rank in range(prefix.shape[1]):
                if key >> bits == prefix[column, rank]:
                    counts[column, rank, key & (2**bits - 1)] += 1
