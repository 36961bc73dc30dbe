"""Stochastic mortality the slow and obvious way: one scenario at a time, from the indices themselves."""

import numpy as np

from alm.mortality.parameters import Dynamics
from alm.mortality.projection import LeeCarter, ProjectedMortality
from alm.settings import OLDEST_AGE


def step(dynamics, index, shocks, constant, shock):
    """Append a year, by the ARIMA equation on the differenced index."""
    changes = np.diff(index[-8:], dynamics.differences)
    change = constant + shock
    change += sum(weight * changes[-lag] for lag, weight in enumerate(dynamics.ar, 1))
    change += sum(weight * shocks[-lag] for lag, weight in enumerate(dynamics.ma, 1))
    index.append(change + [0, index[-1], 2 * index[-1] - index[-2]][dynamics.differences])
    shocks.append(shock)


def index_from_start(mortality, term, new_shocks, years):
    """The index from the start year on, as best estimated after `new_shocks`."""
    dynamics, waited = term.dynamics, mortality.start_year - mortality.fit.last_year

    def run(later_shocks):
        index, shocks = list(term.index), list(dynamics.last_shocks)
        for shock in [0] * waited + list(later_shocks):
            step(dynamics, index, shocks, dynamics.constant, shock)
        return index, shocks

    index, shocks = run(new_shocks)
    constant = dynamics.constant
    if mortality.settings.update_drift and dynamics.differences:
        calm, _ = run(0 * new_shocks)
        change = np.diff(index, dynamics.differences).mean() - np.diff(calm, dynamics.differences).mean()
        constant += (1 - sum(dynamics.ar)) * change
    for _ in range(years):
        step(dynamics, index, shocks, constant, 0)
    return np.array(index[len(term.index) - 1 + waited :][:years])


def force_table(mortality, sex, shocks, years):
    """μ[age, year] after `shocks[term, year]`."""
    surface = mortality.surfaces[sex]
    first = next(i for i, term in enumerate(mortality.fit.terms) if term is surface.terms[0])
    predictor = surface.a[:, None]
    for i, term in enumerate(surface.terms):
        predictor = predictor + np.outer(
            surface.b[i], index_from_start(mortality, term, shocks[first + i], years)
        )
    force = np.exp(predictor) if mortality.fit.link == "log" else -np.log(1 - 1 / (1 + np.exp(-predictor)))
    top = mortality.fit.ages[-1]
    if mortality.closing == "yearly":
        base = np.arange(top - 10, top + 1)
        slope, height = np.polyfit(base, np.log(force[base] / (1 - force[base])), 1)
        force[top + 1 :] = 1 / (1 + np.exp(-height - np.outer(np.arange(top + 1, OLDEST_AGE + 1), slope)))
    if mortality.closing == "none":
        force[top:] = np.inf
    return force


def yearly_survival(mortality, lives, shocks, years):
    """1 - q, [life, year], from the start year on."""
    settings = mortality.settings
    male, female = (force_table(mortality, sex, shocks, years) for sex in (0, 1))
    tables = [male, female, settings.male_share * male + (1 - settings.male_share) * female]
    survival = np.ones((len(lives.sex), years))
    for life, (sex, birth_year) in enumerate(zip(lives.sex, lives.birth_year, strict=True)):
        age = mortality.start_year + np.arange(years) - birth_year
        force = tables[sex][np.clip(age + settings.age_shift, 0, OLDEST_AGE), np.arange(years)]
        survival[life] = np.exp(-settings.multiplier * force)
        survival[life, age < 0] = 1
        survival[life, age >= settings.last_age] = 0
    return survival


def survivors(mortality, lives, shocks, date):
    return yearly_survival(mortality, lives, shocks, date + 1)[:, :date].prod(axis=1)


def annuities(mortality, lives, shocks, date, payments, prices):
    known = date - date % mortality.settings.revise_every
    yearly = yearly_survival(mortality, lives, shocks[:, :known], date + payments.alive_for.max())
    survival = np.hstack([np.ones((len(yearly), 1)), yearly[:, date:].cumprod(axis=1)])
    values = []
    for life, second, amount, alive_for in zip(*payments, strict=True):
        chance = survival[life, alive_for] * (1 if second < 0 else survival[second, alive_for])
        values.append(prices @ (amount * chance))
    return np.transpose(values)


def with_changes(mortality, *, dynamics=None, **changes):
    """The same Lee-Carter model with other dynamics, or other top-level parameters."""
    fit = mortality.fit
    if dynamics:
        for sex, terms in fit.sexes.items():
            trend = terms.trend.model_copy(update={"dynamics": Dynamics(**dynamics)})
            changes[sex] = terms.model_copy(update={"trend": trend})
    return ProjectedMortality(LeeCarter(), fit.model_copy(update=changes), mortality.start_year)
