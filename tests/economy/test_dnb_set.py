"""DNB's scenario sets, on synthetic files."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from alm.draws import Draws
from alm.errors import InputError
from alm.readers.dnb_scenarios import read_scenario_set
from tests.economy.helpers import P, Q, assert_same_scenarios, build, opening_rates
from tests.economy.synthetic_dnb import sheets, source, write_csv, write_workbook


def from_file(path, measure, scenarios=40, years=15, **keys):
    return build(
        "file", scenarios=scenarios, years=years, measures=(measure,), **{measure: str(path)}, **keys
    )


def assert_first_scenarios(economy, measure, count=40):
    ours, theirs = economy.scenarios(measure, Draws(1, 0), 15), source(measure, 15)
    np.testing.assert_allclose(ours.inflation[:, :count], theirs.inflation[:, :count], atol=1e-14)
    for kind in ("nominal", "real"):
        np.testing.assert_allclose(*(getattr(s, kind).prices(15, 100)[:, :count] for s in (ours, theirs)))
    if measure == Q:
        np.testing.assert_allclose(ours.discount_factor[:, :count], theirs.discount_factor[:, :count])


def test_a_csv_gives_the_scenarios_it_was_made_from(tmp_path):
    files = {measure: write_csv(tmp_path / f"{measure}.csv", sheets(measure, 256), "0") for measure in (P, Q)}
    economy = build("file", years=100, **files)
    for measure in (P, Q):
        assert_same_scenarios(economy.scenarios(measure, Draws(1, 0), 100), source(measure))
    np.testing.assert_allclose(opening_rates(economy, [150]), 0.03)
    assert economy.has_real_curves and economy.martingale_allowance == 0.005


@pytest.mark.parametrize("measure", [P, Q])
def test_a_workbook_gives_the_scenarios_it_was_made_from(tmp_path, measure):
    blocks = {name.split("_", 1)[1] if measure == Q else name: rows for name, rows in sheets(measure).items()}
    extras = {"Toelichting": [["Tekst"]], "VoorbeeldRTS": np.ones((40, 100)), "Aantekeningen": [[1, 2]]}
    path = write_workbook(tmp_path / "set.xlsx", extras | dict(reversed(blocks.items())))
    assert_first_scenarios(from_file(path, measure), measure)
    with pytest.raises(InputError, match="sheet of discount factors"):
        from_file(path, Q if measure == P else P)


@pytest.mark.parametrize(
    ("padding", "save"),
    [
        (None, str.encode),
        ("", lambda text: text.replace("\n", ",\r\n").encode("utf-8-sig")),
        ("NA", lambda text: (text + "\n\n").encode("utf-16")),
        ("", lambda text: text.replace(",", ";").replace(".", ",").encode()),
        ("", lambda text: text.replace(",", ";").encode()),
    ],
)
def test_padding_and_dialect_do_not_matter(tmp_path, padding, save):
    path = tmp_path / "set.csv"
    write_csv(path, sheets(P), padding)
    path.write_bytes(save(path.read_text()))
    assert_first_scenarios(from_file(path, P), P)


@pytest.mark.parametrize(
    ("reading", "express"),
    [
        ("cumulative discount factors", lambda yearly: yearly.cumprod(axis=1)),
        ("yearly discount factors", lambda yearly: yearly),
        ("yearly rates", lambda yearly: 1 / yearly - 1),
    ],
)
def test_the_discount_block_is_read_in_the_way_that_gives_the_curve(tmp_path, reading, express):
    blocks = sheets(Q)
    blocks["12_Onbekend"] = express(np.exp(np.diff(np.log(blocks["12_Onbekend"]), prepend=0)))
    economy = from_file(write_csv(tmp_path / "set.csv", blocks), Q)
    assert_first_scenarios(economy, Q)
    assert f"read as {reading}" in economy.notes[1]


def test_a_discount_block_that_misses_the_curve_is_refused(tmp_path):
    blocks = sheets(Q)
    blocks["12_Onbekend"] = blocks["12_Onbekend"] ** 2
    with pytest.raises(InputError, match="does not give its opening curve"):
        from_file(write_csv(tmp_path / "set.csv", blocks), Q)


def test_the_settings_for_what_the_set_leaves_open(tmp_path):
    path = write_csv(tmp_path / "set.csv", sheets(P))
    economy = from_file(path, P, price_index="euro_area", real_wage_growth=0.01, bond_maturity=1)
    ours, dutch = economy.scenarios(P, Draws(1, 0), 1), source(P, 1)
    assert ours.wage_growth[0, 3] == pytest.approx(dutch.inflation[0, 3] - 0.001 + 0.01)
    assert ours.real.prices(0, 10)[10, 0] == pytest.approx(dutch.real.prices(0, 10)[10, 0] * np.exp(-0.01))
    np.testing.assert_allclose(ours.bond_return, 0.03)


def test_a_set_is_converted_once_whatever_its_name(tmp_path, cache):
    path = tmp_path / "set.csv"
    write_csv(path, sheets(P))
    read_scenario_set(path, P)
    (values,) = cache.glob("*/values")
    written = values.stat().st_mtime_ns
    read_scenario_set(path.rename(tmp_path / "renamed.csv"), P)
    assert [file.stat().st_mtime_ns for file in cache.glob("*/values")] == [written]

    write_csv(path, sheets(P, 5))
    assert len(read_scenario_set(path, P)["variance"]) == 5
    values.write_bytes(b"cut short")
    with pytest.raises(InputError, match="is damaged"):
        read_scenario_set(tmp_path / "renamed.csv", P)


def test_a_cache_that_cannot_be_written_names_the_remedy(tmp_path, cache):
    cache.write_text("a file is in the way")
    with pytest.raises(InputError, match="Set PENSIONFARM_CACHE"):
        from_file(write_csv(tmp_path / "set.csv", sheets(P)), P)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:-1], "has 739 rows"),
        (lambda rows: [*rows, *rows[:19]], "If it is a Q-set, give it as economy.risk_neutral"),
        (lambda rows: ["scenario,v", *rows], "row 1, column 1: expected a number"),
        (lambda rows: [*rows[:50], "0.1,#N/B", *rows[51:]], "row 51, column 2: expected a number"),
        (lambda rows: [f"1,{row}" for row in rows], "at most 101 numbers"),
        (lambda rows: [f"1,2,3,{row}" for row in rows], "at most 101 numbers"),
        (lambda rows: [*rows[:122], "0.1,0.2", *rows[123:]], "equity_return is nan in scenario 2, year 2"),
        (lambda rows: [*rows[:250], "0.1", *rows[251:]], "phi or psi has empty cells"),
        (lambda rows: [*rows[1:], rows[0]], "same opening curve"),
    ],
)
def test_a_wrong_csv_is_refused(tmp_path, cache, change, message):
    path = tmp_path / "set.csv"
    write_csv(path, sheets(P))
    path.write_text("\n".join(change(path.read_text().splitlines())))
    with pytest.raises(InputError, match=message):
        from_file(path, P)
    assert not list(cache.glob("partial-*"))


@pytest.mark.parametrize(
    ("sheet", "change", "message"),
    [
        ("4_Aandelenrendement", lambda rows: rows[:-1], "differ in their number of scenarios"),
        ("4_Aandelenrendement", lambda rows: [["jaar"] * 100, *rows], "row 1, column 1: expected a number"),
        ("4_Aandelenrendement", lambda rows: [[1, *row] for row in rows], "more than 100 numbers"),
        ("8_Renteparameter_Psi_N", lambda rows: rows[:75], "each of 100 maturities, found 75"),
    ],
)
def test_a_wrong_workbook_is_refused(tmp_path, sheet, change, message):
    blocks = {name: rows for name, rows in sheets(P, 3).items() if "_R" not in name[3:]}
    blocks[sheet] = change(blocks[sheet].tolist())
    with pytest.raises(InputError, match=message):
        from_file(write_workbook(tmp_path / "set.xlsx", blocks), P, scenarios=2)


def test_a_set_that_is_too_small_is_refused(tmp_path):
    path = write_csv(tmp_path / "set.csv", sheets(P))
    with pytest.raises(InputError, match="holds 40 scenarios"):
        from_file(path, P, scenarios=41)
    with pytest.raises(InputError, match="covers 100 years"):
        from_file(path, P, years=101)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(st.sampled_from([b"", b"PK\x03\x04", b"1,2\n", b"1;2,5\n"]), st.binary(max_size=60))
def test_arbitrary_bytes_give_a_clear_error(tmp_path, start, content):
    (tmp_path / "set").write_bytes(start + content)
    with pytest.raises(InputError):
        from_file(tmp_path / "set", P)
