"""Each mistake is refused with its file, its key, and what would be right."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import alm
from docs.generate_study_file import tables

SHARE = "investment.equity_share"
# What was typed: how the message starts after the file's name, and what else it says.
MISTAKES = {
    "senarios = 10": ("senarios: unknown key", "Did you mean scenarios?"),
    "[funds]\nopen = true": ("funds: unknown key", "Did you mean fund?"),
    "equity_share = 0.4": ("equity_share: unknown key", "Did you mean investment.equity_share?"),
    "[fund]\nscenarios = 9": ("fund.scenarios: unknown key", "scenarios, above the first [table]?"),
    "'fund.open' = true": ("fund.open: unknown key", "without the quotes?"),
    "investment.zzz = 1": ("investment.zzz: unknown key", "This table takes equity_share, "),
    "policy.indexation.flor = 1.1": ("policy.indexation.flor: unknown key", "Did you mean floor?"),
    "economy.equity_volatilty = 0.1": (
        "economy.equity_volatilty: unknown key",
        "Did you mean equity_volatility?",
    ),
    "mortality.file = 'q.csv'": (
        "mortality.file: unknown key",
        '"gompertz" does not take it; these do: table',
    ),
    "fund.pensions.early.acrual_rate = 0.01": ("fund.pensions.early.acrual_rate: ", "mean accrual_rate?"),
    "fund.experience.mortality = {model = 'table', fil = 'q'}": (
        "fund.experience.mortality.fil: ",
        "mean file?",
    ),
    "economy.model = 'blackscholes'": ("economy: model: expected", "Did you mean black_scholes?"),
    "economy = 'knw'": ("economy: expected a table with a model", "[economy]"),
    "policy.instruments = ['indexaton']": ("policy.instruments: expected", "Did you mean indexation?"),
    "policy.instruments = 'indexation'": ("policy.instruments: expected a list", 'got "indexation"'),
    "policy.indexation.floor = 1.4": ("policy.indexation: floor (1.4) lies above cap (1.25)", "Lower"),
    "policy.recovery_premium.bands = [0.95, 0.04]": (
        "policy.recovery_premium.bands: expected a list",
        "0.95",
    ),
    "fund.initial_funding_ratio = 117.5": ("fund.initial_funding_ratio: expected a fraction", "write 1.175"),
    "fund.initial_funding_ratio = '117%'": ("fund.initial_funding_ratio: expected a number", "% sign"),
    "fund.initial_funding_ratio = nan": ("fund.initial_funding_ratio: expected a finite number", "NaN"),
    f"{SHARE} = [0.5, 60]": (f"{SHARE}: expected a fraction", "write 0.6"),
    f"{SHARE} = true": (f"{SHARE}: expected a number", "got true"),
    "fund.open = 'yes'": ("fund.open: expected true or false", 'got "yes"'),
    "start_year = 2026-01-01": ("start_year: expected a whole number", "the date 2026-01-01"),
    "scenarios = 1e4": ("scenarios: expected a whole number", "decimal point"),
    "scenarios = 0": ("scenarios: expected at least 1", "got 0"),
    "measures = []": ("measures: expected at least 1 in the list", "got []"),
    "[[fund]]": ("fund: expected a table", "got [{}]"),
    "fund.members = 'nobody.csv'": ("fund.members: there is no file", "nobody.csv"),
    "fund.members = '~$members.xlsx'": ("fund.members: there is no file", "~$members.xlsx"),
    "years = 10,5": ("not valid TOML", "line 2, column 11).\n    years = 10,5"),
    "[fund]\n[fund]": ("not valid TOML", "only once"),
    "[alternative.a]": ("alternative: unknown key", "Did you mean alternatives?"),
    "[[alternatives]]": ("[alternatives]: expected a table", "line of its own"),
    "alternatives.a = 1": ("[alternatives] a: expected a named table", "[alternatives.current]"),
    "alternatives.a.fund.opn = true": ("[alternatives.a] fund.opn: unknown key", "Did you mean open?"),
    "alternatives.a.scenarios = 9": ("[alternatives.a] scenarios: holds for the whole study", "top"),
    "seed = 2020-01-01\nalternatives.a.seed = 1": ("seed: expected a whole number", "the date"),
    "alternatives.a.seed = nan\nsweep.seed = [1]": ("[alternatives.a] seed: expected a whole number", "NaN"),
    f"sweep.{SHARE} = []": (f"[sweep] {SHARE}: has no values", "remove the key"),
    f"sweep.{SHARE} = 0.5": (f"[sweep] {SHARE}: expected a list of values", "a range"),
    f"sweep.{SHARE} = {{low = 0.3}}": (f"[sweep] {SHARE}.low: expected a list of values", "cases = "),
    f"sweep.{SHARE} = [0.5, nan]": (f"[sweep] {SHARE}: expected a finite number", "NaN"),
    f"sweep.{SHARE} = [0.5, 0.5]": (f"[sweep] {SHARE}: has the value 0.5 more than once", "Keep one"),
    f"sweep.{SHARE} = {{from = 0, to = 1, step = 0.1}}": (f"[sweep] {SHARE}: a range takes", "steps"),
    f"sweep.{SHARE} = {{from = 0, to = nan, steps = 3}}": (f"[sweep] {SHARE}: from and to", "numbers"),
    f"sweep.{SHARE} = {{from = 0, to = 1, steps = {10**15}}}": (f"[sweep] {SHARE}: steps counts", "50,000"),
    "sweep.years = {from = 5, to = 10, steps = 3}": ("[sweep] years: expected a whole number", "7.5"),
    "sweep.equity_share = [0.3]": ("[sweep] equity_share: unknown key", f"Did you mean {SHARE}?"),
    "sweep.scenarios = [10, 20]": ("[sweep] scenarios: holds for the whole study", "top"),
    "sweep.policy.indexation.cap = [1.3, 1.0]": ("[sweep] policy.indexation.cap", "cap = 1.0): floor (1.05)"),
    "sweep.fund = [{open = true}]\nsweep.'fund.open' = [false]": (
        "[sweep] fund.open: is set by both",
        "Keep one",
    ),
    "[sweep]\nseed = {from = 1, to = 2, steps = 9999}\nyears = {from = 1, to = 2, steps = 9999}": (
        "[sweep]: 99,980,001 variants",
        "the limit is 50,000",
    ),
    "sensitivity.fund.initial_funding_ratio = [80]": (
        "[sensitivity] fund.initial_funding_ratio: ",
        "write 0.8",
    ),
    "measures = ['real_world']\nvaluation.pricing = 'risk_neutral'": (
        "valuation.pricing",
        "among the measures",
    ),
}


def refusal(function, *arguments, **options):
    with pytest.raises(alm.InputError) as raised:
        function(*arguments, **options)
    return str(raised.value)


@pytest.mark.parametrize("text", MISTAKES)
def test_in_the_file(load, text):
    message, (start, remedy) = refusal(load, text), MISTAKES[text]
    assert message.startswith(f"mine.toml: {start}")
    assert remedy in message


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("scenarios", "expected KEY=VALUE"),
        ("fund..open=true", "expected KEY=VALUE"),
        ("senarios=3", "Did you mean scenarios?"),
        ("fund.open=True", "lower case"),
        ("measures=[real_world]", "keep the shell from removing them"),
        ("extends=quickstart", "only be set in the study file"),
        ("sweep.seed=[]", "has no values"),
        ("sweep=3", "expected a table"),
    ],
)
def test_on_the_command_line(load, override, words):
    message = refusal(load, "", override)
    assert message.startswith("--set")
    assert words in message


@pytest.mark.parametrize(
    ("parent", "words"),
    [
        ("quickstrt", "Did you mean quickstart?"),
        ("mine.toml", "in a circle"),
        ("~nobody/a", "The examples are"),
    ],
)
def test_in_extends(load, parent, words):
    message = refusal(load, extends=parent)
    assert message.startswith("mine.toml: extends: ")
    assert words in message


def test_the_parent_is_named_for_its_own_mistake(load, folder):
    (folder / "parent.toml").write_text("extends = 'base.toml'\nfund.pension_age = 'late'")
    assert refusal(load, "fund.open = true", extends="parent.toml").startswith(
        "parent.toml: fund.pension_age"
    )


def test_all_mistakes_at_once_with_the_likely_cause_first(folder):
    (folder / "typo.toml").write_text("extend = 'base.toml'")
    assert refusal(alm.load_study, "typo.toml").splitlines() == [
        "typo.toml: extend: unknown key. Did you mean extends?",
        "typo.toml: start_year: is required. Add it.",
        "typo.toml: fund.members: is required. Add it.",
    ]


def test_a_file_that_is_no_text(folder):
    (folder / "book.xlsx").write_bytes(b"PK\x03\x04\xff\xfe\x00")
    assert refusal(alm.load_study, "book.xlsx").startswith("book.xlsx: line 1 is not UTF-8")


def test_results_that_do_not_fit_in_memory_name_keep(load):
    assert "`keep`" in refusal(alm.simulate, load("scenarios = 100_000_000\nyears = 100"))


KEYS = sorted({f"{table.key}.{name}".lstrip(".") for table in tables() for name in table.keys})
VALUES = ["nan", "-inf", "-1", "0", "1", "0.5", "1e300", "true", "''", "'x'", "[]", "[[]]", "[1, 'a']", "{}"]
VALUES += ["{a = 1}", "{model = []}", "2020-01-01", "12:00:00", str(2**70)]


@settings(max_examples=200, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(KEYS), st.sampled_from(VALUES), st.sampled_from(["{}={}", "sweep.{}=[{}]"]))
def test_any_value_under_any_key_is_accepted_or_explained(load, key, value, form):
    try:
        study = load("", form.format(key, value))
    except alm.InputError as error:
        assert str(error).startswith(("--set", "mine.toml", "base.toml"))
    else:
        json.dumps(json.loads(study.attributes()["study"]), allow_nan=False)


def test_a_reading_option_is_named_with_its_table(load, folder):
    (folder / "vague.csv").write_text("age;status;accrued_pension\n70;retired;1.234\n")
    with pytest.raises(alm.InputError, match=r"option decimal.*under fund\.members_format"):
        load("", "fund.members=vague.csv")
    study = load("", "fund.members=vague.csv", "fund.members_format.decimal=,")
    assert study.contract(0).model.liabilities.opening > 1234
