"""From one block's ledger to the stored paths of the whole fund."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.compiled import kernel
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import MOVES, WIPED_OUT, reported_ratio
from alm.draws import BLOCK
from alm.fund.accounts import project_accounts
from alm.variables import STORED

if TYPE_CHECKING:
    from alm.study.settings import Settings

FUND_PATHS = (
    "funding_ratio",
    "pension_result",
    "assets",
    "liabilities",
    "benefits",
    "contributions",
    "recovery_premium",
    "new_accrual",
    "investment_result",
    "indexation_rate",
    "contribution_rate",
)


def store_paths(market: Market, settings: "Settings", out: Mapping[str, Floats]) -> None:
    for name, array in out.items():
        if STORED[name].dims[1:] == ("scenario", "year"):
            values = fund_path(
                market.without_longevity if name == "funding_ratio_without_longevity" else market,
                settings,
                name,
            )
            _store(values, array)
    if "average_contribution_rate" in out:
        out["average_contribution_rate"][:] = fund_path(market, settings, "contribution_rate").mean(axis=0)


@kernel
def _store(values: Floats, out: Floats) -> None:
    """``out[scenario, year] = values[year, scenario]``, several times faster than NumPy's assignment."""
    for year in range(len(values)):
        for s in range(BLOCK):
            out[s, year] = values[year, s]


def fund_path(market: Market, settings: "Settings", name: str) -> Floats:
    """A stock ``[date, scenario]`` or a flow ``[year, scenario]`` of the variant that was steered last."""
    ledger, dates = market.ledger, market.dates
    flows = ledger[:-1]
    decided = flows if settings.policy.timing == "year_start" else ledger[1:]
    match name:
        case "funding_ratio" | "funding_ratio_without_longevity":
            return ledger["funding_ratio"]
        case "nominal_funding_ratio" | "real_funding_ratio":
            return _ratio(ledger["assets"], ledger["other_liabilities"], ledger["level"])
        case "policy_funding_ratio" | "required_funding_ratio":
            return np.where(np.isfinite(dates[name]) & (ledger["level"] > WIPED_OUT), dates[name], np.nan)
        case "total_funding_ratio":
            capital = _account_capital(market, settings)
            return _ratio(ledger["assets"] + capital, ledger["liabilities"] + capital, ledger["level"])
        case "defined_contribution_capital":
            return _account_capital(market, settings)
        case "assets" | "liabilities" | "pension_result":
            return ledger[name]
        case "contributions":
            return flows["contribution_rate"] * dates["payroll"][:-1]
        case "recovery_premium":
            return flows["recovery_premium_rate"] * dates["payroll"][:-1]
        case "new_accrual":
            return dates["new_accrual"][:-1]
        case "investment_costs":
            return flows["invested"] * settings.investment.costs
        case "indexation_rate":
            return decided[name]
        case _ if name in MOVES:
            return decided["moved"][:, MOVES.index(name)]
    return flows[name]


@kernel
def _ratio(assets: Floats, liabilities: Floats, level: Floats) -> Floats:
    ratio = np.empty(assets.shape)
    for date in range(len(ratio)):
        for s in range(BLOCK):
            ratio[date, s] = reported_ratio(assets[date, s], liabilities[date, s], level[date, s])
    return ratio


def _account_capital(market: Market, settings: "Settings") -> Floats:
    """Defined-contribution accounts earn the fund's mix after costs, without its swaps."""
    accounts, dates = market.liabilities.tables.accounts, market.dates
    assert accounts is not None
    equity = settings.investment.equity_shares(market.years)[:, None]
    portfolio = equity * dates["equity_return"][:-1] + (1 - equity) * dates["bond_return"][:-1]
    return project_accounts(accounts, dates["wage_index"], portfolio - settings.investment.costs)[0]
