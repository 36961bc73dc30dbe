"""The sections on the transition and the longevity buffer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from flows.report import charts
from tests.report.support import assert_shows, page_of


@pytest.mark.slow
def test_the_division_by_age(tmp_path):
    results = alm.simulate("dividing-the-pot")
    page, summary = page_of(results, tmp_path), results["summary"].to_dataset()
    assert page.headings == ["In brief", "Dividing the assets", "Assumptions", "Repeating this run"]
    ages, rows = page.table("by age in 2021")
    assert rows["No smoothing"] == ["−5.0%"] * len(ages)  # everyone bears the deficit of 5% alike
    for age, cell in zip(ages, rows["Grey"], strict=True):
        assert_shows(cell, float(summary.wealth_adjustment.sel(alternative="grey", cohort=2021 - int(age))))
    assert "below the minimum" in page.root.first("section").text


@pytest.mark.slow
def test_old_against_new(tmp_path):
    grid = "sweep={reserve.excess_share = [0.0, 0.1], fund.initial_funding_ratio = [1.0, 1.2]}"
    results = alm.simulate(alm.load_study("transition-plan", ["scenarios=32", "years=12", grid]))
    page = page_of(results, tmp_path)
    assert {"Pensions after the transition", "The reserve"} <= set(page.headings)
    # The reserve's share means nothing to the old contract, and nothing to the division.
    assert list(page.table("side by side")[1])[:3] == [
        "Continuing, any, 100%",
        "Continuing, any, 120%",
        "Converting, 0%, 100%",
    ]
    assert page.table("Where the assets go")[1] == {
        "Converting, 100%": ["96.0", "1.0", "3.0", "100.0"],
        "Converting, 120%": ["115.2", "1.2", "3.6", "120.0"],
    }
    # The assumptions are those of the first alternative, so the second must say that it converts.
    differences = page.table("alternatives differ")[1]
    assert [row[0] for row in differences.values()] == [
        "Transition method: none.",
        "Transition method: standard.",
    ]
    point = {"excess_share": 0.1, "initial_funding_ratio": 1.2}
    bad, _, good = charts.pension_chart(charts.Run(results, at=point), years_retired=10).panels
    pensions = results["summary/real_pension_percentile"].sel(point).sel(years_retired=10)
    assert_allclose([line.get_ydata() for line in bad.lines], pensions.sel(percentile=5))
    assert_allclose([line.get_ydata() for line in good.lines], pensions.sel(percentile=95))


@pytest.mark.slow
def test_the_buffer_keeps_pensions_within_its_band(tmp_path):
    results = alm.simulate(alm.load_study("longevity-buffer", ["scenarios=2000"]))
    page, summary = page_of(results, tmp_path), results["summary"].to_dataset()
    assert page.headings[:2] == ["In brief", "The longevity buffer"]
    flows = summary.buffer_flow_probability.sel(alternative="no_cuts").isel(year=0)
    for cell, chance in zip(page.table("What the buffer does")[1]["No cuts"], flows.values, strict=True):
        assert_shows(cell, chance)
    before, after = (
        np.array(bars[0].get_bbox().intervalx) for bars in charts.buffer_chart(results).panels[0].containers
    )
    assert_allclose(before, summary.adjustment_quantile[0, [0, -1]] - 1, atol=1e-6)
    assert_allclose(after, [-0.01, 0.01], atol=1e-4)
