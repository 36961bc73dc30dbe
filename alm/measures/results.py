"""One variant's stored results, read in pieces of bounded size from memory or from a store."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.draws import BLOCK
from alm.layout import Frame, Layout, group_of
from alm.measures.estimate import Estimate
from alm.settings import Measure
from alm.variables import STORED

Statistics = dict[str, Estimate | Floats | float]

# No more values than this are read at once for one variant.
MOST_VALUES = 2**20
# Neighbouring batches are joined to keep below these numbers.
MOST_BATCHES = {"batch": 1024, "block": 128}


class Slab:
    """A few neighbouring variants, which are read together since they are stored together."""

    def __init__(self, arrays: Mapping[str, Mapping[str, Any]], variants: range) -> None:
        self.arrays = arrays
        self.variants = variants
        self._read: dict[tuple[str, str], Floats] = {}

    def pieces(self, group: str, name: str, variant: int | None, unit: int) -> Iterator[Floats]:
        """In order along the sampling dimension; all but the last are a multiple of ``unit`` long."""
        array = self.arrays[group][name]
        lead: tuple[int, ...] = () if variant is None else (variant,)
        length, width = array.shape[len(lead)], int(np.prod(array.shape[len(lead) + 1 :]))
        if length * width > MOST_VALUES:
            step = max(MOST_VALUES // (width * unit), 1) * unit
            for start in range(0, length, step):
                yield np.asarray(array[(*lead, slice(start, start + step))])
            return
        if (group, name) not in self._read:
            whole = slice(None) if variant is None else slice(self.variants.start, self.variants.stop)
            self._read[group, name] = np.asarray(array[whole])
        read = self._read[group, name]
        yield read if variant is None else read[variant - self.variants.start]


class Results:
    """Arrays come over the variant's own years and cohorts."""

    def __init__(self, slab: Slab, layout: Layout, variant: int, frame: Frame, *, antithetic: bool) -> None:
        self._slab, self._layout, self._variant, self._frame = slab, layout, variant, frame
        self.scenarios = layout.scenarios
        self.antithetic = antithetic

    def paths(self, measure: Measure, name: str) -> Iterator[Floats]:
        """``[scenario, ...]`` in pieces that hold whole batches."""
        unit = max(BLOCK, self.batch_size("batch"))
        for piece in self._slab.pieces(measure, name, self._variant, unit):
            yield piece[self._frame.index(STORED[name].dims[1:])]

    def batch_size(self, sampling: str) -> int:
        """Scenarios in a batch once neighbours are joined: a power of two."""
        size = self._layout.scenarios_per[sampling]
        while self.scenarios > size * MOST_BATCHES[sampling]:
            size *= 2
        return size

    def counts(self, sampling: str) -> Floats:
        """The number of scenarios in each batch."""
        size = self.batch_size(sampling)
        return np.minimum(self.scenarios - np.arange(0.0, self.scenarios, size), size)

    def sums(
        self, measure: Measure, name: str, *, over: str | None = None, group: str | None = None
    ) -> Floats:
        """``[batch, ...]``, for the batches of ``over``: by default those of the variable itself."""
        dims = tuple(dim for dim in STORED[name].dims if dim != "variant")
        joined = self.batch_size(over or dims[0]) // self._layout.scenarios_per[dims[0]]
        variant = self._variant if "variant" in STORED[name].dims else None
        pieces = self._slab.pieces(group or group_of(name, measure), name, variant, joined)
        own = (piece[self._frame.index(dims)] for piece in pieces)
        return np.concatenate(
            [
                piece if joined == 1 else np.add.reduceat(piece, np.arange(0, len(piece), joined))
                for piece in own
            ]
        )

    def mean(self, measure: Measure, name: str, *, over: str | None = None) -> Estimate:
        """The mean over all scenarios of what a variable sums."""
        return Estimate.from_sums(
            self.sums(measure, name, over=over), self.counts(over or STORED[name].dims[1])
        )
