import openpyxl
import pytest

from flows.report import sheets, write_report
from tests.report.support import assert_workbook_holds, narrowed


def test_sheets_have_formats_units_and_frozen_headings(quickstart, tmp_path):
    results = narrowed(quickstart, "funding_ratio_mean", "liabilities_mean", "balance_sheet", "member_count")
    book = openpyxl.load_workbook(write_report(results, tmp_path / "results.xlsx"))
    assert book.sheetnames[:4] == ["Contents", "Key figures", "Assumptions", "Run"]
    assert all(sheet.freeze_panes.endswith("4") for sheet in book)
    for name, style, unit in [
        ("funding_ratio_mean", "0.00%", "percentage"),
        ("balance_sheet", "#,##0.00", "currency"),
        ("member_count", "#,##0.0", "number"),
    ]:
        assert book[name]["C4" if name != "member_count" else "D4"].number_format == style
        assert unit in book[name]["A2"].value
    assert book["Key figures"]["B5"].value == pytest.approx(
        float(quickstart["summary/funding_ratio_mean"][1, -1])
    )
    assumptions = list(book["Assumptions"].values)
    assert ("first variant", "fund.accrual_rate", 0.0175) in assumptions
    assert ("alternative indexation_only", "policy.instruments", '["indexation", "catch_up"]') in assumptions


def test_a_table_that_is_too_long_is_split(swept, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 100)
    results = narrowed(
        swept, "funding_ratio_below_probability", "funding_ratio_below_probability_se", "balance_sheet"
    )
    path = write_report(results, tmp_path / "results.xlsx")
    book = openpyxl.load_workbook(path)
    assert max(sheet.max_row for sheet in book) == 100
    assert "balance_sheet (6)" in book.sheetnames
    assert_workbook_holds(path, results)


def test_text_that_is_too_long_goes_on_in_the_next_cell(tmp_path):
    text = "0123456789" * 7000
    with (tmp_path / "long.xlsx").open("wb") as file, sheets.Book(file, "") as book:
        book.add(
            "Long", sheets.Layout("", "", ["Key", "Value"]), [(["key", text], []), (["seed", 2**62], [])]
        )
    rows = list(openpyxl.load_workbook(tmp_path / "long.xlsx")["Long"].values)
    assert "".join(rows[3][1:]) == text
    assert rows[4][1] == str(2**62)
