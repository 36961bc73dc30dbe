"""The scenario file: a Zarr store through which any generator's scenarios come in, and ours go out."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.draws import BLOCK, Draws
from alm.economy.affine import to_every_maturity
from alm.economy.file_checks import Kind, block_of, check_extent, check_values
from alm.economy.lazy_order import reordered
from alm.economy.scenarios import Curves, Economy, Extent, Scenarios
from alm.errors import InputError
from alm.settings import Measure

# Rates rounded to a tenth of a basis point move a 20-year price by up to this much.
MARTINGALE_ALLOWANCE = 0.0001

FLOWS: dict[str, Kind] = {
    "equity_return": "return",
    "bond_return": "return",
    "inflation": "growth",
    "wage_growth": "growth",
}
CURVES = ("zero_rate", "real_zero_rate")

_MOST_YEARS = 200
_ORDER = ("scenario", "year", "date", "maturity")
_USUAL_MATURITIES = 100


@dataclass(frozen=True)
class TabulatedCurves(Curves):
    """Annually compounded ``zero_rates[date, maturity, scenario]`` at the given ``maturities``."""

    maturities: Floats
    zero_rates: Floats

    def prices(self, date: int, maturities: int) -> Floats:
        needed = np.searchsorted(self.maturities, maturities) + 1
        knots = self.maturities[:needed]
        log_prices = -knots[:, None] * np.log1p(self.zero_rates[date, :needed])
        return np.exp(to_every_maturity(knots, log_prices, maturities))


def open_scenarios(path: Path, measure: Measure, extent: Extent, *, deflator: bool) -> xr.Dataset:
    """The part of the file that a study uses, checked but not loaded. Stocks are by date, flows by year."""
    stocks: dict[str, Kind] = {"zero_rate": "curve"}
    if measure == "risk_neutral" or deflator:
        stocks["discount_factor"] = "discount_factor"
    data = _open(path)
    if "real_zero_rate" in data:
        stocks["real_zero_rate"] = "curve"
    _check_variables(path, data, [*FLOWS, *stocks])
    check_extent(path, extent, scenarios=data.sizes["scenario"], years=data.sizes["year"] - 1)
    maturities = _maturities(path, data)
    notes = _year_notes(path, data, extent.start_year)
    if (made_for := data.attrs.get("measure")) in get_args(Measure) and made_for != measure:
        notes.append(f"its attribute measure says {made_for}, and the study uses it as {measure}.")
    if maturities[-1] < _USUAL_MATURITIES:
        notes.append(
            f"its curves end at {maturities[-1]:g} years; beyond that the last forward rate goes on."
        )

    # A rate at maturity 0 prices nothing.
    used = {"scenario": slice(extent.scenarios), "maturity": slice(-len(maturities), None)}
    data = data.drop_vars(list(data.coords)).isel(used)
    flows = data[list(FLOWS)].isel(year=slice(extent.years))
    dated = data[list(stocks)].isel(year=slice(extent.years + 1)).rename_dims(year="date")
    part = xr.Dataset(coords={"maturity": maturities}, attrs={"notes": notes})
    for name, kind in (FLOWS | stocks).items():
        variable = (flows if name in FLOWS else dated)[name].variable
        part[name] = reordered(variable, tuple(dim for dim in _ORDER if dim in variable.dims))
        try:
            check_values(path, part[name], kind)
        except (RuntimeError, ValueError, EOFError) as error:
            raise InputError(f"{path}: {name} is damaged ({error}). Write or copy the file again") from error
    return part


def load_block(data: xr.Dataset, block: int, years: int) -> Scenarios:
    """One block of what `open_scenarios` gave."""
    maturities = data["maturity"].to_numpy()
    curves = {
        name: TabulatedCurves(maturities, block_of(data[name], block, years + 1))
        for name in CURVES
        if name in data
    }
    return Scenarios(
        **{name: block_of(data[name], block, years) for name in FLOWS},
        discount_factor=block_of(data["discount_factor"], block, years + 1)
        if "discount_factor" in data
        else None,
        nominal=curves["zero_rate"],
        real=curves.get("real_zero_rate"),
    )


def write_scenario_file(
    path: Path | str,
    economy: Economy,
    measure: Measure,
    extent: Extent,
    *,
    seed: int = 1,
    maturities: int = _USUAL_MATURITIES,
) -> None:
    """Write the scenarios that a study with this seed would draw, a block at a time. ``path`` must be new."""
    import zarr

    if Path(path).exists():
        raise InputError(f"{path}: exists already. Choose another name, or remove it")
    for block in range(math.ceil(extent.scenarios / BLOCK)):
        scenarios = economy.scenarios(measure, Draws(seed, block, extent.antithetic), extent.years)
        data = _as_dataset(scenarios, extent, maturities).isel(
            scenario=slice(extent.scenarios - block * BLOCK)
        )
        data.attrs = {"measure": measure, "notes": list(economy.notes)}
        if block == 0:
            encoding = {name: {"chunks": (BLOCK, *values.shape[1:])} for name, values in data.items()}
            data.to_zarr(path, mode="w-", encoding=encoding, consolidated=False)
        else:
            data.to_zarr(path, append_dim="scenario", consolidated=False)
    # Zarr warns that consolidated metadata is not yet in its standard; without it, xarray warns on opening.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        zarr.consolidate_metadata(str(path))


def _as_dataset(scenarios: Scenarios, extent: Extent, longest: int) -> xr.Dataset:
    dates, maturities = np.arange(extent.years + 1), np.arange(1, longest + 1)
    data = xr.Dataset(coords={"year": extent.start_year + dates, "maturity": maturities})
    for name in FLOWS:
        data[name] = ("year", "scenario"), np.vstack([getattr(scenarios, name), np.full(BLOCK, np.nan)])
    if scenarios.discount_factor is not None:
        data["discount_factor"] = ("year", "scenario"), scenarios.discount_factor
    for name, curves in zip(CURVES, (scenarios.nominal, scenarios.real), strict=True):
        if curves is not None:
            prices = np.array([curves.prices(date, longest)[1:] for date in range(len(dates))])
            data[name] = ("year", "maturity", "scenario"), np.expm1(-np.log(prices) / maturities[:, None])
    return data.transpose("scenario", "year", "maturity")


def _open(path: Path) -> xr.Dataset:
    try:
        return xr.open_dataset(
            path, engine="zarr", consolidated=False, cache=False, decode_timedelta=False, chunks=None
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: is no Zarr store of one Dataset ({error}). Write it with xarray's Dataset.to_zarr"
        ) from error


def _check_variables(path: Path, data: xr.Dataset, names: list[str]) -> None:
    if missing := [name for name in names if name not in data.data_vars]:
        found = ", ".join(map(str, data.data_vars)) or "none"
        raise InputError(
            f"{path}: lacks {', '.join(missing)}. Add what is missing; the variables found are: {found}"
        )
    for name in names:
        expected = ("scenario", "year", "maturity") if name in CURVES else ("scenario", "year")
        if set(data[name].dims) != set(expected) or data[name].dtype.kind not in "fiu":
            raise InputError(
                f"{path}: expected {name} to be numbers over ({', '.join(expected)}), "
                f"found {data[name].dtype} over ({', '.join(map(str, data[name].dims))})"
            )


def _maturities(path: Path, data: xr.Dataset) -> Floats:
    """Those above 0. Without a coordinate they are 1, 2, …"""
    given = (
        data["maturity"].to_numpy() if "maturity" in data.coords else np.arange(data.sizes["maturity"]) + 1
    )
    if given.dtype.kind in "fiu":
        maturities = np.trim_zeros(given.astype(float), "f")
        rising = len(maturities) and (np.diff(maturities, prepend=0) > 0).all()
        # Anything longer is in months or days.
        if rising and maturities[-1] <= _MOST_YEARS:
            return maturities
    raise InputError(f"{path}: expected maturity to be increasing numbers of years, up to {_MOST_YEARS}")


def _year_notes(path: Path, data: xr.Dataset, start_year: int) -> list[str]:
    """The first year is always the start of the study. Say so if the file calls it another."""
    year = data["year"].dt.year if data["year"].dtype.kind == "M" else data["year"]
    if year.dtype.kind not in "fiu" or (np.diff(year) != 1).any():
        raise InputError(f"{path}: expected year to rise in steps of 1, as calendar years or from 0")
    first = int(year[0])
    if first in (0, start_year):
        return []
    return [f"its first year, {first}, is taken as the study's first, {start_year}."]
