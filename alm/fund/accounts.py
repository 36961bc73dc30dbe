"""Defined-contribution accounts. No policy touches them: they add as much to assets as to liabilities."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.fund.basis import Basis
from alm.fund.careers import Careers, Earnings
from alm.fund.link import retirement_ages
from alm.fund.members import RETIRED, Groups
from alm.fund.settings import Fund
from alm.fund.tables import Accounts


class AccountPaths(NamedTuple):
    """All accounts together, ``[date, scenario]``. Capital is taken before the date's flows."""

    capital: Floats
    deposits: Floats
    payouts: Floats


def project_accounts(accounts: Accounts, wage_index: Floats, portfolio_return: Floats) -> AccountPaths:
    """``capital[t + 1] = (capital[t] · (1 - released[t]) + deposits[t] · wage_index[t]) · (1 + return[t])``.

    ``wage_index`` is ``[date, scenario]`` and 1 at date 0; ``portfolio_return`` is ``[year, scenario]``.
    """
    capital, deposits, payouts = np.zeros((3, *wage_index.shape))
    held = np.outer(accounts.opening, np.ones(wage_index.shape[1]))
    for date, wages in enumerate(wage_index):
        paid_in, paid_out = np.outer(accounts.deposits[date], wages), held * accounts.released[date, :, None]
        capital[date], deposits[date], payouts[date] = (
            amount.sum(axis=0) for amount in (held, paid_in, paid_out)
        )
        if date < len(portfolio_return):
            held = (held - paid_out + paid_in) * (1 + portfolio_return[date])
    return AccountPaths(capital, deposits, payouts)


def make_accounts(
    fund: Fund, groups: Groups, earnings: Earnings, careers: Careers, basis: Basis
) -> Accounts | None:
    scheme = fund.defined_contribution
    rate = scheme.rate * fund.open
    if not (rate or scheme.opening_capital):
        return None
    dates = np.arange(basis.years + 1)
    waiting = basis.by_life(careers.heads * groups.pension * (groups.state < RETIRED))
    if scheme.opening_capital and not waiting.any():
        raise InputError(
            f"fund.defined_contribution.opening_capital has no owners: {fund.members} has no accrued "
            "pensions that are not yet in payment"
        )
    base = careers.heads[:, None] * careers.accruing * earnings.base(scheme.franchise)[:, dates]
    before = np.column_stack([np.ones(basis.age.size), basis.survivors[:, :-1]])
    lived = np.divide(basis.survivors, before, out=np.zeros_like(before), where=before > 0)
    retired = basis.age[:, None] + dates >= retirement_ages(fund, basis.lives.birth_year)[:, None]
    return Accounts(
        opening=scheme.opening_capital * waiting / (waiting.sum() or 1),
        deposits=(rate * basis.by_life(base) * basis.survivors).T,
        released=np.where(retired, 1, 1 - lived).T,
    )
