"""Every real file, against its own figures as a plainer tool reads them."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from alm import InputError
from alm.readers.curve import CurveFormat, read_curve
from alm.readers.deaths import read_deaths
from alm.readers.eiopa import read_smith_wilson
from alm.readers.mortality import read_death_rates, read_mortality
from alm.readers.population import read_population

CBS_POPULATION = "mortality/Bevolking__geslacht__leeftijd_en_burgerlijke_staat__2024.csv"
CBS_DEATHS = "mortality/overlijdens_geslacht_leeftijd_burgelijkstaat2024.csv"
KEYS = ["sex", "age", "year"]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def plain(path, **options):
    return pd.read_csv(path, dtype=str, **options).map(number_or_text)


def hmd(path):
    """The columns of an HMD file, by age and then year."""
    table = plain(path, skiprows=2, sep=r"\s+")
    return table.assign(Age=table["Age"].replace("110+", 110).astype(int)).sort_values(["Age", "Year"])


@pytest.mark.parametrize(("edition", "first", "last"), [(2020, 2020, 2191), (2024, 2022, 2200)])
@pytest.mark.parametrize(("word", "sex"), [("mannen", "male"), ("vrouwen", "female")])
def test_ag_tables(real_data, edition, first, last, word, sex):
    path = real_data / "mortality" / f"prognosetafel{edition}_{word}.csv"
    table = read_mortality(path)
    assert table.iloc[[0, -1]][KEYS].to_numpy().tolist() == [[sex, 0, first], [sex, 120, last]]
    np.testing.assert_array_equal(table["q"], plain(path, index_col=0).to_numpy().ravel())


@pytest.mark.parametrize("sex", ["male", "female"])
def test_hmd_life_tables(real_data, sex):
    path = real_data / "mortality" / f"NLD_{sex}_life_table_1x1.txt"
    expected = hmd(path)
    for table, column in ((read_mortality(path), "qx"), (read_death_rates(path), "mx")):
        assert set(table["sex"]) == {sex}
        np.testing.assert_array_equal(table.iloc[:, 1:], expected[["Age", "Year", column]])


def test_hmd_deaths_and_exposures(real_data):
    deaths, exposures = (
        real_data / "mortality" / f"GBR_NP.{name}_1x1.txt" for name in ("Deaths", "Exposures")
    )
    table = read_deaths(deaths, exposures=exposures)
    assert table.iloc[0].tolist() == ["male", 0, 1950, 14770.07, 424220.19]
    for column, expected in (("deaths", hmd(deaths)), ("exposure", hmd(exposures))):
        np.testing.assert_array_equal(table[column], [*expected["Male"], *expected["Female"]])
    with pytest.raises(InputError, match="holds exposures but no deaths"):
        read_deaths(exposures, exposures=deaths)


@pytest.mark.parametrize(
    ("name", "population"),
    [
        ("nl_eu14_deaths_exposures_1970_2018", "NL"),
        ("nl_eu14_deaths_exposures_1970_2019", "EU14"),
        ("ew_male_deaths_exposures_1961_2011", None),
    ],
)
def test_long_deaths(real_data, name, population):
    path = real_data / "mortality" / f"{name}.csv"
    expected = plain(path, index_col=0).loc[population or "EW"].set_index(KEYS).sort_index()
    table = read_deaths(path, population=population).set_index(KEYS).sort_index()
    pd.testing.assert_frame_equal(table, expected, check_index_type=False, check_exact=True)
    if population:
        with pytest.raises(InputError, match=r"holds 'NL', 'EU14'.*--population"):
            read_deaths(path)


def test_cbs_population(real_data):
    table = read_population(real_data / CBS_POPULATION)
    expected = plain(real_data / CBS_POPULATION, index_col=[0, 1]).loc[["Mannen", "Vrouwen"]]
    np.testing.assert_array_equal(table["count"], expected.to_numpy().ravel())
    assert table.iloc[-1].tolist()[:3] == ["female", 105, 2025]


def test_cbs_deaths_alone_and_with_the_population(real_data):
    alone = read_deaths(real_data / CBS_DEATHS).set_index(KEYS)
    assert alone["deaths"].sum() == plain(real_data / CBS_DEATHS)[["Mannen", "Vrouwen"]].sum().sum()
    assert alone["exposure"].isna().all()

    notes = []
    table = read_deaths(real_data / CBS_DEATHS, exposures=real_data / CBS_POPULATION, notes=notes)
    assert len(table) == 2 * 106 * 25
    assert table.set_index(KEYS).loc["female", 0, 2000].tolist() == [477, (98199 + 101241) / 2]
    assert "Years without exposures are left out: 1970." in notes


def test_dnb_curves(real_data):
    path = real_data / "economy" / "dnb_rts_2026-09.json"
    expected = json.loads(path.read_text(encoding="utf-8"))["spotrates"]
    assert read_curve(path).to_numpy().tolist() == [[int(years), rate] for years, rate in expected.items()]

    path = real_data / "economy" / "dnb_ufr_zero_rates_20210129.csv"
    expected = plain(path, header=None)[1]
    assert read_curve(path).to_numpy().tolist() == [[years, rate] for years, rate in enumerate(expected, 1)]


@pytest.mark.parametrize(
    ("name", "rates", "ufr", "alpha", "first_qb"),
    [
        ("20151231_Term_Structures.xlsx", [0.921, 2.088, 3.079, 3.750], 0.042, 0.125837, -2.7818206992),
        ("20231231_Term_Structures.xlsx", [2.393, 2.534, 2.944, 3.247], 0.0345, 0.1155, -28.7129627975),
        ("20251130.zip", [2.686, 3.103, 3.191, 3.255], 0.033, 0.05, -17.5175862823),
    ],
)
def test_eiopa_euro_curves_and_vectors(real_data, name, rates, ufr, alpha, first_qb):
    path = real_data / "economy" / f"EIOPA_RFR_{name}"
    curve = read_curve(path).set_index("maturity")["zero_rate"]
    assert curve.index.tolist() == list(range(1, 151))
    assert (100 * curve[[10, 30, 60, 150]]).tolist() == pytest.approx(rates, abs=1e-12)

    found = read_smith_wilson(path)
    assert found.u.tolist() == list(range(1, 21))
    assert (found.ufr, found.alpha, found.qb[0]) == pytest.approx((ufr, alpha, first_qb), abs=1e-10)
    assert (found.last_liquid_point, found.convergence, found.credit_risk_adjustment) == (20, 40, 0.001)


def test_eiopa_by_country_and_with_volatility_adjustment(real_data):
    path = real_data / "economy" / "EIOPA_RFR_20251130.zip"
    with zipfile.ZipFile(path) as archive:
        content = io.BytesIO(archive.read("EIOPA_RFR_20251130_Term_Structures.xlsx"))
    rows = list(openpyxl.load_workbook(content, read_only=True, data_only=True)["RFR_spot_with_VA"].values)
    expected = [row[rows[1].index("United Kingdom")] for row in rows[10:160]]
    for country in ("united kingdom", "UK"):
        curve = read_curve(path, format=CurveFormat(country=country, volatility_adjustment=True))
        assert curve["zero_rate"].tolist() == expected
    with pytest.raises(InputError, match=r"no curve for 'Atlantis'.*'Netherlands'"):
        read_curve(path, format=CurveFormat(country="Atlantis"))
    with pytest.raises(InputError, match="takes no sheet"):
        read_curve(path, format=CurveFormat(sheet="Spot_NO_VA_shock_UP"))


def test_smith_wilson_vectors_are_no_curve(real_data):
    with pytest.raises(InputError, match="Term_Structures"):
        read_curve(real_data / "economy" / "EIOPA_RFR_20231231_Qb_SW.xlsx")
