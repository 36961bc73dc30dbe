"""Any table in any dialect reads back equal, and no file at all gives anything but a table or a refusal."""

import contextlib
import io
import zipfile
from collections import defaultdict
from datetime import date
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alm import InputError
from alm.readers.curve import read_curve
from alm.readers.deaths import read_deaths
from alm.readers.members import read_members
from alm.readers.mortality import read_mortality
from alm.readers.population import read_population
from tests.readers.dialects import Money, Share, dialects, save_workbook

DUTCH = {
    "male": "man",
    "female": "vrouw",
    "active": "actief",
    "deferred": "slaper",
    "disabled": "arbeidsongeschikt",
    "retired": "gepensioneerd",
    "survivor": "nabestaande",
}
money = st.integers(0, 200_000_000).map(lambda cents: Money(cents / 100))
people = st.tuples(
    st.dates(date(1960, 1, 1), date(1962, 12, 31)),
    st.sampled_from(["male", "female"]),
    st.sampled_from(list(DUTCH)[2:]),
    st.integers(1, 5000),
    money,
    money,
    st.integers(1, 100).map(lambda percent: Share(percent / 100)),
)


@settings(max_examples=120)
@given(st.lists(people, min_size=1, max_size=8), dialects, st.booleans())
def test_members_keep_their_totals_in_every_dialect(scratch, members, dialect, dutch):
    header = "birth date,sex,status,count,accrued_pension,salary,part-time share"
    if dutch:
        header = "geboortedatum,geslacht,status,aantal,opgebouwd pensioen (€),salaris,deeltijdfactor"
    rows = [[DUTCH.get(cell, cell) if dutch else cell for cell in member] for member in members]
    expected = defaultdict(lambda: [0, 0, 0, 0])
    for born, sex, status, count, pension, salary, share in members:
        for position, amount in enumerate([1, pension, share, share * salary]):
            expected[2025 - born.year, sex, status][position] += count * amount

    table = read_members(dialect.save([header.split(","), *rows], scratch), year=2025)

    assert len(table) == len(expected)
    for age, sex, status, count, pension, salary, share, _ in table.to_numpy():
        totals = [count, count * pension, count * share, count * share * salary]
        assert totals == pytest.approx(expected[age, sex, status], rel=1e-9)


def laid_out(figures, layout, quantity):
    """The rows for {(sex, age, year): figure}, over two sexes, ages 64-66 and two years."""
    sexes, ages, years = (list(dict.fromkeys(part)) for part in zip(*figures, strict=True))
    if layout == "long":
        return [["sex", "age", "year", quantity], *([*cell, figure] for cell, figure in figures.items())]
    if layout == "years across":
        rows = [[sex, age, *(figures[sex, age, year] for year in years)] for age in ages for sex in sexes]
        return [["geslacht", "leeftijd", *years], *rows]
    rows = [[year, age, *(figures[sex, age, year] for sex in sexes)] for year in years for age in ages]
    return [["jaar", "leeftijd", "mannen", "vrouwen"], *rows]


CELLS = [(sex, age, year) for sex in ("male", "female") for age in (64, 65, 66) for year in (2024, 2025)]
layouts = st.sampled_from(["long", "years across", "sexes across"])


@settings(max_examples=60)
@given(st.lists(st.integers(0, 10**6), min_size=12, max_size=12), layouts, dialects)
def test_mortality_reads_back_in_every_layout_and_dialect(scratch, millionths, layout, dialect):
    figures = {cell: Share(value / 10**6) for cell, value in zip(CELLS, millionths, strict=True)}
    table = read_mortality(dialect.save(laid_out(figures, layout, "q"), scratch))
    assert table.to_numpy().tolist() == [[*cell, q] for cell, q in figures.items()]


@settings(max_examples=40)
@given(st.lists(money, min_size=12, max_size=12), layouts, dialects, st.booleans())
def test_counts_read_back_in_every_layout_and_dialect(scratch, counts, layout, dialect, deaths):
    read, quantity = (read_deaths, "deaths") if deaths else (read_population, "count")
    figures = dict(zip(CELLS, counts, strict=True))
    table = read(dialect.save(laid_out(figures, layout, quantity), scratch))
    assert table.iloc[:, :4].to_numpy().tolist() == [[*cell, count] for cell, count in figures.items()]


@settings(max_examples=80)
@given(st.lists(st.integers(-300, 300), min_size=1, max_size=9), dialects, st.booleans(), st.booleans())
def test_curves_read_back_in_every_dialect(scratch, steps, dialect, percent, header):
    tenths_of_basis_points = [2500 + sum(steps[:length]) // 3 for length in range(len(steps))]
    rows = [
        [maturity, value / 1000 if percent else Share(value / 100_000)]
        for maturity, value in enumerate(tenths_of_basis_points, start=1)
    ]
    table = read_curve(dialect.save([["looptijd", "rente"]] * header + rows, scratch))
    assert table["maturity"].tolist() == list(range(1, len(steps) + 1))
    assert table["zero_rate"].tolist() == [value / 100_000 for value in tenths_of_basis_points]


SAMPLES = {
    "age,sex,status,count,pension,salary,fte\n45,m,active,2,1.5,3,1\n70,v,retired,1,9,,\n": read_members,
    "dob;status;pension\n15-03-1980;slaper;€ 1.200,50\n": partial(read_members, year=2025),
    "age,2024,2025\n64,0.01,0.02\n65,0.1,0.2\n": read_mortality,
    "Title\n\nYear Age Female Male Total\n2020 109 1 2 3\n2020 110+ 1 . 3\n": read_deaths,
    "population,sex,year,age,deaths,exposure\nNL,male,2020,0,1,2\nNL,total,2020,0,1,2\n": read_deaths,
    "sex,age,year,count\nmale,0,2020,5\nmale,1,2020,6\n": read_population,
    "period,maturity,value\n2026-09-30,1,2.5\n2026-09-30,2,2.6\n": read_curve,
    "1y,0.01\n2y,0.02\n": read_curve,
    '{"spotrates": {"1": 0.01, "2": 0.02}}': read_curve,
    '[{"maturity": 1, "value": 2.5}, {"maturity": 2, "value": 2.6}]': read_curve,
}
FRAGMENTS = [*',;\t\n\r" .-+%€‰[]{}:#0e²٣', "", "total", "age", "1e999", "nan", "9" * 30, "null", "\\ud800"]


def reads_or_refuses(read, path, content):
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert len(read(path)) > 0


@settings(max_examples=60)
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"{", b"age,"]), st.binary())
def test_arbitrary_bytes_are_refused(scratch, start, content):
    scratch.write_bytes(start + content)
    for read in (read_members, read_mortality, read_deaths, read_population):
        with pytest.raises(InputError, match=scratch.name):
            read(scratch)
    reads_or_refuses(read_curve, scratch, start + content)


edits = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), st.sampled_from(FRAGMENTS)), max_size=3)


def edited(text, changes):
    for position, length, fragment in changes:
        position %= len(text) + 1
        text = text[:position] + fragment + text[position + length :]
    return text


@settings(max_examples=400)
@given(st.sampled_from(list(SAMPLES)), edits)
def test_damaged_text_is_read_or_refused(scratch, sample, changes):
    reads_or_refuses(SAMPLES[sample], scratch, edited(sample, changes).encode())


@settings(max_examples=60)
@given(edits, st.sampled_from(["sheet1.xml", "sharedStrings.xml", "workbook.xml"]), st.integers(0, 400))
def test_a_damaged_workbook_is_read_or_refused(scratch, changes, part, cut):
    save_workbook(scratch, Blad1=[["age", "q"], [64, 0.01], [65, 0.02]])
    damaged = io.BytesIO()
    with zipfile.ZipFile(scratch) as book, zipfile.ZipFile(damaged, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, edited(book.read(name).decode(), changes if name.endswith(part) else []))
    reads_or_refuses(read_mortality, scratch, damaged.getvalue())
    reads_or_refuses(read_mortality, scratch, damaged.getvalue()[: -cut - 1])
