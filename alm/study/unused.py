"""Notes on settings that are valid but change nothing, which is seldom what their author meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from alm.contracts.defined_benefit.policy import NAMES
from alm.study.document import COMMAND_LINE, GRIDS, leaves, undotted

if TYPE_CHECKING:
    from alm.study.study import Study


def unused_settings(study: "Study") -> list[str]:
    return [*_overridden(study), *_idle_instruments(study)]


def _overridden(study: "Study") -> Iterator[str]:
    """A file may give a value and then vary it. If it inherits the variation, that is likely a slip."""
    grid, sources = study.grid, study.grid.document.sources
    in_alternatives = [set(dict(leaves(overrides))) for overrides in grid.alternatives.values()]
    # Sensitivities lie around the alternative as written, so they use what a sweep replaces.
    swept = set() if grid.cases else set(grid.sweep)
    for name, keys in (("sweep", swept), ("alternatives", set.intersection(*in_alternatives))):
        for source, table in sources:
            if name in table and source != COMMAND_LINE:
                break
            for key in sorted(keys.intersection(dict(leaves(table)))):
                yield f"{source}: {key} has no effect, because [{name}] sets it in every variant."
    for key in sorted(swept & set.union(*in_alternatives)):
        yield f"[sweep] replaces the value that an alternative gives to {key}."


def _idle_instruments(study: "Study") -> Iterator[str]:
    """Only where the study itself sets or varies one: it may well inherit tables that it does not need."""
    grid = study.grid
    own = {key: value for key, value in grid.document.sources[0][1].items() if key not in GRIDS}
    tables = [undotted(own), *grid.alternatives.values()]
    keys = [
        *(key for table in tables for key, _ in leaves(table)),
        *grid.sweep,
        *(case.key for case in grid.cases),
    ]
    acting = {
        name for variant in range(len(grid.variants)) for name in study.settings(variant).policy.instruments
    }
    for name in NAMES:
        if name not in acting and any(f"{key}.".startswith(f"policy.{name}.") for key in keys):
            yield f"policy.{name} has no effect, because no variant lists {name} in policy.instruments."
