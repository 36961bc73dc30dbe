"""The shape of a study's results: groups, variables and coordinates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from alm.draws import BLOCK
from alm.settings import Measure
from alm.variables import DIMENSIONS, STORED, SUMMARY, Variable
from alm.variables.economy import FLOWS

if TYPE_CHECKING:
    from alm.model import Model
    from alm.study import Study


@dataclass(frozen=True)
class Frame:
    """Where one variant's own years and cohorts lie among the study's."""

    years: slice
    cohorts: slice

    def index(self, dims: Sequence[str]) -> tuple[slice, ...]:
        own = {"year": self.years, "cohort": self.cohorts}
        return tuple(own.get(dim, slice(None)) for dim in dims)


class Group:
    def __init__(self, layout: "Layout", names: Iterable[str]) -> None:
        self._layout = layout
        self.variables: dict[str, Variable] = {name: STORED[name] for name in names}
        dims = dict.fromkeys(dim for variable in self.variables.values() for dim in variable.dims)
        self.sizes: dict[str, int] = {dim: layout.size(dim) for dim in dims}

    @cached_property
    def coordinates(self) -> xr.Dataset:
        coordinates = self._layout.coordinates(self.sizes)
        return xr.Dataset(
            coords=coordinates | (self._layout.variant_coordinates if "variant" in self.sizes else {})
        )


class Layout:
    """The groups that workers write. Every array has one *sampling* dimension, a key of `scenarios_per`."""

    def __init__(self, study: "Study") -> None:
        self._study = study
        self.scenarios = study.scenarios
        smallest = 2 if study.settings(0).antithetic else 1
        # At least 512 small and 32 large batches where there are scenarios enough: standard errors come
        # from their spread. A batch lies within a block and keeps antithetic pairs together.
        self.scenarios_per = {"scenario": 1} | {
            dim: min(2 ** (max(study.scenarios // fewest, smallest).bit_length() - 1), BLOCK)
            for dim, fewest in (("batch", 512), ("block", 32))
        }
        paths: dict[str, list[str]] = {}
        for measure in study.measures:
            for name in study.survey.stored[measure]:
                paths.setdefault(group_of(name, measure), []).append(name)
            for position in range(len(study.survey.scenario_sets)):
                names = [] if study.keep == "summary" else [*FLOWS, "zero_rate"]
                deflated = measure == "risk_neutral" or "option_sums" in study.survey.stored[measure]
                names += ["discount_factor"] if names and deflated else []
                names += ["martingale_sums"] if measure == "risk_neutral" else []
                if names:
                    paths[self.economy_group(position, measure)] = names
        self.groups = {path: Group(self, names) for path, names in sorted(paths.items())}

    def economy_group(self, position: int, measure: Measure) -> str:
        several = len(self._study.survey.scenario_sets) > 1
        return f"economy/set_{position + 1}/{measure}" if several else f"economy/{measure}"

    @cached_property
    def scenario_sets(self) -> dict[object, int]:
        """The position of each set of scenarios, by `Model.scenarios_key`."""
        firsts = self._study.survey.scenario_sets
        return {
            self._study.contract(variant).model.scenarios_key: position
            for position, variant in enumerate(firsts)
        }

    def frame(self, model: "Model") -> Frame:
        first = int(model.tables.cohorts[0]) - self._study.survey.first_cohort
        return Frame(slice(model.settings.years + 1), slice(first, first + len(model.tables.cohorts)))

    @cached_property
    def whole(self) -> Frame:
        """The frame of a variant that has all the study's years and cohorts."""
        return Frame(slice(self.size("year")), slice(0, self.size("cohort")))

    def size(self, dim: str) -> int:
        if dim in self.scenarios_per:
            return -(-self.scenarios // self.scenarios_per[dim])
        return len(self._labels(dim) or ())

    def coordinates(self, dims: Iterable[str]) -> dict[str, Any]:
        return {
            dim: self.labelled(dim, labels, DIMENSIONS[dim].long_name, DIMENSIONS[dim].units)
            for dim in dims
            if (labels := self._labels(dim)) is not None
        }

    @cached_property
    def swept(self) -> dict[str, str]:
        """The name of each swept key's dimension."""
        return self._study.grid.dimensions({*DIMENSIONS, *STORED, *SUMMARY, "scenario_set"})

    @cached_property
    def variant_coordinates(self) -> dict[str, Any]:
        study, variants = self._study, self._study.variants
        columns: dict[str, tuple[list[Any], str]] = {
            "alternative": ([v.alternative for v in variants], "alternative")
        }
        for position, (key, dim) in enumerate(self.swept.items()):
            values = [
                v.point[position].name if v.point else self._unswept(number, key)
                for number, v in enumerate(variants)
            ]
            columns[dim] = (values, key)
        if study.grid.cases:
            cases = [
                v.case.label if v.case else "reference" if study.grid.references and not v.point else ""
                for v in variants
            ]
            columns["case"] = (cases, "sensitivity case")
        if len(self.scenario_sets) > 1:
            sets = [self.scenario_sets[study.contract(v).model.scenarios_key] for v in range(len(variants))]
            columns["scenario_set"] = ([f"set_{position + 1}" for position in sets], "group under economy")
        return {name: self.labelled("variant", *column) for name, column in columns.items()}

    @staticmethod
    def labelled(
        dim: str, labels: Sequence[Any], long_name: str, units: str = "1"
    ) -> tuple[str, Any, dict[str, str]]:
        """A coordinate, as xarray takes it."""
        return dim, _as_array(labels), {"long_name": long_name, "units": units}

    def _unswept(self, variant: int, key: str) -> Any:
        """A swept key's value in a sensitivity case, if it is of the sweep's kind."""
        value: Any = self._study.settings(variant)
        for part in key.split("."):
            value = getattr(value, part, None)
        if isinstance(self._study.grid.sweep[key][0].name, str):
            return value if isinstance(value, str) else ""
        return value if isinstance(value, int | float) else np.nan

    def _labels(self, dim: str) -> Sequence[Any] | None:
        study = self._study
        of_study = {
            "variant": range(len(study.variants)),
            "scenario": range(study.scenarios),
            "year": range(study.start_year, study.start_year + study.years + 1),
            "cohort": range(study.survey.first_cohort, study.survey.last_cohort + 1),
        }
        labels = of_study.get(dim, DIMENSIONS[dim].labels)
        return labels(study.settings(0)) if callable(labels) else labels


def group_of(name: str, measure: Measure) -> str:
    return measure if "scenario" in STORED[name].dims else f"sums/{measure}"


def _as_array(labels: Sequence[Any]) -> Any:
    """Text as objects, which Zarr stores in a portable type."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop)
    return (
        np.array([str(label) for label in labels], dtype=object)
        if isinstance(labels[0], str)
        else np.array(labels)
    )
