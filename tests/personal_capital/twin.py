"""The division and the contract in plain NumPy, for a fund with old-age pensions alone.

It shares only the inputs with the engine: scenarios, mortality, and each life's rights and payroll. It works
with pensions per surviving head where the kernel works with totals, and has no assets of its own.
"""

import numpy as np

from alm.mortality.annuities import life_annuities


def by_age(rule, ages):
    return np.interp(ages, *np.transpose(rule if isinstance(rule, tuple) else [(0, rule)]))[:, None]


def over(part, whole, otherwise=0.0):
    return np.divide(part, whole, out=np.full(np.broadcast(part, whole).shape, otherwise), where=whole > 0)


class Pensions:
    """A pension of 1 for each life."""

    def __init__(self, model, block):
        self.fund, self.tables, mortality = model.settings.fund, model.tables, model.mortality
        self.terms = self.fund.last_age - self.fund.entry_age + 1
        lives, years = self.tables.lives, self.tables.years
        self.yearly = mortality.yearly_survival(lives, self.tables.start_year, years + self.terms)
        self.deaths = mortality.paths(lives, block.draws, years) if mortality.stochastic else None

    def age(self, date):
        return self.tables.start_year + date - self.tables.lives.birth_year

    def alive(self, date):
        return self.deaths.survivors(date) if self.deaths else self.tables.survivors[date][:, None]

    def due(self, date):
        age = self.age(date)[:, None] + np.arange(self.terms)
        return (age >= self.fund.pension_age) & (age <= self.fund.last_age)

    def expected(self, date):
        survival = np.insert(self.yearly[:, date : date + self.terms - 1], 0, 1, axis=1).cumprod(axis=1)
        return self.due(date) * survival

    def value(self, date, who, prices):
        if self.deaths is None:
            return self.expected(date)[who] @ prices
        payments = life_annuities(self.tables.lives, self.tables.start_year + date, 0, self.terms)
        return self.deaths.annuities(date, payments._replace(amount=1.0 * self.due(date)), prices)[:, who]


def standard_method(model, pensions, curve):
    settings, tables = model.settings, model.tables
    transition = settings.transition
    entitlement = np.bincount(tables.lines.life, tables.layers.rights[0], len(tables.lives.sex))
    present_values = entitlement[:, None] * pensions.expected(0) * curve
    assets = settings.fund.initial_funding_ratio * present_values.sum()
    available = assets * (1 - transition.reserve - transition.compensation)
    q = np.minimum(np.arange(pensions.terms) + 1, transition.spreading_years) / transition.spreading_years
    x = (available - present_values.sum()) / (present_values * q).sum()
    claim = by_age(transition.compensation_weight, pensions.age(0))[:, 0] * tables.payroll[0]
    capital = present_values @ (1 + q * x) + transition.compensation * assets * over(claim, claim.sum())
    return entitlement, capital, transition.reserve * assets


def project(model, block, opening_buffer=0.0):
    """Paths ``[year, scenario]`` at the end of each year, and ``net_profit[cohort, scenario]``."""
    settings, tables, scenarios = model.settings, model.tables, block.scenarios
    contract, rules, investment = settings.personal_capital, settings.reserve, settings.investment
    flexible, costs, size = contract.contract == "flexible", investment.costs, len(block.included)
    own_weight = float(not flexible) if rules.excess_weight is None else rules.excess_weight
    bands = np.array(rules.release if isinstance(rules.release, tuple) else [(1, rules.release)])
    discount = scenarios.discount_factor

    pensions = Pensions(model, block)
    n = np.arange(pensions.terms)[:, None]
    curve = scenarios.nominal.prices(0, pensions.terms - 1)
    entitlement, capital, reserve = standard_method(model, pensions, curve[:, 0])
    capitals, own_pensions, pensions_got = (
        np.outer(x, np.ones(size)) for x in (capital, entitlement, entitlement)
    )
    reserve, wages = np.full(size, reserve + opening_buffer), np.ones(size)
    ceiling = np.maximum(rules.cap, reserve / (reserve + capital.sum()))
    profit, paths = np.zeros_like(capitals), []

    for year in range(settings.years):
        ages = pensions.age(year)
        who = np.flatnonzero((ages >= settings.fund.entry_age) & (ages <= settings.fund.last_age))
        age, capital, alive = ages[who], capitals[who], pensions.alive(year)[who]
        next_curve = scenarios.nominal.prices(year + 1, pensions.terms - 1)
        prices = [curve * (n > 0), np.roll(next_curve, 1, axis=0) * (n > 0)]
        prices += [prices[0] / (1 + contract.projection_spread) ** n] if contract.projection_spread else []
        held, carried, *projected = pensions.value(year, who, np.array(prices))

        contribution = (
            (contract.contribution_rate * settings.fund.open * tables.payroll[year, who, None])
            * alive
            * wages
        )
        total = contribution.sum(axis=0)
        room = np.maximum(rules.cap * (capital.sum(axis=0) + reserve + total) - reserve, 0)
        taken = np.minimum(rules.contribution_share * total, room)
        capital += contribution * (1 - over(taken, total))
        reserve = reserve + taken
        profit[who] -= discount[year] * contribution

        old = age >= settings.fund.pension_age
        retired, heads = who[old], alive[old]
        annuity = 1 + (projected[0] if projected else held)[old]
        seasoned = (age[old] > settings.fund.pension_age)[:, None] & (year > 0)
        per_head = capital[old] / heads
        step = np.where(seasoned, np.maximum(1 / contract.payout_spreading_years, 1 / annuity), 1)
        own = own_pensions[retired]
        own = np.minimum(own + step * (per_head / annuity - own), per_head)
        fall = seasoned * np.maximum(pensions_got[retired] - own, 0)
        needed = (fall * heads).sum(axis=0)
        topped_up = np.minimum(needed, rules.top_up * reserve)
        got = own + fall * over(topped_up, needed)
        compared = heads * (seasoned | (year == 0))
        change = over((compared * got).sum(axis=0), (compared * pensions_got[retired]).sum(axis=0), 1.0) - 1
        own_pensions[retired], pensions_got[retired] = own, got
        capital[old] = (per_head - own) * heads
        reserve = reserve - topped_up
        profit[retired] += discount[year] * got * heads

        rate, equity_return = 1 / curve[1] - 1, scenarios.equity_return[year]
        matching = over(carried, held, 1.0) - 1 - rate
        hedged = (capital * matching).sum(axis=0)
        protection = rate + by_age(contract.protection, age) * matching
        own_protection = rate + rules.protection * over(hedged, capital.sum(axis=0))
        invested = capital.sum(axis=0) + reserve
        if flexible:
            capital *= 1 + protection + by_age(contract.life_cycle, age) * (equity_return - rate) - costs
            reserve = reserve * (1 + own_protection + own_weight * (equity_return - rate) - costs)
        else:
            equity = investment.equity_shares(settings.years)[year] * invested
            promised = (capital * protection).sum(axis=0) + reserve * own_protection
            excess = equity * (equity_return - rate)
            if contract.protection_basis == "curve":
                bonds = scenarios.bond_return[year] if investment.hedge_ratio is None else rate
                swaps = (investment.hedge_ratio or 0) * hedged
                excess = equity * equity_return + (invested - equity) * bonds + swaps - promised
            closing = invested * (1 - costs) + promised + excess
            room = np.maximum(rules.cap * closing - reserve * (1 + own_protection - costs), 0)
            taken = np.minimum(rules.excess_share * np.maximum(excess, 0), room)
            weight = by_age(contract.excess_weight, age)
            unit = (excess - taken) / ((weight * capital).sum(axis=0) + own_weight * reserve)
            capital *= 1 + protection + weight * unit - costs
            reserve = reserve * (1 + own_protection + own_weight * unit - costs) + taken

        reserve = reserve + np.minimum(capital, 0).sum(axis=0)
        capital = np.maximum(capital, 0)
        capital *= np.maximum(1 + over(np.minimum(reserve, 0), capital.sum(axis=0)), 0)
        reserve = np.maximum(reserve, 0)

        factor = granted = np.ones(size)
        if contract.longevity == "shared" and (pensions.deaths or settings.fund.experience.model_fields_set):
            updated = pensions.value(year + 1, who, next_curve[None])[0] * pensions.alive(year + 1)[who]
            cost = over(capital, carried * alive) * updated
            assets, needed = capital.sum(axis=0), cost.sum(axis=0)
            factor = granted = assets / needed
            if settings.buffer:
                floor = np.minimum(settings.buffer.floor, (assets + reserve) / needed)
                granted = np.clip(factor, floor, settings.buffer.cap)
            capital, reserve = granted * cost, np.maximum(reserve + assets - granted * needed, 0)

        total = capital.sum(axis=0) + reserve
        band = np.minimum(np.searchsorted(bands[:, 0], over(reserve, total), side="right"), len(bands) - 1)
        released = np.maximum(bands[band, 1] * reserve, reserve - ceiling * total)
        capitals[who] = capital * (1 + over(released, capital.sum(axis=0)))
        reserve = reserve - released
        ceiling = np.clip(over(reserve, total), rules.cap, ceiling)

        paths.append([total - reserve, reserve, (got * heads).sum(axis=0), change, factor, granted])
        wages, curve = wages * (1 + scenarios.wage_growth[year]), next_curve

    profit += discount[-1] * capitals * (1 + over(reserve, capitals.sum(axis=0)))
    names = ("capital", "reserve", "benefits", "payment_growth", "longevity_adjustment", "granted_adjustment")
    found = dict(zip(names, np.transpose(paths, (1, 0, 2)), strict=True))
    return found | {"net_profit": np.eye(len(tables.cohorts))[tables.life_cohort].T @ profit}
