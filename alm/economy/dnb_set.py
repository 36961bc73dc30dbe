"""One of DNB's CP2022 scenario sets as an economy. Curves stay states and loadings, as DNB gives them."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.economy.affine import AffineCurves, published_loadings
from alm.economy.cp2022 import MARTINGALE_ALLOWANCE
from alm.economy.file_checks import block_of, check_extent, check_values
from alm.economy.martingale import failed
from alm.economy.scenarios import Extent, Scenarios
from alm.errors import InputError
from alm.readers.dnb_scenarios import read_scenario_set
from alm.readers.dnb_scenarios_workbook import YEARS
from alm.settings import Measure

STATES = ("variance", "short_rate", "expected_inflation")

# What a Q-set's last block may hold, and how that gives discount factors [date − 1, scenario].
READINGS: dict[str, Callable[[Floats], Floats]] = {
    "cumulative discount factors": lambda block: block,
    "yearly discount factors": lambda block: np.cumprod(block, axis=0),
    "yearly rates": lambda block: np.cumprod(1 / (1 + block), axis=0),
}
_TESTED_YEARS, _TESTED_SCENARIOS = 30, 20_000


def open_scenarios(path: Path, measure: Measure, extent: Extent, price_index: str) -> xr.Dataset:
    """The part of the set that a study uses, checked but not loaded."""
    blocks = read_scenario_set(path, measure)
    check_extent(path, extent, scenarios=len(blocks["variance"]), years=YEARS)
    scenarios, years, dates = slice(extent.scenarios), slice(extent.years), slice(extent.years + 1)

    data = xr.Dataset({name: (("scenario", "date"), blocks[name][scenarios, dates]) for name in STATES})
    data["equity_return"] = ("scenario", "year"), blocks["equity_return"][scenarios, years]
    data["inflation"] = ("scenario", "year"), blocks[f"{price_index}_inflation"][scenarios, years]
    for name in STATES:
        check_values(path, data[name], "state")
    check_values(path, data["equity_return"], "return")
    check_values(path, data["inflation"], "growth")

    for prefix, phi, psi in (("", "phi", "psi"), ("real_", f"{price_index}_real_phi", "real_psi")):
        if phi in blocks and psi in blocks:
            if not (np.isfinite(blocks[phi]).all() and np.isfinite(blocks[psi]).all()):
                raise InputError(f"{path}: {phi} or {psi} has empty cells. Use DNB's file unchanged")
            data[f"{prefix}phi"] = ("maturity", "date"), np.array(blocks[phi][:, dates])
            data[f"{prefix}psi"] = ("maturity", "state"), np.array(blocks[psi])

    notes = ["equity returns are taken as given; from 2023Q3 DNB's are before costs of 0.2% a year."]
    if measure == "risk_neutral":
        data["discount"] = ("scenario", "year"), blocks["discount"][scenarios, years]
        check_values(path, data["discount"], "number")
        data.attrs["discount_holds"] = reading = _discount_reading(path, blocks)
        notes.append(f"its discount block is read as {reading}, the reading that gives its opening curve.")
    return data.assign_attrs(notes=notes)


def load_block(
    data: xr.Dataset, block: int, years: int, *, real_wage_growth: float, bond_maturity: int
) -> Scenarios:
    """One block of what `open_scenarios` gave."""
    states = np.stack([block_of(data[name], block, years + 1) for name in STATES], axis=1)

    def curves(prefix: str) -> AffineCurves:
        phi, psi = data[f"{prefix}phi"].to_numpy(), data[f"{prefix}psi"].to_numpy()
        return AffineCurves(*published_loadings(phi[:, : years + 1], psi), states)

    discount_factor = None
    if "discount" in data:
        later = READINGS[data.attrs["discount_holds"]](block_of(data["discount"], block, years))
        discount_factor = np.pad(later, ((1, 0), (0, 0)), constant_values=1.0)
    nominal, inflation = curves(""), block_of(data["inflation"], block, years)
    return Scenarios(
        equity_return=block_of(data["equity_return"], block, years),
        bond_return=nominal.bond_return(bond_maturity),
        inflation=inflation,
        wage_growth=inflation + real_wage_growth,
        discount_factor=discount_factor,
        nominal=nominal,
        real=curves("real_") if "real_phi" in data else None,
    )


def _discount_reading(path: Path, blocks: dict[str, Floats]) -> str:
    """The reading under which mean discount factors are the opening prices; of several, the closest."""
    start = np.array([blocks[name][0, 0] for name in STATES])
    opening = np.exp(blocks["phi"][:_TESTED_YEARS, 0] + blocks["psi"][:_TESTED_YEARS] @ start)
    sample = blocks["discount"][:_TESTED_SCENARIOS, :_TESTED_YEARS].T
    gaps = {}
    for reading, cumulative in READINGS.items():
        with np.errstate(all="ignore"):
            ratios = cumulative(sample) / opening[:, None]
            mean, error = ratios.mean(axis=1), ratios.std(axis=1) / np.sqrt(ratios.shape[1])
        if (
            (ratios > 0).all()
            and np.isfinite(error).all()
            and not failed(mean, error, MARTINGALE_ALLOWANCE).any()
        ):
            gaps[reading] = np.abs(mean - 1).mean()
    if not gaps:
        raise InputError(
            f"{path}: its discount block does not give its opening curve over {_TESTED_YEARS} years, "
            f"whether read as {' or '.join(READINGS)}. "
            "Check that it is a Q-set, or convert it to a scenario file (Zarr)"
        )
    return min(gaps, key=gaps.__getitem__)
