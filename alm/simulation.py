"""One chunk of one study: some variants on some scenarios, under one measure."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from alm.arrays import Floats
from alm.contracts.contract import Contract, Cost
from alm.draws import BLOCK
from alm.layout import Frame, group_of
from alm.model import Model
from alm.scenario_sets import record_scenarios
from alm.settings import Measure
from alm.study import Study
from alm.variables import STORED
from alm.variables.registry import MONEY

Arrays = dict[str, dict[str, Floats]]


def simulate_chunk(study: Study, measure: Measure, variants: range, scenarios: range) -> Arrays:
    """The chunk's part of each stored array, by group and name. Any cut of a study gives the same bits."""
    if scenarios.start % BLOCK or (scenarios.stop % BLOCK and scenarios.stop != study.scenarios):
        raise ValueError(f"A chunk holds whole blocks of {BLOCK} scenarios, not {scenarios}.")
    chunk = _Chunk(study, measure, variants, scenarios)
    sharing: dict[Hashable, dict[int, Contract]] = {}
    with one_thread():
        for variant in variants:
            contract = study.contract(variant)
            sharing.setdefault((contract.model.fund_key, contract.model.scenarios_key), {})[variant] = (
                contract
            )
        for contracts in sharing.values():
            chunk.project(contracts)
    return chunk.trimmed()


def cost(study: Study, measure: Measure) -> Cost:
    return study.contract(study.survey.costliest[measure]).cost(measure)


def first_pass_variants(study: Study) -> list[int]:
    return study.survey.first_pass_variants


def first_pass(study: Study, variant: int) -> float:
    with one_thread():
        return study.contract(variant).first_pass()


def one_thread() -> Any:
    """Threads would split matrix products differently from one machine or worker to the next."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _Chunk:
    def __init__(self, study: Study, measure: Measure, variants: range, scenarios: range) -> None:
        self.study, self.measure, self.variants, self.scenarios = study, measure, variants, scenarios
        self.layout = study.layout
        self.blocks = range(scenarios.start // BLOCK, -(-scenarios.stop // BLOCK))
        self.arrays: Arrays = {}
        for name in study.survey.stored[measure]:
            self._allocate(group_of(name, measure), name)

    def project(self, contracts: dict[int, Contract]) -> None:
        """Variants of one fund on one set of scenarios."""
        model = next(iter(contracts.values())).model
        frame = self.layout.frame(model)
        sharing: dict[Hashable, list[tuple[Contract, dict[str, Floats]]]] = {}
        for variant, contract in contracts.items():
            out = {name: self._region(name, variant, frame) for name in contract.stored(self.measure)}
            sharing.setdefault(contract.sharing_key(self.measure), []).append((contract, out))
        economy = self._economy_arrays(model, contracts)
        for position, number in enumerate(self.blocks):
            block = model.block(self.measure, number)
            for users in sharing.values():
                valued = users[0][0].value(block)
                for contract, out in users:
                    contract.project(valued, {name: array[position] for name, array in out.items()})
                # It can take hundreds of MB, which the next one can then reuse.
                del valued
            if economy:
                if model.settings.years < self.study.years:
                    block = replace(block, scenarios=model.scenarios(self.measure, number, self.study.years))
                out = {name: array[position] for name, array in economy.items()}
                record_scenarios(block, out, antithetic=model.settings.antithetic)

    def trimmed(self) -> Arrays:
        """With the blocks joined, and without what only fills up the last one."""
        trimmed: Arrays = {}
        for group, arrays in self.arrays.items():
            for name, array in arrays.items():
                axis = int(STORED[name].dims[0] == "variant")
                length = -(-len(self.scenarios) // self.layout.scenarios_per[STORED[name].dims[axis]])
                joined = array.reshape(*array.shape[:axis], -1, *array.shape[axis + 2 :])
                trimmed.setdefault(group, {})[name] = joined[:, :length] if axis else joined[:length]
        return trimmed

    def _allocate(self, group: str, name: str) -> None:
        shape: list[int] = []
        for dim in STORED[name].dims:
            if dim in self.layout.scenarios_per:
                shape += [len(self.blocks), BLOCK // self.layout.scenarios_per[dim]]
            else:
                shape.append(len(self.variants) if dim == "variant" else self.layout.size(dim))
        self.arrays.setdefault(group, {})[name] = np.full(shape, np.nan, STORED[name].dtype)

    def _region(self, name: str, variant: int, frame: Frame) -> Floats:
        """``[block, sampling, ...]`` for one variant."""
        variable = STORED[name]
        array = self.arrays[group_of(name, self.measure)][name][variant - self.variants.start]
        if frame == self.layout.whole:
            return array
        if variable.dims[-1] == "cohort" and variable.units == MONEY:
            # Cohorts that only other variants have hold no money here.
            own_years = array[Frame(frame.years, slice(None)).index(variable.dims)]
            own_years[..., : frame.cohorts.start] = own_years[..., frame.cohorts.stop :] = 0
        return array[frame.index(variable.dims)]

    def _economy_arrays(self, model: Model, contracts: dict[int, Contract]) -> dict[str, Floats]:
        """The scenarios are written along with the first variant that uses them."""
        position = self.layout.scenario_sets[model.scenarios_key]
        group = self.layout.economy_group(position, self.measure)
        if self.study.survey.scenario_sets[position] not in contracts or group not in self.layout.groups:
            return {}
        for name in self.layout.groups[group].variables:
            self._allocate(group, name)
        return self.arrays[group]
