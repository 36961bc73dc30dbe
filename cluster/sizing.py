"""What a study will take in time, memory and disk, and the size of chunk that suits it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from alm import InputError
from alm.draws import BLOCK
from alm.simulation import cost
from alm.study import Study
from cluster.location import Location
from cluster.plan import ChunkPlan, largest_divisor
from cluster.pools.pool import Capacity

MOST_CHUNKS = 1_000_000
MOST_CHUNK_VARIANTS = 256
CHUNK_BYTES = 48 * 2**20
SHORTEST_SECONDS, LONGEST_SECONDS = 0.1, 5.0
CHUNKS_PER_WORKER = 8
PART_VALUES = 2**21
# A worker with the libraries and the kernels loaded.
IDLE_WORKER_BYTES = 350 * 2**20
SECONDS_PER_BYTE = 2e-9
SECONDS_PER_OBJECT = 5e-4


@dataclass(frozen=True)
class ChunkSize:
    """The user's wishes. What is None is chosen to suit the study and the workers."""

    scenarios: int | None = None
    variants: int | None = None

    def __post_init__(self) -> None:
        if self.scenarios is not None and (self.scenarios < BLOCK or self.scenarios % BLOCK):
            raise InputError(f"--chunk-scenarios: expected a multiple of {BLOCK}, got {self.scenarios}")
        if self.variants is not None and self.variants < 1:
            raise InputError(f"--chunk-variants: expected at least 1, got {self.variants}")


class Sizing:
    """Rough and deterministic. Sizes are before compression."""

    def __init__(self, study: Study) -> None:
        self.study, self.layout = study, study.layout
        self._costs = [cost(study, measure) for measure in study.measures]
        self._working_bytes = max(each.working_bytes for each in self._costs)
        self.disk_bytes = sum(dataset.nbytes for dataset in study.inputs.datasets.values())
        # Bytes a scenario: of one variant, by measure, and of each economy.
        variant_bytes, arrays = dict.fromkeys(study.measures, 0.0), dict.fromkeys(study.measures, 0)
        self._economy_bytes = []
        for path, group in self.layout.groups.items():
            size = sum(
                math.prod(group.sizes[dim] for dim in variable.dims) * np.dtype(variable.dtype).itemsize
                for variable in group.variables.values()
            )
            self.disk_bytes += size
            if "variant" in group.sizes:
                measure = next(measure for measure in study.measures if path.endswith(measure))
                variant_bytes[measure] += size / study.scenarios / len(study.variants)
                arrays[measure] += len(group.variables)
            else:
                self._economy_bytes.append(size / study.scenarios)
        self._variant_bytes, self._arrays = max(variant_bytes.values()), max(arrays.values())

    def plan(self, capacity: Capacity, wish: ChunkSize) -> ChunkPlan:
        """Of the chunk shapes that fit a worker's memory, the one that should finish first."""
        variants = len(self.study.variants)
        room = min(CHUNK_BYTES, (capacity.memory - IDLE_WORKER_BYTES - self._working_bytes) / 2)
        widths = [wish.variants] if wish.variants else [2**n for n in range(MOST_CHUNK_VARIANTS.bit_length())]
        plans = [self._shape(min(width, variants), room, capacity.workers, wish) for width in widths]
        fitting = [plan for plan in plans if self._bytes(plan.chunk_variants) * BLOCK <= room] or plans[:1]
        allowed = [plan for plan in fitting if plan.chunks <= MOST_CHUNKS]
        if not allowed:
            raise InputError(
                f"the study would take {min(plan.chunks for plan in fitting):,} chunks, and the limit is "
                f"{MOST_CHUNKS:,}. Lower `keep`, `scenarios` or the number of variants"
            )
        return min(allowed, key=lambda plan: self._seconds(plan) * math.ceil(plan.chunks / capacity.workers))

    def worker_bytes(self, plan: ChunkPlan) -> int:
        chunk = self._bytes(plan.chunk_variants) * plan.chunk_scenarios
        return int(IDLE_WORKER_BYTES + self._working_bytes + 2 * chunk)

    def require_disk(self, location: Location, share: float = 1.0) -> None:
        """Refuse a run whose remaining share of the results may not fit."""
        free, needed = location.free_bytes(), self.disk_bytes * share
        if free is not None and needed > free:
            smaller = {"cohort": '"fund" or "summary"', "fund": '"summary"'}.get(self.study.keep)
            remedy = f"Set keep = {smaller}, use" if smaller else "Use"
            raise InputError(
                f'with keep = "{self.study.keep}" the results take up to {in_words(needed)}, and the disk of '
                f"{location} has {in_words(free)} free. {remedy} fewer scenarios or variants, make room, or "
                "choose another --out"
            )

    def _shape(self, width: int, room: float, workers: int, wish: ChunkSize) -> ChunkPlan:
        study, variants = self.study, len(self.study.variants)
        part = max(1, PART_VALUES // (study.scenarios * (study.years + 1)))
        if wish.variants:
            part = largest_divisor(width, part)
        else:
            width = _even_share(variants, width)
            part = _even_share(width, part)
            width = part * math.ceil(width / part)
        blocks = math.ceil(study.scenarios / BLOCK)
        whole = ChunkPlan(tuple(study.measures), variants, study.scenarios, width, blocks * BLOCK, part)
        if wish.scenarios:
            return replace(whole, chunk_scenarios=min(wish.scenarios, blocks * BLOCK))
        seconds = self._seconds(whole) * whole.chunks / (CHUNKS_PER_WORKER * workers)
        seconds = min(max(seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
        most = min(blocks * seconds / self._seconds(whole), room / (self._bytes(width) * BLOCK))
        return replace(whole, chunk_scenarios=BLOCK * _even_share(blocks, max(1, int(most))))

    def _bytes(self, variants: int) -> float:
        """Of one scenario in a chunk of so many variants."""
        economies = min(variants, math.ceil(len(self._economy_bytes) / len(self.study.measures)))
        return variants * self._variant_bytes + economies * max(self._economy_bytes, default=0)

    def _seconds(self, plan: ChunkPlan) -> float:
        """Of one chunk."""
        variants = plan.chunk_variants
        computing = max(
            each.seconds_per_scenario + variants * each.seconds_per_variant_scenario for each in self._costs
        )
        objects = self._arrays * variants / plan.part_variants
        storing = self._bytes(variants) * SECONDS_PER_BYTE
        return plan.chunk_scenarios * (computing + storing) + objects * SECONDS_PER_OBJECT


def _even_share(total: int, most: int) -> int:
    """The size of the fewest equal pieces that are no larger than ``most``."""
    return math.ceil(total / math.ceil(total / most))


def in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"
