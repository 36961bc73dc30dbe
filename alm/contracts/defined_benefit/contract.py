"""The defined-benefit engine, as the pipeline sees it."""

from collections.abc import Hashable, Mapping
from functools import cached_property

import numpy as np

from alm.arrays import Floats
from alm.contracts.contract import Block, Contract, Cost
from alm.contracts.defined_benefit import cohorts, sums
from alm.contracts.defined_benefit.controls import sum_controls
from alm.contracts.defined_benefit.feasibility import feasibility_result, real_benefits
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.options import sum_market_values
from alm.contracts.defined_benefit.paths import FUND_PATHS, store_paths
from alm.contracts.defined_benefit.records import MOVES
from alm.contracts.defined_benefit.statistics import market_values, risk_statistics
from alm.contracts.defined_benefit.steering import Steering
from alm.draws import BLOCK
from alm.measures.membership import opening_position
from alm.measures.results import Results, Statistics
from alm.settings import Measure


class DefinedBenefit(Contract):
    small = True

    @cached_property
    def steering(self) -> Steering:
        return Steering(self.model)

    def check(self) -> None:
        super().check()
        self.steering.check()

    def stored(self, measure: Measure) -> list[str]:
        settings, tables = self.settings, self.model.tables
        names = []
        if settings.keep != "summary":
            names += [
                *FUND_PATHS,
                *(MOVES[move] for move in sorted(self.steering.moves)),
                *self._funding_ratios,
            ]
            names += ["investment_costs"] if settings.investment.costs else []
            names += ["hedge_result"] if settings.investment.hedge_ratio else []
            names += [] if tables.accounts is None else ["defined_contribution_capital"]
        if settings.keep == "cohort":
            names += cohorts.CUBES
        if measure == "real_world":
            names += [*self.distributions, "yearly_sums", "usage_sums"]
            names += ["funding_ratio_without_longevity"] if self.model.mortality.stochastic else []
            names += ["liability_type_sums", "benefit_type_sums"] if tables.lines.pension_type.any() else []
        if measure == self.model.pricing_measure:
            names += ["present_value_sums", "option_sums"]
            names += ["control_sums"] if "control_variates" in settings.variance_reduction else []
            by_default = settings.cohort_effects is None and settings.keep != "summary"
            names += ["effect_sums"] if settings.cohort_effects or by_default else []
            names += [] if tables.jumps is None or not tables.jumps.any() else ["retirement_jump_sums"]
        return list(dict.fromkeys(names))

    @cached_property
    def distributions(self) -> list[str]:
        """The paths whose quantiles the summary gives."""
        contribution = self.settings.contribution
        steered = self.settings.fund.open and (np.isfinite(self.steering.cap) or contribution.floor > 0)
        rates = ["contribution_rate", "average_contribution_rate"] if steered else []
        tested = ["feasibility_result"] if self.settings.policy.feasibility_test else []
        return ["funding_ratio", "pension_result", *self._funding_ratios, *rates, *tested]

    def cost(self, measure: Measure) -> Cost:
        liabilities, stored = self.model.liabilities, self.stored(measure)
        dates, slots, lines = (
            self.settings.years + 1,
            len(liabilities.slot_layer),
            len(liabilities.tables.lines.life),
        )
        sets, maturities = 1 + len(self.steering.needs.price_sets), liabilities.maturities
        by_line = self.model.mortality.stochastic or bool(liabilities.tables.conversions)
        expansions = (
            by_line
            + 2 * ("cohort_liability" in stored)
            + len({"effect_sums", "liability_type_sums", "feasibility_result"} & set(stored))
        )
        by_date = 600 + maturities * (6 + sets * (2 + by_line * lines * 0.6))
        valuing = dates * by_date + sets * slots * maturities * 0.1
        steering = dates * (30 + 5 * len(stored) + expansions * lines * 2) + slots * (sets + 1) * 0.4
        rows = 2 * sets * slots + dates * (lines * (1 + by_line) + 2 * len(liabilities.tables.cohorts) + 60)
        return Cost(1e-9 * valuing, 1e-9 * steering, 8 * (rows * BLOCK + 3 * dates * lines * maturities))

    def sharing_key(self, measure: Measure) -> Hashable:
        return self.steering.needs

    def value(self, block: Block) -> Market:
        return Market(self.model, self.steering.needs, block)

    def project(self, valued: Market, out: Mapping[str, Floats]) -> None:
        steering, market = self.steering, valued
        at_year_start = self.settings.policy.timing == "year_start"
        if "feasibility_result" in out and market.fully_indexed_benefits is None:
            steering.follow_prices(market)
            market.fully_indexed_benefits = real_benefits(market)
        steering.steer(market)
        if "funding_ratio_without_longevity" in out:
            steering.steer(market.without_longevity)
        store_paths(market, self.settings, out)
        if "feasibility_result" in out:
            out["feasibility_result"][:] = feasibility_result(market)
        if "yearly_sums" in out:
            sums.yearly_quantities(
                steering.rules,
                steering.cap,
                market.dates,
                market.ledger,
                market.count,
                market.rows,
                out["yearly_sums"],
            )
            sums.usage(steering.rules, market.ledger, market.count, market.rows, out["usage_sums"])
        if "present_value_sums" in out:
            sum_market_values(steering.rules, market, out["present_value_sums"], out["option_sums"])
        if "control_sums" in out:
            sum_controls(steering.rules, market, out["control_sums"])
        if "cohort_liability" in out or "effect_sums" in out:
            cohorts.expand_cohorts(market, steering.moves, at_year_start, out)
        if "liability_type_sums" in out:
            cohorts.sum_by_pension_type(
                market, at_year_start, out["liability_type_sums"], out["benefit_type_sums"]
            )
        if "retirement_jump_sums" in out:
            cohorts.sum_retirement_jumps(market, out["retirement_jump_sums"])

    def summarise(self, results: Results) -> Statistics:
        statistics = opening_position(self.model.liabilities, self.settings.fund.initial_funding_ratio)
        statistics["required_own_funds_ratio"] = self.steering.buffer
        if "real_world" in self.settings.measures:
            statistics |= risk_statistics(
                results, self.settings, self.distributions, self.stored("real_world")
            )
        if (measure := self.model.pricing_measure) is not None:
            statistics |= market_values(results, self.steering, measure, self.stored(measure))
        return statistics

    @property
    def _funding_ratios(self) -> list[str]:
        """Those that are reported beside the one that the fund steers on."""
        valuation = self.settings.valuation
        other = "nominal_funding_ratio" if valuation.basis == "real" else "real_funding_ratio"
        names = [other] if valuation.needs_real_curves else []
        names += [] if self.model.tables.accounts is None else ["total_funding_ratio"]
        names += ["policy_funding_ratio", "required_funding_ratio"] if self.steering.supervised else []
        return names
