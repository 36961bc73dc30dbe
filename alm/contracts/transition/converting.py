"""A fund that converts to personal capital, as the pipeline sees it."""

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.contract import Block, Contract, Cost
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.personal_capital import buffer
from alm.contracts.personal_capital.accounts import accounts_of
from alm.contracts.personal_capital.prices import Prices
from alm.contracts.personal_capital.scheme import Opening, Scheme
from alm.contracts.transition import delayed, outputs, pensions
from alm.contracts.transition.at_start import divide_at_start, division_statistics
from alm.contracts.transition.checks import check_transition, transition_date
from alm.contracts.transition.division import Division
from alm.contracts.transition.outputs import Valued
from alm.contracts.transition.statistics import market_values, reserve_statistics
from alm.contracts.transition.value_based import valuation_notes
from alm.draws import BLOCK
from alm.measures.membership import opening_position
from alm.measures.results import Results, Statistics
from alm.model import Model
from alm.settings import Measure

if TYPE_CHECKING:
    import pandas as pd

# Up to this many scenarios, the first year is kept for the variants that differ only in their buffer.
_MOST_REMEMBERED = 2**20


class Converting(Contract):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.start = transition_date(model)
        self.former = DefinedBenefit(model)
        self.scheme = Scheme(model, self.start)

    def check(self) -> None:
        super().check()
        check_transition(self.model)
        self.scheme.check()
        if self.start or self.settings.transition.method == "value_based":
            self.former.check()
        else:
            divide_at_start(self.model)

    def notes(self) -> tuple[str, ...]:
        notes = [*super().notes()]
        if self.model.tables.accounts is not None:
            notes.append("fund.defined_contribution is left out of the variants that convert.")
        if self._pensions_change_shape:
            notes.append(
                "The protection return of members who retire after the horizon leaves out announcements, "
                "late or early retirement, bridges and exchanges that come after it. Their capital in a "
                "scenario can therefore differ by a few percent between studies of different years."
            )
        if self.start and "real_world" not in self.settings.measures:
            notes.append(
                'A later division is summarised on real-world scenarios: add "real_world" to measures.'
            )
        if self.settings.transition.method == "value_based":
            notes += valuation_notes(self.model)
        return tuple(notes)

    @cached_property
    def division(self) -> Division:
        """For a transition at the start."""
        return divide_at_start(self.model)

    @property
    def needs_first_pass(self) -> bool:
        return self.settings.buffer is not None

    def first_pass(self) -> float:
        """The required buffer."""
        settings = self.settings
        assert settings.buffer is not None
        if settings.scenarios > _MOST_REMEMBERED:
            return buffer.required_buffer(settings.buffer, self._first_year(), settings.scenarios)
        key = settings.model_dump_json(exclude={"buffer"})
        first_year = self.model.parts.get("first year", key, lambda: list(self._first_year()))
        return buffer.required_buffer(settings.buffer, first_year, settings.scenarios)

    def stored(self, measure: Measure) -> list[str]:
        settings = self.settings
        names: list[str] = []
        if settings.keep != "summary":
            names += outputs.FUND_PATHS
            names += ["investment_costs"] if settings.investment.costs else []
        if settings.keep == "cohort":
            names += outputs.CUBES
        if measure == "real_world":
            names += pensions.PATHS if self._reports_pensions else []
            names += ["reserve_ratio"] if self._has_reserve else []
            names += [*delayed.PATHS, *delayed.SUMS] if self.start else []
            names += [*buffer.PATHS, *buffer.SUMS] if settings.buffer else []
        if measure == self.model.pricing_measure:
            names += outputs.PRICED
        # A chunk shows that it is done by what it has written.
        return names or ["assets"]

    def cost(self, measure: Measure) -> Cost:
        accounts, years = accounts_of(self.model), self.settings.years
        entries, cohorts = len(accounts.entries), len(self.model.tables.cohorts)
        payments = sum(owed.expected.size for owed in accounts.owed)
        pricing = payments * (1.0 if self.model.mortality.stochastic else 0.2) + 20 * entries
        projecting = (
            4 * entries + 100 * years + (20 * years * cohorts if self.settings.keep == "cohort" else 0)
        )
        rows = 5 * entries + 3 * years * cohorts + 20 * len(accounts)
        own = Cost(1e-9 * pricing, 1e-9 * projecting, 8 * (rows * BLOCK + 2 * payments))
        if not self.start:
            return own
        former = self.former.cost(measure)
        return Cost(own[0] + former[0], own[1] + former[1], own[2] + former[2])

    def sharing_key(self, measure: Measure) -> Hashable:
        return self.scheme.terms, self.former.sharing_key(measure) if self.start else None

    def value(self, block: Block, years: int | None = None) -> Valued:
        prices = Prices(accounts_of(self.model), self.scheme.terms, block, years or self.settings.years)
        return Valued(
            prices, self.former.value(block) if self.start else None, pensions.sample_of(self.model)
        )

    def project(self, valued: Valued, out: Mapping[str, Floats]) -> None:
        opening, old = self._convert(valued, self._opening_buffer)
        outputs.run_and_store(self.scheme, valued, opening, old, out)
        if "buffer_flow_sums" in out and self.settings.buffer:
            buffer.sum_flows(self.settings.buffer, valued.prices, self.start, out)
        if "condition_sums" in out and old:
            delayed.store_division(old.division, valued.prices.block.included, out)

    def summarise(self, results: Results) -> Statistics:
        model, settings = self.model, self.settings
        statistics = opening_position(model.liabilities, settings.fund.initial_funding_ratio)
        statistics["capital_contribution_rate"] = self.scheme.contribution_rate
        if not self.start:
            statistics |= division_statistics(self.division)
        if settings.buffer:
            assert model.first_pass is not None
            statistics["required_buffer"] = model.first_pass
        if settings.buffer and not self.start:
            valued = self.value(self.model.block(settings.measures[0], 0), 1)
            opening, _ = self._convert(valued, self._opening_buffer)
            statistics |= {"opening_assets": opening.assets[0], "opening_reserve": opening.reserve[0]}
        if "real_world" in settings.measures:
            statistics |= pensions.pension_statistics(results, model) if self._reports_pensions else {}
            statistics |= reserve_statistics(results, settings, self.start) if self._has_reserve else {}
            statistics |= delayed.division_distribution(results, settings.quantiles) if self.start else {}
            statistics |= buffer.buffer_statistics(results, model, self.start) if settings.buffer else {}
        if (measure := model.pricing_measure) is not None:
            statistics |= market_values(results, model, measure)
        return statistics

    def account(self, measure: Measure, scenario: int) -> "pd.DataFrame":
        """One scenario's stocks and flows in each year from the transition on, in full precision."""
        valued = self.value(self.model.block(measure, scenario // BLOCK))
        self.scheme.run(valued.prices, self._convert(valued, self._opening_buffer)[0])
        return outputs.yearly_account(valued.prices, self.start, scenario % BLOCK)

    @property
    def _pensions_change_shape(self) -> bool:
        fund = self.settings.fund
        moved = fund.link.method != "normal" or fund.retires_at != fund.pension_age
        return moved or fund.partner.exchange > 0 or any(fund.bridge.delay.values())

    @property
    def _has_reserve(self) -> bool:
        settings = self.settings
        filled = settings.reserve.contribution_share or settings.reserve.excess_share
        return bool(settings.transition.reserve or filled or settings.buffer)

    @property
    def _reports_pensions(self) -> bool:
        """A first pension at the start is certain: `wealth_adjustment` says all about it."""
        return self.settings.years > 1

    @property
    def _opening_buffer(self) -> float:
        if self.settings.buffer is None:
            return 0.0
        share = self.settings.buffer.opening
        if isinstance(share, str):
            assert self.model.first_pass is not None, "the first pass must come before the projection"
            return self.model.first_pass
        return share

    def _convert(self, valued: Valued, buffer_share: float) -> tuple[Opening, delayed.OldYears | None]:
        old = None
        if valued.market is None:
            opening = self._opening_at_start
        else:
            self.former.steering.steer(valued.market)
            old = delayed.run_until(self.model, valued.market, self.start)
            opening = old.division.opening(old.benefits[-1])
        if buffer_share:
            added = buffer_share * self.scheme.best_estimate(valued.prices, opening)
            opening = opening._replace(reserve=opening.reserve + added, assets=opening.assets + added)
        return opening, old

    @cached_property
    def _opening_at_start(self) -> Opening:
        return self.division.opening(self.division.accounts.paid[0][:, None])

    def _first_year(self) -> Iterator[Floats]:
        """Block by block, the adjustment before the buffer and the one-year rate, ``[2, scenario]``."""
        measure: Measure = "real_world" if "real_world" in self.settings.measures else "risk_neutral"
        for number in range(-(-self.settings.scenarios // BLOCK)):
            valued = self.value(self.model.block(measure, number), self.start + 1)
            prices = valued.prices
            self.scheme.run(prices, self._convert(valued, 0.0)[0])
            found = [
                prices.ledger["longevity_adjustment"][self.start],
                prices.market["one_year_rate"][self.start],
            ]
            yield np.array(found)[:, prices.block.included > 0]
