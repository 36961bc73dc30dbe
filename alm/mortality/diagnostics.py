"""What an actuary checks before trusting a fit, as lines of plain text."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.mortality.annuities import life_table
from alm.mortality.fitting import Fit
from alm.mortality.lee_carter import Estimate
from alm.mortality.parameters import RANDOM_WALK, Order, Term
from alm.mortality.projection import ProjectedMortality

PANDEMIC_YEARS = range(2020, 2023)


def describe_fit(fit: Fit) -> str:
    parameters = fit.parameters
    columns = {
        name: _goodness(estimate) | _dynamics(term)
        for (name, estimate), term in zip(fit.estimates.items(), parameters.terms, strict=True)
    }
    parts = [parameters.source, pd.DataFrame(columns).fillna("").to_string()]
    if len(columns) > 1:
        correlation = pd.DataFrame(parameters.correlation, list(columns), list(columns))
        parts.append(f"Correlation of the yearly shocks\n{correlation.round(2).to_string()}")
    if parameters.last_year in PANDEMIC_YEARS:
        parts.append(
            f"The fit ends in {parameters.last_year}, so deaths from COVID-19 shift the level and the "
            "drift of every later year. To leave them out, end the years in 2019."
        )
    return "\n\n".join(parts)


def _goodness(estimate: Estimate) -> dict[str, str]:
    data, size = estimate.data, np.nan_to_num(np.abs(estimate.residuals))
    rows = {"cells": f"{data.used.sum()}", "parameters": f"{estimate.free_parameters}"}
    if not data.used.all():
        rows["cells left out"] = f"{(~data.used).sum()}"
    rows["change explained"] = f"{estimate.explained:.1%}"
    if estimate.log_likelihood is None:
        rows["root mean square error of ln rate"] = f"{np.sqrt(np.mean(size**2)):.4f}"
    else:
        rows["iterations"] = f"{estimate.iterations}"
        rows["log-likelihood"] = f"{estimate.log_likelihood:.1f}"
        rows["AIC"], rows["BIC"] = f"{estimate.aic:.1f}", f"{estimate.bic:.1f}"
        freedom = max(data.used.sum() - estimate.free_parameters, 1)
        rows["deviance per degree of freedom"] = f"{np.sum(size**2) / freedom:.2f}"
    age, year = np.unravel_index(size.argmax(), size.shape)
    rows["largest residual"] = f"{estimate.residuals[age, year]:+.2f}"
    rows["at age, year"] = f"{data.ages[age]}, {data.years[year]}"
    return rows


def _dynamics(term: Term) -> dict[str, str]:
    dynamics = term.dynamics
    rows = {
        "last index": f"{term.index[-1]:.3f}",
        "dynamics": "random walk" if dynamics.order == RANDOM_WALK else f"ARIMA{dynamics.order}",
        "drift or constant": f"{dynamics.constant:.4f}",
        "volatility": f"{dynamics.volatility:.4f}",
    }
    for name, weights in (("AR", dynamics.ar), ("MA", dynamics.ma)):
        rows |= {f"{name} {lag}": f"{weight:.4f}" for lag, weight in enumerate(weights, 1)}
    return rows


def describe_backtest(errors: Mapping[str, Mapping[Order, float]]) -> str:
    table = pd.DataFrame(
        {sex: {f"ARIMA{order}": mse for order, mse in own.items()} for sex, own in errors.items()}
    )
    title = (
        "Back-test: mean squared error of one-year forecasts of the index, over the last third of the years"
    )
    return f"{title}\n{table.round(3).to_string()}"


def describe_projection(mortality: ProjectedMortality) -> str:
    """Life expectancies, at the youngest age and at 65, in the last fitted year and 25 years on."""
    fit = mortality.fit
    years = range(fit.last_year, fit.last_year + 26)
    table = pd.concat([life_table(mortality, sex, fit.ages, years) for sex in fit.sexes])
    table = table[table["age"].isin([fit.first_age, 65]) & table["year"].isin([years[0], years[-1]])]
    table = table.drop(columns="q").rename(columns=lambda name: name.removesuffix("_life_expectancy"))
    closing = {
        "parameters": "with the parameters extended to age 120",
        "yearly": "closed to age 120 by Kannisto's law in each year",
        "none": f"understated, as the table stops at age {fit.ages[-1]}",
    }[mortality.closing]
    return f"Remaining life expectancy, {closing}\n{table.round(2).to_string(index=False)}"
