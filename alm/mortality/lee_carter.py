"""Estimate ``a(x) + b(x) · κ(s)``, with ``Σ b = 1`` and ``Σ κ = 0`` (Lee and Carter, 1992)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.mortality.observations import Observations
from alm.mortality.parameters import Dynamics, Term
from alm.mortality.surface import logistic

Method = Literal["svd", "poisson", "binomial"]
MOST_ITERATIONS = 10_000


@dataclass(frozen=True)
class Estimate:
    data: Observations
    a: Floats  # [age]
    b: Floats  # [age]
    index: Floats  # [year]
    residuals: Floats  # [age, year]: of ln μ under SVD, otherwise deviance residuals; NaN where unused
    explained: float  # the share of the squared residuals of `a` alone that `b · κ` removes
    log_likelihood: float | None = None
    iterations: int = 0

    @property
    def predictor(self) -> Floats:
        return self.a[:, None] + np.outer(self.b, self.index)

    @property
    def free_parameters(self) -> int:
        return 2 * len(self.a) + len(self.index) - 2

    @property
    def aic(self) -> float | None:
        return self._penalised(2)

    @property
    def bic(self) -> float | None:
        return self._penalised(np.log(self.data.used.sum()))

    def _penalised(self, penalty: float) -> float | None:
        if self.log_likelihood is None:
            return None
        return float(penalty * self.free_parameters - 2 * self.log_likelihood)

    def term(self, dynamics: Dynamics) -> Term:
        return Term(a=tuple(self.a), b=tuple(self.b), index=tuple(self.index), dynamics=dynamics)


def estimate(data: Observations, method: Method, offset: Floats | float = 0.0) -> Estimate:
    """``offset[age, year]`` is a known part of the predictor, which the estimate adds to."""
    return _by_svd(data, offset) if method == "svd" else _by_likelihood(data, method, offset)


def _by_svd(data: Observations, offset: Floats | float) -> Estimate:
    if (data.rate <= 0).any():
        raise InputError(
            f"{data.label}: the death rate is 0 at {data.cell(data.rate <= 0)}, and SVD needs its logarithm. "
            "Fit other ages or years, or fit deaths and exposures by the poisson method"
        )
    if not data.used.all():
        raise InputError("SVD cannot leave cohorts out. Use the poisson or the binomial method")
    log_rate = np.log(data.rate) - offset
    a, b, index = _leading_factor(log_rate, data.label)
    centred = log_rate - a[:, None]
    residuals = centred - np.outer(b, index)
    return Estimate(data, a, b, index, residuals, float(1 - np.sum(residuals**2) / np.sum(centred**2)))


def _leading_factor(values: Floats, label: str) -> tuple[Floats, Floats, Floats]:
    a = values.mean(axis=1)
    left, singular, right = np.linalg.svd(values - a[:, None], full_matrices=False)
    total = left[:, 0].sum()
    if abs(singular[0] * total) < 1e-10:
        raise InputError(f"{label}: the rates show no change over the years, so there is no trend to fit")
    return a, left[:, 0] / total, singular[0] * total * right[0]


def _by_likelihood(data: Observations, method: Method, offset: Floats | float) -> Estimate:
    """Newton steps for a, κ and b in turn (Brouhns, Denuit and Vermunt, 2002).

    Deaths are Poisson with mean ``E·μ``, or binomial with chance q among ``E + D/2`` lives.
    """
    deaths, exposure = _counts(data, method)

    def moments(predictor: Floats) -> tuple[Floats, Floats]:
        """Deaths less their mean, and their variance."""
        if method == "poisson":
            mean = exposure * np.exp(predictor + offset)
            return deaths - mean, mean
        q = logistic(predictor + offset)
        return deaths - exposure * q, exposure * q * (1 - q)

    with np.errstate(all="ignore"):
        crude = np.where(data.used, np.log((deaths + 0.5) / exposure) - offset, np.nan)
        crude = np.where(data.used, crude, np.nanmean(crude, axis=1, keepdims=True))
        a, b, index = _leading_factor(crude, data.label)
        predictor = a[:, None] + np.outer(b, index)
        iterations, movement = 0, np.ones_like(predictor)
        while movement.max() >= 1e-10 and iterations < MOST_ITERATIONS:
            error, variance = moments(predictor)
            a = a + error.sum(axis=1) / variance.sum(axis=1)
            error, variance = moments(a[:, None] + np.outer(b, index))
            index = index + b @ error / (b**2 @ variance)
            error, variance = moments(a[:, None] + np.outer(b, index))
            b = b + error @ index / (variance @ index**2)
            a, b, index = a + b * index.mean(), b / b.sum(), (index - index.mean()) * b.sum()
            previous, predictor = predictor, a[:, None] + np.outer(b, index)
            iterations, movement = iterations + 1, np.abs(predictor - previous)
    if not movement.max() < 1e-10:
        fewest = int(np.argmin(deaths.sum(axis=1)))
        raise InputError(
            f"{data.label}: the {method} fit did not converge in {iterations} iterations. The usual cause is "
            f"too few deaths: age {data.ages[fewest]} has {deaths[fewest].sum():g} in all. "
            "Leave out the ages with the fewest"
        )
    mean = deaths - moments(predictor)[0]
    without_trend = exposure * np.exp(offset)
    without_trend *= (deaths.sum(axis=1) / without_trend.sum(axis=1))[:, None]
    deviance, null_deviance = (_deviance(deaths, exposure, own, method) for own in (mean, without_trend))
    residuals = np.where(data.used, np.sign(deaths - mean) * np.sqrt(np.maximum(deviance, 0)), np.nan)
    explained = float(1 - deviance.sum() / null_deviance.sum())
    likelihood = _log_likelihood(deaths[data.used], exposure[data.used], mean[data.used], method)
    return Estimate(data, a, b, index, residuals, explained, likelihood, iterations)


def _counts(data: Observations, method: Method) -> tuple[Floats, Floats]:
    """Deaths and exposure, both 0 in the cells that are left out."""
    if data.exposure is None:
        raise InputError(f"{data.label}: the {method} method needs deaths and exposures. Fit rates by svd")
    exposure = np.where(data.used, data.exposure, 0.0)
    deaths = data.rate * exposure
    for axis, name, labels in ((1, "at age", data.ages), (0, "in", data.years)):
        empty = np.flatnonzero(deaths.sum(axis=axis) == 0)
        if empty.size:
            raise InputError(
                f"{data.label}: there are no deaths {name} {labels[empty[0]]}, so no rate can be fitted. "
                "Choose other ages or years"
            )
    if method == "binomial":
        exposure = exposure + deaths / 2
        if (deaths > exposure).any():
            raise InputError(
                f"{data.label}: more die than were alive at {data.cell(deaths > exposure)}. "
                "Fit up to a lower age, or use the poisson method"
            )
    return deaths, exposure


def _deviance(deaths: Floats, exposure: Floats, mean: Floats, method: Method) -> Floats:
    from scipy.special import kl_div

    of_survivors = kl_div(exposure - deaths, exposure - mean) if method == "binomial" else 0
    return 2 * (kl_div(deaths, mean) + of_survivors)


def _log_likelihood(deaths: Floats, exposure: Floats, mean: Floats, method: Method) -> float:
    from scipy.special import gammaln

    if method == "poisson":
        return float(np.sum(deaths * np.log(mean) - mean - gammaln(deaths + 1)))
    q, lives, dead = mean / exposure, exposure.round(), deaths.round()
    ways = gammaln(lives + 1) - gammaln(dead + 1) - gammaln(lives - dead + 1)
    return float(np.sum(deaths * np.log(q) + (exposure - deaths) * np.log1p(-q) + ways))
