import tracemalloc

import numpy as np
import pytest
import xarray as xr

from alm.draws import Draws
from alm.economy.scenario_file import write_scenario_file
from alm.economy.scenarios import Extent
from alm.errors import InputError
from alm.inputs import Inputs
from tests.economy.helpers import P, Q, assert_same_scenarios, build, opening_rates


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    for measure in (P, Q):
        write_scenario_file(folder / measure, build("jump_var"), measure, Extent(2024, 4, 300, (P, Q)))
    return {measure: str(folder / measure) for measure in (P, Q)}


@pytest.fixture(scope="module")
def small(files):
    return xr.open_zarr(files[Q], chunks=None).isel(scenario=slice(20)).load().drop_encoding()


def from_dataset(data, folder, *, measure=Q, scenarios=20, years=4, **keys):
    data.to_zarr(folder / "set.zarr", consolidated=False)
    keys[measure] = str(folder / "set.zarr")
    return build("file", scenarios=scenarios, years=years, **{"measures": (measure,), **keys})


def with_value(data, name, value, **place):
    data = data.copy(deep=True)
    data[name][place] = value
    return data


@pytest.mark.parametrize("measure", [P, Q])
def test_an_exported_economy_comes_back(files, measure):
    economy, original = build("file", scenarios=300, years=3, **files), build("jump_var")
    assert_same_scenarios(*(each.scenarios(measure, Draws(1, 0), 3) for each in (economy, original)))
    ours, theirs = (each.scenarios(measure, Draws(1, 1), 2).equity_return for each in (economy, original))
    np.testing.assert_array_equal(ours, theirs[:, np.minimum(np.arange(256), 43)])
    assert economy.has_real_curves and not economy.has_deflator and economy.notes == ()


def test_it_is_rebuilt_from_the_stored_inputs_alone(files, tmp_path):
    inputs = Inputs()
    economy = build("file", scenarios=100, years=2, inputs=inputs, **files)
    stored = {}
    for name, data in inputs.datasets.items():
        assert dict(data.sizes) == {"scenario": 100, "year": 2, "date": 3, "maturity": 100}
        data.to_zarr(tmp_path / name, consolidated=False)
        stored[name] = xr.open_zarr(tmp_path / name, chunks=None, consolidated=False)
    rebuilt = build("file", scenarios=100, years=2, inputs=Inputs(stored), **files)
    assert_same_scenarios(*(each.scenarios(Q, Draws(1, 0), 2) for each in (rebuilt, economy)), rtol=0)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.transpose("maturity", "year", "scenario"),
        lambda data: data.assign_coords(year=np.arange(5), scenario=np.arange(1, 21)),
        lambda data: data.assign_coords(year=xr.date_range("2024", periods=5, freq="YS")),
        lambda data: data.drop_vars(["year", "maturity"]).assign(remark=1.0),
        lambda data: data.reindex(maturity=np.arange(101)),
        lambda data: data.astype("float32"),
    ],
)
def test_other_shapes_give_the_same_scenarios(files, small, tmp_path, change):
    ours, plain = from_dataset(change(small), tmp_path), build("file", scenarios=20, years=4, **files)
    assert_same_scenarios(*(each.scenarios(Q, Draws(1, 0), 4) for each in (ours, plain)), rtol=1e-6)
    assert ours.notes == ()


def test_few_maturities_are_filled_in_with_a_note(small, tmp_path):
    data = (
        small.sel(maturity=[1, 10, 20]).drop_vars("real_zero_rate").assign_coords(year=np.arange(2020, 2025))
    )
    economy = from_dataset(data, tmp_path)
    rates = data["zero_rate"][0, 0].to_numpy()
    ten, twenty = (1 + rates[1]) ** 10, (1 + rates[2]) ** 20
    expected = [(ten * (twenty / ten) ** ((n - 10) / 10)) ** (1 / n) - 1 for n in (15, 150)]
    np.testing.assert_allclose(opening_rates(economy, [15, 150]), expected)
    assert "first year, 2020" in economy.notes[0] and "end at 20 years" in economy.notes[1]
    assert not economy.has_real_curves


def test_a_file_of_the_other_measure_is_pointed_out(small, tmp_path):
    (note,) = from_dataset(small, tmp_path, measure=P).notes
    assert "says risk_neutral, and the study uses it as real_world" in note


@pytest.mark.parametrize("deflator", [False, True])
def test_a_real_world_discount_factor_counts_only_if_declared(small, tmp_path, deflator):
    economy = from_dataset(small, tmp_path, measure=P, deflator=deflator)
    assert (
        economy.has_deflator == (economy.scenarios(P, Draws(1, 0), 4).discount_factor is not None) == deflator
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop_vars(["wage_growth", "discount_factor"]), "lacks wage_growth, discount_factor"),
        (lambda d: d.rename(scenario="path"), r"over \(scenario, year\), found float64 over \(path, year\)"),
        (lambda d: d.isel(scenario=slice(19)), "holds 19 scenarios, and the study asks for 20"),
        (lambda d: d.isel(year=slice(4)), "covers 3 years"),
        (lambda d: d.assign_coords(year=np.arange(5) / 4), "steps of 1"),
        (lambda d: d.isel(maturity=[3, 2]), "increasing"),
        (lambda d: d.assign_coords(maturity=12 * d.maturity), "numbers of years"),
        (
            lambda d: with_value(d, "inflation", np.nan, scenario=7, year=3),
            "inflation is nan in scenario 7, year 3",
        ),
        (
            lambda d: with_value(d, "zero_rate", np.inf, scenario=2, year=4),
            "zero_rate is inf in scenario 2, year 4",
        ),
        (lambda d: with_value(d, "equity_return", -1.2, scenario=1, year=0), "at least -1"),
        (lambda d: with_value(d, "zero_rate", 0.05, scenario=9, year=0), "scenario 9, .* same opening curve"),
        (lambda d: d.assign(zero_rate=100 * d.zero_rate), "zero_rate .* percentages"),
        (lambda d: d.assign(wage_growth=100 * d.wage_growth), "wage_growth .* percentages"),
        (lambda d: d.assign(equity_return=1 + d.equity_return), "equity_return .* factors"),
        (lambda d: d.assign(discount_factor=0.97 * d.discount_factor), "1 in the first year"),
    ],
)
def test_a_wrong_file_is_refused_by_name(small, tmp_path, change, message):
    with pytest.raises(InputError, match=rf"set\.zarr: .*{message}"):
        from_dataset(change(small), tmp_path)


def test_a_study_that_the_files_cannot_serve_is_refused(files, small, tmp_path):
    with pytest.raises(InputError, match="cannot be mirrored"):
        build("file", years=4, antithetic=True, **files)
    with pytest.raises(InputError, match=r"economy\.risk_neutral: is needed"):
        build("file", years=4, real_world=files[P])
    with pytest.raises(InputError, match="is no Zarr store"):
        build("file", real_world=str(tmp_path))
    with pytest.raises(InputError, match="nominal opening curves differ"):
        shifted = small.assign(zero_rate=small.zero_rate + 0.0001)
        from_dataset(shifted, tmp_path, measures=(P, Q), real_world=files[P])
    with pytest.raises(InputError, match="exists already"):
        write_scenario_file(files[P], build("curve"), P, Extent(2024, 1, 1, (P,)))


def test_a_damaged_file_is_refused(small, tmp_path):
    from_dataset(small, tmp_path)
    (tmp_path / "set.zarr" / "inflation" / "c" / "0" / "0").write_bytes(b"cut short")
    with pytest.raises(InputError, match="inflation is damaged"):
        build("file", years=4, scenarios=20, measures=(Q,), risk_neutral=str(tmp_path / "set.zarr"))


@pytest.mark.slow
def test_a_large_file_is_never_in_memory_at_once(tmp_path):
    shape = {"scenario": 40_000, "year": 16, "maturity": 100}
    cube = xr.DataArray(np.broadcast_to(0.02, [*shape.values()]), dims=[*shape]).chunk(scenario=1000)
    flows = dict.fromkeys(["equity_return", "bond_return", "inflation", "wage_growth"], cube.isel(maturity=0))
    xr.Dataset({"zero_rate": cube, **flows}).transpose().to_zarr(tmp_path / "large", consolidated=False)
    tracemalloc.start()
    try:
        economy = build("file", scenarios=40_000, measures=(P,), real_world=str(tmp_path / "large"))
        assert (economy.scenarios(P, Draws(1, 156), 15).inflation == 0.02).all()
        assert tracemalloc.get_traced_memory()[1] < cube.nbytes / 3
    finally:
        tracemalloc.stop()
