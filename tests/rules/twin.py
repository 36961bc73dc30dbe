"""The FTK on one path, as plainly as possible: expected payments, a correlation matrix and root finding."""

import numpy as np
from scipy.optimize import brentq

from alm.valuation.liabilities import END, STARTING

DOWN = [0.49, 0.56, 0.61, 0.64, 0.67, 0.70, 0.71, 0.73, 0.74, 0.75, 0.75, 0.75, 0.75, 0.75, 0.75, 0.76]
UP = [2.05, 1.79, 1.65, 1.55, 1.49, 1.44, 1.40, 1.37, 1.35, 1.34, 1.33, 1.33, 1.33, 1.33, 1.33, 1.32]


def present_value(payments, rates, factors=(1,)):
    return sum(
        payment / (1 + rates[n] * factors[min(n, len(factors)) - 1]) ** n
        for n, payment in enumerate(payments)
    )


def required_ratio(payments, rates, equity_share, investment, insurance, credit):
    """For developed equity, bonds with a share ``credit`` rated BBB, and an insurance risk."""
    liabilities, bond = present_value(payments, rates), np.eye(len(payments))[investment.bond_maturity or 5]

    def own_funds(assets):
        bonds, losses = (1 - equity_share) * assets, []
        for factors in (DOWN, UP):
            rise = present_value(payments, rates, factors) - liabilities
            if investment.hedge_ratio is None:
                offset = bonds * (present_value(bond, rates, factors) / present_value(bond, rates) - 1)
            else:
                offset = investment.hedge_ratio * rise
            losses.append((rise - offset, 0.4 if rise > 0 else 0.0))
        interest, rho = max(losses)
        risks = [
            max(interest, 0),
            0.3 * equity_share * assets,
            bonds * credit * 5 * 0.018,
            insurance * liabilities,
        ]
        correlations = np.array([[1, rho, rho, 0], [rho, 1, 0.5, 0], [rho, 0.5, 1, 0], [0, 0, 0, 1]])
        return np.sqrt(risks @ correlations @ risks)

    return brentq(lambda ratio: 1 + own_funds(ratio * liabilities) / liabilities - ratio, 1, 3, xtol=1e-14)


def indexation_cost(payments, rate, first=1):
    return sum(payment * ((1 + rate) ** (n + first) - 1) / 1.052**n for n, payment in enumerate(payments))


def legal_maximum(payments, available):
    return brentq(lambda rate: indexation_cost(payments, rate) - available, 0, 1) if available > 0 else 0.0


def critical_ratio(required, premiums, accrual, pensions, rate, asset_return):
    """Cash flows are shares of the liabilities."""

    def after_ten_years(assets):
        liabilities = 1.0
        for _ in range(10):
            assets = (assets + (premiums - pensions) * liabilities) * (1 + asset_return)
            liabilities *= (1 + accrual - pensions) * (1 + rate)
        return assets / liabilities

    return brentq(lambda ratio: after_ten_years(ratio) - required, 0, 3, xtol=1e-14)


def follow(market, settings, s):
    """One row for each date. The markets, the accrual and the premiums are taken from the engine."""
    fund, investment, model = market.liabilities, settings.investment, settings.solvency.standard_model
    payments, curves = fund.opening_payments.sum(axis=0), market.block.scenarios.nominal
    maturities = np.arange(len(payments))
    last_ratio = settings.fund.initial_funding_ratio
    assets, level, years_below, rows = last_ratio * fund.opening, 1.0, 0, []
    for date, now in enumerate(market.dates):
        prices = curves.prices(date, len(payments) - 1)[:, s]
        rates = prices ** (-1 / np.maximum(maturities, 1)) - 1
        equity = np.atleast_1d(investment.equity_share)[: date + 1][-1]
        accrual = fund.expected_by_slot[fund.slots(date, STARTING, END)].sum(axis=0) * now["wage_index"][s]
        premiums = market.ledger["contribution_rate"][date, s] * now["payroll"][s]
        owed = payments @ prices
        policy = (last_ratio + assets / owed) / 2
        required = required_ratio(
            payments, rates, equity, investment, model.insurance_risk, model.portfolio.credit[3]
        )
        indexation = catch_up = minimum = recovery = 0.0
        if date > 0:
            growth = max(now["inflation"][s], 0)
            knots = sorted({0, min(0.02, growth), growth})
            indexation = np.interp(
                (policy - 1.1) * owed, [indexation_cost(payments, x) for x in knots], knots
            )

            left = policy / (1 + indexation)
            bound = max(required, 1.1 + indexation_cost(payments, 0.02, first=0) / owed)
            index = market.dates["price_index"][date - 1 : date + 1, s]
            backlog = min(index[0] / level, index[1] / (level * (1 + indexation))) - 1
            catch_up = max(0, min(backlog, (left - bound) / 5))
            factor = (1 + indexation) * (1 + catch_up)

            years_below = years_below + 1 if policy < 1.042 - 1e-12 else 0
            if years_below >= 5 and assets < 1.042 * owed * factor:
                minimum, years_below = assets / (1.042 * owed * factor) - 1, 0
            factor *= 1 + minimum

            if policy < required:
                asset_return = equity * max(0.054, rates[10]) + (1 - equity) * rates[10] - investment.costs
                flows = np.array([premiums, accrual @ prices, payments[0] * factor]) / (owed * factor)
                critical = critical_ratio(required, *flows, rates[10], asset_return)
                recovery = min(0, assets / (owed * factor) / critical - 1) / 10
            factor *= 1 + recovery
        else:
            factor = 1.0
        most = legal_maximum(payments, (policy - 1.1) * owed)
        payments, level = payments * factor, level * factor
        last_ratio = assets / (payments @ prices)
        rows.append((policy, required, last_ratio, level, most, indexation, catch_up, minimum, recovery))
        if date == market.years:
            break

        payments = payments + accrual
        invested, cash_rate = assets + premiums - payments[0], rates[1]
        held, payments = payments[1:] @ prices[1:], np.append(payments[1:], 0)
        swaps = payments @ curves.prices(date + 1, len(payments) - 1)[:, s] - held * (1 + cash_rate)
        bonds = now["bond_return"][s] if investment.hedge_ratio is None else cash_rate
        assets = invested * (1 + equity * now["equity_return"][s] + (1 - equity) * bonds - investment.costs)
        assets += (investment.hedge_ratio or 0) * swaps
    names = [
        "policy",
        "required",
        "ratio",
        "level",
        "legal_maximum",
        "indexation",
        "catch_up",
        "minimum",
        "recovery",
    ]
    return dict(zip(names, np.array(rows).T, strict=True))
