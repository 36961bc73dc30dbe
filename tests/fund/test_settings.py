import pytest
from pydantic import ValidationError

from alm.errors import InputError
from alm.fund.settings import Fund
from tests.fund.helpers import SINGLES, tables_of

BRIDGE = {"state_pension": 9000, "delay": {"1955": 1}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pension_age": 20}, "pension_age = 20 must be above entry_age = 25"),
        ({"last_age": 60}, "pension_age = 65 is above last_age = 60"),
        ({"accrual_rate": 2}, "For 2% write 0.02"),
        ({"decrements": {"withdrawal": 1.5}}, r"decrements.withdrawal\n.*from 0 to 1"),
        ({"decrements": {"withdrawal": {"25": 0.1, "60": 0.7}, "disability": 0.4}}, "up to 1.1 at age 60"),
        ({"decrements": {"disability": {"male": 0.1}}}, "keys male and female"),
        ({"career": {"young": 0.03}}, "expected ages from 0 to 120 as keys, got 'young'"),
        ({"career": {"25": "3%"}}, "expected a number"),
        ({"accrual_rate_from": {"20": 0.01}}, "expected years"),
        ({"pension_age_from": {"2020": 60}}, "pension_age_from.2020 = 60 is below pension_age"),
        ({"early_exit": {"55": 0.6, "60": 0.6}}, "early_exit add up to 1.2"),
        ({"early_exit": {"65": 0.2}}, "early_exit.65 must lie between"),
        ({"link": {"announcements": {"2011": 67, "2015": 66}}}, "announcements are out of order"),
        ({"link": {"method": "method_1", "announcements": {"2011": 64}}}, "announcements.2011 = 64 is below"),
        ({"link": {"method": "method_1", "protected_age": 66}}, "link.protected_age = 66"),
        ({"link": {"method": "method_2"}, "bridge": BRIDGE}, "bridge.delay and link.method"),
        ({"retirement_age": 63, "bridge": BRIDGE}, "bridge.delay and retirement_age"),
        ({"pensions": {"early": {"end_age": 65}}}, "pensions.early.end_age = 65 must be above"),
        ({"entrants": {"count": 5, "growth": 0.01}}, "growth decides the number of entrants"),
    ],
)
def test_contradictions_are_refused_by_name(settings, message):
    with pytest.raises(ValidationError, match=message) as refusal:
        Fund(members="members.csv", **settings)
    assert refusal.value.error_count() == 1


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (SINGLES, {"last_age": 75}, "aged 78, above fund.last_age = 75"),
        (SINGLES[-1:], {"open": True, "entrants": {"count": 5}}, "Set fund.entrants.salary"),
        (SINGLES[-1:], {"defined_contribution": {"opening_capital": 5}}, "opening_capital has no owners"),
        (SINGLES[:1], {}, "nothing to value"),
    ],
)
def test_members_who_do_not_fit_the_scheme_are_refused(tmp_path, rows, settings, message):
    with pytest.raises(InputError, match=message):
        tables_of(tmp_path, rows, **settings)


def test_settings_survive_being_written_out():
    fund = Fund(members="members.csv", career={"male": {"25": 0.03}, "female": 0.02}, bridge=BRIDGE)
    assert Fund.model_validate_json(fund.model_dump_json()) == fund
