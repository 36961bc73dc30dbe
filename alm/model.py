"""One variant's economy, mortality and fund, built once for all variants that share them."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from alm.contracts.contract import Block
from alm.draws import BLOCK, Draws
from alm.economy.scenarios import LONGEST_MATURITY, Economy, Extent, Scenarios
from alm.errors import InputError
from alm.fund.build import build_tables
from alm.fund.tables import FundTables
from alm.inputs import Inputs
from alm.mortality.model import Mortality
from alm.settings import Measure
from alm.valuation.basis import Basis
from alm.valuation.liabilities import Liabilities

if TYPE_CHECKING:
    from alm.study.settings import Settings

Part = TypeVar("Part")


class Parts:
    """The most recently built parts of each kind. A sweep may have more than fit in memory."""

    KEPT = 4

    def __init__(self, inputs: Inputs, longest_horizon: int, *, has_transition: bool = False) -> None:
        self.inputs = inputs
        self.longest_horizon = longest_horizon
        # Whether any variant of the study converts, so that the others are compared with it.
        self.has_transition = has_transition
        self._built: dict[str, dict[Hashable, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_built": {}}

    def get(self, kind: str, key: Hashable, build: Callable[[], Part]) -> Part:
        built = self._built.get(kind, {})
        if (part := built.get(key)) is None:
            part = build()
            # Replaced rather than changed, so that threads can share it.
            self._built[kind] = dict([*built.items(), (key, part)][-self.KEPT :])
        return part


class Model:
    def __init__(self, settings: "Settings", parts: Parts, first_pass: float | None = None) -> None:
        self.settings = settings
        self.parts = parts
        self.first_pass = first_pass

    @cached_property
    def scenarios_key(self) -> tuple[str, int]:
        """Variants with the same key see the same economic scenarios."""
        return self.settings.economy.model_dump_json(), self.settings.seed

    @cached_property
    def fund_key(self) -> Hashable:
        """Variants with the same key have the same tables and opening liabilities."""
        settings = self.settings
        return (
            self.scenarios_key[0],
            settings.mortality.model_dump_json(),
            settings.fund.model_dump_json(exclude={"initial_funding_ratio"}),
            settings.valuation,
            settings.years,
            settings.policy.separate_actives,
        )

    @property
    def economy(self) -> Economy:
        settings, parts = self.settings, self.parts
        extent = Extent(
            settings.start_year,
            parts.longest_horizon,
            settings.scenarios,
            settings.measures,
            settings.antithetic,
        )
        return parts.get(
            "economy", self.scenarios_key[0], lambda: settings.economy.build(parts.inputs, extent)
        )

    @property
    def mortality(self) -> Mortality:
        return self.liabilities.mortality

    @property
    def tables(self) -> FundTables:
        return self.liabilities.tables

    @property
    def liabilities(self) -> Liabilities:
        return self.parts.get("liabilities", self.fund_key, self._build_liabilities)

    @cached_property
    def pricing_measure(self) -> Measure | None:
        """The measure whose scenarios give market values, if the study has one."""
        measures, pricing = self.settings.measures, self.settings.valuation.pricing
        if pricing != "deflator" and "risk_neutral" in measures:
            return "risk_neutral"
        if pricing != "risk_neutral" and "real_world" in measures and self.economy.has_deflator:
            return "real_world"
        if pricing is not None:
            needs = (
                'an economy with a deflator, such as black_scholes, and "real_world"'
                if pricing == "deflator"
                else '"risk_neutral"'
            )
            raise InputError(f'valuation.pricing = "{pricing}" needs {needs} among the measures.')
        return None

    def draws(self, block: int) -> Draws:
        return Draws(self.settings.seed, block, self.settings.antithetic)

    def scenarios(self, measure: Measure, block: int, years: int | None = None) -> Scenarios:
        return self.economy.scenarios(measure, self.draws(block), years or self.settings.years)

    def block(self, measure: Measure, number: int, scenarios: int | None = None) -> Block:
        """One block of the study's scenarios, or of the first ``scenarios`` of them."""
        included = number * BLOCK + np.arange(BLOCK) < (scenarios or self.settings.scenarios)
        return Block(measure, self.draws(number), self.scenarios(measure, number), included.astype(float))

    def _build_liabilities(self) -> Liabilities:
        settings, parts = self.settings, self.parts
        if settings.valuation.needs_real_curves and not self.economy.has_real_curves:
            raise InputError(
                "valuation: this economy has no real curves. Value on the nominal basis alone, or choose "
                "another economy."
            )
        mortality = parts.get(
            "mortality",
            settings.mortality.model_dump_json(),
            lambda: settings.mortality.build(parts.inputs, settings.start_year),
        )
        opening = Basis(settings.valuation, self.scenarios(settings.measures[0], 0, 1), LONGEST_MATURITY)
        tables = build_tables(
            settings.fund,
            parts.inputs,
            mortality,
            start_year=settings.start_year,
            years=settings.years,
            opening_prices=opening.valuation(0)[:, 0],
            separate_actives=settings.policy.separate_actives,
        )
        return Liabilities(tables, mortality, opening)
