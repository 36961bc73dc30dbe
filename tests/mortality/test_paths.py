import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from alm.draws import BLOCK, Draws
from alm.inputs import Inputs
from alm.mortality.annuities import annuity_update_factors, life_annuities, opening_annuities
from alm.mortality.model import Lives, Payments
from alm.mortality.projection import LeeCarter, LiLee
from tests.mortality import twin

START = 2025
# Neighbours, a duplicate, gaps, all three sexes, the unborn, and lives at and beyond the oldest age.
AGES = np.array([66, 67, 68, 68, 64, 65, 66, 67, 25, 40, 41, -3, 95, 98, 118, 120, 125])
LIVES = Lives(np.array([0, 0, 0, 0, 1, 1, 1, 2, 2, 0, 1, 1, 0, 1, 1, 0, 0]), START - AGES)
PRICES = 1.03 ** -np.arange(130.0)


def build(settings):
    return settings.build(Inputs(), START)


def lee_carter(**changes):
    return twin.with_changes(build(LeeCarter()), **changes)


MODELS = {
    "random walk": lambda: build(LeeCarter()),
    "level only": lambda: build(LeeCarter(update_drift=False)),
    "every second year": lambda: build(LeeCarter(revise_every=2)),
    "adjusted": lambda: build(LeeCarter(multiplier=0.8, age_shift=-2, male_share=0.3, last_age=105)),
    "very high rates": lambda: build(LeeCarter(multiplier=5)),
    "not closed": lambda: build(LeeCarter(calibration="bavelaar_2020", age_shift=1, sex_correlation=1)),
    "closed yearly": lambda: build(LeeCarter(closing="yearly", age_shift=3)),
    "binomial": lambda: lee_carter(link="logit"),
    "binomial, closed yearly": lambda: lee_carter(link="logit", closing="yearly"),
    "unisex fit": lambda: lee_carter(
        unisex=build(LeeCarter()).fit.male, male=None, female=None, correlation=((1.0,),)
    ),
    "ARIMA(2,1,1)": lambda: lee_carter(
        dynamics={"constant": -2, "volatility": 2, "ar": (-0.4, 0.1), "ma": (0.3,), "last_shocks": (1.5,)}
    ),
    "ARIMA(1,2,0)": lambda: lee_carter(
        dynamics={"differences": 2, "constant": -0.01, "volatility": 0.2, "ar": (-0.5,)}
    ),
    "Li-Lee": lambda: build(LiLee()),
    "Li-Lee, closed yearly": lambda: build(LiLee(closing="yearly", revise_every=2)),
}


@pytest.fixture(params=MODELS)
def mortality(request):
    return MODELS[request.param]()


def mixed_payments(generator):
    life = np.tile(np.arange(len(AGES)), 3)
    second = np.where(np.arange(len(life)) < len(AGES), -1, generator.integers(len(AGES), size=len(life)))
    amount = generator.normal(size=(len(life), 130)) * (generator.random((len(life), 130)) < 0.6)
    amount[1] = 0
    alive_for = np.tile(np.arange(130), (len(life), 1))
    alive_for[::3] = np.minimum(alive_for[::3], 7)
    alive_for[1::4] += 1
    return Payments(life, second, amount, alive_for)


def test_kernels_equal_the_plain_twin(mortality):
    generator = np.random.default_rng(1)
    normals = generator.normal(size=(6, len(mortality.fit.terms), 3))
    paths = mortality.paths_from(LIVES, normals)
    root = np.linalg.cholesky(mortality.correlation() + 1e-15 * np.eye(normals.shape[1]))
    root[np.abs(root) < 1e-7] = 0
    shocks = (np.array([[term.dynamics.volatility] for term in mortality.fit.terms]) * root @ normals).T
    payments, prices = mixed_payments(generator), generator.random((2, 130, 3))
    for date in (5, 0, 6, 1):
        values, survivors = paths.annuities(date, payments, prices), paths.survivors(date)
        expected = twin.annuities(mortality, LIVES, shocks[2], date, payments, prices[..., 2])
        assert_allclose(values[..., 2], expected, rtol=1e-11, atol=1e-12)
        assert_allclose(survivors[:, 2], twin.survivors(mortality, LIVES, shocks[2], date), rtol=1e-11)


def test_partners_of_a_whole_fund_share_a_few_slots():
    mortality, ages = build(LeeCarter()), np.arange(20, 100)
    lives = Lives(np.repeat([0, 1], 80), START - np.tile(ages, 2))
    men = np.arange(3, 80)
    payments = Payments(men, men + 77, np.ones((77, 90)), np.tile(np.arange(90), (77, 1)))
    normals = np.zeros((2, 2, 1))
    values = mortality.paths_from(lives, normals).annuities(2, payments, PRICES[None, :90, None])
    assert_allclose(
        values[..., 0], twin.annuities(mortality, lives, normals.T[0], 2, payments, PRICES[None, :90])
    )


def test_without_shocks_every_date_keeps_the_opening_table(mortality):
    paths = mortality.paths_from(LIVES, np.zeros((9, len(mortality.fit.terms), 1)))
    for date in (0, 1, 9):
        factors = annuity_update_factors(
            mortality, paths, LIVES, start_year=START, date=date, pension_age=67, prices=PRICES
        )
        assert_allclose(factors, 1, rtol=1e-13)
    assert_allclose(
        paths.survivors(9)[:, 0], mortality.yearly_survival(LIVES, START, 9).prod(axis=1), rtol=1e-13
    )


@pytest.mark.parametrize("name", ["random walk", "ARIMA(2,1,1)", "Li-Lee"])
def test_an_annuity_rolls_forward_on_one_best_estimate(name):
    """ä(x, s) = payment + p·ä(x+1, s+1)/(1+r), where next year turns out as this year expects."""
    mortality = MODELS[name]()
    settings = mortality.settings.model_copy(update={"update_drift": False})
    mortality = type(mortality)(settings, mortality.fit, START)
    normals = np.random.default_rng(2).normal(size=(4, len(mortality.fit.terms), 5))
    normals[3] = 0
    paths = mortality.paths_from(LIVES, normals)
    now, later = (
        paths.survivors(date)
        * paths.annuities(date, life_annuities(LIVES, START + date, 67, 130), PRICES[None, :, None])[0]
        for date in (3, 4)
    )
    assert_allclose(now, paths.survivors(3) * (AGES[:, None] + 3 >= 67) + later / 1.03, rtol=1e-13)


def test_a_year_that_confirms_the_updated_drift_changes_no_annuity():
    """So last year's best estimate, read through shifted payments, is this year's."""
    mortality = build(LeeCarter())
    normals = np.random.default_rng(3).normal(size=(4, 2, 5))
    normals[3] = normals[:3].sum(axis=0) / (START + 3 - 1970)
    paths = mortality.paths_from(LIVES, normals)
    payments = life_annuities(LIVES, START + 4, 67, 130)
    shifted = payments._replace(alive_for=payments.alive_for + 1)
    previous = paths.annuities(3, shifted, PRICES[None, :, None])[0]
    current = paths.annuities(4, payments, PRICES[None, :, None])[0]
    assert_allclose(paths.survivors(3) * previous, paths.survivors(4) * current, rtol=1e-13)


def test_the_first_year_s_survivors_and_the_opening_annuities_are_the_same_everywhere():
    mortality = build(LiLee())
    paths = mortality.paths(LIVES, Draws(1, 0), 3)
    values = paths.annuities(0, life_annuities(LIVES, START, 67, 130), PRICES[None, :, None])[0]
    assert_allclose(values.T, [opening_annuities(mortality, LIVES, START, 67, PRICES)] * BLOCK, rtol=1e-13)
    assert_allclose(paths.survivors(1).T, [mortality.yearly_survival(LIVES, START, 1)[:, 0]] * BLOCK)
    assert paths.survivors(2)[0].std() > 0


def test_a_longer_horizon_extends_a_shorter_one_bit_for_bit():
    mortality, payments = build(LeeCarter()), life_annuities(LIVES, START + 3, 67, 130)
    short, long = (mortality.paths(LIVES, Draws(7, 2), years) for years in (3, 40))
    assert_array_equal(short.survivors(3), long.survivors(3))
    assert_array_equal(*(paths.annuities(3, payments, PRICES[None, :, None]) for paths in (short, long)))


def test_a_scenario_does_not_depend_on_its_neighbours():
    mortality, payments = build(LeeCarter()), life_annuities(LIVES, START + 2, 67, 130)
    generator = np.random.default_rng(4)
    normals, prices = generator.normal(size=(2, 2, 300)), generator.random((1, 130, 300))
    together = mortality.paths_from(LIVES, normals).annuities(2, payments, prices)
    apart = mortality.paths_from(LIVES, normals[..., 200:]).annuities(2, payments, prices[..., 200:])
    assert_allclose(together[..., 200:], apart, rtol=1e-13)


@pytest.mark.parametrize("model", [LeeCarter, LiLee])
@pytest.mark.parametrize("correlation", [-1.0, 0.0, 0.5, 1.0])
def test_shocks_have_the_stated_size_and_correlation(model, correlation):
    mortality = build(model(sex_correlation=correlation, volatility_multiplier=2))
    terms = mortality.fit.terms
    # With a unit draw in each scenario, the sum over scenarios of a product is its expectation.
    paths = mortality.paths_from(LIVES, np.eye(len(terms))[None])
    shocks = np.array([index.realised[1] for own in paths.indices for index in own])
    covariance, women = shocks @ shocks.T, len(terms) // 2
    size = np.sqrt(covariance.diagonal())
    assert_allclose(size, [2 * term.dynamics.volatility for term in terms])
    assert covariance[0, women] / size[0] / size[women] == pytest.approx(correlation, abs=1e-12)
    assert covariance[0, women - 1] / size[0] / size[women - 1] == pytest.approx(
        mortality.fit.correlation[0][women - 1]
    )


def test_zero_volatility_is_the_deterministic_table():
    calm, stochastic = build(LeeCarter(volatility_multiplier=0)), build(LeeCarter())
    assert stochastic.stochastic and not calm.stochastic
    assert_array_equal(calm.yearly_survival(LIVES, START, 80), stochastic.yearly_survival(LIVES, START, 80))
    assert_allclose(
        calm.paths(LIVES, Draws(1, 0), 30).survivors(30).T,
        [calm.yearly_survival(LIVES, START, 30).prod(axis=1)] * BLOCK,
        rtol=1e-13,
    )


def test_requests_that_would_read_outside_the_arrays_are_refused():
    paths = build(LeeCarter()).paths(LIVES, Draws(1, 0), 2)
    payments, prices = life_annuities(LIVES, START, 67, 130), PRICES[None, :, None]
    with pytest.raises(ValueError, match="date 3"):
        paths.survivors(3)
    with pytest.raises(ValueError, match="beyond the 20 maturities"):
        paths.annuities(0, payments, prices[:, :20])
    with pytest.raises(ValueError, match="unknown life"):
        paths.annuities(0, payments._replace(life=payments.life + 1), prices)
    assert not paths.annuities(0, payments._replace(amount=0 * payments.amount), prices).any()
