"""What users typed stays text: on the page, in a browser, in the workbook and in the terminal."""

import json
import shutil

import openpyxl
import pytest

from alm.examples import copy_example
from cluster import open_results
from flows.cli import main
from flows.report import write_report
from tests.report.support import SMALL, Page, narrowed, page_of

TITLE = "</title><script>document.title='run'</script> {{ 7*7 }} \x1b[31m"
NAMES = [
    "=1+1",
    "$1 or $2 \\frac{",
    "<img src=a.png>",
    "_[bold]年金 & co",
    "<r><t>rich</t></r>",
    "A name that goes on and on, " * 6 + "and ends",
]
FILE = "=members & 'co' <b>.csv"
CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def store(stored, tmp_path_factory):
    study = copy_example("quickstart", tmp_path_factory.mktemp("names"))
    (study.parent / "members.csv").rename(study.parent / FILE)
    text = study.read_text().partition("[alternatives")[0].replace("members.csv", FILE)
    text = text.replace('"Three ways to steer"', json.dumps(TITLE))
    for position, name in enumerate(NAMES):
        text += f"\n[alternatives.{json.dumps(name)}]\npolicy.instruments = ['indexation']"
        text += f"\npolicy.indexation.cap = {1.2 + position / 10}"
    text += "\n[sweep.investment.cases]\n'$a$ <i>' = {equity_share = 0.2}\n'@b' = {equity_share = 0.6}"
    text += "\n[sensitivity.policy.cases]\n'$x^$ <u>' = {indexation.floor = 1.1}"
    study.write_text(text)
    return stored(study, *SMALL, 'keep="summary"')


@pytest.fixture(scope="module")
def page(store):
    return page_of(store, store.parent)


def test_on_the_page(page):
    assert page.root.first("h1").text == page.root.first("title").text == TITLE.replace("\x1b", r"\x1b")
    assert not list(page.root.all("script", "img", "i", "u", "r"))
    assert [row[-1] for row in page.table("alternatives differ")[1].values()] == NAMES
    assert f"SHA-256 of {FILE}" in page.table("What made")[1]
    fan, _, chances, *_ = (chart.text for chart in page.root.all("svg"))
    assert all(name in fan and name in chances for name in NAMES[:-1])
    assert "and ends" in fan
    drawn = " ".join(chart.text for chart in page.root.all("svg"))
    assert "$a$ <i>" in drawn and "$x^$ <u>" in drawn


def test_in_the_workbook(store):
    results = narrowed(open_results(store), "opening_assets", "holistic_funding_ratio")
    book = openpyxl.load_workbook(write_report(results, store.parent / "results.xlsx"), read_only=True)
    sheets = ("Contents", "Key figures", "Assumptions", "Run", "opening_assets", "s.opening_assets")
    cells = [cell for name in sheets for row in book[name].iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert {*NAMES, FILE, "@b"} <= {cell.value for cell in cells}
    assert [row[0] for row in book["opening_assets"].values][3::2] == NAMES


def test_in_the_terminal(store, capsys):
    assert main(["trace", str(store), "--alternative", NAMES[3], "--at", "investment=@b"]) == 0
    printed = capsys.readouterr().out
    assert NAMES[3] in printed and "</title>" in printed and "\x1b" not in printed


@pytest.mark.slow
def test_in_a_browser_without_errors_or_requests(page, swept, need, tmp_path):
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "needs Chromium on the PATH")
    for report in (page, Page(write_report(swept, tmp_path / "swept.html"))):
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM)
            tab, complaints, requests = browser.new_page(offline=True), [], []
            tab.on("console", lambda message, found=complaints: found.append(message.text))
            tab.on("pageerror", lambda error, found=complaints: found.append(error))
            tab.on("request", lambda request, found=requests: found.append(request.url))
            tab.goto(report.path.as_uri())
            assert tab.title() == report.root.first("h1").text
            assert tab.locator("svg").count() == len(report.charts) > 5
            assert tab.evaluate(_CLIPPED) == []
            assert tab.pdf().startswith(b"%PDF")
            browser.close()
        assert complaints == []
        assert [url for url in requests if not url.startswith("data:")] == [report.path.as_uri()]


# Text that sticks out of its chart, and tables that are wider than the page.
_CLIPPED = """() => [
  ...[...document.querySelectorAll('svg text')].filter(text => {
    const own = text.getBoundingClientRect(), chart = text.closest('svg').getBoundingClientRect();
    return own.left < chart.left - 1 || own.right > chart.right + 1 || own.bottom > chart.bottom + 1;
  }),
  ...[...document.querySelectorAll('.table')].filter(table => table.scrollWidth > table.clientWidth + 1),
].map(element => element.textContent.trim().slice(0, 60))"""
