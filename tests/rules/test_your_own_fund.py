"""The tutorial's "Your own fund", followed to the letter with the real files."""

import datetime
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import alm
from alm.checks import warnings
from alm.readers.mortality import read_mortality
from flows.cli import main
from tests.cluster.support import PATIENCE, pensionfarm
from tests.rules.helpers import summary

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
_, PAGE = TUTORIAL.split("\n## Your own fund\n")
TABLES = {"M": "prognosetafel2024_mannen.csv", "V": "prognosetafel2024_vrouwen.csv"}
SHORT = ["years=2", "scenarios=8", "sweep={}"]
PEOPLE = [
    (2001, "M", "Actief", 0, 38000, 1),
    (1980, "V", "Actief", 11250, 58000, 0.8),
    (1966, "M", "Actief", 21000.5, 71000, 1),
    (1975, "V", "Slaper", 4300, None, None),
    (1951, "M", "Gepensioneerd", 19400, None, None),
]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def commands(*names):
    lines = (shlex.split(line)[1:] for block in blocks("sh") for line in block.splitlines())
    return [words for words in lines if words[0] in names]


@pytest.fixture
def folder(tmp_path, monkeypatch, real_data):
    monkeypatch.chdir(tmp_path)
    for name in TABLES.values():
        shutil.copyfile(real_data / "mortality" / name, name)
    for name in ("EIOPA_RFR_20251130.zip", "dnb_rts_2026-09.json"):
        shutil.copyfile(real_data / "economy" / name, name)
    Path("study.toml").write_text(blocks("toml")[0], encoding="utf-8")
    header = re.search(r"\| (Geboortedatum.*) \|", PAGE)[1].split(" | ")
    with xlsxwriter.Workbook("deelnemers.xlsx", {"default_date_format": "dd-mm-yyyy"}) as book:
        sheet = book.add_worksheet("Stand")
        sheet.write(0, 0, "Deelnemers per 31 december 2025")
        sheet.write_row(2, 0, ["Polisnummer", *header])
        for number, (born, *rest) in enumerate(PEOPLE):
            sheet.write_row(3 + number, 0, [7000 + number, datetime.date(born, 3, 15), *rest])
    return tmp_path


def test_reading_and_planning_say_what_was_understood(folder, capsys):
    for command in commands("read", "plan"):
        capsys.readouterr()
        assert main(command) == 0
    planned = " ".join("".join(capsys.readouterr()).split())
    for note in ("Polisnummer", "without volatility adjustment"):
        assert note in planned


def test_the_provision_on_dnb_s_curve_is_the_sum_of_the_annuities(folder):
    rates = json.loads(Path("dnb_rts_2026-09.json").read_text(encoding="utf-8"))["spotrates"]
    tables = {sex: read_mortality(Path(name)).set_index(["age", "year"]).q for sex, name in TABLES.items()}
    expected = 0
    for born, sex, _, pension, *_ in PEOPLE:
        alive = 1
        for n, age in enumerate(range(2026 - born, 121)):
            expected += pension * alive * (age >= 68) / (1 + rates.get(str(n), 0)) ** n
            alive *= 1 - tables[sex][age, 2026 + n]
    study = alm.load_study("study.toml", [*SHORT, 'economy.curve="dnb_rts_2026-09.json"'])
    assert summary(study).opening_liabilities == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_a_study_can_choose_among_eiopa_s_curves(folder):
    options = re.search(r"`(curve_format = .*?)`", PAGE)[1]
    euro, swiss = (alm.load_study("study.toml", SHORT + more) for more in ([], [f"economy.{options}"]))
    assert any("CH" in note and "with volatility adjustment" in note for note in swiss.notes)
    assert swiss.contract(0).model.liabilities.opening > 1.2 * euro.contract(0).model.liabilities.opening


def test_a_curve_s_unit_is_asked_for_under_its_key(load, tmp_path):
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,0.15\n10,0.16\n")
    economy = 'economy = { model = "knw", curve = "curve.csv" }'
    with pytest.raises(alm.InputError, match=r"option unit.*under economy\.curve_format"):
        load(economy=economy)
    study = load('economy.curve_format.unit="percent"', economy=economy)
    assert study.contract(0).model.liabilities.opening_prices[10] == pytest.approx(1.0016**-10)


def test_excel_s_lock_file_is_no_home_folder(load):
    with pytest.raises(alm.InputError, match="there is no file"):
        load('fund.members="~$members.xlsx"')


@pytest.mark.slow
def test_the_run_gives_the_results_that_the_page_prints(folder, capsys):
    (command,) = commands("run")
    with pensionfarm(*command, "--set", "scenarios=256", "--workers", 1, cwd=folder) as driver:
        printed, said = driver.communicate(timeout=PATIENCE)
    assert driver.returncode == 0, said
    assert "Our fund" in printed
    names = {}
    exec(blocks("python")[0], names)
    assert "hedge_ratio" in capsys.readouterr().out
    less_hedged, more_hedged = names["summary"]["required_own_funds_ratio"][0]
    assert more_hedged < less_hedged


@pytest.mark.slow
def test_the_dutch_example_rewards_equity_and_its_buffer_falls_with_the_hedge():
    results = alm.simulate(alm.load_study("dutch-fund", ["scenarios=256"]))
    figures = summary(results)
    assert warnings(figures) == []
    assert (np.diff(figures.feasibility_median, axis=0) > 0).all()
    assert (np.diff(figures.required_own_funds_ratio, axis=0) > 0).all()
    assert (np.diff(figures.required_own_funds_ratio, axis=1) < 0).all()
