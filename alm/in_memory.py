"""A whole study in this process, with no cluster and no store."""

from pathlib import Path

import numpy as np
import psutil
import xarray as xr

from alm.errors import InputError
from alm.simulation import Arrays, first_pass, first_pass_variants, simulate_chunk
from alm.study import Study, load_study
from alm.summary import assemble, summarise


def simulate(study: Study | str | Path) -> xr.DataTree:
    """The result tree, with the same numbers that `flows.run_study` would store.

    Parameters
    ----------
    study
        A loaded study, a study file, or the name of a bundled example.
    """
    study = study if isinstance(study, Study) else load_study(study)
    _check_fits(study)
    variants = range(len(study.variants))
    study.first_pass |= {variant: first_pass(study, variant) for variant in first_pass_variants(study)}
    arrays: Arrays = {}
    for measure in study.measures:
        arrays |= simulate_chunk(study, measure, variants, range(study.scenarios))
    groups = {
        path: group.coordinates.assign(
            {
                name: (variable.dims, arrays[path][name], variable.attrs)
                for name, variable in group.variables.items()
            }
        )
        for path, group in study.layout.groups.items()
    }
    groups |= assemble(study, [summarise(study, arrays, variants)])
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=study.attributes())} | groups)


def _check_fits(study: Study) -> None:
    needed = sum(
        np.dtype(variable.dtype).itemsize * np.prod([float(group.sizes[dim]) for dim in variable.dims])
        for group in study.layout.groups.values()
        for variable in group.variables.values()
    )
    if needed > (memory := psutil.virtual_memory().total):
        raise InputError(
            f"{study.name}: the results take {needed / 1e9:,.0f} GB and this machine has "
            f"{memory / 1e9:,.0f} GB of memory. Lower `keep` or `scenarios`, or write to a store with "
            "flows.run_study."
        )
