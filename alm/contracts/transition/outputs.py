"""From one block's projection to the stored paths and sums of a fund that converts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import add_up, kernel
from alm.contracts.batches import batch_sums
from alm.contracts.defined_benefit.market import Market
from alm.contracts.personal_capital import buffer
from alm.contracts.personal_capital.prices import Prices
from alm.contracts.personal_capital.records import RESERVE_FLOWS, Record
from alm.contracts.personal_capital.scheme import Opening, Recording, Scheme
from alm.contracts.transition.delayed import OldYears
from alm.contracts.transition.pensions import Sample
from alm.draws import BLOCK

if TYPE_CHECKING:
    import pandas as pd

STOCKS = ("capital", "reserve", "assets")
FUND_PATHS = (*STOCKS, "benefits", "contributions", "investment_result")
CUBES = ("cohort_capital", "cohort_benefits", "cohort_contributions")
PRICED = ("option_sums", "asset_gain_sums", "unclaimed_sums")
_FROM_LEDGER = (*FUND_PATHS, "investment_costs", "payment_growth", *buffer.PATHS)


@dataclass
class Valued:
    """What the converting variants of one fund share on a block."""

    prices: Prices
    market: Market | None  # for the years before a later transition
    sample: Sample

    @cached_property
    def divisors(self) -> Floats:
        return self.sample.divisors(self.prices.block)


def run_and_store(
    scheme: Scheme, valued: Valued, opening: Opening, old: OldYears | None, out: Mapping[str, Floats]
) -> None:
    prices, sample, start = valued.prices, valued.sample, scheme.start
    if "cohort_capital" in out:
        pensions = _run_with_cubes(scheme, prices, opening, old, out)[sample.year, sample.cohort]
    elif "real_pension" in out:
        pensions = np.zeros((len(sample.year), BLOCK))
        scheme.run(prices, opening, Recording(sample.cell_of_entry, pensions))
        if old:
            early = sample.year < start
            pensions[early] = _by_cohort(prices, old.benefits)[sample.year[early], sample.cohort[early]]
    else:
        scheme.run(prices, opening)

    if "real_pension" in out:
        sample.store(pensions / valued.divisors, out["real_pension"])
    for name in out.keys() & _FROM_LEDGER:
        dates = slice(start, prices.years + (name in STOCKS))
        out[name][:, dates] = prices.ledger[name][dates].T
        if old and name in old.paths:
            out[name][:, :start] = old.paths[name].T
    if "reserve_ratio" in out:
        reserve, capital = prices.ledger["reserve"][start:], prices.ledger["capital"][start:]
        out["reserve_ratio"][:, start:] = _share(reserve, reserve + capital).T
    if "option_sums" in out:
        _sum_present_values(scheme, prices, old, out)


def yearly_account(prices: Prices, start: int, scenario: int) -> "pd.DataFrame":
    import pandas as pd

    def flows(*names: str) -> dict[str, Floats]:
        return {name: prices.ledger[name][start:-1, scenario] for name in names}

    def closing(*names: str) -> dict[str, Floats]:
        return {f"closing_{name}": prices.ledger[name][start + 1 :, scenario] for name in names}

    columns = {f"opening_{name}": values for name, values in flows(*STOCKS).items()}
    columns |= flows("contributions", "benefits", "investment_result", "investment_costs", "written_off")
    columns |= closing("assets") | flows("protection_return", "excess_return", *RESERVE_FLOWS)
    columns |= closing("reserve", "capital") | {
        "equity_return": prices.market["equity_return"][start:, scenario]
    }
    columns |= flows("longevity_adjustment", "granted_adjustment", "payment_growth")
    years = prices.accounts.tables.start_year + np.arange(start, prices.years)
    return pd.DataFrame(columns, index=pd.Index(years, name="year"))


def _run_with_cubes(
    scheme: Scheme, prices: Prices, opening: Opening, old: OldYears | None, out: Mapping[str, Floats]
) -> Floats:
    """Returns the pensions ``[year, cohort, scenario]``."""
    accounts, start = prices.accounts, scheme.start
    cohorts = len(accounts.tables.cohorts)
    row = accounts.entry_year * cohorts + accounts.cohort[accounts.entries["account"]]
    benefits, capitals = np.zeros((2, prices.years, cohorts, BLOCK))
    scheme.run(prices, opening, *(Recording(row, cube.reshape(-1, BLOCK)) for cube in (benefits, capitals)))
    contributions = scheme.contribution_rate * prices.cohort_payroll
    if old:
        benefits[:start], contributions[:start] = _by_cohort(prices, old.benefits), old.contributions
    out["cohort_capital"][:, start:-1] = capitals[start:].transpose(2, 0, 1)
    out["cohort_capital"][:, -1] = _by_cohort(prices, prices.state["capital"]).T
    out["cohort_benefits"][:, :-1] = benefits.transpose(2, 0, 1)
    out["cohort_contributions"][:, :-1] = contributions.transpose(2, 0, 1)
    return benefits


def _sum_present_values(
    scheme: Scheme, prices: Prices, old: OldYears | None, out: Mapping[str, Floats]
) -> None:
    """A cohort's closing claim is its capital, and the reserve in proportion to that."""
    start, discount, ledger, state = scheme.start, prices.discount, prices.ledger, prices.state
    options, last = out["option_sums"], ledger[-1]
    reserve = _share(last["reserve"], last["capital"])
    payroll = prices.discounted_payroll(start)
    _sum_accounts(
        state, prices.accounts.cohort, payroll, scheme.contribution_rate, discount[-1], reserve, options
    )

    flows = ledger[start:-1]
    invested = flows["assets"] + flows["contributions"] - flows["benefits"]
    result = flows["investment_result"]
    if old:
        for option, amounts in enumerate((old.premiums, _by_cohort(prices, old.benefits))):
            options[:, option] += batch_sums(np.einsum("ycs,ys->cs", amounts, discount[:start]), len(options))
        invested = np.concatenate([old.paths["invested"], invested])
        result = np.concatenate([old.paths["investment_result"], result])
    gain = (discount[1:] * (invested + result) - discount[:-1] * invested).sum(axis=0)
    out["asset_gain_sums"][:] = batch_sums(gain, len(options))
    out["unclaimed_sums"][:] = batch_sums(
        discount[-1] * last["reserve"] * (last["capital"] <= 0), len(options)
    )


@kernel
def _sum_accounts(
    state: Record,
    cohort: Integers,
    payroll: Floats,
    rate: float,
    discount: Floats,
    reserve: Floats,
    out: Floats,
) -> None:
    """``out[batch, option, cohort]``: contributions, pensions, closing capital, its part of the reserve."""
    values, sums = np.empty((4, BLOCK)), np.empty(len(out))
    out[:] = 0.0
    for position in range(len(state)):
        account = state[position]
        for s in range(BLOCK):
            values[0, s] = rate * payroll[position, s]
        for s in range(BLOCK):
            values[1, s] = account.present_value[s]
            values[2, s] = account.capital[s] * discount[s]
        for s in range(BLOCK):
            values[3, s] = values[2, s] * reserve[s]
        for option in range(4):
            add_up(values[option], BLOCK, sums)
            for batch in range(len(out)):
                out[batch, option, cohort[position]] += sums[batch]


def _by_cohort(prices: Prices, by_account: Floats) -> Floats:
    """``[..., account, scenario]`` to ``[..., cohort, scenario]``."""
    return prices.accounts.in_cohort.T @ by_account


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
