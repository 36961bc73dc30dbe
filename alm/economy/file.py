"""Scenarios made elsewhere: a scenario file, or one of DNB's sets."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from alm.draws import Draws
from alm.economy import dnb_set, scenario_file
from alm.economy.cp2022 import MARTINGALE_ALLOWANCE
from alm.economy.file_checks import SAME_RATE
from alm.economy.scenarios import Economy, Extent, Scenarios
from alm.errors import InputError
from alm.inputs import Inputs
from alm.settings import InputFile, Measure, Rate, Section, fraction

# No payment is further off, so the files need not agree beyond this.
_COMPARED_MATURITIES = 100


class File(Section):
    """Scenarios from files. A study of N scenarios uses the first N."""

    model: Literal["file"] = "file"
    """Selects this economy."""
    real_world: InputFile | None = None
    """A scenario file (Zarr), or DNB's CP2022 P-set as workbook or CSV."""
    risk_neutral: InputFile | None = None
    """A scenario file (Zarr), or DNB's CP2022 Q-set as workbook or CSV."""
    deflator: bool = False
    """Whether the `discount_factor` in the real-world scenario file is a deflator. If not, it is ignored."""
    martingale_allowance: Annotated[float, fraction(0, 0.1)] | None = None
    """Relative error that the martingale tests allow on top of sampling error. The default is 0.005 for
    DNB's sets, and 0.0001 for a scenario file, whose rates may be rounded."""
    price_index: Literal["dutch", "euro_area"] = "dutch"
    """For DNB's sets: which inflation, and so which real curve, is used."""
    real_wage_growth: Rate = 0.004
    """For DNB's sets, which have no wages: wage growth above price inflation."""
    bond_maturity: Annotated[int, Field(ge=1, le=100)] = 5
    """For DNB's sets, which have no bond returns: bonds are zeros of this maturity, replaced every year."""

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        if self.real_world is None and self.risk_neutral is None:
            raise ValueError('model = "file" needs real_world = "FILE", risk_neutral = "FILE", or both')
        return self

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        if extent.antithetic:
            raise InputError(
                'variance_reduction: scenarios from a file cannot be mirrored. Take "antithetic" out'
            )
        economy = FileEconomy(
            self, {measure: self._open(inputs, measure, extent) for measure in extent.measures}
        )
        if len(economy.sets) == 2:
            self._check_same_opening(economy)
        return economy

    def _open(self, inputs: Inputs, measure: Measure, extent: Extent) -> xr.Dataset:
        file = getattr(self, measure)
        if file is None:
            raise InputError(
                f'economy.{measure}: is needed, because measures includes "{measure}". '
                "Give the file, or take that measure out"
            )

        def read(path: Path) -> xr.Dataset:
            if path.is_dir():
                return scenario_file.open_scenarios(path, measure, extent, deflator=self.deflator)
            return dnb_set.open_scenarios(path, measure, extent, self.price_index)

        part = f"{extent.scenarios} scenarios, {extent.years} years from {extent.start_year}"
        return inputs.dataset(file, f"{measure}: {part}, {self.price_index}, deflator {self.deflator}", read)

    def _check_same_opening(self, economy: "FileEconomy") -> None:
        maturities = np.arange(1, _COMPARED_MATURITIES + 1)
        blocks = [economy.scenarios(measure, Draws(0, 0), 1) for measure in ("real_world", "risk_neutral")]
        for kind in ("nominal", "real") if economy.has_real_curves else ("nominal",):
            p, q = (
                getattr(b, kind).prices(0, maturities[-1])[1:, 0] ** (-1 / maturities) - 1 for b in blocks
            )
            if (differs := np.abs(p - q) > SAME_RATE).any():
                n = differs.argmax()
                raise InputError(
                    f"{self.real_world} and {self.risk_neutral}: their {kind} opening curves differ: "
                    f"{p[n]:.4%} and {q[n]:.4%} at maturity {n + 1}. Use sets of one date, with the same "
                    "maturities, or run a study for each measure"
                )


class FileEconomy(Economy):
    def __init__(self, settings: File, sets: dict[Measure, xr.Dataset]) -> None:
        self.settings, self.sets = settings, sets
        self.has_real_curves = all("real_zero_rate" in data or "real_phi" in data for data in sets.values())
        self.has_deflator = "discount_factor" in sets.get("real_world", ())
        from_dnb = any("phi" in data for data in sets.values())
        usual = MARTINGALE_ALLOWANCE if from_dnb else scenario_file.MARTINGALE_ALLOWANCE
        self.martingale_allowance = (
            usual if settings.martingale_allowance is None else settings.martingale_allowance
        )
        notes = (f"{data.attrs['file']}: {note}" for data in sets.values() for note in data.attrs["notes"])
        self.notes = tuple(dict.fromkeys(notes))

    def scenarios(self, measure: Measure, draws: Draws, years: int) -> Scenarios:
        data = self.sets[measure]
        if "phi" in data:
            wages, bonds = self.settings.real_wage_growth, self.settings.bond_maturity
            return dnb_set.load_block(data, draws.block, years, real_wage_growth=wages, bond_maturity=bonds)
        return scenario_file.load_block(data, draws.block, years)
