"""From observed deaths to the parameters of a projection. Observations come by sex.

Without a ``closing``, a fit gets the first that suits it of "parameters", "yearly" and "none".
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.mortality.lee_carter import Estimate, Method, estimate
from alm.mortality.observations import Observations
from alm.mortality.parameters import RANDOM_WALK, Closing, Order, Parameters, Terms
from alm.mortality.surface import Surface
from alm.mortality.time_series import fit_dynamics, fit_jointly
from alm.settings import SEXES


@dataclass(frozen=True)
class Fit:
    parameters: Parameters
    estimates: dict[str, Estimate]  # by a name such as "male trend", in the order of the parameters' terms


def fit_lee_carter(
    data: Mapping[str, Observations],
    method: Method,
    *,
    order: Order | Mapping[str, Order] = RANDOM_WALK,
    closing: Closing | None = None,
    source: str = "",
) -> Fit:
    """Fit each sex on its own. The ARIMA ``order`` of the index may differ by sex."""
    estimates = {sex: estimate(data[sex], method) for sex in SEXES if sex in data}
    terms, shocks = {}, []
    for sex, own in estimates.items():
        dynamics, own_shocks = fit_dynamics(own.index, order[sex] if isinstance(order, Mapping) else order)
        terms[sex] = Terms(trend=own.term(dynamics))
        shocks.append(own_shocks)
    correlation: Floats = np.eye(len(shocks))
    shared = [own[-min(map(len, shocks)) :] for own in shocks]
    if len(shared) == 2 and np.std(shared, axis=1).min() > 0:
        correlation = np.asarray(np.corrcoef(shared))
    return Fit(_parameters(terms, data, method, correlation, closing, source), estimates)


def fit_li_lee(
    group: Mapping[str, Observations],
    country: Mapping[str, Observations],
    method: Method = "poisson",
    *,
    constant: bool = True,
    closing: Closing | None = None,
    source: str = "",
) -> Fit:
    """Fit the group's trend, then the country's deviation from it, as the AG does (Li and Lee, 2005).

    With a ``constant`` the deviation settles at a level of its own; without, it fades to 0.
    """
    sexes = [sex for sex in SEXES if sex in country]
    group_years, years = group[sexes[0]].years, country[sexes[0]].years
    shared = min(group_years[-1], years[-1]) - years[0] + 1
    if years[0] < group_years[0] or years[-1] < group_years[-1] or shared < 10:
        raise InputError(
            f"The country's years ({years[0]}-{years[-1]}) must start within the group's ({group_years[0]}-"
            f"{group_years[-1]}), end no earlier, and share at least 10 with them"
        )
    if method == "binomial":
        raise InputError("Li-Lee is fitted by the poisson or the svd method")
    trends, deviations = [], []
    for sex in sexes:
        if np.array_equal(group[sex].rate[:, -shared:], country[sex].rate[:, :shared]):
            raise InputError("The group's rates are no different from the country's. Name two populations")
        trend = estimate(group[sex], method)
        # The group's data often come later than the country's; its trend is continued over the gap.
        # The AG's tables are met only if those years then count as observed.
        ahead = np.diff(trend.index).mean() * np.arange(1, years[-1] - group_years[-1] + 1)
        trends.append(replace(trend, index=np.concatenate([trend.index, trend.index[-1] + ahead])))
        deviations.append(estimate(country[sex], method, offset=trends[-1].predictor[:, -len(years) :]))
    try:
        trend_dynamics, deviation_dynamics, correlation = fit_jointly(
            np.array([trend.index for trend in trends]),
            np.array([deviation.index for deviation in deviations]),
            constant=constant,
        )
    except np.linalg.LinAlgError as error:
        raise InputError("The indices move exactly together. Check that the populations differ") from error
    terms = {}
    estimates: dict[str, Estimate] = {}
    for i, sex in enumerate(sexes):
        terms[sex] = Terms(
            trend=trends[i].term(trend_dynamics[i]), deviation=deviations[i].term(deviation_dynamics[i])
        )
        estimates |= {f"{sex} trend": trends[i], f"{sex} deviation": deviations[i]}
    by_sex = np.arange(len(correlation)).reshape(2, -1).T.ravel()
    correlation = correlation[np.ix_(by_sex, by_sex)]
    return Fit(_parameters(terms, country, method, correlation, closing, source), estimates)


def _parameters(
    terms: dict[str, Terms],
    data: Mapping[str, Observations],
    method: Method,
    correlation: Floats,
    closing: Closing | None,
    source: str,
) -> Parameters:
    sex = next(iter(terms))
    parameters = Parameters(
        model="lee_carter" if terms[sex].deviation is None else "li_lee",
        source=source,
        link="logit" if method == "binomial" else "log",
        first_age=data[sex].ages[0],
        last_year=data[sex].years[-1],
        correlation=tuple(map(tuple, correlation)),
        male=terms.get("male"),
        female=terms.get("female"),
        unisex=terms.get("unisex"),
    )
    if closing is not None:
        return _closed(parameters, closing)
    for preferred in ("parameters", "yearly"):
        with suppress(InputError):
            return _closed(parameters, preferred)
    return _closed(parameters, "none")


def _closed(parameters: Parameters, closing: Closing) -> Parameters:
    for sex in parameters.sexes:
        Surface(parameters, sex, closing)  # Refuses a closing that cannot work, before a study meets it.
    return parameters.model_copy(update={"closing": closing})
