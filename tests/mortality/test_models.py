from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import TypeAdapter, ValidationError

from alm import InputError
from alm.inputs import Inputs
from alm.mortality.annuities import life_table
from alm.mortality.gompertz import Gompertz
from alm.mortality.model import Lives
from alm.mortality.models import MortalitySettings
from alm.mortality.projection import CALIBRATIONS, LeeCarter, LiLee
from alm.mortality.table import Table

AGE, YEAR = np.arange(120)[:, None], np.arange(2020, 2070)


def q(settings, sex=0, age=AGE, year=YEAR, start_year=2020):
    return settings.build(Inputs(), start_year).death_probability(
        np.array(sex), np.array(age), np.array(year)
    )


def require(settings, sex=0, age=30, first_age=30, last_age=100, start_year=2020):
    mortality = settings.build(Inputs(), start_year)
    mortality.require(Lives(np.array([sex]), np.array([start_year - age])), np.array([first_age]), last_age)
    return mortality


@pytest.fixture
def table(tmp_path):
    """A file whose q spells out its cell: 0.20065021 is a woman (2) of 65 in 2021."""

    def write(
        sexes=("male", "female"), ages=range(20, 101), years=range(2020, 2023), name="q.csv", last=None
    ):
        codes = {"male": 0.1, "female": 0.2, "unisex": 0.3}
        lines = []
        for sex, age, year in product(sexes, ages, years):
            value = last if last and age == ages[-1] else codes[sex] + age / 1e5 + year % 100 / 1e8
            lines.append(f"{sex},{age},{year},{value:.8f}")
        (tmp_path / name).write_text("\n".join(["sex,age,year,q", *lines]))
        return str(tmp_path / name)

    return write


def test_gompertz_defaults():
    for sex, mode in enumerate([86, 89.5]):
        force = np.exp((AGE + 0.5 - mode) / 9.5 - 0.012 * (YEAR - 2020)) / 9.5
        assert_allclose(1 - q(Gompertz(), sex), np.exp(-force), atol=1e-15)


def test_gompertz_with_a_mode_that_rises_and_then_stops():
    law = Gompertz(
        male_mode=82.5,
        dispersion=9,
        improvement=0.12 / 9,
        base_year=2010,
        improvement_until=2050,
        integration="exact",
        first_age=25,
        last_age=112,
    )
    mode = 82.5 + 0.12 * (np.minimum(YEAR, 2050) - 2010)
    survival = np.exp(-np.exp((AGE - mode) / 9) * (np.exp(1 / 9) - 1))
    survival[:25], survival[112:] = 1, 0
    assert_allclose(1 - q(law), survival, atol=1e-15)


@pytest.mark.parametrize("name", ["gompertz", "table", "lee_carter", "li_lee"])
def test_every_model_takes_the_adjustments(name, table):
    def settings(**keys):
        files = {"file": table(ages=range(121))} if name == "table" else {}
        return TypeAdapter(MortalitySettings).validate_python({"model": name, **files, **keys})

    men, women = 1 - q(settings(), 0), 1 - q(settings(), 1)
    assert_allclose(1 - q(settings(multiplier=0.8)), men**0.8)
    assert_allclose(1 - q(settings(age_shift=-2))[2:], men[:-2])
    assert_allclose(1 - q(settings(male_share=0.7), 2), men**0.7 * women**0.3)
    assert_array_equal(q(settings(last_age=99))[98:100] == 1, [[False] * 50, [True] * 50])


def test_a_table_is_read_by_sex_age_and_year_and_repeats_its_last_year(table):
    settings = Table(file=table())
    assert_allclose(
        q(settings, [0, 1, 1], [20, 65, 65], [2020, 2021, 2090]), [0.1002002, 0.20065021, 0.20065022]
    )
    assert "ends in 2022" in require(settings).notes[0]


def test_a_period_table_holds_for_all_years_and_a_unisex_table_for_both_sexes(table):
    settings = Table(file=table(sexes=["unisex"], years=[2023]))
    assert_allclose(q(settings, [0, 1, 2], 65, [2000, 2020, 2100]), 0.30065023)
    assert require(settings).notes == ()


def test_each_sex_may_have_its_own_file_with_no_sex_or_year(tmp_path):
    for name, value in (("a.csv", 0.01), ("b.csv", 0.02)):
        (tmp_path / name).write_text("age,q\n" + "".join(f"{age},{value}\n" for age in range(121)))
    settings = Table(male=str(tmp_path / "a.csv"), female=str(tmp_path / "b.csv"))
    assert_allclose(q(settings, [0, 1], 50, 2030), [0.01, 0.02])


@pytest.mark.parametrize(
    ("shape", "keys", "needs", "message"),
    [
        ({}, {}, {"first_age": 18}, "ages 20 to 100, but they are needed from age 18"),
        ({}, {"age_shift": -3}, {"first_age": 21}, "needed from age 18"),
        ({}, {}, {"last_age": 110}, "needed up to age 109.*last_age = 101"),
        ({}, {}, {"start_year": 2015}, "starts in 2020, but rates are needed from 2015"),
        ({"sexes": ["male"]}, {}, {"sex": 2}, "has no female rates"),
        ({"years": [2020, 2025]}, {}, {}, "no male death probability for age 20 in 2021"),
    ],
)
def test_what_a_table_lacks_is_refused_by_name(table, shape, keys, needs, message):
    with pytest.raises(InputError, match=rf"q\.csv.*{message}"):
        require(Table(file=table(**shape), **keys), **needs)


def test_a_table_need_not_go_beyond_certain_death_or_the_last_age(table):
    for settings in (
        Table(file=table(last=1, name="closed.csv"), multiplier=0.5),
        Table(file=table(), last_age=101),
    ):
        assert (
            require(settings, last_age=120).death_probability(np.array(0), np.array(101), np.array(2020)) == 1
        )


@pytest.mark.parametrize("files", [{}, {"file": "a", "male": "b"}])
def test_a_table_is_named_in_one_way(files):
    with pytest.raises(ValidationError, match="either `file`"):
        Table(**files)


def test_the_ag_s_own_table_gives_its_published_life_expectancies(real_data):
    male, female = (
        str(real_data / "mortality" / f"prognosetafel2020_{sex}.csv") for sex in ("mannen", "vrouwen")
    )
    mortality = require(Table(male=male, female=female), sex=2, last_age=120, start_year=2021)
    assert mortality.notes == ()
    for sex, published in (("male", [89.3, 20.0]), ("female", [91.7, 22.9])):
        rows = life_table(mortality, sex, range(66), range(2021, 2022))
        assert_allclose(rows["cohort_life_expectancy"].iloc[[0, 65]], published, atol=0.05)


def test_a_study_is_rebuilt_without_its_files(table, tmp_path):
    (tmp_path / "fit.toml").write_bytes((CALIBRATIONS / "li_lee-netherlands.toml").read_bytes())
    for settings in (Table(file=table()), LiLee(parameters=str(tmp_path / "fit.toml"))):
        inputs = Inputs()
        first = settings.build(inputs, 2020)
        (tmp_path / ("q.csv" if settings.model == "table" else "fit.toml")).unlink()
        again = settings.build(Inputs(inputs.datasets), 2020)
        assert_array_equal(*(model.death_probability(np.array(2), AGE, YEAR) for model in (first, again)))


def test_a_life_that_is_valued_before_the_start_needs_the_rates_of_those_years(table):
    mortality = Table(file=table()).build(Inputs(), 2021)
    mortality.require(Lives(np.array([0]), np.array([2020 - 65])), np.array([65]), 100)
    with pytest.raises(InputError, match="starts in 2020, but rates are needed from 2011"):
        mortality.require(Lives(np.array([0]), np.array([2011 - 65])), np.array([65]), 100)


def test_the_projection_does_not_depend_on_the_start_year():
    assert_array_equal(q(LiLee(), start_year=2019), q(LiLee(), start_year=2040))
    assert "hindsight" in LiLee().build(Inputs(), 2012).notes[0]
    with pytest.raises(InputError, match="starts in 1983"):
        LiLee().build(Inputs(), 1980)


def test_ages_below_the_fit_are_refused():
    with pytest.raises(InputError, match=r"bavelaar_2020.*needed from age 10"):
        require(LeeCarter(calibration="bavelaar_2020"), age=10, first_age=10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("", "", 'holds a li_lee fit. Set mortality.model = "li_lee"'),
        ("format = 1", "format = ", "not a file of mortality parameters"),
        ("format = 1", "format = 2", "format: Input should be 1"),
        ("a = [\n", "a = [\n0.0,", "male.trend: `a` has 92 ages and `b` has 91"),
        ("volatility = ", "volatility = -", "male.trend.dynamics.volatility"),
        ("ar = [0.", "ar = [1.", "makes the index explode"),
        ("[1.0, 0.", "[1.0, -0.", "must be symmetric"),
        ("first_age = 0", "first_age = 40", "none above 120"),
    ],
)
def test_a_faulty_parameter_file_is_refused(tmp_path, old, new, message):
    text = (CALIBRATIONS / "li_lee-netherlands.toml").read_text(encoding="utf-8")
    (tmp_path / "fit.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        LeeCarter(parameters=str(tmp_path / "fit.toml")).build(Inputs(), 2020)


def test_life_expectancies_are_sums_of_survival():
    mortality = Gompertz().build(Inputs(), 2020)
    row = life_table(mortality, "female", range(60, 70), range(2020, 2030)).query(
        "age == 65 and year == 2025"
    )
    for column, year in (("period", 2025), ("cohort", 2025 + np.arange(55))):
        survival = np.cumprod(1 - q(Gompertz(), 1, np.arange(65, 120), year))
        assert row[f"{column}_life_expectancy"].item() == pytest.approx(0.5 + survival.sum())
