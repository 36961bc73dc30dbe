"""One scenario of a fund that converts: the old contract's years, the division, and the years after.

The kernel rolls the assets, the reserve and each account forward on their own. The closing capital here
is the sum of the accounts, so its statement shows that they were credited what the fund earned.
"""

import pandas as pd

from alm.contracts.contract import Block
from alm.contracts.investment import bond_returns
from alm.contracts.personal_capital.records import RESERVE_FLOWS
from alm.contracts.transition.converting import Converting
from alm.draws import BLOCK
from alm.trace import defined_benefit
from alm.trace.statements import Statement, non_zero, stock

_FLOWS = ("benefits", "contributions", "investment_result", "investment_costs")
_FACTORS = ("longevity_adjustment", "granted_adjustment")


def statements(
    contract: Converting, block: Block, scenario: int
) -> tuple[list[Statement], dict[str, pd.Series]]:
    account = contract.account(block.measure, scenario)
    balances = {"assets": _assets(account), "capital": _capitals(account), "reserve": _reserve(account)}
    paths = {name: stock(statement.table) for name, statement in balances.items()}
    paths["reserve_ratio"] = (paths["reserve"] / (total := paths["reserve"] + paths["capital"])).where(
        total > 0, 0
    )
    paths |= {name: account[name] for name in (*_FLOWS, *_FACTORS, "payment_growth")}

    before: list[Statement] = []
    divided = contract.settings.fund.initial_funding_ratio * contract.model.liabilities.opening
    if contract.start:
        before, old = defined_benefit.statements(contract.former, block, scenario, contract.start)
        divided = old["assets"].iloc[-1]
        for name in old.keys() & {"assets", *_FLOWS}:
            paths[name] = paths[name].combine_first(old[name])
    after = [
        _division(contract, account, divided),
        _rates(contract, block, scenario, account),
        *balances.values(),
    ]
    return before + after, paths


def _division(contract: Converting, account: pd.DataFrame, divided: float) -> Statement:
    first, note = (
        account.iloc[:1],
        "What the old contract leaves on 1 January becomes capitals and a reserve.",
    )
    table = pd.DataFrame(
        {"capitals": first["opening_capital"], "reserve": first["opening_reserve"], "assets": divided}
    )
    if contract.settings.buffer is not None:
        table["assets"] = first["opening_assets"]
        note += " The opening buffer comes from outside, and is in both the reserve and the assets."
    table["difference"] = table["assets"] - table["capitals"] - table["reserve"]
    return Statement("division", "The division", table, True, note)


def _rates(contract: Converting, block: Block, scenario: int, account: pd.DataFrame) -> Statement:
    scenarios, position = block.scenarios, scenario % BLOCK
    dates = range(contract.start, contract.settings.years)
    invested = account["opening_assets"] + account["contributions"] - account["benefits"]
    table = pd.DataFrame(
        {
            "inflation": scenarios.inflation[dates, position],
            "one_year_rate": [1 / scenarios.nominal.prices(date, 1)[1, position] - 1 for date in dates],
            "equity_return": account["equity_return"],
            "bond_return": bond_returns(scenarios, contract.scheme.terms.bond_maturity)[dates, position],
            "portfolio_return": account["investment_result"] / invested.where(invested > 0),
            "longevity_result": account["longevity_adjustment"] - 1,
            "after_the_buffer": account["granted_adjustment"] - 1,
            "change_in_pensions": account["payment_growth"],
        }
    )
    note = (
        "The portfolio return includes any hedge. The longevity result is passed on at the end of the year; "
        "the change in pensions is that of 1 January, for those who were retired already."
    )
    return Statement("returns", "Returns after the transition", table, note=note)


def _assets(account: pd.DataFrame) -> Statement:
    changes = {
        "contributions": account["contributions"],
        "benefits": -account["benefits"],
        "protection_return": account["protection_return"],
        "excess_return": account["excess_return"],
        "investment_costs": -account["investment_costs"],
        "written_off": account["written_off"],
    }
    note = "Protection and excess return are the two parts of the investment result."
    return _balance(account, "assets", "pooled_assets", "Assets after the transition", changes, note)


def _capitals(account: pd.DataFrame) -> Statement:
    earned = account["investment_result"] - account["investment_costs"]
    changes = {
        "contributions": account["contributions"] - account["reserve_from_contributions"],
        "benefits": -account["benefits"] - account["reserve_top_up"],
        "return_after_costs": earned - account["reserve_return"] - account["reserve_from_excess"],
        "floor_cover": account["written_off"] - account["reserve_floor_cover"],
        "buffer_flow": -account["reserve_buffer_flow"],
        "release": -account["reserve_release"],
    }
    note = "Each flow is the fund's, less the reserve's part. Closing is the sum of all cohorts' accounts."
    return _balance(account, "capital", "capitals", "Personal capitals", changes, note)


def _reserve(account: pd.DataFrame) -> Statement:
    changes = {name.removeprefix("reserve_"): account[name] for name in RESERVE_FLOWS}
    note = "A top-up keeps pensions from falling; floor cover keeps capitals from going below zero."
    return _balance(account, "reserve", "reserve", "Reserve", changes, note)


def _balance(
    account: pd.DataFrame, amount: str, name: str, title: str, changes: dict[str, pd.Series], note: str
) -> Statement:
    years = range(account.index[0], account.index[-1] + 1)
    opening, closing = (account[f"{end}_{amount}"].to_numpy() for end in ("opening", "closing"))
    flows = non_zero({flow: values.to_numpy() for flow, values in changes.items()})
    return Statement.reconciling(name, title, years, opening, flows, closing, note)
