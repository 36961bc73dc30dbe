"""Mortality scenarios: who survives in each, and what each has come to expect.

The index of a year is known on its 1 January. So date 0 has no shock, deaths in the coming year are as
the latest index says, and the shock of a year is felt as a revaluation on the day it starts.

Everything is linear in the shocks and is held as a *surprise*: a scenario's index less the opening
best estimate of it.
"""

from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats, Integers
from alm.mortality import kernels
from alm.mortality.model import Lives, MortalityPaths, Payments
from alm.mortality.parameters import RANDOM_WALK, Term
from alm.mortality.surface import Surface, force_from, logit
from alm.settings import OLDEST_AGE, SEXES

if TYPE_CHECKING:
    from alm.mortality.projection import ProjectedMortality


class IndexPaths:
    """The surprises in one index, from its ``shocks[year, scenario]`` at dates 1, 2, …."""

    def __init__(self, term: Term, shocks: Floats, span: int, observed_years: int) -> None:
        self.dynamics = dynamics = term.dynamics
        self.shocks = shocks
        self.observed_years = observed_years
        one, none = np.ones(1), np.zeros(0)
        impulse = np.concatenate([one, dynamics.extend(one, one, 0.0, span)])
        delay = np.arange(span)[:, None] - np.arange(1, len(shocks) + 1)
        self.response = np.where(delay >= 0, impulse[np.maximum(delay, 0)], 0.0)  # [year, shock]
        self.response_to_constant = np.concatenate([[0.0], dynamics.extend(none, none, 1.0, span)])
        self.realised: Floats = np.zeros((len(shocks) + 1, shocks.shape[1]))
        for date, shock in enumerate(shocks, 1):
            self.realised[date:] += impulse[: len(self.realised) - date, None] * shock

    def expected(self, known: int, years: slice, update_drift: bool) -> Floats:
        """The best estimate for ``years``, ``[year, scenario]``, as made at date ``known``.

        The drift is re-estimated as the mean of the differenced index, old years and new together. For a
        random walk that is ``(κ(t) - κ(t₀)) / (t - t₀)``, which is what a new SVD fit would give.
        """
        expected = self.response[years, :known] @ self.shocks[:known]
        differences = self.dynamics.differences
        if update_drift and differences and known:
            total = np.diff(self.realised[: known + 1], differences - 1, axis=0)[-1]
            change_in_mean = total / (self.observed_years - differences + known)
            ahead = self.response_to_constant[years.start - known : years.stop - known]
            expected += (1 - sum(self.dynamics.ar)) * ahead[:, None] * change_in_mean
        return expected


class ProjectedPaths(MortalityPaths):
    def __init__(self, mortality: "ProjectedMortality", lives: Lives, shocks: Floats) -> None:
        """``shocks[term, year, scenario]`` are in the order of the fit's terms."""
        self.mortality = mortality
        self.years, self.scenarios = shocks.shape[1:]
        age = (mortality.start_year - lives.birth_year).astype(np.int64)
        span = max(mortality.last_age - int(age.min(initial=0)), self.years) + 2
        self.predictors = {
            sex: surface.predictor(mortality.start_year + np.arange(span))
            for sex, surface in mortality.surfaces.items()
        }
        self.rates = _rates(mortality, lives, age, self.predictors)
        waited = max(mortality.start_year - mortality.fit.last_year, 0)
        indices = [
            IndexPaths(term, own, span, len(term.index) + waited)
            for term, own in zip(mortality.fit.terms, shocks, strict=True)
        ]
        # A fit of one sex has the same terms at both ends.
        per_sex = len(indices) // len(mortality.fit.sexes)
        self.indices = indices[:per_sex], indices[-per_sex:]
        self.straight = all(term.dynamics.order == RANDOM_WALK for term in mortality.fit.terms) and (
            per_sex == 1 and bool((self.rates.link == kernels.LOG_FORCE).all())
        )
        realised = [[index.realised for index in own] for own in self.indices]
        self._realised = self._surprise(realised, slice(0, self.years + 1))
        self._survivors_date = 0
        self._survivors: Floats = np.ones((len(age), self.scenarios))

    def survivors(self, date: int) -> Floats:
        self._check(date)
        if date < self._survivors_date:
            self._survivors_date, self._survivors[:] = 0, 1.0
        for year in range(self._survivors_date, date):
            self._survivors = kernels.live_through(self._survivors, self.rates, self._realised, year)
        self._survivors_date = date
        return self._survivors.copy()

    def annuities(self, date: int, payments: Payments, prices: Floats) -> Floats:
        self._check(date)
        payments = _checked(payments, len(self.rates.age))
        if not payments.amount.any():
            return np.zeros((len(prices), len(payments.life), self.scenarios))
        plan = _plan(self.rates, payments, date)
        if plan.due[:, prices.shape[1] :].any():
            raise ValueError(f"payments fall due beyond the {prices.shape[1]} maturities that have a price")
        settings = self.mortality.settings
        known = date - date % settings.revise_every
        years = slice(date, date + plan.horizon.max() + 1)
        expected = [
            [index.expected(known, years, settings.update_drift) for index in own] for own in self.indices
        ]
        prices = np.array(np.broadcast_to(prices, (*prices.shape[:2], self.scenarios)), np.float64, order="C")
        surprise = self._surprise(expected, years)
        return kernels.value_annuities(self.rates, surprise, self.straight, date, payments, plan, prices)

    def _check(self, date: int) -> None:
        if not 0 <= date <= self.years:
            raise ValueError(f"date {date} is outside the scenarios' 0 to {self.years}")

    def _surprise(self, by_sex: list[list[Floats]], years: slice) -> Floats:
        """Lay the indices out for the kernels, ``[sex, index, year, scenario]``."""
        yearly = self.mortality.closing == "yearly"
        surprise = np.zeros((2, 4 if yearly else 2, years.stop - years.start, self.scenarios))
        for sex, surface in self.mortality.surfaces.items():
            fitted = surprise[sex, : len(by_sex[sex])]
            np.stack(by_sex[sex], out=fitted)
            if yearly:
                surprise[sex, 2:] = _kannisto_surprise(surface, self.predictors[sex][:, years], fitted)
        return surprise


def _kannisto_surprise(surface: Surface, predictor: Floats, fitted: Floats) -> Floats:
    """The change in height and slope of Kannisto's line, ``[2, year, scenario]``."""
    line = np.zeros((2, *fitted.shape[1:]))
    for age, weights in zip(surface.base_ages, surface.line_weights().T, strict=True):
        opening = predictor[age, :, None]
        shocked = opening + np.einsum("i,iys->ys", surface.b[:, age], fitted)
        change = logit(force_from(shocked, surface.link)) - logit(force_from(opening, surface.link))
        line += weights[:, None, None] * change
    return line


def _rates(
    mortality: "ProjectedMortality", lives: Lives, age: Integers, predictors: dict[int, Floats]
) -> kernels.Rates:
    fit, settings = mortality.fit, mortality.settings
    rated_age = settings.rated_age(np.arange(OLDEST_AGE + 1))
    above_top = rated_age - fit.ages[-1]
    kannisto = (above_top > 0) & (mortality.closing == "yearly")
    link = np.where(
        kannisto, kernels.LOGIT_FORCE, kernels.LOG_FORCE if fit.link == "log" else kernels.LOGIT_PROBABILITY
    )
    weight = np.stack(mortality.weights(lives.sex), axis=1)
    level = np.zeros((2, *next(iter(predictors.values())).shape))
    b = np.zeros((2, OLDEST_AGE + 1, 2))
    for sex in range(2):
        if sex in predictors:
            surface = mortality.surfaces[sex]
            level[sex] = np.exp(predictors[sex][rated_age])
            b[sex, :, : len(surface.b)] = surface.b.T[rated_age]
            b[sex, kannisto] = np.vander(above_top[kannisto], 2, increasing=True)
        elif weight[:, sex].any():
            raise ValueError(f"the fit has no {SEXES[sex]} rates")
    return kernels.Rates(level, b, link, settings.multiplier * weight, age, mortality.last_age)


def _checked(payments: Payments, lives: int) -> Payments:
    """One set of types, so that the kernels compile once; and in range, as they do not check."""
    life, second, alive_for = (
        np.array(part, np.int64, order="C")
        for part in (payments.life, payments.second_life, payments.alive_for)
    )
    amount = np.array(payments.amount, np.float64, order="C")
    if alive_for.shape != amount.shape or not life.shape == second.shape == amount.shape[:1]:
        raise ValueError("the payments' arrays differ in shape")
    if ((life < 0) | (life >= lives) | (second >= lives)).any() or ((alive_for < 0) & (amount != 0)).any():
        raise ValueError("the payments name an unknown life, or a negative time to survive")
    return Payments(life, second, amount, alive_for)


def _plan(rates: kernels.Rates, payments: Payments, date: int) -> kernels.Plan:
    lives = np.argsort(-rates.age, kind="stable")
    rank = np.argsort(lives)
    own = rank[payments.life]
    other = np.where(payments.second_life < 0, own, rank[payments.second_life])
    ready = np.maximum(own, other)
    due, horizon = kernels.find_due(rates, payments, date)
    # Slots are reused in turn, and there are just enough to keep a curve until its partner's is ready.
    slot = rank % (np.abs(own - other).max() + 1)
    line_ends = np.bincount(ready, minlength=len(lives)).cumsum()
    return kernels.Plan(due, horizon, slot, lives, np.argsort(ready, kind="stable"), line_ends)
