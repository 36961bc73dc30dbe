from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm import InputError
from alm.mortality.fitting import fit_lee_carter, fit_li_lee
from alm.mortality.lee_carter import estimate
from alm.mortality.model import Lives, Payments
from alm.mortality.observations import by_sex
from alm.mortality.parameters import Term
from alm.mortality.projection import LeeCarter, ProjectedMortality
from alm.mortality.surface import Surface
from alm.mortality.time_series import backtest, fit_dynamics, fit_jointly
from tests.mortality import populations
from tests.mortality.populations import AGES, YEARS, A, B


def men(table, **options):
    return by_sex(table, "deaths.csv", **options)["male"]


def with_cell(table, **values):
    table = table.copy()
    table.loc[(table["age"] == 70) & (table["year"] == 2000), list(values)] = list(values.values())
    return table


@pytest.mark.parametrize("method", ["svd", "poisson", "binomial"])
def test_exact_data_give_back_their_parameters(method):
    table, index = populations.exact(), populations.index(1)
    if method == "binomial":
        deaths = 1e4 / (1 + np.exp(-A[:, None] - np.outer(B, index)))
        table = populations.rows("male", deaths, 1e4 - deaths / 2)
    fit = estimate(men(table), method)
    assert_allclose(fit.a, A, atol=1e-8)
    assert_allclose(fit.b, B, atol=1e-8)
    assert_allclose(fit.index, index, atol=1e-7)
    assert fit.explained == pytest.approx(1)


def test_poisson_fit_solves_the_likelihood_equations_and_skips_empty_cells():
    from scipy.stats import poisson

    data = men(with_cell(populations.noisy(), deaths=0, exposure=0))
    fit = estimate(data, "poisson")
    deaths, mean = data.rate * data.exposure, data.exposure * np.exp(fit.predictor)
    for score in ((deaths - mean).sum(axis=1), fit.b @ (deaths - mean), (deaths - mean) @ fit.index):
        assert_allclose(score, 0, atol=1e-4)
    assert (fit.b.sum(), fit.index.sum()) == pytest.approx((1, 0), abs=1e-12)
    assert fit.log_likelihood == pytest.approx(poisson.logpmf(deaths.round(), mean).sum())
    assert np.isnan(fit.residuals).sum() == 1


@pytest.mark.parametrize("start_year", [2019, 2023])
def test_updating_the_drift_equals_a_full_refit(start_year):
    data = men(populations.noisy())
    fit = fit_lee_carter({"male": data}, "svd", closing="none")
    first, dynamics = fit.estimates["male"], fit.parameters.male.trend.dynamics
    normals = np.array([1.5, -0.3, 2.0])
    shocks = np.concatenate([np.zeros(start_year - 2019), normals])
    index = first.index[-1] + np.cumsum(dynamics.constant + dynamics.volatility * shocks)
    rates = np.hstack([data.rate, np.exp(first.a[:, None] + np.outer(first.b, index))])
    year = start_year + 3
    longer = replace(data, years=range(1990, year + 1), rate=rates, used=np.ones(rates.shape, bool))
    refitted = ProjectedMortality(
        LeeCarter(), fit_lee_carter({"male": longer}, "svd", closing="none").parameters, year
    )

    lives = Lives(np.zeros(3, int), year - np.array([65, 75, 85]))
    paths = ProjectedMortality(LeeCarter(), fit.parameters, start_year).paths_from(
        lives, normals[:, None, None]
    )
    payments = Payments(np.arange(3), np.full(3, -1), np.ones((3, 30)), np.tile(np.arange(1, 31), (3, 1)))
    survival = paths.annuities(3, payments, np.eye(30)[..., None])[..., 0].T
    assert_allclose(survival, refitted.yearly_survival(lives, year, 30).cumprod(axis=1), rtol=1e-12)


def test_a_random_walk_has_the_mean_step_and_its_standard_deviation_with_divisor_n():
    dynamics, _ = fit_dynamics(np.array([0.0, -1, -4, -5, -8]), (0, 1, 0))
    assert (dynamics.constant, dynamics.volatility) == (-2, 1)


def test_backtest_forecasts_each_year_from_those_before_it():
    # The steps -1, -3, -1, -3 forecast -2 for a step of -7, and then -3 for a step of -2.
    assert backtest(np.array([0.0, -1, -4, -5, -8, -15, -17]), (0, 1, 0), 5) == (25 + 1) / 2


@pytest.mark.parametrize("order", [(1, 1, 0), (1, 1, 2), (0, 2, 1), (2, 0, 0)])
@pytest.mark.filterwarnings("ignore")
def test_the_best_estimate_is_the_forecast_of_statsmodels(order):
    from statsmodels.tsa.arima.model import ARIMA

    index, (p, d, q) = populations.index(5), order
    term = Term(a=(0,), b=(1,), index=tuple(index), dynamics=fit_dynamics(index, order)[0])
    forecast = (
        ARIMA(np.diff(index, d), order=(p, 0, q), trend="c").fit(method_kwargs={"maxiter": 500}).forecast(10)
    )
    assert_allclose(np.diff(term.best_estimate(10), d)[-10:], forecast, atol=1e-6)


def test_the_joint_fit_recovers_simulated_dynamics():
    covariance = np.array([[4.0, 1.2], [1.2, 1.0]])
    shocks = np.random.default_rng(6).multivariate_normal([0, 0], covariance, 8000)
    deviation = np.zeros(8000)
    for year in range(1, 8000):
        deviation[year] = 0.5 + 0.8 * deviation[year - 1] + shocks[year, 1]
    (trend,), (own,), correlation = fit_jointly(
        np.cumsum(shocks[:, 0] - 2)[None], deviation[None, 3000:], constant=True
    )
    # Four standard errors of the least precise estimate.
    found = (trend.constant, trend.volatility, own.constant, own.volatility, correlation[0, 1])
    assert found == pytest.approx((-2, 2, 0.5, 1, 0.6), abs=0.09)
    assert own.ar[0] == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("method", ["poisson", "binomial"])
@pytest.mark.parametrize("closing", ["parameters", "yearly"])
def test_both_closings_follow_kannisto_in_the_last_fitted_year(method, closing):
    parameters = fit_lee_carter(by_sex(populations.noisy(), ""), method).parameters
    force = Surface(parameters, "female", closing).force(np.array([2019]))[:, 0]
    odds = np.log(force / (1 - force))
    assert_allclose(
        odds[91:], np.polyval(np.polyfit(range(80, 91), odds[80:91], 1), range(91, 121)), atol=1e-9
    )


def test_a_fit_gets_the_first_closing_that_suits_it():
    b = B - B[-3]
    worsening = populations.rows("male", 1e4 * np.exp(A[:, None] + np.outer(b, populations.index(1))), 1e4)
    assert fit_lee_carter(by_sex(populations.exact(), ""), "svd").parameters.closing == "parameters"
    assert fit_lee_carter(by_sex(worsening, ""), "svd").parameters.closing == "yearly"
    assert fit_lee_carter(by_sex(worsening, "", range(60, 75)), "svd").parameters.closing == "none"
    with pytest.raises(InputError, match="b is not positive at age 8"):
        fit_lee_carter(by_sex(worsening, ""), "svd", closing="parameters")


@pytest.mark.parametrize(
    ("change", "method", "message"),
    [
        (lambda t: with_cell(t, deaths=0), "svd", "male: the death rate is 0 at age 70 in 2000"),
        (lambda t: with_cell(t, deaths=np.nan), "poisson", "no number of deaths at age 70 in 2000"),
        (lambda t: with_cell(t, exposure=0), "poisson", "deaths but no exposure at age 70 in 2000"),
        (lambda t: with_cell(t, exposure=1), "binomial", "more die than were alive at age 70 in 2000"),
        (lambda t: t[t["year"] != 2005], "poisson", "there is no year 2005"),
        (lambda t: t[t["age"] != 61], "poisson", "there is no age 61"),
        (lambda t: t[t["year"] > 2016], "poisson", "at least 2 ages and 5 years"),
        (lambda t: t.assign(deaths=t["deaths"] * (t["age"] != 64)), "poisson", "no deaths at age 64"),
        (lambda t: t.assign(deaths=100.0), "svd", "no trend to fit"),
        (lambda t: t.assign(rate=0.01), "poisson", "needs deaths and exposures"),
    ],
)
def test_unusable_data_are_named(change, method, message):
    with pytest.raises(InputError, match=message):
        estimate(men(change(populations.exact())), method)


def test_a_likelihood_without_a_maximum_is_reported():
    # One age's only death falls in the year of the highest index, so its b grows for ever.
    table = populations.exact()
    worst_year = YEARS[populations.index(1).argmax()]
    table["deaths"] = table["deaths"].where(table["age"] != AGES[0], 1.0 * (table["year"] == worst_year))
    with pytest.raises(InputError, match=r"did not converge.* age 60 has 1 in all"):
        estimate(men(table), "poisson")


def test_li_lee_needs_the_country_within_the_group_s_years():
    group, country = (by_sex(populations.noisy(), "", years=years) for years in (YEARS[5:], YEARS))
    with pytest.raises(InputError, match="must start within the group's"):
        fit_li_lee(group, country)
