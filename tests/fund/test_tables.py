import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm.draws import Draws
from alm.economy.jump_var import JumpVar
from alm.economy.scenarios import Extent
from alm.fund.accounts import project_accounts
from alm.fund.tables import PENSION_TYPES, STATES
from alm.inputs import Inputs
from alm.mortality.projection import LeeCarter
from tests.fund.helpers import (
    MEMBERS,
    RATE,
    START,
    annuity,
    by_date,
    line_values,
    payments,
    provision,
    rights,
    survival,
    tables_of,
)

ACTIVE, DEFERRED, DISABLED, RETIRED, SURVIVOR = range(len(STATES))
LINK = {"announcements": {"2011": 66, "2015": 67}, "protected_age": 57, "new_from": 2012}
BRIDGE = {"state_pension": 9000, "delay": {"1950": 1, "1956": 2}}
PARTNER = {"share": {"male": 0.8, "female": {"20": 0.4, "50": 0.7}}, "accrual_rate": 0.01, "exchange": 0.5}
PENSIONS = {
    "early": {"accrual_rate": 0.005, "start_age": 62, "end_age": 65, "opening_rights": 0.2},
    "paid_up": {"opening_rights": 0.1, "linked": False},
}
DECREMENTS = {"withdrawal": {"25": 0.1, "45": 0.03}, "disability": 0.01}
SCHEMES = {
    "plain": {},
    "states": {"decrements": DECREMENTS, "entrants": {"growth": 0.02}, "early_exit": {"58": 0.3}},
    "partners": {"partner": PARTNER, "pensions": PENSIONS, "decrements": DECREMENTS, "last_age": 85},
    "early retirement": {"retirement_age": 62, "partner": PARTNER},
    "late retirement": {"retirement_age": 68, "pensions": PENSIONS, "pension_age_from": {"2014": 66}},
    "bridge": {
        "bridge": BRIDGE,
        "early_exit": {"55": 0.2, "63": 0.4},
        "pension_age_from": {"2014": 67},
        "partner": PARTNER,
        "decrements": DECREMENTS,
    },
    "announced before the start": {
        "link": {"method": "method_1", "scope": "new", "announcements": {"2005": 67}, "new_from": 2005},
        "partner": PARTNER,
    },
}


def one(age, status="active", pension=1000, salary=10000, partner_pension=0, part_time=1.0):
    return [(age, "male", status, 1, pension, salary, part_time, partner_pension)]


def accrued(tables):
    return tables.layers.rights[1:] @ np.ones(tables.lines.life.size)


def dutch_population():
    knots = {
        25: 205,
        35: 200,
        42: 265,
        48: 262,
        60: 212,
        65: 240,
        66: 170,
        75: 115,
        85: 56,
        90: 25,
        95: 6,
        99: 1,
    }
    for age in range(25, 100):
        heads, men = np.interp(age, list(knots), list(knots.values())), np.interp(age, [65, 99], [0.5, 0.2])
        for sex, share in ("male", men), ("female", 1 - men):
            yield (
                age,
                sex,
                "active" if age < 65 else "retired",
                heads * share,
                0.02 * min(age - 25, 40),
                1,
                1,
                0,
            )


def test_the_holistic_reference_fund_has_its_check_value_and_205_entrants(tmp_path):
    economy = JumpVar().build(Inputs(), Extent(START, 1, 1, ("real_world",)))
    prices = economy.scenarios("real_world", Draws(1, 0), 1).nominal.prices(0, 150)[:, 0]
    tables = tables_of(tmp_path, list(dutch_population()), open=True, last_age=99)
    assert provision(tables, 0, prices=prices).sum() == pytest.approx(68306.25, abs=0.005)
    for date in range(tables.years + 1):
        intake = START + date - 25 - tables.cohorts[0]
        assert tables.members[date, ACTIVE, intake] == pytest.approx(205)
        assert (tables.payroll * tables.survivors)[date, tables.life_cohort == intake].sum() == pytest.approx(
            205
        )
    assert tables.lines.amount.shape[2] == 99 - 25 + 1


def test_a_closed_fund_has_a_payroll_but_no_accrual(tmp_path):
    tables = tables_of(tmp_path, one(62, part_time=0.5), years=4, franchise=2000)
    assert tables.layers.accrued.tolist() == [False]
    assert tables.payroll[:, 0].tolist() == [4000, 4000, 4000, 0, 0]


@pytest.mark.parametrize(
    ("age", "status"), [(55, "retired"), (40, "survivor"), (70, "active"), (70, "deferred")]
)
def test_pensioners_and_those_past_the_pension_age_are_paid_at_once(tmp_path, age, status):
    tables = tables_of(tmp_path, one(age, status), link={"method": "method_2", **LINK})
    assert payments(tables, 0).sum() == 1000
    assert provision(tables, 0).sum() == pytest.approx(1000 * annuity(0, age, START, 0))
    assert not tables.payroll.any()


def test_what_a_survivor_receives_is_a_partner_pension(tmp_path):
    tables = tables_of(tmp_path, one(70, "survivor", pension=700))
    assert payments(tables, 0).sum() == 700
    assert tables.lines.pension_type.tolist() == [PENSION_TYPES.index("partner")]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_value_rolls_forward_through_every_event(tmp_path, scheme):
    tables = tables_of(tmp_path, MEMBERS, open=True, **SCHEMES[scheme])
    left = by_date(provision, tables, with_accrual=True) - by_date(payments, tables)
    assert_allclose(by_date(provision, tables)[1:], left[:-1] * (1 + RATE), rtol=1e-10, atol=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_rights_are_conserved_as_they_leave_the_actives(tmp_path, scheme):
    together = tables_of(tmp_path, MEMBERS, open=True, **SCHEMES[scheme])
    apart = tables_of(tmp_path, MEMBERS, open=True, separate_actives=True, **SCHEMES[scheme])
    assert_allclose(by_date(rights, apart), by_date(rights, together), rtol=1e-12, atol=1e-9)
    layers = apart.layers
    child = layers.parent >= 0
    assert (np.diff(layers.start) >= 0).all() and layers.rights.any(axis=1).all()
    assert (layers.end[layers.parent[child]] == layers.start[child]).all()
    assert layers.active[layers.parent[child]].all() and not layers.active[child].any()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_line_life_and_maturity_is_used(tmp_path, scheme):
    tables = tables_of(tmp_path, MEMBERS, open=True, **SCHEMES[scheme])
    lines = tables.lines
    measuring = [line for each in tables.conversions for line in (*each.numerator, *each.denominator)]
    assert {*np.flatnonzero(tables.layers.rights.any(axis=0)), *measuring} == set(range(lines.life.size))
    assert lines.amount[:, :, -1].any()
    assert lines.alive_for.dtype == np.int16


def test_heads_are_conserved_across_states(tmp_path):
    tables = tables_of(tmp_path, one(50), years=20, decrements={"withdrawal": 0.1, "disability": 0.02})
    heads, alive = tables.members[:, :, 0], survival(0, 50, START, 20)
    assert_allclose(heads.sum(axis=1), alive)
    left = 1 - 0.88**10
    assert_allclose(heads[10] / alive[10], [1 - left, left * 10 / 12, left * 2 / 12, 0, 0])
    assert_allclose(heads[15] / alive[15], [0, 0, 0, 1, 0])


def test_the_disabled_accrue_free_of_premium(tmp_path):
    tables = tables_of(tmp_path, one(62, "disabled"), years=3, open=True)
    assert accrued(tables).tolist() == [200, 200, 200, 0]
    assert not tables.payroll.any()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"max_years": 36.5}, [200, 100, 0, 0]),
        ({"max_accrual": 0.745}, [200, 200, 50, 0]),
        ({"accrual_rate_from": {"2012": 0.01}}, [200, 200, 100, 100]),
        ({"career": {"25": 0.1, "62": 0}, "franchise": 10500}, [0, 10, 32, 32]),
        ({"early_exit": {"50": 0.5, "62": 0.2}}, [200, 200, 120, 120]),
    ],
)
def test_accrual_follows_the_schemes_rules(tmp_path, settings, expected):
    tables = tables_of(tmp_path, one(60), years=3, open=True, entrants={"count": 0}, **settings)
    assert_allclose(accrued(tables), expected, atol=1e-9)


def test_premiums_can_be_levied_on_the_whole_salary(tmp_path):
    assert tables_of(tmp_path, one(60), franchise=4000, contribution_base="salary").payroll[0, 0] == 10000


def test_entrants_meet_a_growth_target_in_full_time_equivalents(tmp_path):
    entrants = {"growth": 0.03, "part_time": 0.5, "salary": 100, "male_share": 0.25}
    tables = tables_of(tmp_path, one(60, salary=100), open=True, entrants=entrants, decrements=DECREMENTS)
    assert_allclose((tables.payroll * tables.survivors).sum(axis=1), 100 * 1.03 ** np.arange(17))
    first = (tables.payroll * tables.survivors)[1, tables.lives.birth_year == 1986]
    assert first[0] / first.sum() == pytest.approx(0.25)
    assert "aged 60" in tables.notes[-1]


@pytest.mark.parametrize(
    ("last_age", "last_birthday", "noted"),
    [(99, 120, True), (99, 100, True), (99, 99, False), (120, 120, False)],
)
def test_pensions_that_stop_before_death_are_pointed_out(tmp_path, last_age, last_birthday, noted):
    mortality = LeeCarter(last_age=last_birthday).build(Inputs(), START)
    tables = tables_of(tmp_path, one(60), years=1, mortality=mortality, last_age=last_age)
    assert any("lowers the liabilities" in note for note in tables.notes) == noted


def test_a_partner_pension_is_a_reversionary_annuity(tmp_path):
    tables = tables_of(tmp_path, one(50, "deferred", pension=0, partner_pension=700), partner={"share": 0.8})
    member, partner = survival(0, 50, START, 73), survival(1, 47, START, 73)
    member[120 - 50 + 1 :] = 0
    paid = 0.8 * 700 * partner * (1 - member)
    assert provision(tables, 0).sum() == pytest.approx(paid @ (1 + RATE) ** -np.arange(74.0))
    assert_allclose(by_date(payments, tables)[:, 0], paid[:17], atol=1e-9)
    assert_allclose(tables.members[:, SURVIVOR, 0], paid[:17] / 700, atol=1e-12)


def test_an_exchange_buys_the_partner_a_share_of_what_remains(tmp_path):
    tables = tables_of(tmp_path, one(63), years=3, partner={"exchange": 0.7})
    member, partner = survival(0, 65, START + 2, 58), survival(1, 62, START + 2, 58)
    own, reversion = annuity(0, 65, START + 2, 65), partner * (1 - member) @ (1 + RATE) ** -np.arange(59.0)
    remains = 1000 * own / (own + 0.7 * reversion) * survival(0, 63, START, 2)[2]
    paid = by_date(payments, tables)[:, 0]
    assert_allclose(paid, [0, 0, remains, remains * (member[1] + 0.7 * (1 - member[1]) * partner[1])])


def test_a_temporary_pension_stops_at_its_end_age(tmp_path):
    tables = tables_of(tmp_path, one(60), pensions={"early": PENSIONS["early"]})
    temporary = tables.lines.pension_type == PENSION_TYPES.index("temporary")
    value = (rights(tables, 0) * line_values(tables, 0))[temporary].sum()
    assert value == pytest.approx(200 * annuity(0, 60, START, 62, end_age=65))


def test_retiring_early_lowers_the_pension_at_equal_value(tmp_path):
    tables = tables_of(tmp_path, one(60), retirement_age=62, experience={"deaths": False})
    lowered = 1000 * annuity(0, 62, START + 2, 65) / annuity(0, 62, START + 2, 62)
    assert_allclose(by_date(payments, tables)[:4, 0], [0, 0, lowered, lowered])


@pytest.mark.parametrize(
    "experience", [{"multiplier": 2.0}, {"mortality": {"model": "gompertz", "multiplier": 2.0}}]
)
def test_experience_changes_who_survives_but_not_the_opening_value(tmp_path, experience):
    tables = tables_of(tmp_path, one(70, "retired"), experience=experience)
    assert_allclose(tables.survivors[:, 0], survival(0, 70, START, 16) ** 2)
    assert provision(tables, 0).sum() == pytest.approx(1000 * annuity(0, 70, START, 0))


def test_accounts_grow_with_the_portfolio_and_are_paid_out_at_retirement(tmp_path):
    scheme = {"rate": 0.1, "franchise": 6000, "opening_capital": 5000}
    options = {"years": 3, "open": True, "entrants": {"count": 0}, "defined_contribution": scheme}
    wages, returns = np.array([[1], [1.5], [2], [3.0]]), np.array([[0.1], [-0.2], [0.3]])
    tables = tables_of(tmp_path, one(63), experience={"deaths": False}, **options)
    capital, deposits, payouts = (path[:, 0] for path in project_accounts(tables.accounts, wages, returns))
    assert_allclose(deposits, [400, 600, 0, 0])
    assert_allclose(capital, [5000, 5940, 5232, 0])
    assert_allclose(payouts, [0, 0, 5232, 0])

    paths = project_accounts(tables_of(tmp_path, one(63), **options).accounts, wages, returns)
    assert paths.payouts[1, 0] == pytest.approx(5940 * (1 - survival(0, 63, START, 1)[1]))


@pytest.mark.parametrize(("volatility", "exchange"), [(1.0, 0.7), (0.0, 0.7), (1.0, 0.0)])
def test_couples_counted_as_expected_under_longevity_risk_are_pointed_out(tmp_path, volatility, exchange):
    mortality = LeeCarter(volatility_multiplier=volatility).build(Inputs(), START)
    tables = tables_of(tmp_path, one(60), years=6, mortality=mortality, partner={"exchange": exchange})
    assert any("couples" in note for note in tables.notes) == bool(volatility and exchange)
