"""How a study is cut into chunks to simulate, parts to reduce and objects to store.

A chunk is one measure, a run of variants and a run of scenarios. It writes whole objects only, so no two
tasks ever touch the same one. The cut changes no number in the results.
"""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

import numpy as np

from alm.draws import BLOCK
from alm.layout import Layout
from alm.settings import Measure
from cluster.objects import Region, StoredArray

OBJECT_BYTES = 2**23


@dataclass(frozen=True)
class Chunk:
    measure: Measure
    variants: range
    scenarios: range


@dataclass(frozen=True)
class ChunkPlan:
    """Kept in the store, so that a resume on other workers uses the same chunks."""

    measures: tuple[Measure, ...]
    variants: int
    scenarios: int
    chunk_variants: int
    chunk_scenarios: int
    part_variants: int
    object_bytes: int = OBJECT_BYTES

    @property
    def chunks(self) -> int:
        return math.prod(self._grid)

    @property
    def parts(self) -> int:
        return math.ceil(self.variants / self.part_variants)

    @property
    def _grid(self) -> tuple[int, int, int]:
        across = math.ceil(self.variants / self.chunk_variants)
        # Chunks of the same variants come in a row, so that a worker prepares those once.
        return across, len(self.measures), math.ceil(self.scenarios / self.chunk_scenarios)

    def chunk(self, number: int) -> Chunk:
        variants, measure, scenarios = map(int, np.unravel_index(number, self._grid))
        return Chunk(
            self.measures[measure],
            _stretch(variants, self.chunk_variants, self.variants),
            _stretch(scenarios, self.chunk_scenarios, self.scenarios),
        )

    def part(self, number: int) -> range:
        """The variants that one task reduces, over all scenarios."""
        return _stretch(number, self.part_variants, self.variants)

    def array(self, layout: Layout, path: str, name: str) -> StoredArray:
        """An array with the largest objects that divide a chunk and a part and fit `object_bytes`."""
        group = layout.groups[path]
        dims, dtype = group.variables[name].dims, np.dtype(group.variables[name].dtype)
        shape = tuple(group.sizes[dim] for dim in dims)
        sampling = int(dims[0] == "variant")
        per_block, rest = BLOCK // layout.scenarios_per[dims[sampling]], shape[sampling + 1 :]
        room = self.object_bytes // max(1, per_block * math.prod(rest) * dtype.itemsize)
        blocks = largest_divisor(self.chunk_scenarios // BLOCK, room)
        variants = (largest_divisor(self.part_variants, room // blocks),) if sampling else ()
        object_shape = (*variants, min(blocks * per_block, shape[sampling]), *rest)
        return StoredArray(f"{path}/{name}", shape, tuple(max(1, size) for size in object_shape), dtype)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"chunks": self.chunks}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        values = {field.name: content[field.name] for field in fields(cls)}
        values["measures"] = tuple(values["measures"])
        return cls(**values)


def region(layout: Layout, path: str, name: str, variants: range, scenarios: range) -> Region:
    """Where some variants and scenarios lie in an array."""
    dims = layout.groups[path].variables[name].dims
    has_variants = dims[0] == "variant"
    per = layout.scenarios_per[dims[has_variants]]
    samples = range(scenarios.start // per, math.ceil(scenarios.stop / per))
    return (variants, samples) if has_variants else (samples,)


def largest_divisor(number: int, limit: int) -> int:
    return next((each for each in range(min(number, limit), 1, -1) if number % each == 0), 1)


def _stretch(position: int, size: int, end: int) -> range:
    return range(position * size, min((position + 1) * size, end))
