"""Estimate how a mortality index moves from year to year."""

import warnings
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.mortality.parameters import Dynamics, Order

USUAL_ORDERS: tuple[Order, ...] = ((0, 1, 0), (1, 1, 0), (2, 1, 0), (0, 1, 1), (1, 1, 1))


def fit_dynamics(index: Floats, order: Order) -> tuple[Dynamics, Floats]:
    """ARIMA(p, d, q) with a constant, by exact Gaussian likelihood. Also returns the shocks."""
    p, differences, q = order
    _check_length(len(index), order)
    changes = np.diff(index, differences)
    if p == q == 0:
        dynamics = Dynamics(differences=differences, constant=changes.mean(), volatility=changes.std())
        return dynamics, changes - changes.mean()
    fitted = _arma(changes, p, q)
    if not fitted.mle_retvals["converged"]:
        raise InputError(f"ARIMA{order} did not converge on {len(index)} years. Choose a lower order")
    # Each disturbance drives the next year, so the last lies beyond the data.
    last_shocks = fitted.smoothed_state_disturbance[0, -q - 1 : -1]
    dynamics = Dynamics(
        differences=differences,
        constant=fitted.params[0] * (1 - fitted.arparams.sum()),
        volatility=np.sqrt(fitted.params[-1]),
        ar=tuple(fitted.arparams),
        ma=tuple(fitted.maparams),
        last_shocks=tuple(last_shocks),
    )
    return dynamics, fitted.resid


def backtest(index: Floats, order: Order, training_years: int | None = None) -> float:
    """The mean squared error of one-year forecasts, each fitted on all the years before it.

    The first fit has ``training_years``: two thirds of the years, unless given.
    """
    p, differences, q = order
    first = training_years or 2 * len(index) // 3
    _check_length(first, order)
    changes = np.diff(index, differences)
    errors = []
    for known in range(first - differences, len(changes)):
        past = changes[:known]
        errors.append(changes[known] - (past.mean() if p == q == 0 else _arma(past, p, q).forecast()[0]))
    return float(np.mean(np.square(errors)))


def _check_length(years: int, order: Order) -> None:
    if years < sum(order) + 3:
        raise InputError(f"ARIMA{order} cannot be fitted to {years} years. Fit more years or a lower order")


def _arma(series: Floats, p: int, q: int) -> Any:
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings():
        # It warns of its own starting values; convergence is read from the result.
        warnings.simplefilter("ignore")
        return ARIMA(series, order=(p, 0, q), trend="c").fit(cov_type="none", method_kwargs={"maxiter": 500})


def fit_jointly(
    trends: Floats, deviations: Floats, *, constant: bool
) -> tuple[list[Dynamics], list[Dynamics], Floats]:
    """Random walks for ``trends[sex, year]`` and AR(1) for ``deviations``, by joint Gaussian likelihood.

    Both end in the same year, and the trends may start earlier. Returns each one's dynamics, and the
    correlation of the shocks, the trends' first. Generalised least squares alternates with the covariance.
    """
    sexes, shared = len(trends), deviations.shape[1] - 1
    steps = np.diff(trends).T
    early = steps[:-shared]
    observed = np.hstack([steps[-shared:], deviations.T[1:]])  # [year, equation]
    # The coefficients are the drifts, the AR coefficients and the constants, each by sex.
    design = np.zeros((shared, 2 * sexes, (3 if constant else 2) * sexes))
    for sex in range(sexes):
        design[:, sex, sex] = 1
        design[:, sexes + sex, sexes + sex] = deviations[sex, :-1]
        if constant:
            design[:, sexes + sex, 2 * sexes + sex] = 1
    covariance: Floats = np.eye(2 * sexes)
    coefficients: Floats = np.zeros(design.shape[2])
    for _ in range(10_000):
        weighted = np.einsum("yec,ef->cyf", design, np.linalg.inv(covariance))
        normal, target = (
            np.einsum("cyf,yfd->cd", weighted, design),
            np.einsum("cyf,yf->c", weighted, observed),
        )
        trend_precision = np.linalg.inv(covariance[:sexes, :sexes])
        normal[:sexes, :sexes] += len(early) * trend_precision
        target[:sexes] += trend_precision @ early.sum(axis=0)
        previous, coefficients = coefficients, np.linalg.solve(normal, target)
        covariance = _joint_covariance(steps - coefficients[:sexes], observed - design @ coefficients)
        if np.abs(coefficients - previous).max() < 1e-12:
            break
    else:
        raise InputError("The joint fit of trend and deviation did not converge. Fit more years")
    drift, ar = coefficients[:sexes], coefficients[sexes : 2 * sexes]
    if np.abs(ar).max() > 1:
        raise InputError(
            f"The deviation from the common trend grows instead of fading (AR coefficient {ar.max():.4f}), "
            "so Li-Lee does not suit these data. Fit other years, or Lee-Carter"
        )
    constants = coefficients[2 * sexes :] if constant else np.zeros(sexes)
    size = np.sqrt(covariance.diagonal())
    return (
        [Dynamics(constant=drift[sex], volatility=size[sex]) for sex in range(sexes)],
        [
            Dynamics(differences=0, constant=constants[sex], volatility=size[sexes + sex], ar=(ar[sex],))
            for sex in range(sexes)
        ],
        covariance / np.outer(size, size),
    )


def _joint_covariance(trend_shocks: Floats, shared_shocks: Floats) -> Floats:
    """The trends' covariance from all years, and the deviations' regression on them from shared years."""
    trend = trend_shocks.T @ trend_shocks / len(trend_shocks)
    explaining, explained = np.hsplit(shared_shocks, 2)
    slope = np.linalg.lstsq(explaining, explained)[0]
    rest = explained - explaining @ slope
    deviation = rest.T @ rest / len(rest) + slope.T @ trend @ slope
    return np.block([[trend, trend @ slope], [slope.T @ trend, deviation]])
