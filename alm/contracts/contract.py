"""What the pipeline asks of an engine."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from alm.arrays import Floats
from alm.draws import Draws
from alm.economy.scenarios import Scenarios
from alm.settings import Measure

if TYPE_CHECKING:
    from alm.measures.results import Results, Statistics
    from alm.model import Model


class Cost(NamedTuple):
    """A rough guide to the size of a chunk. It depends on the study alone."""

    seconds_per_scenario: float  # shared between the variants of a chunk
    seconds_per_variant_scenario: float
    working_bytes: int  # besides the results


@dataclass(frozen=True)
class Block:
    """One block of scenarios under one measure."""

    measure: Measure
    draws: Draws
    scenarios: Scenarios
    # [scenario]: 1, or 0 for the scenarios that only fill up the last block. Sums must leave those out.
    included: Floats


class Contract(ABC):
    """One variant's pension contract."""

    # Whether it holds so little that a worker may keep hundreds between chunks.
    small = False

    def __init__(self, model: "Model") -> None:
        self.model = model
        self.settings = model.settings

    def check(self) -> None:
        """Raise `InputError` for anything that would stop the projection."""
        _ = self.model.liabilities, self.model.pricing_measure

    def notes(self) -> tuple[str, ...]:
        """What a reader of the results must know."""
        return (*self.model.economy.notes, *self.model.mortality.notes, *self.model.tables.notes)

    @property
    def needs_first_pass(self) -> bool:
        return False

    def first_pass(self) -> float:
        """A number that takes all scenarios to find; the projection gets it as ``model.first_pass``."""
        raise TypeError(f"{type(self).__name__} needs no first pass")

    @abstractmethod
    def stored(self, measure: Measure) -> list[str]:
        """The names of the paths and sums that `project` fills."""

    @abstractmethod
    def cost(self, measure: Measure) -> Cost: ...

    @abstractmethod
    def sharing_key(self, measure: Measure) -> Hashable:
        """Contracts with equal keys can use each other's `value`."""

    @abstractmethod
    def value(self, block: Block) -> Any:
        """All the work on a block that does not depend on the policy."""

    @abstractmethod
    def project(self, valued: Any, out: Mapping[str, Floats]) -> None:
        """Fill ``out[name]`` for each stored name.

        Each array covers this variant and this block, over this variant's own years and cohorts:
        ``[scenario, year, ...]``, ``[batch, ...]`` or ``[block, ...]``. It starts as NaN.
        """

    @abstractmethod
    def summarise(self, results: "Results") -> "Statistics":
        """This variant's entries in the summary."""
