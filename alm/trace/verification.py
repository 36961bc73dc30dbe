"""Compare a recomputed scenario with what the run stored."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from alm.draws import BLOCK
from alm.simulation import simulate_chunk
from alm.study import Study
from alm.trace.statements import Trace

# Paths are stored as float32, and another kind of processor may round a sum differently.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Verification:
    paths: list[str]  # the stored variables that were compared
    sums: list[str]
    mismatches: list[str]  # in words


def verify(study: Study, followed: Trace, results: xr.DataTree) -> Verification:
    """Against the stored paths; where there are none, against the sums that the scenario went into."""
    stored = results[followed.measure].to_dataset() if followed.measure in results.children else xr.Dataset()
    compared, mismatches = [], []
    for name, path in followed.paths.items():
        if name not in stored:
            continue
        own = stored[name].isel(variant=followed.variant, scenario=followed.scenario)
        theirs = own.sel(year=path.index.to_numpy()).to_numpy().astype(float)
        compared.append(name)
        floor = followed.opening_liabilities if own.attrs["units"] != "1" else 1.0
        if (wrong := _differ(path.to_numpy(), theirs, 1e-3 * floor)).any():
            first = int(wrong.argmax())
            year, ours = path.index[first], path.iloc[first]
            mismatches.append(f"{name} in {year} is {ours:.7g}, and the store has {theirs[first]:.7g}")
    return Verification(compared, [], mismatches) if compared else _verify_sums(study, followed, results)


def _verify_sums(study: Study, followed: Trace, results: xr.DataTree) -> Verification:
    group, variant = f"sums/{followed.measure}", followed.variant
    first = followed.scenario // BLOCK * BLOCK
    scenarios = range(first, min(first + BLOCK, study.scenarios))
    arrays = simulate_chunk(study, followed.measure, range(variant, variant + 1), scenarios).get(group, {})
    compared, mismatches = [], []
    for name, recomputed in arrays.items():
        if np.isnan(recomputed).all() or f"/{group}" not in results.groups or name not in results[group]:
            continue
        stored = results[group].to_dataset()[name]
        size = study.layout.scenarios_per[str(stored.dims[1])]
        theirs = stored[variant, followed.scenario // size].to_numpy()
        ours = recomputed[0, (followed.scenario - first) // size]
        compared.append(name)
        if (
            ours.shape != theirs.shape
            or _differ(ours, theirs, 1e-3 * np.abs(np.nan_to_num(theirs)).max()).any()
        ):
            mismatches.append(f"{name} differs for the {size} scenarios around this one")
    return Verification([], compared, mismatches)


def _differ(ours: np.ndarray, theirs: np.ndarray, smallest: float) -> np.ndarray:
    """Amounts below ``smallest`` are held to its tolerance, not their own."""
    return ~np.isclose(ours, theirs, rtol=TOLERANCE, atol=TOLERANCE * smallest, equal_nan=True)
