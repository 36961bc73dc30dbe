"""How a study is cut up, what is kept of it and what else it holds must not change its numbers."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.draws import BLOCK
from alm.measures import results
from alm.simulation import simulate_chunk
from alm.summary import assemble, summarise
from alm.variables import STORED

MIXED = ["scenarios=600", "years=4", "sweep.fund.open=[false, true]", "sensitivity.years=[2, 5]"]
CASES = {
    "equity": "investment.equity_share=0.9",
    "long": "years=9",
    "closed": "fund.open=false",
    "young": "fund.entry_age=18",
    "reseeded": "seed=5",
    "market": "economy.calibration='2007Q4'",
    "ladder": "policy.indexation.cap=1.1",
}


def simulate(*overrides):
    return alm.simulate(alm.load_study("quickstart", overrides))


def arrays_of(tree):
    return {
        node.path[1:]: {name: array.values for name, array in node.data_vars.items()} for node in tree.subtree
    }


@pytest.fixture(scope="module")
def study():
    return alm.load_study("quickstart", MIXED)


@pytest.fixture(scope="module")
def whole(study):
    return alm.simulate(study)


@pytest.mark.parametrize(("variants", "blocks"), [(7, 1), pytest.param(1, 2, marks=pytest.mark.slow)])
def test_any_cut_into_chunks(study, whole, variants, blocks):
    expected = arrays_of(whole)
    joined = {
        path: {name: np.full_like(expected[path][name], -1) for name in group.variables}
        for path, group in study.layout.groups.items()
    }
    for measure in study.measures:
        for first in range(0, len(study.variants), variants):
            for start in range(0, study.scenarios, blocks * BLOCK):
                own = range(len(study.variants))[first : first + variants]
                scenarios = range(study.scenarios)[start : start + blocks * BLOCK]
                for path, arrays in simulate_chunk(study, measure, own, scenarios).items():
                    for name, array in arrays.items():
                        lead = (slice(own.start, own.stop),) * (STORED[name].dims[0] == "variant")
                        offset = start // study.layout.scenarios_per[STORED[name].dims[len(lead)]]
                        joined[path][name][(*lead, slice(offset, offset + array.shape[len(lead)]))] = array
    for path, arrays in joined.items():
        for name, array in arrays.items():
            assert array.tobytes() == expected[path][name].tobytes(), (path, name)


def test_a_chunk_holds_whole_blocks(study):
    with pytest.raises(ValueError, match="whole blocks"):
        simulate_chunk(study, "real_world", range(1), range(100, 700))


@pytest.mark.parametrize(("width", "most_values"), [(1, results.MOST_VALUES), (5, 1500)])
def test_any_cut_of_the_reductions(study, whole, width, most_values, monkeypatch):
    """The lower limit makes the reductions stream, and find their quantiles by counting."""
    monkeypatch.setattr(results, "MOST_VALUES", most_values)
    variants, arrays = range(len(study.variants)), arrays_of(whole)
    parts = [summarise(study, arrays, variants[first : first + width]) for first in variants[::width]]
    for path, group in assemble(study, parts).items():
        xr.testing.assert_identical(group, whole[path].to_dataset())


@pytest.mark.parametrize("keep", ["summary", pytest.param("fund", marks=pytest.mark.slow)])
def test_what_two_levels_of_keep_both_hold(whole, keep):
    less = simulate(*MIXED, f"keep={keep}")
    for node in less.subtree:
        for name, array in node.data_vars.items():
            xr.testing.assert_identical(array, whole[node.path][name])
    assert "cohort_liability" not in less["real_world"]
    missing = set(whole["summary"].data_vars) - set(less["summary"].data_vars)
    assert all(
        keep == "summary" and name.startswith(("cohort_effect", "age_group_effect")) for name in missing
    )


def test_more_scenarios_start_with_the_same_ones():
    few, many = (simulate(f"scenarios={count}", "years=3", "keep=fund") for count in (1000, 10_000))
    for path in ["real_world", "risk_neutral", "economy/real_world", "economy/risk_neutral"]:
        for name, array in few[path].data_vars.items():
            if "scenario" in array.dims:
                xr.testing.assert_identical(array, many[path][name].isel(scenario=slice(1000)))


@pytest.fixture(scope="module")
def with_cases():
    return simulate(
        "scenarios=300", "years=6", *(f"sensitivity.{case.replace('=', '=[')}]" for case in CASES.values())
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_variant_among_others_equals_the_same_one_alone(with_cases, case):
    """Years and cohorts that only other variants have hold no value, or no money."""
    alone, label = simulate("scenarios=300", "years=6", case), case.replace("=", " = ").replace("'", "")
    paths = with_cases["risk_neutral"].to_dataset()
    pairs = [
        (alone["summary"].to_dataset(), with_cases["sensitivity"].to_dataset().sel(case=label)),
        (alone["risk_neutral"].to_dataset(), paths.isel(variant=paths.case == label)),
    ]
    for own, among in pairs:
        for name, array in own.items():
            if "_change" not in name and "transfer" not in name:
                shared = {dim: array[dim] for dim in ("year", "cohort") if dim in array.dims}
                assert_array_equal(among[name].sel(shared), array, err_msg=name)
                if "year" in shared:
                    assert among[name].drop_sel(year=array.year).isnull().all(), name
                if name.startswith(("cohort_", "generational_")) and "cohort" in shared:
                    assert not among[name].drop_sel(cohort=array.cohort).fillna(0).any(), name


def test_changes_are_paired_differences_from_the_right_base():
    """Alternatives are compared with the first at the same sweep point, and cases with their alternative."""
    grids = ["sweep.investment.equity_share=[0.2, 0.7]", "sensitivity.fund.initial_funding_ratio=[1.0]"]
    tree = simulate("scenarios=512", "years=6", "keep=fund", *grids)
    paths, sums = tree["real_world"].to_dataset(), tree["sums/risk_neutral"].present_value_sums

    def variant(alternative, equity_share, case=""):
        found = (
            (paths.alternative == alternative) & (paths.equity_share == equity_share) & (paths.case == case)
        )
        return int(np.flatnonzero(found).item())

    name, case = "members_bear_risk", "fund.initial_funding_ratio = 1.0"
    for summary, own, base in [
        (tree["summary"].dataset.sel(equity_share=0.7), variant(name, 0.7), variant("indexation_only", 0.7)),
        (
            tree["sensitivity"].dataset.sel(case=case),
            variant(name, 0.5, case),
            variant(name, 0.5, "reference"),
        ),
    ]:
        summary = summary.sel(alternative=name, year=2032, item="indexation")
        ratios, options = paths.funding_ratio.sel(year=2032).astype(float), sums.sel(term="indexation")
        for statistic, values in [("funding_ratio_mean", ratios.values), ("balance_sheet", options.values)]:
            change = values[own] - values[base]
            assert_allclose(summary[f"{statistic}_change"], change.mean())
            assert_allclose(summary[f"{statistic}_change_se"], change.std(ddof=1) / np.sqrt(512))
        assert_allclose(summary.generational_transfer, abs(summary.generational_account_change).sum() / 2)
