"""Mortality tables, deaths and populations."""

import pytest

from alm import InputError
from alm.readers.deaths import DeathsFormat, read_deaths
from alm.readers.mortality import MortalityFormat, read_mortality
from alm.readers.population import read_population
from tests.readers.dialects import save_workbook


def rows(table):
    return table.to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "name", "asked", "sex"),
    [
        ("age,q / 65,0.01", "table.csv", None, "unisex"),
        ("age,q / 65,0.01", "table.csv", "female", "female"),
        ("age,q / 65,0.01", "AG2024Vrouwen.csv", None, "female"),
        ("age,q / 65,0.01", "q_female.csv", None, "female"),
        ("Tafel mannen / age,q / 65,0.01", "table.csv", None, "male"),
        ("age,qx vrouwen / 65,0.01", "mannen.csv", None, "female"),
        ("age,q (men),q (women) / 65,0.02,0.01", "table.csv", "female", "female"),
        ("age,male,female,total / 65,0.02,0.005,0.01", "table.csv", "unisex", "unisex"),
    ],
)
def test_the_sex_of_a_period_table(file, text, name, asked, sex):
    assert rows(read_mortality(file(text, name), sex=asked, year=2025)) == [[sex, 65, 2025, 0.01]]


def test_a_period_table_is_given_no_year_of_its_own_accord(file):
    assert read_mortality(file("age,q / 65,0.01"))["year"].isna().all()


def test_a_table_for_the_other_sex_is_refused(file):
    with pytest.raises(InputError, match="is for male, not female"):
        read_mortality(file("Mannen / age,q / 65,0.01"), sex="female")


def test_a_workbook_with_a_sheet_for_each_sex(tmp_path):
    sheets = {
        "Toelichting": [["Synthetic"]],
        "qx vrouwen": [["leeftijd", 2024], [65, 0.01]],
        "qx mannen": [["", 2024, 2025], [65, 0.02, 0.03]],
    }
    path = save_workbook(tmp_path / "table.xlsx", **sheets)
    assert rows(read_mortality(path)) == [
        ["male", 65, 2024, 0.02],
        ["male", 65, 2025, 0.03],
        ["female", 65, 2024, 0.01],
    ]
    assert rows(read_mortality(path, sex="female")) == [["female", 65, 2024, 0.01]]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("age;q (‰) / 65;12,345", None),
        ("age;1000 qx / 65;12.345", None),
        ("age;q per mille / 65;12.345", None),
        ("Sterftekansen in promille / age;2024 / 65;12,345", None),
        ("age;q % / 65;1,2345", None),
        ("age;q / 65;12,345‰", None),
        ("age;q / 65;12.345", "per_mille"),
        ("Ervaringssterfte 90% / age;q / 65;0.012345", None),
    ],
)
def test_units_of_probabilities(file, text, unit):
    assert read_mortality(file(text), format=MortalityFormat(unit=unit))["q"].item() == 0.012345


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "age,2024,2025 / 65,0.1,0.1 / 66,0.1,1.2",
            "row 3, column '2025': '1.2' gives a probability above 1.*--unit",
        ),
        ("age,q / 65,-0.1", "negative"),
        ("age,q / 65,0.1 / 67,0.1", "age 66 is missing"),
        ("age,year,q / 65,2024,0.1 / 66,2024,0.1 / 65,2025,0.1", "age 66 is missing for unisex in 2025"),
        ("age,q / 65,0.1 / 65,0.2", "row 3.*second figure"),
        ("age,q / 60-64,0.1 / 65-69,0.2", "row 2.*age band"),
        ("age,q / 64,0.1 / 65+,0.2", "row 3.*age band"),
        ("age,q / 64.5,0.1", "not a whole age"),
        ("age,year,q / 65,2020-2024,0.1", "not a single calendar year"),
        ("age,q (%) / 90,0.15", "looks like a fraction"),
        ("age,q / 65,1% / 66,0.02", "row 3.*lacks the %"),
        ("age,mx / 65,0.01", "found no q"),
        ("X, Death rates (period 1x1) / Year Age Female Male / 2020 0 0.1 0.1", "holds 'Death rates'"),
        ("X, Life tables (cohort 1x1) / Year Age qx / 1900 0 0.1", "by year of birth"),
        ("Year Age mx qx ax / 2020 0 0.1 0.5", "has 4 of the table's 5 cells"),
    ],
)
def test_a_wrong_table_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_mortality(file(text))


def test_totals_are_not_added_to_their_parts(file):
    """A synthetic file in the manner of a StatLine download."""
    ages = {
        "Totaal leeftijd": 10,
        "98 jaar": 5,
        "99 jaar": 3,
        "100 jaar of ouder": 2,
        "98 tot 100 jaar": 8,
        "99 jaar of ouder": 5,
    }
    lines = [
        f'"{sex}";"{age}";"{state}";"2024*";{count * factor * share}'
        for sex, factor in {"Totaal mannen en vrouwen": 3, "Mannen": 1, "Vrouwen": 2}.items()
        for state, share in {"Totaal burgerlijke staat": 2, "Gehuwd": 1, "Ongehuwd": 1}.items()
        for age, count in ages.items()
    ]
    header = "Geslacht;Leeftijd;Burgerlijke staat;Perioden;Bevolking op 1 januari (aantal)"
    table = read_population(file(" / ".join([header, *lines, "Bron: CBS"])))
    assert table["age"].tolist() == [98, 99, 100] * 2
    assert table["count"].tolist() == [10, 6, 4, 20, 12, 8]


def test_a_column_headed_population_may_hold_the_counts(file):
    assert rows(read_population(file("age,year,population / 0,2020,7"))) == [["unisex", 0, 2020, 7]]


def test_a_population_in_thousands_is_refused(file):
    with pytest.raises(InputError, match="in thousands"):
        read_population(file("age,aantal (x 1 000) / 0,7"))


def test_a_second_file_must_say_what_it_holds(file):
    deaths, second = file("age,2020 / 0,3", "a.csv"), file("age,2020,2021 / 0,100,110", "b.csv")
    with pytest.raises(InputError, match="--exposure-kind"):
        read_deaths(deaths, exposures=second)
    for kind, exposure in {"person_years": 100, "population": 105}.items():
        table = read_deaths(deaths, exposures=second, format=DeathsFormat(exposure_kind=kind))
        assert rows(table) == [["unisex", 0, 2020, 3, exposure]]


def test_deaths_without_an_exposure_are_not_dropped(file):
    deaths, second = file("age,2020 / 0,3 / 1,2", "a.csv"), file("age,year,exposure / 0,2020,100", "b.csv")
    with pytest.raises(InputError, match="no exposure for unisex, age 1, in 2020"):
        read_deaths(deaths, exposures=second)
