"""A later transition: the years under the old contract, and the division in each scenario."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.contracts.batches import batch_sums
from alm.contracts.defined_benefit.holdings import Holdings
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.paths import fund_path
from alm.contracts.personal_capital.accounts import accounts_of
from alm.contracts.transition.division import Division, Rights, horizon_weights
from alm.draws import BLOCK
from alm.measures.distribution import describe
from alm.measures.results import Results, Statistics
from alm.model import Model

PATHS = ("long_term_adjustment", "transition_funding_ratio", "wealth_adjustment")
SUMS = ("duration_sums", "condition_sums", "even_cut_sums")


class OldYears(NamedTuple):
    """What the old contract did before the division."""

    division: Division
    benefits: Floats  # [year, account, scenario]
    contributions: Floats  # [year, cohort, scenario], without the recovery premium
    premiums: Floats  # the same with it
    paths: dict[str, Floats]  # [year, scenario]


def run_until(model: Model, market: Market, start: int) -> OldYears:
    """From a market on which the old policy has just been steered.

    The balance sheet that is divided is the one that the old contract reports on that 1 January.
    """
    settings, accounts, ledger = model.settings, accounts_of(model), market.ledger
    benefits = np.empty((start, len(accounts), BLOCK))
    for date in (holdings := Holdings(market)):
        if date == start:
            break
        benefits[date] = holdings.benefits(accounts.of_line, len(accounts))

    weights = horizon_weights(market.values.basis.valuation(start), settings.transition.spreading_years)
    early = settings.policy.timing == "year_start"
    sums = np.array(
        [
            holdings.value(annuities, accounts.of_line, len(accounts), before_indexation=early)
            for annuities in market.values.annuities_at(start, weights)
        ]
    )
    rights = Rights(*(sums * ledger["liabilities"][start] / sums[0].sum(axis=0)))
    division = Division(settings.transition, accounts, start, rights, ledger["assets"][start].copy())

    wages = market.dates["wage_index"]
    payroll = np.array([market.values.payroll_by_cohort(year) * wages[year] for year in range(start)])
    rate, extra = (ledger[name][:start, None] for name in ("contribution_rate", "recovery_premium_rate"))
    names = ("assets", "benefits", "contributions", "investment_result", "investment_costs")
    paths = {name: fund_path(market, settings, name)[:start] for name in names}
    paths["invested"] = ledger["invested"][:start]
    paths["payment_growth"] = payment_growth(market)[:start]
    return OldYears(division, benefits, payroll * rate, payroll * (rate + extra), paths)


def payment_growth(market: Market) -> Floats:
    """Under the old contract, ``[year, scenario]``; the first is against the opening entitlement."""
    level = market.ledger["level"][:-1]
    return level / np.vstack([np.ones(BLOCK), level[:-1]]) - 1


def store_division(division: Division, included: Floats, out: Mapping[str, Floats]) -> None:
    out["long_term_adjustment"][:] = np.where(
        division.cannot_spread, division.available / division.liabilities - 1, division.long_term_adjustment
    )
    out["transition_funding_ratio"][:] = division.funding_ratio
    out["wealth_adjustment"][:] = division.wealth_adjustment.T
    summed: tuple[Any, ...] = division.duration, division.flags, division.cannot_spread
    for name, values in zip(SUMS, summed, strict=True):
        out[name][:] = batch_sums(values * included, len(out[name]))


def division_distribution(results: Results, levels: tuple[float, ...]) -> Statistics:
    statistics: dict[str, Any] = {}
    for name in PATHS:
        statistics |= describe(results, name, levels)[0]
        statistics[name] = statistics[f"{name}_mean"].value
    return statistics | {
        "duration": results.mean("real_world", "duration_sums").value,
        "transition_flag": results.mean("real_world", "condition_sums").value,
        "even_cut_probability": results.mean("real_world", "even_cut_sums"),
    }
