import json
import math
import shutil
import tomllib

import pytest
import xarray as xr

import alm
from alm.examples import copy_example
from flows.cli import main
from flows.report import words, write_report
from flows.report.blocks import estimate
from flows.report.run import Run
from flows.report.sections.balance_sheet import verdict
from flows.report.study_text import study_text
from tests.report.support import SMALL, assert_shows, page_of


@pytest.fixture(scope="module")
def page(quickstart, tmp_path_factory):
    return page_of(quickstart, tmp_path_factory.mktemp("page"))


def test_tables_equal_the_results(page, quickstart):
    own = quickstart["summary"].to_dataset().sel(alternative="members_bear_risk")
    paths = quickstart["real_world"].isel(variant=1, year=-1)
    row, per_100 = "Members bear risk", 100 / float(own.opening_liabilities)
    cells = page.table("side by side")[1][row]
    assert_shows(cells[0], float(paths.funding_ratio.mean()))
    assert_shows(cells[1], float((paths.funding_ratio < 1).mean()))
    cells = page.table("range of outcomes")[1][row]
    assert_shows(cells[0], float(paths.funding_ratio.quantile(0.05)))
    assert_shows(cells[4], float(paths.pension_result.median()))
    cells = page.table("solvent")[1][row]
    assert_shows(cells[0], float(own.eiopa_measure), float(own.eiopa_measure_se))
    assert_shows(cells[4], float(own.dynamic_required))
    columns, rows = page.table("each instrument")
    assert_shows(
        rows[row][columns.index("Full indexation")],
        float(own.instrument_usage.sel(instrument="full_indexation")),
    )
    assert_shows(page.table("Value moved")[1][row][2], float(own.generational_transfer) * per_100)
    old = own.sel(age_group="65_and_over")
    cell = page.table("each age group")[1][row][-1]
    assert_shows(
        cell, float(old.age_group_effect_total) * per_100, float(old.age_group_effect_total_se) * per_100
    )


@pytest.mark.parametrize(
    ("measure", "error", "expected"),
    [(0.25, 0.02, "passes"), (0.15, 0.02, "fails"), (0.23, 0.02, "undecided"), (0.17, 0.02, "undecided"),
     (0.201, 0.0, "passes"), (0.5, math.nan, "undecided"), (math.nan, 0.02, "")],
)  # fmt: skip
def test_a_verdict_within_the_noise_is_undecided(measure, error, expected):
    assert verdict(measure, error, 0.2).text == expected


def test_rounding_claims_neither_a_sign_nor_exactness():
    assert words.number(-0.004, "+.1f") == "0.0"
    assert words.number(-1234.56) == "−1,234.6"
    assert estimate(1.0, 0.001).error == "0.1"
    assert estimate(1.0, 0.0).error == ""
    assert words.titles(["a_b", "A b"]) == ["a_b", "A b"]


@pytest.mark.parametrize(
    ("measure", "present", "absent"),
    [
        (
            "real_world",
            "Funding ratio and pensions",
            {"The holistic balance sheet", "Who gains and who pays", "Checks"},
        ),
        (
            "risk_neutral",
            "The holistic balance sheet",
            {"Funding ratio and pensions", "How the fund is steered"},
        ),
    ],
)
def test_sections_follow_what_the_study_holds(measure, present, absent, tmp_path):
    overrides = ["scenarios=1", "years=3", f'measures=["{measure}"]', "alternatives={}", "quantiles=[0.3]"]
    headings = page_of(alm.simulate(alm.load_study("quickstart", overrides)), tmp_path).headings
    assert present in headings
    assert not {*absent, "The sweep", "Sensitivities"} & set(headings)


def test_failed_checks_are_on_the_first_page(page, swept, tmp_path):
    assert "fails" not in str(page.table("balance sheet close"))
    broken = swept.copy(deep=True)
    broken["summary/martingale_failed"].loc[{"martingale_test": "equity"}] = 1
    cases = broken["sensitivity"]
    cases["sampling_gap"][2, 1] = 5 * cases["sampling_gap_se"][2, 1]
    report = page_of(broken, tmp_path)
    opening = report.root.first("section").text
    assert "fail the martingale test for: equity" in opening and "from closing" in opening
    assert report.table("martingale")[1]["Equity"][-1] == "fails"
    assert [row[-1] for row in report.table("balance sheet close")[1].values()] == ["fails"]
    assert {"The sweep", "Sensitivities"} <= set(report.headings)
    assert "Shown at one point of the sweep: equity share 50%; indexation cap 130%." in opening


def test_a_lone_alternative_is_shown_at_the_ends_and_the_centre(swept):
    titles = [each.title for each in Run(swept, alternatives=["members_bear_risk"]).charted.variants]
    assert [title.removeprefix("Members bear risk, ") for title in titles] == [
        "equity share 20%, indexation cap 120%",
        "equity share 50%, indexation cap 130%",
        "equity share 80%, indexation cap 150%",
    ]


@pytest.mark.slow
def test_a_thousand_variants_stay_readable(tmp_path):
    grid = (
        'sweep={"investment.equity_share" = {from = 0, to = 1, steps = 32}, '
        '"policy.indexation.cap" = {from = 1.1, to = 1.5, steps = 32}}'
    )
    only = 'alternatives={only = {policy.instruments = ["indexation"]}}'
    results = alm.simulate(
        alm.load_study("quickstart", ["scenarios=16", "years=5", 'keep="summary"', only, grid])
    )
    report = page_of(results, tmp_path)
    assert report.path.stat().st_size < 1e6 and len(report.charts) <= 10
    assert max(len(list(table.all("tr"))) for table in report.root.all("table")) < 20
    columns, rows = report.table("whole sweep")
    low, high = rows["Only"][columns.index("Holistic ratio")].split(" to ")
    assert_shows(f"{low}%", float(results["summary/holistic_funding_ratio"].min()))
    assert_shows(high, float(results["summary/holistic_funding_ratio"].max()))


def test_the_study_in_the_report_repeats_the_run(page, quickstart, tmp_path):
    study = copy_example("quickstart", tmp_path)
    study.write_text(list(page.root.all("pre"))[-1].children[0], encoding="utf-8")
    xr.testing.assert_identical(alm.simulate(study)["summary"], quickstart["summary"])


def test_any_study_can_be_written_as_toml():
    study = {
        "name": 'a "b"\n\x7f€😀',
        "x": [1e-7, [True]],
        "alternatives": {"a.b c": {}, "d": {"e": [{"f": 1}]}},
    }
    assert tomllib.loads(study_text(study)) == study


def test_it_needs_only_the_summary_and_is_repeatable(page, quickstart, tmp_path):
    bare = xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs=quickstart.attrs), "summary": quickstart["summary"].to_dataset()}
    )
    assert write_report(bare, tmp_path / "again.html").read_bytes() == page.path.read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"complete": False}, "incomplete"), ({"format_version": 99}, "format version 99")],
)
def test_a_store_that_cannot_be_trusted_is_refused(change, message, stored, tmp_path, capsys):
    store = shutil.copytree(stored("quickstart", *SMALL), tmp_path / "results.zarr")
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= change
    (store / "zarr.json").write_text(json.dumps(root))
    for command in (["report", "--to", str(tmp_path / "out.html")], ["trace"]):
        assert main([command[0], str(store), *command[1:]]) == 2
        assert message in capsys.readouterr().err
    with pytest.raises(alm.InputError, match=message):
        write_report(xr.open_datatree(store, engine="zarr"), tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == [store]


def test_the_command_explains_what_it_cannot_do(stored, tmp_path, capsys):
    store = str(stored("quickstart", *SMALL))
    (tmp_path / "folder.xlsx").mkdir()
    for source, to, message in [
        (store, "out.pdf", "ends in .html"),
        (str(tmp_path), "out.html", "no pensionfarm results"),
        (store, "folder.xlsx", "cannot be written"),
    ]:
        assert main(["report", source, "--to", str(tmp_path / to)]) == 2
        assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["folder.xlsx"]
