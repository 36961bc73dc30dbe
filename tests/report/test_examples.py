"""Each bundled example, from a real store: its report and its workbook against that store."""

import re

import numpy as np
import pytest
import xarray as xr

from alm.examples import examples
from alm.key_figures import key_figures
from alm.variables import STORED, SUMMARY
from flows.report import write_report
from flows.report.run import Run
from tests.report.support import assert_shows, assert_workbook_holds, page_of, reduced

EXAMPLES = [
    name if name == "quickstart" else pytest.param(name, marks=pytest.mark.slow) for name in examples()
]
LINES = {
    "Assets today": "assets",
    "Contributions": "contributions",
    "Recovery premium": "recovery_premium",
    "Employer guarantee": "employer_guarantee",
    "Liabilities today": "liabilities",
    "Pensions yet to be earned": "new_accrual",
    "Indexation": "indexation",
    "Catch-up indexation": "catch_up",
    "Surplus sharing": "surplus_sharing",
    "Immediate cuts": "sustainability_cut",
    "Recovery-plan cuts": "recovery_plan",
    "Investment costs": "investment_costs",
    "Scheme and mortality changes": "revaluation",
    "Surplus at the end": "surplus_option",
    "Deficit at the end": "deficit_option",
}
# Its 272 variants are those of holistic-balance-sheet again; two alternatives do for the sensitivities.
SMALLER = {"holistic-sensitivities": ["alternatives={closed = {}, open = {fund.open = true}}"]}


@pytest.fixture(scope="module", params=EXAMPLES)
def store(request, stored):
    return stored(request.param, *reduced(request.param), *SMALLER.get(request.param, ()))


@pytest.fixture(scope="module")
def results(store):
    return xr.open_datatree(store, engine="zarr", chunks=None)


@pytest.fixture(scope="module")
def page(store):
    return page_of(store, store.parent)


@pytest.fixture(scope="module")
def tabled(results):
    """The summary of each variant that the tables show, by its heading."""
    run = Run(results)
    summary = run.summary.load()
    return {
        each.title: summary.isel(dict(zip(run.dims, each.index, strict=True))) for each in run.tabled.variants
    }


def test_it_opens_with_the_key_figures(page, tabled):
    assert page.headings[0] == "In brief"
    columns, rows = page.table(page.root.first("caption").text)
    assert columns
    for cells, summary in zip(rows.values(), tabled.values(), strict=True):
        expected = {figure.heading: (value, error) for figure, value, error in key_figures(summary)}
        for column, cell in zip(columns, cells, strict=True):
            value, error = expected[column]
            assert_shows(cell, float(value), None if error is None else float(error))


def test_balance_sheets_equal_the_store(page, tabled):
    priced = [
        each for each in tabled.values() if "balance_sheet" in each and each.balance_sheet.notnull().any()
    ]
    for (left, right), summary in zip(page.sheets(), priced, strict=True):
        per_100 = (
            summary[["balance_sheet", "balance_sheet_se", "sampling_gap"]] * 100 / summary.opening_liabilities
        )
        for name, item in LINES.items():
            line = per_100.sel(item=item)
            side = left if name in list(LINES)[:4] else right
            name += " withheld" * bool(item == "indexation" and line.balance_sheet < 0)
            assert_shows(
                side.get(name, "0.00000000"), float(line.balance_sheet), float(line.balance_sheet_se)
            )
        assert_shows(right.get("Sampling gap", "0.00000000"), float(per_100.sampling_gap))
        assert_shows(left["Total"], float(per_100.balance_sheet[:4].sum()))
        assert_shows(right["Total"], float(per_100.balance_sheet[4:].sum() + per_100.sampling_gap))


def test_a_trustee_meets_nothing_raw_or_empty(page):
    raw = {name for name in [*SUMMARY, *STORED] if "_" in name}
    for section in page.root.all("section"):
        assert any(section.all("table", "svg", "dl"))
        for element in section.all("p", "li", "table", "svg", "dl"):
            if "Name in the study" not in element.text:
                assert not set(re.findall(r"\w+", element.text)) & {*raw, "nan", "inf", "None", "True"}
    assert page.path.stat().st_size < 2e6


def test_the_workbook_equals_the_store(store, results):
    assert np.isfinite(results["summary/opening_liabilities"]).all()
    assert_workbook_holds(write_report(store, store.parent / "results.xlsx"), results)
