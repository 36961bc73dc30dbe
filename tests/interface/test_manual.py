"""What the manual points to exists: pages, headings, commands and keys."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import xarray as xr

import alm
from alm.dotted_keys import leaves, undotted
from alm.study.document import GRIDS
from alm.study.settings import Settings
from flows.cli import app
from tests.interface.names import keys

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def blocks(page, language):
    return [text for kind, text in FENCED.findall(page.read_text(encoding="utf-8")) if kind == language]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@every_page
def test_every_link_and_anchor_resolves(page):
    links = re.findall(r"\]\((?!\w+://)([^)\s]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


def test_pages_named_in_the_source_exist():
    folders = [ROOT / name for name in ("alm", "cluster", "flows", "validation", "benchmarks")]
    files = [file for folder in folders for file in folder.rglob("*") if file.suffix in (".py", ".toml")]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


@every_page
def test_every_command_parses(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("pensionfarm "):
            arguments = shlex.split(line.partition(" > ")[0], comments=True)[1:]
            app.parse_args(arguments, exit_on_error=False)


@every_page
def test_every_study_key_exists(page):
    """Those in the snippets of study files, and the dotted ones in the text."""
    known = {re.sub(r"\(\w+\)", "", line.split()[1]) for line in keys() if line.startswith("key ")}
    sections = "|".join(Settings.model_fields)
    text = "" if page.name == "architecture.md" else prose(page)  # There such names are Python's.
    used = re.findall(rf"`\[?((?:{sections})\.[\w.]+)[]` ]", text)
    for table in map(tomllib.loads, blocks(page, "toml")):
        if "kind" not in table:  # A cluster file has that key.
            own = {key: value for key, value in table.items() if key not in (*GRIDS, "extends")}
            used += [key for key, _ in leaves(undotted(own))] + list(table.get("sweep", ()))
    # The user chooses the names of pensions, and the years or ages in a table.
    used = [re.sub(r"(?<=\.pensions)\.\w+|\.\d+$", "", key) for key in used]
    assert [key for key in used if key not in known] == []


def test_the_scenario_file_of_the_manual_is_accepted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (snippet,) = blocks(ROOT / "docs" / "models" / "economies.md", "python")
    exec(snippet, {})
    economy = 'economy={model = "file", real_world = "p-set.zarr"}'
    study = alm.load_study("quickstart", [economy, 'measures=["real_world"]'])
    drawn = study.contract(0).model.scenarios("real_world", 0).equity_return
    assert drawn[:, 3] == pytest.approx(xr.open_zarr("p-set.zarr", consolidated=False).equity_return[3, :15])
