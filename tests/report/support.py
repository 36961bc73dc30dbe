"""Read a report and a workbook back, as their readers would."""

import math
import re
from html.parser import HTMLParser

import numpy as np
import xarray as xr
from python_calamine import CalamineWorkbook

from alm.study.document import read_document
from flows.report import write_report

SMALL = ("scenarios=64", "years=5")
_VOID = {"meta", "link"}


class Element:
    def __init__(self, tag, attributes=()):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, *tags):
        """The elements below this one: all, or those with these tags."""
        for child in self.children:
            if isinstance(child, Element):
                if not tags or child.tag in tags:
                    yield child
                yield from child.all(*tags)

    def first(self, tag):
        return next(self.all(tag))

    @property
    def text(self):
        parts = (each if isinstance(each, str) else f" {each.text} " for each in self.children)
        return " ".join("".join(parts).split())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self.root = path, Element("")
        self._open = [self.root]
        self.feed(path.read_text(encoding="utf-8"))
        assert self._open == [self.root]

    def handle_starttag(self, tag, attributes):
        self._open[-1].children.append(element := Element(tag, attributes))
        if tag not in _VOID:
            self._open.append(element)

    def handle_endtag(self, tag):
        assert self._open.pop().tag == tag

    def handle_data(self, data):
        self._open[-1].children.append(data)

    @property
    def headings(self):
        return [heading.text for heading in self.root.all("h2")]

    @property
    def charts(self):
        return [chart.attributes["aria-label"] for chart in self.root.all("svg")]

    def table(self, title):
        """The headings of the figures, and each row's figures by its name and its swept settings."""
        (table,) = (
            each
            for each in self.root.all("table")
            if any(title in caption.text for caption in each.all("caption"))
        )
        columns = [heading.text for head in table.all("thead") for heading in head.all("th")]
        rows = [[cell.text for cell in row.all("th", "td")] for row in table.first("tbody").all("tr")]
        settings = sum(
            cell.attributes.get("class") == "setting" for cell in table.first("tbody").first("tr").all("td")
        )
        return columns[settings:], {", ".join(row[: 1 + settings]): row[1 + settings :] for row in rows}

    def sheets(self):
        """Each balance sheet's two sides, as names with their figures."""
        return [
            [
                {
                    row.first("th").text: " ".join(cell.text for cell in row.all("td"))
                    for row in side.all("tr")
                    if any(row.all("th"))
                }
                for side in sheet.all("tbody")
            ]
            for sheet in self.root.all("div")
            if sheet.attributes.get("class") == "sheet"
        ]


def reduced(example):
    """Overrides for no more than 64 scenarios and 12 years."""
    written = read_document(example, ()).table
    return [f"{key}={min(written.get(key, most), most)}" for key, most in (("scenarios", 64), ("years", 12))]


def narrowed(results, *names):
    """The results with only these variables, which is all that a workbook then holds."""
    groups = {
        group: results[group].to_dataset()[["opening_liabilities", *names]]
        for group in ("summary", "sensitivity")
        if group in results
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=results.attrs)} | groups)


def page_of(results, folder):
    return Page(write_report(results, folder / "report.html"))


def assert_shows(cell, value, error=None):
    """The cell is the value rounded to its last digit, and likewise any error after ±."""
    if math.isnan(value):
        assert cell == "–"
        return
    shown, _, shown_error = (part.strip() for part in cell.partition("±"))
    scale = 100 if shown.endswith("%") else 1
    digits = re.sub("[%,+]", "", shown.replace("−", "-"))
    unit = 10.0 ** -len(digits.partition(".")[2])
    assert abs(float(digits) - scale * value) <= unit / 2 + 1e-9, (cell, value)
    if error is not None and error > 1e-9:
        assert abs(float(shown_error) - max(scale * error, unit)) <= unit / 2 + 1e-9, (cell, error)


def tables_of(workbook):
    """Each variable's headings and rows, by its place in the store. Split sheets are joined."""
    book, tables = CalamineWorkbook.from_path(str(workbook)), {}
    for sheet, _, source, _ in book.get_sheet_by_name("Contents").to_python()[3:]:
        if source:
            headings, *rows = book.get_sheet_by_name(sheet).to_python()[2:]
            tables.setdefault(source, (headings, []))[1].extend(rows)
    return tables


def assert_workbook_holds(workbook, results):
    """Every number of the summary and the sensitivities, in the row and column that its labels name."""
    suffixes = {
        "Value": "",
        "Standard error": "_se",
        "Change against the base": "_change",
        "Standard error of the change": "_change_se",
    }
    unseen = {
        f"{group}/{name}"
        for group in ("summary", "sensitivity")
        if group in results
        for name in results[group].data_vars
    }
    for source, (headings, rows) in tables_of(workbook).items():
        variable = results[source]
        is_wide = headings[0] == "Statistic"
        down = variable.dims[:-1] if is_wide else variable.dims
        positions = [{label: at for at, label in enumerate(variable[dim].values.tolist())} for dim in down]
        if is_wide:
            assert headings[1 + len(down) :] == variable[variable.dims[-1]].values.tolist()
        found = {}
        for row in rows:
            labels, numbers = row[is_wide : is_wide + len(down)], row[is_wide + len(down) :]
            index = tuple(position[label] for position, label in zip(positions, labels, strict=True))
            assert all(isinstance(number, float) or number == "" for number in numbers)
            numbers = [np.nan if number == "" else number for number in numbers]
            for title, values in (
                [(row[0], numbers)] if is_wide else zip(headings[len(down) :], numbers, strict=True)
            ):
                if title not in found:
                    found[title] = np.full(variable.shape, -np.inf)
                found[title][index] = values
        for title, values in found.items():
            if title.startswith("Per 100"):
                expected = 100 * variable / results[source.partition("/")[0]]["opening_liabilities"]
            else:
                expected = results[source + suffixes[title]]
                unseen.remove(source + suffixes[title])
            np.testing.assert_allclose(values, expected, rtol=1e-14, err_msg=source)
    assert unseen == set()
