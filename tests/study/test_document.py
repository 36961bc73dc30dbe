"""What a study file means: `extends`, the three grids, `--set`, and a study's identity."""

import json

import pytest
import xarray as xr

import alm
from alm.examples import copy_example, examples
from alm.study import differences, restore_study

GRIDS = """
[alternatives.first]
[alternatives.second]
fund.pension_age = 67
[sweep]
fund.open = [false, true]
"investment.equity_share" = { from = 0.1, to = 0.3, steps = 3 }
[sensitivity]
years = { cases = { longer = 3 } }
"""


def labels(study):
    return [variant.label for variant in study.variants]


@pytest.fixture
def parent(folder):
    (folder / "parent.toml").write_text('extends = "base.toml"\n' + GRIDS)
    return "parent.toml"


def test_extends_merges_key_by_key(load):
    settings = load(
        "[policy.indexation]\ncap = 1.5\n[economy]\nmodel = 'black_scholes'\nrate = 0.04"
    ).settings(0)
    assert (settings.policy.indexation.floor, settings.policy.indexation.cap) == (1.05, 1.5)
    assert (settings.economy.rate, settings.economy.equity_volatility) == (0.04, 0.1)
    assert (settings.name, settings.start_year) == ("mine", 2030)


def test_lists_are_replaced(load):
    assert load("policy.instruments = ['catch_up']").settings(0).policy.instruments == ("catch_up",)


@pytest.mark.parametrize(
    "where",
    ["economy.model = 'curve'", "alternatives.a.economy.model = 'curve'", "sweep.economy.model = ['curve']"],
)
def test_another_model_replaces_the_whole_table(load, where):
    economy = load(where).settings(0).economy
    assert (economy.model, economy.rate) == ("curve", None)


def test_a_curve_takes_the_place_of_an_inherited_rate(load, folder):
    (folder / "curve.csv").write_text("maturity,zero_rate\n1,0.01\n10,0.02\n30,0.025\n")
    economy = load("economy.curve = 'curve.csv'").settings(0).economy
    assert (economy.curve, economy.rate) == ("curve.csv", None)


def test_grids_are_inherited_or_replaced_whole(load, parent):
    assert labels(load(extends=parent)) == labels(alm.load_study(parent))
    own = "[alternatives.third]\n[sweep]\nseed = [7]\n[sensitivity]"
    assert labels(load(own, extends=parent)) == ["third, seed = 7"]
    assert labels(load("[alternatives]\n[sweep]\n[sensitivity]", extends=parent)) == ["base"]


def test_paths_start_at_the_file_that_names_them(folder):
    (folder / "sub").mkdir()
    (folder / "sub/members.csv").write_text((folder / "members.csv").read_text().replace(",5,", ",50,"))
    text = (
        "extends = '../base.toml'\n[alternatives.inherited]\n[alternatives.own]\nfund.members = 'members.csv'"
    )
    (folder / "sub/study.toml").write_text(text)
    study = alm.load_study("sub")
    assert study.name == "sub"
    assert len(set(study.input_hashes.values())) == 2
    for each in (study, restore_study(study.attributes(), study.inputs.datasets)):
        heads = alm.simulate(each)["summary"].member_count.sel(year=2030).sum("status")
        assert heads.values.tolist() == [15, 60]


def test_variants_in_order_and_what_they_are_compared_with(load):
    study = load(GRIDS)
    found = [
        (each.fund.pension_age, each.fund.open, each.investment.equity_share, each.years)
        for each in map(study.settings, range(len(study.variants)))
    ]
    swept = [(age, open, share, 2) for age in (65, 67) for open in (False, True) for share in (0.1, 0.2, 0.3)]
    assert found == swept + [(age, False, 0.5, years) for years in (2, 3) for age in (65, 67)]
    assert [variant.base for variant in study.variants] == [*range(6), *range(6), 12, 12, 12, 13]

    tree = alm.simulate(study)
    assert tree["summary"].eiopa_measure.dims == ("alternative", "open", "equity_share")
    assert tree["sensitivity"].case.values.tolist() == ["years = longer"]
    assert tree["real_world"].equity_share.values.tolist() == [each[2] for each in found]


@pytest.mark.parametrize(
    ("sweep", "dimensions"),
    [
        ("policy.indexation.cap = [1.3]\nfund.open = [true]\nseed = [1]", ["indexation_cap", "open", "seed"]),
        ("economy.rate = [0.01]\ncontribution.rate = [0.2]", ["economy_rate", "contribution_rate"]),
        ("economy.inflation = [0.01]", ["economy_inflation"]),
    ],
)
def test_names_of_swept_dimensions(load, sweep, dimensions):
    """The section stays where two keys collide; `swept_` goes in front where a result has that name."""
    summary = alm.simulate(load(f"[sweep]\n{sweep}"))["summary"]
    found = summary.eiopa_measure.dims[1:]
    assert [name.removeprefix("swept_") for name in found] == dimensions
    assert set(found).isdisjoint(summary.data_vars)


def test_a_range_of_whole_numbers_stays_whole(load):
    study = load("sweep.years = { from = 9, to = 3, steps = 3 }")
    assert [study.settings(variant).years for variant in range(3)] == [9, 6, 3]


def test_odd_names_are_kept(load):
    names = ["v1.5", "a/b", "<b>[red]=1", "één 😀", "model", "sweep"]
    study = load("\n".join(f"[alternatives.{json.dumps(name, ensure_ascii=False)}]" for name in names))
    assert alm.simulate(study)["summary"].alternative.values.tolist() == names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(folder, encoding):
    text = 'name = "Coöperatie"\n' + (folder / "base.toml").read_text()
    (folder / "windows.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert alm.load_study("windows.toml").name == "Coöperatie"


def test_set_takes_toml_or_bare_text_and_the_last_one_wins(load):
    overrides = [
        "years=9",
        "years = 3",
        "keep=fund",
        'name="a=b"',
        "economy.rate=0.01",
        "economy.model=curve",
    ]
    settings = load("years = 5", *overrides).settings(0)
    assert (settings.years, settings.keep, settings.name) == (3, "fund", "a=b")
    assert (settings.economy.model, settings.economy.rate) == ("curve", 0.01)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["sweep={}", "alternatives={}"], ["base"]),
        (["sweep={}", "alternatives={only={}}"], ["only"]),
        (["sweep={}", "alternatives.third.seed=3"], ["first", "second", "third"]),
        (["sweep={}", "sweep.seed=[4]", "alternatives={}"], ["base, seed = 4"]),
        (
            ["alternatives={}", "sweep.fund.open=[true]", 'sweep."investment.equity_share"={cases={all=1}}'],
            ["base, fund.open = true, investment.equity_share = all"],
        ),
    ],
)
def test_set_replaces_a_grid_or_one_of_its_entries(load, overrides, expected):
    assert labels(load(GRIDS, "sensitivity={}", *overrides)) == expected


@pytest.mark.parametrize(
    ("text", "overrides", "note"),
    [
        ("sweep.seed = [1, 2]", ["seed=5"], "--set: seed has no effect, because [sweep] sets it"),
        ("alternatives.a.seed = 2", ["seed=5"], "--set: seed has no effect, because [alternatives] sets it"),
        (
            "alternatives.a.seed = 2\nsweep.seed = [3]",
            [],
            "replaces the value that an alternative gives to seed",
        ),
        ("sweep.policy.catch_up.above = [1.2, 1.3]", [], "no variant lists catch_up in policy.instruments"),
        (
            "sweep.fund.cases = { a = { pension_age = 66 }, b = { pension_age = 67, open = true } }",
            ["fund.pension_age=68", "fund.open=false"],
            "--set: fund.pension_age has no effect, because [sweep] sets it",
        ),
        ("valuation.risk_margin = 0.08", [], "valuation.risk_margin has no effect"),
        ("valuation.risk_margin = 0.08\nsweep.valuation.method = ['market', 'iorp']", [], None),
        ("solvency.standard_model.insurance_risk = 0.03", [], "solvency.standard_model has no effect"),
        ("fund.link.announcements = { 2030 = 67 }", [], 'fund.link.method is "normal"'),
        ("investment = { bond_maturity = 10, hedge_ratio = 0.5 }", [], "bond_maturity has no effect"),
        ("fund.open = false\nsweep.contribution.rate = [0.2, 0.3]", [], "no variant has fund.open = true"),
        (
            "fund.open = true\ncontribution.rate = 0.2\npolicy.instruments = ['premium_ladder']",
            [],
            "contribution.rate has no effect, because premium_ladder",
        ),
        ("seed = 5\nsweep.seed = [1, 2]", [], None),
        ("seed = 5", ["sweep.seed=[1, 2]"], None),
        ("policy.instruments = []", [], None),
    ],
)
def test_settings_without_effect_are_pointed_out(load, text, overrides, note):
    notes = [each for each in load(text, *overrides).notes if "no effect" in each or "[sweep]" in each]
    assert [note in each for each in notes] == ([True] if note else [])


def test_a_study_is_restored_without_its_files(load, folder):
    study = load(GRIDS)
    attributes = json.loads(json.dumps(study.attributes()))
    assert str(folder) not in json.dumps(attributes)
    for path in list(folder.iterdir()):
        path.unlink()
    xr.testing.assert_identical(
        alm.simulate(restore_study(attributes, study.inputs.datasets)), alm.simulate(study)
    )


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("seed = 2\nyears = 3", "years = 3  # a remark\nseed = 2", []),
        ("sweep.fund.open = [true]", "sweep.'fund.open' = [true]", []),
        ("seed = 2", "seed = 3", ["seed was 2 and is now 3"]),
        ("", "fund.open = true", ["fund.open was not set and is now true"]),
        ("sweep.seed = [1, 2]", "sweep.seed = [2, 1]", ["sweep.seed was [1, 2] and is now [2, 1]"]),
        ("alternatives.a.seed = 1", "alternatives.a.seed = 2", ["alternatives.a.seed was 1 and is now 2"]),
        (
            "[alternatives.a]\n[alternatives.b]",
            "[alternatives.b]\n[alternatives.a]",
            ["the alternatives or swept keys are in another order"],
        ),
    ],
)
def test_differences_in_settings(load, before, after, expected):
    assert differences(load(before).attributes(), load(after).attributes()) == expected


def test_differences_in_inputs_and_code(load, folder):
    before = load().attributes()
    (folder / "members.csv").write_text((folder / "members.csv").read_text().replace("900", "901"))
    assert differences(before, load().attributes()) == ["the content of members.csv changed"]
    (change,) = differences(before, before | {"model_hash": "another"})
    assert "code changed" in change


@pytest.mark.parametrize(
    "name",
    ["quickstart", "holistic-balance-sheet", pytest.param("holistic-sensitivities", marks=pytest.mark.slow)],
)
def test_a_copied_example_is_the_same_study(name, tmp_path):
    assert examples()[name]
    study = alm.load_study(name)
    assert differences(study.attributes(), alm.load_study(copy_example(name, tmp_path)).attributes()) == []
    assert not [note for note in study.notes if "no effect" in note]


def test_copying_an_example_overwrites_nothing(folder):
    before = (folder / "members.csv").read_text()
    with pytest.raises(alm.InputError, match=r"already holds members\.csv"):
        copy_example("quickstart", folder)
    assert (folder / "members.csv").read_text() == before
    assert not (folder / "study.toml").exists()
