import zipfile

import pytest
import xlsxwriter

from alm import InputError
from alm.readers import files, table
from alm.readers.mortality import MortalityFormat, read_mortality


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        read_mortality(path)


def test_a_workbook_is_judged_by_its_unpacked_size(tmp_path):
    path = tmp_path / "large.xlsx"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.filelist[0].file_size = 2**30 + 2**20
    with pytest.raises(InputError, match="unpacks to 1,025 MiB, and the limit is 1,024 MiB"):
        read_mortality(path)
    assert files.check_archive(path, "large", limit=2**31) == 2**30 + 2**20


@pytest.mark.parametrize("stray", ["x", None])
def test_only_a_filled_cell_far_away_makes_a_sheet_too_large(tmp_path, stray):
    path = tmp_path / "stray.xlsx"
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["age", "q"])
        sheet.write_row(1, 0, [65, 0.01])
        sheet.write("XFD10000", stray, book.add_format({"bold": True}))
    if stray:
        with pytest.raises(InputError, match="spans 10,000 rows and 16,384 columns"):
            read_mortality(path)
    else:
        assert read_mortality(path)["q"].item() == 0.01


def test_rows_are_limited(file, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_mortality(file("age,q / 0,0 / 1,0 / 2,0"))


@pytest.mark.parametrize("name", ["", "absent.csv"])
def test_what_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_mortality(tmp_path / name)


def test_another_encoding_can_be_stated(tmp_path):
    path = tmp_path / "dos.csv"
    path.write_bytes("Müller\nage,q\n65,0.01".encode("cp850"))
    with pytest.raises(InputError, match="--encoding"):
        read_mortality(path)
    assert read_mortality(path, format=MortalityFormat(encoding="cp850"))["q"].item() == 0.01


def test_a_message_cannot_steer_the_terminal(file):
    with pytest.raises(InputError) as refusal:
        read_mortality(file("age,q / 65,\x1b[2J" + "x" * 999))
    assert "\x1b" not in str(refusal.value)
    assert "x" * 99 not in str(refusal.value)
