"""A loaded study: its variants, and the models that they share."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import ValidationError

from alm import __version__
from alm.contracts.choice import contract_for
from alm.contracts.contract import Contract
from alm.dotted_keys import Table
from alm.errors import InputError
from alm.inputs import Inputs
from alm.layout import Layout
from alm.model import Model, Parts
from alm.study.document import GRIDS, Document, frozen, merge, plain, read_document
from alm.study.identity import model_hash
from alm.study.messages import explain, is_about_one_value, place
from alm.study.settings import Settings
from alm.study.survey import Survey, survey
from alm.study.unused import unused_settings
from alm.study.variants import Grid, Variant

# Neighbouring chunks hold the same variants, and preparing one takes as long as steering three blocks.
KEPT_CONTRACTS = 512


class Study:
    """A study file, validated and expanded. Make one with `load_study`."""

    def __init__(self, document: Document, inputs: Inputs, known: Survey | None = None) -> None:
        self.grid = Grid(document)
        self.variants = self.grid.variants
        self.inputs = inputs
        # Numbers that take a pass over all scenarios before any chunk can run, by variant.
        self.first_pass: dict[int, float] = {}
        self._common: Table = {key: value for key, value in document.table.items() if key not in GRIDS}
        self._shared_sections: Table = {}
        self._settings: dict[int, Settings] = {}
        self._contracts: dict[tuple[int, float | None], Contract] = {}

        first = self.settings(0)
        self.name, self.keep, self.measures = first.name, first.keep, first.measures
        self.start_year, self.scenarios = first.start_year, first.scenarios
        self.years = known.years if known else max(self.settings(v).years for v in range(len(self.variants)))
        self.has_transition = (
            known.has_transition
            if known
            else any(self.settings(variant).transition.converts for variant in range(len(self.variants)))
        )
        self._parts = Parts(inputs, self.years, has_transition=self.has_transition)
        self.survey = known or self._survey()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_contracts": {}}

    def __repr__(self) -> str:
        size = f"{len(self.variants):,} variants × {self.scenarios:,} scenarios × {self.years} years"
        return f"<Study {self.name!r}: {size}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results must know about the inputs and the models."""
        return tuple(self.survey.notes)

    @cached_property
    def description(self) -> dict[str, Any]:
        """All that was set, with what it extends merged in."""
        return plain(self.grid.document.table)

    @cached_property
    def input_hashes(self) -> dict[str, str]:
        return self.inputs.hashes()

    @cached_property
    def layout(self) -> Layout:
        return Layout(self)

    def settings(self, variant: int) -> Settings:
        """One variant's settings, defaults included."""
        if variant not in self._settings:
            self._settings[variant] = self._validate(variant)
        return self._settings[variant]

    def contract(self, variant: int) -> Contract:
        """One variant, ready to project."""
        key = variant, self.first_pass.get(variant)
        if (contract := self._contracts.get(key)) is None:
            contract = contract_for(Model(self.settings(variant), self._parts, key[1]))
            if len(self._contracts) >= KEPT_CONTRACTS:
                self._contracts = {}
            if contract.small:
                self._contracts[key] = contract
        return contract

    def place(self, variant: int) -> str:
        """How a message names the study file and a variant."""
        return place((), self.grid, self.variants[variant])

    def attributes(self) -> dict[str, Any]:
        """The root attributes of the results. Tables are JSON text, which every Zarr reader can show."""
        return {
            "title": self.name,
            "pensionfarm_version": __version__,
            "model_hash": model_hash(),
            "study": json.dumps(self.description),
            "first_variant": self.settings(0).model_dump_json(),
            "input_hashes": json.dumps(self.input_hashes),
            "survey": self.survey.model_dump_json(),
        }

    def _survey(self) -> Survey:
        self._check_overridden()
        found = survey(self)
        found.notes[:0] = unused_settings(self)
        return found

    def _check_overridden(self) -> None:
        """A mistyped value is refused even if every variant replaces it: it is stored with the study."""
        layers: dict[Variant | None, Table] = {None: self._common}
        for name, overrides in self.grid.alternatives.items() if self.grid.sweep else ():
            layers[Variant(name, (), None, 0)] = merge(self._common, overrides)
        for variant, table in layers.items():
            try:
                Settings.model_validate(table)
            except ValidationError as error:
                if details := [detail for detail in error.errors() if is_about_one_value(detail)]:
                    raise InputError(explain(details, table, self.grid, variant)) from None

    def _validate(self, variant: int) -> Settings:
        table = self._common
        for overrides in self.grid.overrides(self.variants[variant]):
            table = merge(table, overrides)
        # A section that no override touches is validated once for all variants.
        untouched = [
            key for key, value in table.items() if isinstance(value, dict) and value is self._common.get(key)
        ]
        known = {key: self._shared_sections[key] for key in untouched if key in self._shared_sections}
        try:
            settings = Settings.model_validate({"fund": {}} | table | known, context=self.inputs)
        except ValidationError as error:
            raise InputError(
                explain(error.errors(), {"fund": {}} | table, self.grid, self.variants[variant])
            ) from None
        self._shared_sections |= {key: getattr(settings, key) for key in untouched}
        return settings


def load_study(path: str | Path, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a study and all its input files.

    Parameters
    ----------
    path
        A study file, or the name of a bundled example.
    overrides
        ``"KEY=VALUE"`` as on the command line, the value in TOML: ``["scenarios=1000", "fund.open=true"]``.

    Raises
    ------
    InputError
        For anything that would stop the run, naming the place and the remedy.
    """
    return Study(read_document(path, [overrides] if isinstance(overrides, str) else overrides), Inputs())


def restore_study(attributes: Mapping[str, Any], datasets: Mapping[str, xr.Dataset]) -> Study:
    """Rebuild a study from a store's root attributes and its copies of the inputs."""
    table = frozen(json.loads(attributes["study"]))
    document = Document(table, (("the stored study", table),))
    study = Study(document, Inputs(datasets), Survey.model_validate_json(attributes["survey"]))
    study.input_hashes = json.loads(attributes["input_hashes"])
    return study
