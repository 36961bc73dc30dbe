"""One walk over all variants before any work: it checks each, and finds the shape of the results."""

from typing import TYPE_CHECKING

from pydantic import BaseModel

from alm.errors import InputError

if TYPE_CHECKING:
    from alm.study.study import Study


class Survey(BaseModel):
    """Stored with the results, so that workers need not repeat the walk."""

    years: int
    has_transition: bool
    first_cohort: int
    last_cohort: int
    # By measure, the variables that at least one variant stores.
    stored: dict[str, list[str]]
    # For each distinct set of scenarios, the first variant that uses it.
    scenario_sets: list[int]
    first_pass_variants: list[int]
    # By measure, the variant with the highest cost.
    costliest: dict[str, int]
    notes: list[str]


def survey(study: "Study") -> Survey:
    stored: dict[str, dict[str, None]] = {measure: {} for measure in study.measures}
    costliest = dict.fromkeys(study.measures, ((0.0, 0.0, 0), 0))
    scenario_sets: dict[object, int] = {}
    cohorts: set[int] = set()
    notes: dict[str, None] = {}
    first_pass = []
    # Variants of one fund in a row, so that its tables are built once.
    contracts = {variant: study.contract(variant) for variant in range(len(study.variants))}
    funds: dict[object, list[int]] = {}
    for variant, contract in contracts.items():
        scenario_sets.setdefault(contract.model.scenarios_key, variant)
        funds.setdefault(contract.model.fund_key, []).append(variant)
    for variant in (variant for variants in funds.values() for variant in variants):
        contract = contracts.pop(variant)
        try:
            contract.check()
        except InputError as error:
            raise InputError(f"{study.place(variant)}: {error}") from None
        cohorts.update(contract.model.tables.cohorts[[0, -1]].tolist())
        notes |= dict.fromkeys(contract.notes())
        first_pass += [variant] if contract.needs_first_pass else []
        for measure in study.measures:
            stored[measure] |= dict.fromkeys(contract.stored(measure))
            if (cost := contract.cost(measure)) > costliest[measure][0]:
                costliest[measure] = (cost, variant)
    return Survey(
        years=study.years,
        has_transition=study.has_transition,
        first_cohort=min(cohorts),
        last_cohort=max(cohorts),
        stored={measure: list(names) for measure, names in stored.items()},
        scenario_sets=list(scenario_sets.values()),
        first_pass_variants=sorted(first_pass),
        costliest={measure: variant for measure, (_, variant) in costliest.items()},
        notes=list(notes | dict.fromkeys(study.inputs.notes())),
    )
