"""The identities of linked pension ages, on the tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm.inputs import Inputs
from alm.mortality.gompertz import Gompertz
from tests.fund.helpers import (
    RATE,
    SINGLES,
    START,
    annuity,
    by_date,
    payments,
    provision,
    survival,
    tables_of,
)

LINK = {"announcements": {"2011": 66, "2015": 67}, "protected_age": 57, "new_from": 2011}
METHODS = ["method_1", "method_2"]


def linked(folder, method, rows=SINGLES, *, fund=(), **link):
    settings = {"open": True, "years": 20, "entrants": {"count": 0}, **dict(fund)}
    return tables_of(folder, rows, link=LINK | {"method": method, **link}, **settings)


def deferred(age):
    return [(age, "male", "deferred", 1, 1000, 0, 1, 0)]


def ages(tables):
    return START + np.arange(tables.years + 1)[:, None] - tables.cohorts


def test_announcements_spare_members_of_the_protected_age(tmp_path):
    tables = linked(tmp_path, "method_1")
    by_birth = dict(zip(tables.cohorts, tables.pension_age[[0, 1, 4, 5]].T.tolist(), strict=True))
    assert by_birth[1954] == [65, 65, 65, 65]
    assert by_birth[1955] == by_birth[1958] == [65, 66, 66, 66]
    assert by_birth[1959] == [65, 66, 66, 67]


def test_without_announcements_method_1_is_the_normal_method(tmp_path):
    normal, method_1 = linked(tmp_path, "normal"), linked(tmp_path, "method_1", announcements={})
    assert_allclose(by_date(provision, method_1), by_date(provision, normal))


@pytest.mark.parametrize("method", METHODS)
def test_a_cut_off_before_all_accrual_links_everything(tmp_path, method):
    new, everything = linked(tmp_path, method, scope="new", new_from=1950), linked(tmp_path, method)
    assert_allclose(by_date(provision, new), by_date(provision, everything))


@pytest.mark.parametrize("method", METHODS)
def test_a_cut_off_after_the_horizon_changes_no_provision_before_65(tmp_path, method):
    new, normal = linked(tmp_path, method, scope="new", new_from=2100), linked(tmp_path, "normal")
    young = ages(new) <= 65
    assert_allclose(by_date(provision, new)[young], by_date(provision, normal)[young])


def test_method_1_changes_nothing_before_it_can_act(tmp_path):
    rows = [*SINGLES, *deferred(55)]
    normal, method_1 = linked(tmp_path, "normal", rows), linked(tmp_path, "method_1", rows)
    spared = (normal.cohorts < 1955) | (np.arange(21) == 0)[:, None]
    assert_allclose(by_date(provision, method_1)[spared], by_date(provision, normal)[spared])
    paid, usual = by_date(payments, method_1).sum(axis=1), by_date(payments, normal).sum(axis=1)
    assert_allclose(paid[:10], usual[:10])
    assert paid[10] < usual[10]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("age", [45, 60])
def test_scope_new_takes_the_new_rights_share_of_the_effect(tmp_path, method, age):
    rows = [(age, "male", "active", 1, 5000, 10000, 1, 0)]
    normal, everything, new = (
        by_date(provision, linked(tmp_path, name, rows, scope=scope))[:20, 0]
        for name, scope in [("normal", "all"), (method, "all"), (method, "new")]
    )
    fresh = 200 * np.clip(np.arange(20) - 1, 0, 64 - age)
    assert_allclose(new, normal - fresh / (5200 + fresh) * (normal - everything))


@pytest.mark.parametrize("lag", [0, 1])
def test_a_years_delay_takes_off_the_first_payment(tmp_path, lag):
    normal, later = (
        linked(tmp_path, name, deferred(55), fund={"survival_lag": lag}) for name in ("normal", "method_1")
    )
    first = 1000 * survival(0, 55, START, 11)[10 + lag] / (1 + RATE) ** 9
    assert (provision(normal, 1) - provision(later, 1)).sum() == pytest.approx(first)


def test_with_a_lag_the_annuity_at_retirement_is_paid_in_arrears_without_interest(tmp_path):
    tables = linked(tmp_path, "normal", deferred(65), fund={"survival_lag": 1})
    assert provision(tables, 0).sum() == pytest.approx(1000 * (1 + RATE) * (annuity(0, 65, START, 65) - 1))


@pytest.mark.parametrize("method", METHODS)
def test_the_effect_is_constant_from_the_last_announcement_to_retirement(tmp_path, method):
    normal, other = (by_date(provision, linked(tmp_path, name, deferred(45))) for name in ("normal", method))
    effect = (other / normal)[5:, 0]
    assert_allclose(effect, effect[0])
    assert effect[0] < 0.95


@pytest.mark.parametrize("period", [10.0, 15.0])
def test_conversion_turns_the_forfeitary_period_into_a_life_annuity(tmp_path, period):
    tables = linked(tmp_path, "method_2", deferred(50), forfeitary_period=period, fund={"survival_lag": 1})
    converted = payments(tables, 17).sum() / tables.survivors[17, 0]
    assert converted * annuity(0, 67, START + 17, 67, rate=0.04) == pytest.approx(1000 * period)
    assert not payments(tables, 16).any()
    assert np.argwhere(tables.jumps)[:, 0].tolist() == [17]


def test_the_cohort_that_sets_the_forfeitary_period_converts_one_for_one(tmp_path):
    tables = linked(tmp_path, "method_2", deferred(63), forfeitary_year=2012)
    assert payments(tables, 2).sum() / tables.survivors[2, 0] == pytest.approx(1000)


def test_the_forfeitary_period_mixes_the_funds_sexes(tmp_path):
    rows = [*deferred(65), (30, "female", "deferred", 3, 1, 0, 1, 0)]
    men, women = (annuity(sex, 65, START, 65, rate=0.04) for sex in (0, 1))
    paid = payments(linked(tmp_path, "method_2", rows), 0).sum()
    assert paid == pytest.approx(1000 * (men + 3 * women) / 4 / men)


def test_before_retirement_method_2_ignores_later_mortality(tmp_path):
    tables = linked(tmp_path, "method_2", deferred(60), forfeitary_period=13.5)
    early_deaths = Gompertz(last_age=65).build(Inputs(), START)
    certain = survival(0, 60, START, 5)[5] * sum((1 + RATE) ** -n for n in range(5, 5 + 14))
    assert provision(tables, 0).sum() == pytest.approx(1000 * certain)
    assert provision(tables, 0, mortality=early_deaths).sum() == pytest.approx(1000 * certain)


@pytest.mark.parametrize("jump", [True, False])
def test_value_rolls_forward_but_for_announcements_and_the_jump(tmp_path, jump):
    link = {"forfeitary_period": 15.0, "conversion_rate": RATE, "jump": jump}
    tables = linked(tmp_path, "method_2", deferred(50), **link)
    value, paid = by_date(provision, tables)[:, 0], by_date(payments, tables)[:, 0]
    change = value[1:] - (value - paid)[:-1] * (1 + RATE)
    assert (np.flatnonzero(np.abs(change) > 1e-8) + 1).tolist() == [1, 5, 17][: 2 + jump]
    term = sum((1 + RATE) ** -n for n in range(15))
    assert change[16] == pytest.approx(jump * 1000 * tables.survivors[17, 0] * (15 - term), abs=1e-8)


@pytest.mark.parametrize("late_increase", [True, False])
def test_kept_rights_keep_their_value_when_retirement_is_later(tmp_path, late_increase):
    normal = linked(tmp_path, "normal", deferred(50))
    kept = linked(tmp_path, "method_1", deferred(50), scope="new", late_increase=late_increase)
    assert_allclose(by_date(provision, kept)[:16], by_date(provision, normal)[:16])
    raised = 1000 * annuity(0, 65, START + 15, 65) / annuity(0, 65, START + 15, 67)
    per_head = by_date(payments, kept)[15:18, 0] / kept.survivors[15:18, 0]
    assert_allclose(per_head, [0, 0, raised] if late_increase else [1000] * 3)


def test_a_linked_temporary_pension_moves_as_a_whole(tmp_path):
    pensions = {"early": {"start_age": 62, "end_age": 65, "opening_rights": 0.5}}
    tables = linked(tmp_path, "method_1", deferred(50), fund={"pensions": pensions})
    per_head = by_date(payments, tables)[13:19, 0] / tables.survivors[13:19, 0]
    assert_allclose(per_head, [0, 500, 500, 500, 1000, 1000])
