import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import zarr
from numpy.testing import assert_allclose

import alm
from alm.contracts.defined_benefit.steering import Steering
from alm.examples import examples
from alm.trace import find_variant, trace, verify
from flows.cli import main
from tests.report.support import SMALL, reduced

TWO_BLOCKS = ("scenarios=300", "years=5")
REAL = ('economy={model = "black_scholes", rate = 0.03}', 'valuation.basis="real"')
FUNDS = {
    "plain": (),
    "deep_deficit": ("fund.initial_funding_ratio=0.6", "fund.open=false"),
    "year_start": (
        'policy.timing="year_start"',
        "fund.initial_funding_ratio=0.8",
        "policy.opening_growth=0.02",
    ),
    "real": (*REAL, 'policy.timing="year_start"'),
    "real_at_year_end": REAL,
    "hedged_with_costs": ("investment={hedge_ratio = 0.6, costs = 0.003, equity_share = [0.6, 0.5, 0.3]}",),
    "iorp": ('valuation={method = "iorp", risk_margin = 0.08}',),
    "longevity_risk": ('mortality={model = "lee_carter"}',),
    "own_ladder_for_actives": ("policy.indexation.actives={rule = 'full'}",),
}


def assert_reconciles(followed):
    """By our own addition, not by the trace's verdict."""
    balances = [each.table for each in followed.statements if "closing" in each.table]
    assert len(balances) >= 2
    for table in balances:
        total = table.drop(columns=["closing", "difference"]).sum(axis=1)
        assert_allclose(total, table["closing"], atol=1e-10 * followed.opening_liabilities, rtol=1e-10)
        assert_allclose(table["opening"].iloc[1:], table["closing"].iloc[:-1], rtol=1e-12)
    assert not any(each.unreconciled for each in followed.statements)


@pytest.mark.parametrize("fund", FUNDS)
def test_every_year_reconciles_and_equals_the_results(fund):
    study = alm.load_study("quickstart", [*SMALL, 'keep="fund"', *FUNDS[fund]])
    results = alm.simulate(study)
    for variant, measure in [(1, "real_world"), (2, "risk_neutral")]:
        followed = trace(study, variant, 37, measure)
        assert_reconciles(followed)
        found = verify(study, followed, results)
        assert found.mismatches == [] and {"assets", "liabilities", "investment_result"} <= set(found.paths)
        stored = results[measure].isel(variant=variant, scenario=37)
        assert_allclose(followed["liabilities"]["closing"], stored["liabilities"][1:], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("example", examples())
def test_every_example_reconciles(example):
    study = alm.load_study(example, reduced(example))
    for variant in {0, len(study.variants) // 2, len(study.variants) - 1}:
        for measure in study.measures if not study.settings(variant).transition.shock.strikes else ():
            assert_reconciles(trace(study, variant, study.scenarios - 1, measure))


@pytest.mark.parametrize(
    "changes",
    [
        (),
        ("transition.year=2030",),
        pytest.param(("transition.year=2029", 'policy.timing="year_start"'), marks=pytest.mark.slow),
        pytest.param(
            ("buffer={floor = 0.999, cap = 1.001, opening = 0.001}", "reserve.contribution_share=0.05"),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_fund_that_converts_reconciles_and_equals_the_results(changes):
    study = alm.load_study(
        "transition-plan", ["scenarios=32", "years=6", "sweep={}", 'keep="fund"', *changes]
    )
    results, converting = alm.simulate(study), find_variant(study, "converting")
    for measure in study.measures:
        followed = trace(study, converting, 21, measure)
        assert_reconciles(followed)
        assert followed.frame().index.tolist() == list(range(2027, 2033))
        found = verify(study, followed, results)
        assert found.mismatches == [] and {"assets", "capital", "reserve", "benefits"} <= set(found.paths)
        capital = results[measure]["capital"][converting, 21, -1]
        assert followed["capitals"]["closing"].iloc[-1] == pytest.approx(float(capital), rel=1e-6)


def test_a_variant_that_is_only_divided_is_refused():
    study = alm.load_study("dividing-the-pot")
    with pytest.raises(alm.InputError, match="no years to follow"):
        trace(study, find_variant(study, "rates_up_hedge_0"))


def test_on_a_flat_curve_liabilities_earn_only_interest():
    study = alm.load_study("quickstart", ['economy={model = "curve", rate = 0.03}', "scenarios=1", "years=4"])
    table = trace(study)["liabilities"]
    assert_allclose(table["interest"], 0.03 * (table["opening"] + table["new_accrual"] + table["benefits"]))
    assert_allclose(table["change_in_rates"] / table["opening"], 0, atol=1e-13)
    assert "mortality_and_scheme" not in table


def test_instruments_are_shown_at_their_thresholds():
    study = alm.load_study("quickstart", [*SMALL, "fund.initial_funding_ratio=0.6"])
    assert trace(study, 1)["policy"]["after_sustainability_cut"].iloc[0] == pytest.approx(0.85)
    assert trace(study, 2)["policy"]["after_employer_guarantee"].iloc[0] == pytest.approx(0.95)


@pytest.mark.parametrize("fund", ["plain", "longevity_risk"])
@pytest.mark.parametrize("amount", ["assets", "liabilities"])
def test_a_fault_in_the_engine_shows_as_a_difference(fund, amount, monkeypatch):
    steer = Steering.steer

    def faulty(steering, market):
        steer(steering, market)
        market.ledger[amount][-1] *= 1.000001

    monkeypatch.setattr(Steering, "steer", faulty)
    followed = trace(alm.load_study("quickstart", [*SMALL, *FUNDS[fund]]))
    assert {each.name: each.unreconciled for each in followed.statements if each.unreconciled} == {
        amount: [2030]
    }


@pytest.mark.slow
def test_the_command_gives_one_path_at_every_level_of_keep(stored, capsys):
    full, least = (stored("quickstart", *TWO_BLOCKS, f'keep="{keep}"') for keep in ("cohort", "summary"))
    for measure, evidence in [("real_world", "same path for: funding_ratio"), ("risk_neutral", "same sums")]:
        tables = []
        for store in (full, least):
            options = ["--alternative", "members_bear_risk", "--scenario", "299", "--measure", measure]
            assert main(["trace", str(store), *options, "--csv"]) == 0
            printed = capsys.readouterr()
            tables.append(pd.read_csv(io.StringIO(printed.out), index_col="year"))
        assert evidence in printed.err
        pd.testing.assert_frame_equal(*tables)
        assets = zarr.open_array(full / measure / "assets", mode="r")[1, 299]
        assert_allclose(tables[1]["assets.opening"], assets[:-1], rtol=1e-6)

    assert main(["trace", str(least)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines if line.startswith("2026")][2:] == ["115.000", "100.000"]
    assert main(["trace", str(least), "--scenario", "300"]) == 2
    assert "from 0 to 299" in capsys.readouterr().err


def test_a_changed_model_warns_and_a_changed_path_refuses(stored, tmp_path, capsys):
    store = shutil.copytree(stored("quickstart", *TWO_BLOCKS, 'keep="summary"'), tmp_path / "results.zarr")
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["model_hash"] = "another"
    (store / "zarr.json").write_text(json.dumps(root))
    assert main(["trace", str(store)]) == 0
    assert "the model's code has changed" in capsys.readouterr().err

    study = json.loads(root["attributes"]["study"])
    study["investment"]["equity_share"] = 0.501
    root["attributes"]["study"] = json.dumps(study)
    (store / "zarr.json").write_text(json.dumps(root))
    for measure, evidence in [
        ("real_world", "funding_ratio in 2027"),
        ("risk_neutral", "present_value_sums"),
    ]:
        assert main(["trace", str(store), "--measure", measure]) == 1
        printed = capsys.readouterr()
        assert evidence in printed.err and printed.out == ""


@pytest.fixture(scope="module")
def varied():
    grids = [
        'sweep={"investment.equity_share" = {from = 0, to = 1, steps = 4}, "fund.open" = [true, false]}',
        "sensitivity={years = [3, 4]}",
    ]
    return alm.load_study("quickstart", [*SMALL, *grids])


def test_a_variant_is_found_by_its_point_or_its_case(varied):
    def settings(*choice):
        return varied.settings(find_variant(varied, "employer_bears_risk", *choice))

    point = settings({"equity_share": "0.333333", "fund.open": "false"})
    assert np.isclose(point.investment.equity_share, 1 / 3) and not point.fund.open
    assert "employer_guarantee" in point.policy.instruments
    assert settings(None, ("years", 4)).years == 4
    assert (settings().years, settings().investment.equity_share) == (5, 0.5)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        (("current",), "The study has: indexation_only, "),
        ((None, {"equity_share": 1}), "--at open=true"),
        ((None, {"equity_share": 0.5, "open": True}), "no value 0.5"),
        ((None, {"seed": 1}), "not swept"),
        ((None, None, ("seed", 1)), "These keys have: years"),
        ((None, {"open": True}, ("years", 3)), "not both"),
    ],
)
def test_a_variant_that_is_not_there_is_explained(varied, choice, message):
    with pytest.raises(alm.InputError, match=message):
        find_variant(varied, *choice)
