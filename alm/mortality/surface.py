"""One sex's fitted rates over all ages and years, closed at high ages by the AG's two methods.

Both rest on Kannisto's law, by which ``logit μ`` is a straight line in age. The line is fitted through
the eleven oldest fitted ages: 80 to 90 in the AG's model.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.mortality.parameters import Closing, Link, Parameters
from alm.settings import OLDEST_AGE

CLOSING_AGES = 11


def force_from(predictor: Floats, link: Link) -> Floats:
    """μ from ``ln μ``, or from ``logit q``."""
    return np.exp(predictor) if link == "log" else np.logaddexp(0, predictor)


def predictor_from(force: Floats, link: Link) -> Floats:
    return np.log(force if link == "log" else np.expm1(force))


def logit(force: Floats) -> Floats:
    # Kannisto's μ stays below 1; a scenario far out in the tail may not.
    return np.log(force / np.maximum(1 - force, 1e-9))


def logistic(value: Floats) -> Floats:
    return 1 / (1 + np.exp(-value))


class Surface:
    """``a[age]`` and ``b[term, age]`` run from age 0; ages below the fit have its youngest age's."""

    def __init__(self, parameters: Parameters, sex: str, closing: Closing) -> None:
        self.terms = parameters.sexes[sex].all()
        self.link = parameters.link
        self.last_year = parameters.last_year
        self.closing = closing
        ages = parameters.ages
        self.top_age = ages[-1]
        self.base_ages = np.array(ages[-CLOSING_AGES:])
        self.closed_ages = np.arange(self.top_age + 1, OLDEST_AGE + 1)
        nearest = np.clip(np.arange(OLDEST_AGE + 1), ages[0], ages[-1]) - ages[0]
        levels = np.array([term.a for term in self.terms])[:, nearest]
        self.b = np.array([term.b for term in self.terms])[:, nearest]
        if closing != "none" and self.closed_ages.size:
            self._check_closing(levels, sex)
            if closing == "parameters":
                self._close_parameters(levels, sex)
        self.a = levels.sum(axis=0)

    def line_weights(self) -> Floats:
        """Turn values at the base ages into a least-squares line's height at the top age and slope."""
        return np.linalg.pinv(np.vander(self.base_ages - self.top_age, 2, increasing=True))

    def extrapolate(self, values: Floats) -> Floats:
        """Continue ``values[base age, ...]`` in a straight line over the closed ages."""
        return np.vander(self.closed_ages - self.top_age, 2, increasing=True) @ (self.line_weights() @ values)

    def predictor(self, years: Integers) -> Floats:
        """The best estimate, ``[age, year]``. Under the yearly closing it is ``logit μ`` at closed ages."""
        ahead = max(int(years.max()) - self.last_year, 0)
        predictor = np.repeat(self.a[:, None], len(years), axis=1)
        for term, b in zip(self.terms, self.b, strict=True):
            position = np.maximum(years - self.last_year + len(term.index) - 1, 0)
            predictor += b[:, None] * term.best_estimate(ahead)[position]
        if self.closing == "yearly":
            base = force_from(predictor[self.base_ages], self.link)
            predictor[self.closed_ages] = self.extrapolate(logit(base))
        return predictor

    def force(self, years: Integers) -> Floats:
        """The best estimate of μ, ``[age, year]``."""
        predictor = self.predictor(years)
        force = force_from(predictor, self.link)
        if self.closing == "yearly":
            force[self.closed_ages] = logistic(predictor[self.closed_ages])
        elif self.closing == "none":
            force[self.top_age :] = np.inf
        return force

    def _check_closing(self, levels: Floats, sex: str) -> None:
        if len(self.base_ages) < CLOSING_AGES or self.top_age < 80:
            raise InputError(
                f"Closing the table takes at least {CLOSING_AGES} fitted ages that reach 80 or more, and "
                f'this fit ends at {self.top_age}. Fit more ages, or use the closing "none"'
            )
        last = levels.sum(axis=0) + np.array([term.index[-1] for term in self.terms]) @ self.b
        too_high = force_from(last[self.base_ages], self.link) >= 1
        if too_high.any():
            raise InputError(
                f"The fitted {sex} force of mortality is above 1 at age {self.base_ages[too_high][0]}, where "
                'Kannisto\'s law cannot close the table. Fit up to a lower age, or use the closing "none"'
            )

    def _close_parameters(self, levels: Floats, sex: str) -> None:
        """Extend a and b, in place, so that the rates of the last fitted year follow Kannisto's law."""
        base, closed = self.base_ages, self.closed_ages
        remedy = 'Fit up to a lower age, such as 90, or use the closing "yearly"'

        def kannisto(predictor: Floats) -> Floats:
            line = self.extrapolate(logit(force_from(predictor, self.link)))
            return predictor_from(logistic(line), self.link)

        if (self.b[0, base] <= 0).any():
            age = base[self.b[0, base] <= 0][0]
            raise InputError(
                f"The {sex} b is not positive at age {age}, so ln b cannot be extended. {remedy}"
            )
        trend = self.terms[0].index[-1]
        common = levels[0, base] + self.b[0, base] * trend
        self.b[0, closed] = np.exp(self.extrapolate(np.log(self.b[0, base])))
        if self.b[0].argmax() > self.top_age:
            raise InputError(f"Extended, the {sex} b would be larger than at any fitted age. {remedy}")
        levels[0, closed] = kannisto(common) - self.b[0, closed] * trend
        if len(self.terms) == 1:
            return
        deviation = self.terms[1].index[-1]
        own = common + levels[1, base] + self.b[1, base] * deviation
        levels[1, closed] = levels[1, self.top_age] * (OLDEST_AGE - closed) / (OLDEST_AGE - self.top_age)
        gap = kannisto(own) - kannisto(common) - levels[1, closed]
        if np.abs(gap).max() >= 10 * np.abs(self.b[1] * deviation).max():
            raise InputError(
                f"The {sex} deviation is too near 0 in {self.last_year} ({deviation:.3g}) to tell its effect "
                'at the highest ages. End the fit in another year, or use the closing "yearly"'
            )
        self.b[1, closed] = gap / deviation
