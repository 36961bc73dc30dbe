from datetime import date

import pytest

from flows.cli import main


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main(["read", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("kind", "text", "clean"),
    [
        (
            "members",
            "Leeftijd;Geslacht;Status;Aantal;Pensioen;Salaris / 40;V;Actief;1,125;0,00;€ 30.000,00",
            "age,sex,status,count,accrued_pension,salary / 40,female,active,1.1250,0,30000",
        ),
        (
            "members",
            "age;status;pension;salary;fte;pp / 40;active;1;2;80%;3",
            "age,sex,status,count,accrued_pension,salary,part_time,partner_pension / "
            "40,unisex,active,1,1,2,0.8,3",
        ),
        ("mortality", "age,man / 5,1e-5", "sex,age,year,q / male,5,,0.00001"),
        ("mortality", "age,2024 / 5,0.1", "sex,age,year,q / unisex,5,2024,0.1"),
        ("curve", "6m;2,5 / 1y;2,6", "maturity,zero_rate / 0.5,0.025 / 1,0.026"),
        ("deaths", "age,year,vrouwen / 5,2020,7", "sex,age,year,deaths,exposure / female,5,2020,7,"),
        ("population", "sex,age,2020 / m,5,7", "sex,age,year,count / male,5,2020,7"),
    ],
)
def test_the_clean_form_is_printed_and_reads_back_equal(command, file, kind, text, clean):
    for content in (text, clean):
        status, output, notes = command(kind, file(content))
        assert (status, output.splitlines()) == (0, clean.split(" / "))
        assert "separated by" in notes


def test_options_are_flags(command, file):
    path = file("geb;g;pensioen;geslacht partner / 1980;1;1.234;2")
    flags = "--columns.birth-year geb --columns.sex g --codes.male 1 --status deferred --decimal ,"
    assert command("members", path, *flags.split(), "--year", 2020)[1].endswith("40,male,deferred,1,1234,0\n")
    assert f"\n{date.today().year - 1980},male" in command("members", path, *flags.split())[1]


def test_hmd_exposures_are_found_beside_the_deaths(command, file):
    file("Utopia, Exposure to risk (period 1x1) / Year Age Male / 2020 0 50.5", "X.Exposures_1x1.txt")
    deaths = file("Utopia, Deaths (period 1x1) / Year Age Male / 2020 0 2.00", "X.Deaths_1x1.txt")
    assert command("deaths", deaths)[1].endswith("male,0,2020,2,50.5\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "row 2, column 'q'"),
        (["--country", "UK"], "--country is no option for mortality"),
        (["--unit", "miles"], "--unit: Input should be"),
        (["--encoding", "klingon"], "'klingon' is no encoding"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_table(command, file, flags, message):
    status, output, error = command("mortality", file("age,q / 65,2"), *flags)
    assert (status, output) == (2, "")
    assert message in error
