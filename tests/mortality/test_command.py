from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from alm.inputs import Inputs
from alm.mortality.parameters import read_parameters
from alm.mortality.projection import CALIBRATIONS, LeeCarter
from alm.mortality.table import Table
from flows.cli import main
from tests.mortality import populations

EUROPE = "nl_eu14_deaths_exposures_1970_2019.csv --population NL"
# The commands in docs/models/mortality.md.
BUILT_IN = {
    "lee_carter-netherlands": EUROPE,
    "li_lee-netherlands": f"{EUROPE} --model li_lee --years 1983-2019 --group EU14",
    "lee_carter-bavelaar_2020": "NLD_male_life_table_1x1.txt NLD_female_life_table_1x1.txt "
    "--ages 15-99 --years 1978-2018 --closing none",
}


def fit(arguments, *more):
    return main(["fit-mortality", *arguments.split(), *map(str, more)])


def leaves(value):
    if isinstance(value, dict | tuple):
        return [
            leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in leaves(item)
        ]
    return [value]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = populations.noisy()
    table.to_csv("deaths.csv", index=False)
    table.drop(columns="exposure").to_csv("counts.csv", index=False)
    return tmp_path


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_built_in_calibrations_are_what_the_command_fits(name, real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(real_data / "mortality")
    assert fit(BUILT_IN[name], "--out", tmp_path / "fit.toml") == 0
    ours, built_in = (
        leaves(read_parameters(path).model_dump(exclude={"source"}))
        for path in (tmp_path / "fit.toml", CALIBRATIONS / f"{name}.toml")
    )
    assert ours == [pytest.approx(leaf, 1e-7, 1e-9) if isinstance(leaf, float) else leaf for leaf in built_in]


def test_hmd_deaths_find_their_exposures_and_svd_names_their_first_zero(real_data, capsys, monkeypatch):
    monkeypatch.chdir(real_data / "mortality")
    assert fit("GBR_NP.Deaths_1x1.txt --ages 50-110") == 0
    assert "COVID-19" in capsys.readouterr().out
    assert fit("GBR_NP.Deaths_1x1.txt --ages 50-110 --method svd") == 2
    assert "the death rate is 0 at age 105 in 1973" in capsys.readouterr().err


def test_the_parameters_and_the_table_serve_a_study_alike(folder, capsys):
    credit = 'Fund "A" \\ [b]\n= é'
    assert fit("deaths.csv --out fit.toml --table q.csv --credit", credit) == 0
    shown = capsys.readouterr().out
    assert all(word in shown for word in ("AIC", "largest residual", "Correlation", "life expectancy"))
    assert read_parameters(Path("fit.toml")).source.endswith(credit)
    cells = np.arange(2)[:, None, None], np.arange(60, 121)[:, None], np.arange(2020, 2100)
    projected, exported = (
        settings.build(Inputs(), 2020).death_probability(*cells)
        for settings in (LeeCarter(parameters="fit.toml"), Table(file="q.csv"))
    )
    assert_allclose(exported, projected, rtol=1e-7)

    assert fit("fit.toml --table again.csv --table-years 2030-2031") == 0
    expected = pd.read_csv("q.csv").query("2030 <= year <= 2031").reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), expected, atol=1e-4)


def test_an_order_is_fitted_to_the_sex_asked_for(folder):
    assert fit("deaths.csv --sex female --order 1,1,0 --method binomial --out fit.toml") == 0
    parameters = read_parameters(Path("fit.toml"))
    assert (list(parameters.sexes), parameters.link) == (["female"], "logit")
    assert parameters.female.trend.dynamics.order == (1, 1, 0)


@pytest.mark.slow
def test_the_backtest_chooses_the_orders_that_bavelaar_found(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(real_data / "mortality")
    assert fit(BUILT_IN["lee_carter-bavelaar_2020"], "--order", "best", "--out", tmp_path / "fit.toml") == 0
    assert [term.dynamics.order for term in read_parameters(tmp_path / "fit.toml").terms] == [
        (0, 1, 0),
        (1, 1, 0),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a file"),
        ("missing.csv", "missing.csv: cannot be read"),
        ("missing.toml", "missing.toml: cannot be read"),
        ("counts.csv", "no exposures. Give those with --exposures"),
        ("deaths.csv deaths.csv", "Two files hold male figures"),
        ("deaths.csv --ages 90-60", "--ages 90-60: expected FIRST-LAST"),
        ("deaths.csv --ages 50-90", "there is no age 50"),
        ("deaths.csv --ages 60-75 --closing yearly", "this fit ends at 75"),
        ("deaths.csv --order 1,1", "p,d,q"),
        ("deaths.csv --clip-cohorts 40", "cohorts to clip"),
        ("deaths.csv --model li_lee", "Give --group"),
        ("deaths.csv --model li_lee --group-file deaths.csv", "no different"),
        ("deaths.csv --group EU14", "--group does not apply to lee_carter"),
        ("deaths.csv --table deaths.csv --overwrite", "one of the inputs"),
        ("deaths.csv --table counts.csv", "give --overwrite"),
        ("deaths.csv --table q.csv --table-years 1900-2000", "within 1990-"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(folder, capsys, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert fit(f"{arguments} --out fit.toml") == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
