"""What is drawn is what the results hold."""

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from flows.report import charts
from tests.report.support import SMALL

CENTRE = {"equity_share": 0.5, "indexation_cap": 1.3}


def edges(band, positions):
    """The lowest and highest point of a shaded band at each position."""
    x, y = band.get_paths()[0].vertices.T
    return np.array([(y[x == position].min(), y[x == position].max()) for position in positions]).T


def test_a_fan_holds_the_quantiles_of_the_paths(quickstart):
    before = dict(matplotlib.rcParams)
    panel = charts.fan_chart(quickstart, "funding_ratio").panels[2]
    paths = quickstart["real_world/funding_ratio"].isel(variant=2)
    assert panel.get_title("left") == "Employer bears risk"
    assert_allclose(panel.lines[0].get_ydata(), paths.median("scenario"), rtol=1e-6)
    for band, levels in zip(panel.collections, [(0.05, 0.95), (0.25, 0.75)], strict=False):
        assert_allclose(edges(band, paths.year.values), paths.quantile(levels, "scenario"), rtol=1e-6)
    assert dict(matplotlib.rcParams) == before


def test_chances_are_drawn_for_the_chosen_point(swept):
    point = {"equity_share": 0.8, "indexation_cap": 1.2}
    underfunded, cut = charts.chance_chart(charts.Run(swept, at=point)).panels
    summary = swept["summary"].sel(point)
    assert_allclose([line.get_ydata() for line in underfunded.lines], summary["underfunding_probability"])
    assert_allclose([line.get_ydata() for line in cut.lines], summary["cut_probability"])


def test_cohorts_gain_against_the_base_with_a_paired_band(quickstart):
    summary = quickstart["summary"].to_dataset()
    panel = charts.cohort_chart(quickstart).panels[0]
    cohorts, drawn = panel.lines[-1].get_data()
    per_100 = summary.sel(cohort=cohorts)[["generational_account", "generational_account_change_se"]] * 100
    per_100 /= summary.opening_liabilities
    change = per_100.generational_account[1] - per_100.generational_account[0]
    margin = 1.96 * per_100.generational_account_change_se[1]
    assert len(cohorts) > 70
    assert_allclose(drawn, change, atol=1e-12)
    assert_allclose(edges(panel.collections[0], cohorts), [change - margin, change + margin], atol=1e-12)


def test_a_heat_map_has_each_value_at_its_labels(swept):
    first, _, last = charts.heat_map(swept, "holistic_funding_ratio").panels
    assert [label.get_text() for label in last.get_xticklabels()] == ["120%", "130%", "140%", "150%"]
    assert [label.get_text() for label in first.get_yticklabels()] == ["20%", "50%", "80%"]
    assert_allclose(last.images[0].get_array(), swept["summary/holistic_funding_ratio"][2])
    assert first.images[0].get_clim() == last.images[0].get_clim()

    (panel,) = charts.heat_map(swept, "holistic_funding_ratio", ["equity_share"]).panels
    assert panel.get_yticklabels()[0].get_text() == "Employer bears risk"
    assert_allclose(
        panel.images[0].get_array(), swept["summary/holistic_funding_ratio"].sel(indexation_cap=1.3)[::-1]
    )


def test_lines_along_a_sweep(swept):
    (panel,) = charts.sweep_chart(swept, ["pension_result_mean"], "indexation_cap").panels
    expected = swept["summary/pension_result_mean"].sel(equity_share=0.5).isel(year=-1)
    assert_allclose([line.get_ydata() for line in panel.lines], expected)


def test_a_tornado_equals_separate_runs(swept, quickstart):
    (panel,) = charts.tornado_chart(swept, "funding_ratio_mean", ["members_bear_risk"]).panels
    bars = {
        label.get_text(): bar.get_width()
        for label, bar in zip(panel.get_yticklabels(), panel.patches, strict=True)
    }
    assert list(bars)[-1] == "Horizon of 3 years"
    as_written = quickstart["summary/funding_ratio_mean"][1]
    richer = alm.simulate(alm.load_study("quickstart", [*SMALL, "fund.initial_funding_ratio=1.4"]))
    expected = richer["summary/funding_ratio_mean"][1, -1] - as_written[-1]
    assert bars["Opening funding ratio 140%"] == pytest.approx(100 * float(expected))
    assert bars["Horizon of 3 years"] == pytest.approx(100 * float(as_written[3] - as_written[-1]))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (charts.heat_map, r"needs a \[sweep\]"),
        (charts.tornado_chart, r"\[sensitivity\]"),
        (lambda results: charts.fan_chart(results, "wealth"), "no wealth_quantile"),
        (lambda results: charts.line_chart(results, ["wealth"]), "no wealth"),
        (lambda results: charts.heat_map(results, "assets"), "not among this study's key figures"),
        (lambda results: charts.Run(results, at=CENTRE), "not swept"),
        (lambda results: charts.Run(results["summary"]), "whole tree"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(draw, message, quickstart):
    with pytest.raises(alm.InputError, match=message):
        draw(quickstart)
