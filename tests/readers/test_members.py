import math
from datetime import date

import pytest

from alm import InputError
from alm.readers.members import MembersFormat, read_members
from tests.readers.dialects import save_workbook

HEADER = "age;sex;status;count;accrued_pension;salary"


def read(path, year=2025, notes=None, **options):
    return read_members(path, year=year, format=MembersFormat.model_validate(options), notes=notes)


def test_rows_are_grouped_into_means_per_head(file):
    rows = "40;m;actief;1;1000;30000;1;700 / 40;M;active;3;2000;60000;0.5;1400 / 12;v;survivor;0.25;500;;;"
    active, survivor = read(file(f"{HEADER};deeltijd;partnerpensioen / {rows}")).to_numpy().tolist()[::-1]
    assert active == [40, "male", "active", 4, 1750, 48000, 0.625, 1225]
    assert survivor == [12, "female", "survivor", 0.25, 500, 0, 1, 0]


def test_what_a_file_lacks_is_filled_in_and_noted(file):
    notes = []
    row = read(file("naam,age,pension / Jansen,70,100 / Smit,70,300"), status="retired", notes=notes).iloc[0]
    assert row.tolist()[:7] == [70, "unisex", "retired", 2, 200, 0, 1]
    assert math.isnan(row["partner_pension"])
    assert "Columns not read: 'naam'." in notes
    assert not any(private in " ".join(notes) for private in ("Jansen", "300"))


@pytest.mark.parametrize(
    ("rule", "ages"),
    [("birth_year", [45, 45, 45]), ("nearest_birthday", [45, 45, 44]), ("last_birthday", [45, 44, 44])],
)
def test_a_birth_date_gives_an_age_by_the_rule(file, rule, ages):
    for born, age in zip(["1980-01-01", "30 juni 1980", "31-12-1980"], ages, strict=True):
        assert read(file(f"dob;status;pension / {born};slaper;1"), age_rule=rule)["age"].item() == age


def test_the_order_of_day_and_month_is_asked_only_where_it_matters(file):
    path = file("dob;status;pension / 02-11-1980;slaper;1")
    assert read(path)["age"].item() == 45
    with pytest.raises(InputError, match=r"row 2, column 'dob': '02-11-1980' .* date_order"):
        read(path, age_rule="nearest_birthday")
    assert read(path, age_rule="nearest_birthday", date_order="day_first")["age"].item() == 44
    assert read(path, age_rule="nearest_birthday", date_order="month_first")["age"].item() == 45
    settled = file("dob;status;pension / 02-11-1980;slaper;1 / 02-13-1980;slaper;1")
    assert read(settled, age_rule="nearest_birthday")["age"].tolist() == [45]


def test_birth_years_need_the_start_year(file):
    path = file("geboortejaar;status;pensioen / 1960;slaper;1")
    assert read(path, year=2012)["age"].item() == 52
    with pytest.raises(InputError, match="start year"):
        read(path, year=None)


def test_a_funds_own_headers_and_codes(file):
    path = file("LFT_DLN;GESL;ST;OP_TOT;Salaris;PGL / 50;2;A;100;1;40000")
    columns = {"age": "lft_dln", "sex": "GESL", "status": "ST", "accrued_pension": "OP_TOT", "salary": "PGL"}
    table = read(path, columns=columns, codes={"female": (2,), "active": ("a",)})
    assert table.iloc[0].tolist()[:6] == [50, "female", "active", 1, 100, 40000]


def test_totals_and_actual_salaries_are_converted(file):
    path = file(f"{HEADER};fte / 50;m;active;4;8000;100000;50")
    table = read(path, amounts="total", salary_basis="actual")
    assert table.iloc[0].tolist()[3:7] == [4, 2000, 50000, 0.5]


def test_totals_rows_and_remarks_are_not_members(file):
    rows = "50;m;active;4;1;2 / 50;v;active;1;1;2 / 50;totaal;active;5;1;2 / Totaal;;;5 / Bron: administratie"
    assert read(file(f"{HEADER} / {rows} / {HEADER} / 51;m;active;1;1;2"))["count"].tolist() == [4, 1, 1]


@pytest.mark.parametrize(
    ("cells", "options", "salary"),
    [
        ("1;12,50;1.234", {}, 1234),
        ("1;12.50;1.234", {}, 1.234),
        ("1;1.000.000;1,234", {}, 1.234),
        ("1;0;0.234", {}, 0.234),
        ("1;0;1.234", {"decimal": ","}, 1234),
        ("1;0;1.234", {"decimal": "."}, 1.234),
        ("1;€ -;€ 45.000,-", {}, 45000),
        ("1;0;4,5E+04", {}, 45000),
    ],
)
def test_the_decimal_mark_is_settled_by_the_file_or_the_option(file, cells, options, salary):
    assert read(file(f"{HEADER} / 50;m;active;{cells}"), **options)["salary"].item() == salary


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("50;m;active;1;0;1.234", r"column 'salary': '1.234' may have .*--decimal"),
        (";m;active;1;0;1", "column 'age': an empty cell is not an age"),
        ("20-24;m;active;1;0;1", "column 'age': '20-24' is an age band"),
        ("100+;m;retired;1;0;1", r"'100\+' is an age band"),
        ("45,7;m;active;1;0;1", "'45,7' is not a whole age.*age_rule"),
        ("121;m;retired;1;0;1", "'121' is past the oldest age"),
        ("50;1;active;1;0;1", "column 'sex': '1' is not a known sex.*codes"),
        ("50;m;weg;1;0;1", "column 'status': 'weg' is not a known status"),
        ("50;m;total;1;0;1", "'total' has no parts"),
        ("50;m;active;-1;0;1", "column 'count': '-1' is negative"),
        ("50;m;active;;0;1", "column 'count': an empty cell"),
        ("50;m;active;1;;1", "column 'accrued_pension': an empty cell"),
        ("50;m;active;1;0;", "column 'salary': an empty cell"),
        ("50;m;active;1;0;5%", "'5%' is a percentage"),
        ("50;m;active;1;0;1.23.4", "'1.23.4' is not a number"),
        ("50;m;active;1;0;12 34", "'12 34' is not a number"),
        ("50;m;active;1;0;inf", "'inf' is not a number"),
        ("70;m;retired;9000;0", "has 5 of the table's 6 cells"),
        ("50;m;active;1;0;1;7", "column 7: '7' is past the table's 6 columns"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_place(file, row, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(file(f"Members /  / {HEADER} / 30;m;active;1;0;1 / {row}"))
    assert "table.csv, row 5" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age;pension / 50;1", "found no status.*--status"),
        ("age;status;pension / 50;active;1", "found no salary.*columns.salary"),
        ("age;status;recht / 50;slaper;1", "found no accrued_pension.*'recht'"),
        ("age;status;pension;aantal pers. / 50;slaper;1;9", "does column 'aantal pers.' give the count"),
        ("age;status;pension;n / 50;slaper;1;9", "does column 'n' give the count"),
        ("age;status;pension;pensioen / 50;slaper;1;9", "all give accrued_pension"),
        ("age;status;pensioen (per maand) / 50;slaper;1", "currency units a year"),
        ("age;status;pensioen (x 1.000) / 50;slaper;1", "currency units a year"),
        ("age;status;pensioen (totaal) / 50;slaper;1", "--amounts"),
        ("age;status;pension / 50;slaper;1,5 / 51;slaper;1.5", "does not fit the decimal"),
        ("age;status;pension;fte / 50;slaper;1;80 / 51;slaper;1;90 / 52;slaper;1;1", "fraction among"),
        ("age;status;pension;fte / 50;slaper;1;36", "not a share of a full-time job"),
        ("age;status;pension;pp / 70;weduwe;0;900", "survivor's pension in payment"),
        ("dob;status;pension / 15-03-80;slaper;1", "year of four digits"),
        ("dob;status;pension / 30-02-1980;slaper;1", "is not a date"),
        ("dob;status;pension / 2026-01-01;slaper;1", "outside 0 to 120"),
        ("dob;status;pension / 13-01-1980;slaper;1 / 01-13-1980;slaper;1", "row 3.*day first"),
        ("50;slaper;1 / age;status;pension / 51;slaper;1", "row 1: looks like data above the header"),
        ('age;status;pension;naam / 50;slaper;1;"Jan / 51;slaper;1;Piet"', "row 2.*stray quotation mark"),
        ("age,status,pension,salary / 50,slaper,1, / 70,retired,100,50,", "row 3: has more cells"),
        ("age;status;pension", "no rows"),
        ("a;b / 1;2", "found no header.*columns.age"),
    ],
)
def test_a_doubtful_file_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


def test_a_last_row_of_totals_may_have_an_age(file):
    path = file("naam;age;pension / A;70;1 / B;72;3 / Totaal;71;4")
    assert read(path, status="retired")["age"].tolist() == [70, 72]


def test_a_partners_age_is_not_the_members(file):
    assert read(file("dob;leeftijd (partner);status;pensioen / 1980-05-05;30;slaper;1"))["age"].item() == 45


def test_a_workbook_names_the_sheet_and_the_row_on_screen(tmp_path):
    rows = [[], [], ["", "", "dob", "status", "pension"], [], ["", "", date(1980, 5, 5), "slaper", True]]
    path = save_workbook(tmp_path / "fund.xlsx", Uitleg=[["Zie hierna"]], Leden=rows)
    with pytest.raises(InputError, match="sheet 'Leden', row 5, column 'pension': 'True' is not a number"):
        read(path)


def test_members_on_two_sheets_are_not_half_read(tmp_path):
    header = ["age", "status", "pension"]
    path = save_workbook(
        tmp_path / "fund.xlsx", A=[header, [50, "slaper", 1.234]], B=[header, [70, "retired", 2]]
    )
    with pytest.raises(InputError, match=r"sheets 'A', 'B'.*--sheet"):
        read(path)
    assert read(path, sheet="a")["accrued_pension"].item() == 1.234
