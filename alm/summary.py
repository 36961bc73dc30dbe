"""The reductions: each variant's statistics, their change against its base, and the labelled result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.layout import Frame
from alm.measures.estimate import Estimate
from alm.measures.generations import generational_transfer
from alm.measures.results import Results, Slab, Statistics
from alm.scenario_sets import martingale_tests
from alm.simulation import one_thread
from alm.study import Study
from alm.study.variants import as_text
from alm.variables import SUMMARY
from alm.variables.registry import MONEY

Part = dict[str, Floats]


def summarise(study: Study, arrays: Mapping[str, Mapping[str, Any]], variants: range) -> Part:
    """The summary's variables ``[variant, ...]`` for neighbouring variants, from NumPy or Zarr arrays."""
    slabs = [Slab(arrays, variants)]
    others = {study.variants[variant].base for variant in variants} - set(variants)
    if others and max(others) - min(others) < len(variants):
        slabs.append(Slab(arrays, range(min(others), max(others) + 1)))

    def statistics_of(variant: int) -> Statistics:
        slab = next((slab for slab in slabs if variant in slab.variants), None)
        return _statistics(study, slab or Slab(arrays, range(variant, variant + 1)), variant)

    rows: list[Part] = []
    base: tuple[int, Statistics] = (-1, {})
    with one_thread():
        for variant in variants:
            if (wanted := study.variants[variant].base) != base[0]:
                base = (wanted, statistics_of(wanted))
            own = base[1] if variant == wanted else statistics_of(variant)
            rows.append({name: np.asarray(value)[None] for name, value in _compared(own, base[1]).items()})
    return _joined(rows)


def assemble(study: Study, parts: Sequence[Part]) -> dict[str, xr.Dataset]:
    """The groups ``summary`` and, if there are cases, ``sensitivity``, from the parts in variant order."""
    grid, layout, columns = study.grid, study.layout, _joined(parts)
    alternatives = layout.labelled("alternative", list(grid.alternatives), "alternative")
    swept = {
        dim: layout.labelled(dim, [choice.name for choice in grid.sweep[key]], key)
        for key, dim in layout.swept.items()
    }
    groups = {"summary": _labelled(study, columns, 0, {"alternative": alternatives} | swept)}
    if grid.cases:
        first = len(grid.alternatives) * grid.points + grid.references
        cases = layout.labelled("case", [case.label for case in grid.cases], "sensitivity case")
        groups["sensitivity"] = _labelled(
            study, columns, first, {"alternative": alternatives, "case": cases}
        ).assign_coords(
            key=layout.labelled("case", [case.key for case in grid.cases], "key that is changed"),
            value=layout.labelled("case", [as_text(case.name) for case in grid.cases], "its value"),
        )
    return groups


def _statistics(study: Study, slab: Slab, variant: int) -> Statistics:
    """Over the whole study's years and cohorts."""
    contract, layout = study.contract(variant), study.layout
    model, frame = contract.model, layout.frame(contract.model)
    results = Results(slab, layout, variant, frame, antithetic=model.settings.antithetic)
    statistics = contract.summarise(results)
    if "risk_neutral" in study.measures:
        group = layout.economy_group(layout.scenario_sets[model.scenarios_key], "risk_neutral")
        statistics |= martingale_tests(results, group, model.economy.martingale_allowance)
    if frame == layout.whole:
        return statistics
    sizes = {"year": layout.size("year"), "cohort": layout.size("cohort")}
    return {name: _widened(name, value, frame, sizes) for name, value in statistics.items()}


def _widened(name: str, value: Any, frame: Frame, sizes: dict[str, int]) -> Any:
    if value is None:
        return None
    if isinstance(value, Estimate):
        return Estimate(
            *(_widened(name, part, frame, sizes) for part in (value.value, value.pulls, value.exact_error))
        )
    dims, shape = SUMMARY[name].dims, np.shape(value)
    no_money = SUMMARY[name].units == MONEY and "year" not in dims
    wide_shape = [sizes.get(dim, size) for dim, size in zip(dims, shape, strict=False)]
    wide = np.full((*wide_shape, *shape[len(dims) :]), 0.0 if no_money else np.nan)
    wide[frame.index(dims)] = value
    return wide


def _compared(own: Statistics, base: Statistics) -> dict[str, Any]:
    """Plain numbers: each statistic, its error, and its change where the registry has one."""
    statistics = dict(own)
    for name, value in own.items():
        if f"{name}_change" in SUMMARY and name in base:
            statistics[f"{name}_change"] = value - base[name]
    if isinstance(change := statistics.get("generational_account_change"), Estimate):
        statistics["generational_transfer"] = generational_transfer(change)
    numbers = {
        name: value.value if isinstance(value, Estimate) else value for name, value in statistics.items()
    }
    return numbers | {
        f"{name}_se": value.error for name, value in statistics.items() if isinstance(value, Estimate)
    }


def _joined(parts: Sequence[Part]) -> Part:
    """Along the variants. What only some variants have is NaN for the others."""
    edges = np.cumsum([0, *(len(next(iter(part.values()))) for part in parts)])
    joined: Part = {}
    for name in SUMMARY:
        present = [(edge, part[name]) for edge, part in zip(edges, parts, strict=False) if name in part]
        if len(present) == len(parts) and len({array.shape[1:] for _, array in present}) == 1:
            joined[name] = np.concatenate([array for _, array in present])
        elif present:
            shape = [max(sizes) for sizes in zip(*(array.shape[1:] for _, array in present), strict=True)]
            joined[name] = np.full((edges[-1], *shape), np.nan)
            for edge, array in present:
                joined[name][edge:][tuple(slice(size) for size in array.shape)] = array
    return joined


def _labelled(study: Study, columns: Part, first: int, axes: dict[str, Any]) -> xr.Dataset:
    shape = [len(axis[1]) for axis in axes.values()]
    rows = slice(first, first + int(np.prod(shape)))
    variables = {
        name: (
            (*axes, *SUMMARY[name].dims),
            column[rows].reshape(*shape, *column.shape[1:]),
            SUMMARY[name].attrs,
        )
        for name, column in columns.items()
    }
    dims = dict.fromkeys(dim for name in columns for dim in SUMMARY[name].dims)
    return xr.Dataset(variables, coords=axes | study.layout.coordinates(dims))
