"""One scenario of a defined-benefit fund.

Opening and closing amounts, cash flows and the instruments' actions are the kernel's. What markets and
mortality do in between is worked out here again, in plain NumPy and pension by pension, so that the
two must meet.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.arrays import Floats
from alm.contracts.contract import Block
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.paths import fund_path
from alm.contracts.defined_benefit.records import ADJUSTMENTS, MOVES
from alm.draws import BLOCK
from alm.trace.statements import Statement, non_zero, stock
from alm.valuation.liabilities import CONTINUING, END


@dataclass(frozen=True)
class _Path:
    """One scenario of a steered block, over its first ``years``."""

    contract: DefinedBenefit
    market: Market
    position: int
    years: range

    def ledger(self, name: str, later: int = 0) -> Floats:
        """At the start of each year, or with ``later=1`` at its end."""
        return self.market.ledger[name][later : len(self.years) + later, ..., self.position]

    def dates(self, name: str, later: int = 0) -> Floats:
        return self.market.dates[name][later : len(self.years) + later, self.position]

    @property
    def acts_late(self) -> int:
        return int(self.contract.settings.policy.timing == "year_end")

    @property
    def moves(self) -> dict[str, Floats]:
        """What each instrument moved, in the order in which they act."""
        moved = self.ledger("moved", self.acts_late)
        return {MOVES[move]: moved[:, move] for move in self.contract.steering.moves}

    def around(self, moves: dict[str, Floats], others: dict[str, Floats]) -> dict[str, Floats]:
        """The instruments come before or after the year's other changes."""
        return others | moves if self.acts_late else moves | others


def statements(
    contract: DefinedBenefit, block: Block, scenario: int, years: int
) -> tuple[list[Statement], dict[str, pd.Series]]:
    market, start = contract.value(block), contract.settings.start_year
    contract.steering.steer(market)
    path = _Path(contract, market, scenario % BLOCK, range(start, start + years))
    assets, liabilities, policy = _assets(path), _liabilities(path), _policy(path)
    paths = {"assets": stock(assets.table), "liabilities": stock(liabilities.table)}
    ratios = fund_path(market, contract.settings, "funding_ratio")[: years + 1, path.position]
    paths["funding_ratio"] = pd.Series(ratios, paths["assets"].index)
    paths["pension_result"] = policy.table["closing_pension_result"].rename(lambda year: year + 1)
    for table in (liabilities.table, assets.table):
        paths |= {name: table[name] for name in table if name not in ("investment_result", "hedge_result")}
    paths["investment_result"] = assets.table.filter(["investment_result", "hedge_result"]).sum(axis=1)
    paths |= {name: -paths[name] for name in ("benefits", "investment_costs") if name in paths}
    return [_markets(path), policy, assets, liabilities], paths


def _markets(path: _Path) -> Statement:
    equity_share = path.contract.steering.equity_share[: len(path.years)]
    curves = path.market.block.scenarios.nominal
    prices = np.array([curves.prices(date, 10)[:, path.position] for date in range(len(path.years))])
    columns = {
        "inflation": path.dates("inflation", 1),
        "wage_growth": path.dates("wage_growth", 1),
        "one_year_rate": 1 / prices[:, 1] - 1,
        "ten_year_rate": prices[:, 10] ** -0.1 - 1,
        "equity_return": path.dates("equity_return"),
        "bond_return": path.dates("bond_return"),
        "equity_share": equity_share,
        "portfolio_return": _portfolio_return(path),
    }
    if np.isfinite(path.dates("discount_factor")).all():
        columns["discount_factor"] = path.dates("discount_factor")
    note = "Rates and any discount factor are those of 1 January; the rest is over the year."
    return Statement.of("markets", "Markets", path.years, columns, note)


def _portfolio_return(path: _Path) -> Floats:
    equity_share = path.contract.steering.equity_share[: len(path.years)]
    return equity_share * path.dates("equity_return") + (1 - equity_share) * path.dates("bond_return")


def _policy(path: _Path) -> Statement:
    late, moves = path.acts_late, path.moves
    owed = path.ledger("unadjusted_liabilities", late)
    held = path.ledger("assets", late) - late * moves.get("employer_guarantee", 0.0)
    columns = {}
    if path.contract.settings.solvency.formula == "standard_model":
        columns = {
            name: path.dates(name, late) for name in ("policy_funding_ratio", "required_funding_ratio")
        }
    columns["funding_ratio_before"] = _ratio(held, owed)
    for name, amount in moves.items():
        held, owed = (held, owed + amount) if name in MOVES[:ADJUSTMENTS] else (held + amount, owed)
        columns[f"after_{name}"] = _ratio(held, owed)
    if "indexation" in moves:
        columns["share_of_indexation_granted"] = path.ledger("indexation_share", late)
    columns["change_in_pensions"] = path.ledger("indexation_rate", late)
    columns |= non_zero({name: path.ledger(name) for name in ("contribution_rate", "recovery_premium_rate")})
    columns["closing_pension_result"] = path.ledger("pension_result", 1)
    when = "at the end of the year" if late else "on 1 January"
    note = f"The funding ratio as the instruments act, {when}. Premiums are due on 1 January."
    return Statement.of("policy", "Instruments", path.years, columns, note)


def _assets(path: _Path) -> Statement:
    opening, payroll = path.ledger("assets"), path.dates("payroll")
    guarantee = {name: amount for name, amount in path.moves.items() if name not in MOVES[:ADJUSTMENTS]}
    flows = non_zero(
        {
            "contributions": path.ledger("contribution_rate") * payroll,
            "recovery_premium": path.ledger("recovery_premium_rate") * payroll,
        }
    ) | {"benefits": -path.ledger("benefits")}
    invested = opening + sum(flows.values()) + (0 if path.acts_late else sum(guarantee.values()))
    results = {"investment_result": invested * _portfolio_return(path)} | non_zero(
        {
            "hedge_result": path.ledger("hedge_result"),
            "investment_costs": -invested * path.contract.settings.investment.costs,
        }
    )
    note = "Premiums and benefits fall on 1 January. What is left earns the portfolio return."
    changes = path.around(guarantee, flows | results)
    return Statement.reconciling(
        "assets", "Assets", path.years, opening, changes, path.ledger("assets", 1), note
    )


def _liabilities(path: _Path) -> Statement:
    adjustments = {name: amount for name, amount in path.moves.items() if name in MOVES[:ADJUSTMENTS]}
    benefits, valuation = path.ledger("benefits"), path.contract.settings.valuation
    flows = non_zero({"new_accrual": path.dates("new_accrual")}) | {"benefits": -benefits}
    flows |= non_zero(
        {"risk_margin_released": -benefits * valuation.risk_margin * (valuation.method == "iorp")}
    )
    revalued = pd.DataFrame([_revaluation(path, date) for date in range(len(path.years))])
    changes = path.around(adjustments, flows | {name: revalued[name].to_numpy() for name in revalued})
    note = (
        "Interest is the one-year rate on what is owed after 1 January. Change in rates is what next year's "
        "curve adds to those same payments."
    )
    if "mortality_and_scheme" in changes:
        note += " Mortality and scheme is the value of the change in the expected payments themselves."
    opening, closing = path.ledger("liabilities"), path.ledger("liabilities", 1)
    return Statement.reconciling("liabilities", "Liabilities", path.years, opening, changes, closing, note)


def _revaluation(path: _Path, date: int) -> dict[str, float]:
    """What a year does to the rights that are held once the pensions of ``date`` are paid."""
    market, scenario = path.market, path.position
    liabilities, values, entry = market.liabilities, market.values, market.ledger[date]
    slots = market.slots[liabilities.slots(date, CONTINUING, END)]
    lead = np.where(slots["active"], entry["lead"][scenario], 1.0)
    weights = market.weight[slots["layer"], scenario] * entry["level"][scenario] * lead
    rights = weights @ liabilities.rights(date, CONTINUING, END)

    now, later = values.basis.valuation(date), values.basis.valuation(date + 1)
    prices = np.zeros((2, *now.shape))
    prices[0, 1:], prices[1, 1:] = now[1:], later[:-1]
    held, carried = values.annuities_at(date, prices)[:, :, scenario] @ rights
    rate = now[0, scenario] / now[1, scenario] - 1
    is_real = path.contract.settings.valuation.basis == "real"
    growth = 1 + is_real * market.dates["inflation"][date + 1, scenario]

    terms = {"interest": held * rate}
    if is_real:
        terms["inflation"] = held * (1 + rate) * (growth - 1)
    terms["change_in_rates"] = (carried - held * (1 + rate)) * growth
    if not liabilities.rolls_forward:
        terms["mortality_and_scheme"] = (values.annuities(date + 1)[:, scenario] @ rights - carried) * growth
    return terms


def _ratio(assets: Floats, liabilities: Floats) -> Floats:
    return assets / np.where(liabilities > 0, liabilities, np.nan)
