"""Pick a variant, and follow one of its scenarios."""

import math
from collections.abc import Mapping
from typing import Any

from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.contracts.transition.converting import Converting
from alm.draws import BLOCK
from alm.errors import InputError
from alm.settings import Measure
from alm.simulation import first_pass, first_pass_variants, one_thread
from alm.study import Study
from alm.study.variants import Choice, as_text
from alm.trace import defined_benefit, personal_capital
from alm.trace.statements import Trace

MOST_LISTED = 20


def trace(study: Study, variant: int = 0, scenario: int = 0, measure: Measure | None = None) -> Trace:
    """Recompute one scenario, whatever the study keeps.

    Parameters
    ----------
    variant
        Its position in the results; see `find_variant`.
    scenario
        Counted from 0, as in the results.
    measure
        By default the real world, if the study has it.
    """
    measure = measure or ("real_world" if "real_world" in study.measures else "risk_neutral")
    if measure not in study.measures:
        raise InputError(f"The study has no {measure} scenarios. It has: {', '.join(study.measures)}")
    if not 0 <= scenario < study.scenarios:
        raise InputError(f"There is no scenario {scenario}. They run from 0 to {study.scenarios - 1}")
    if variant in first_pass_variants(study) and variant not in study.first_pass:
        study.first_pass[variant] = first_pass(study, variant)
    contract = study.contract(variant)
    with one_thread():
        block = contract.model.block(measure, scenario // BLOCK)
        if isinstance(contract, DefinedBenefit):
            statements, paths = defined_benefit.statements(contract, block, scenario, contract.settings.years)
        elif isinstance(contract, Converting):
            statements, paths = personal_capital.statements(contract, block, scenario)
        else:
            raise InputError(
                f"{study.variants[variant].label} is divided after a shock and not projected, so it has no "
                "years to follow. Its division is in the summary"
            )
    stored = {name: path for name, path in paths.items() if name in contract.stored(measure)}
    return Trace(variant, measure, scenario, contract.model.liabilities.opening, statements, stored)


def find_variant(
    study: Study,
    alternative: str | None = None,
    at: Mapping[str, Any] | None = None,
    case: tuple[str, Any] | None = None,
) -> int:
    """A variant's position in the results.

    Parameters
    ----------
    alternative
        By default the first.
    at
        A value for each swept key, by the key or by its dimension: ``{"equity_share": 0.5}``.
    case
        Instead of ``at``, the key and value of a sensitivity case.
    """
    grid = study.grid
    alternative = next(iter(grid.alternatives)) if alternative is None else alternative
    if alternative not in grid.alternatives:
        raise InputError(
            f"There is no alternative {alternative!r}. The study has: {_listed(grid.alternatives)}"
        )
    if case is None:
        wanted = (alternative, _point(study, at or {}), None)
    elif at:
        raise InputError(
            "A sensitivity case lies outside the sweep. Give a case or a point of the sweep, not both"
        )
    elif choices := [choice for choice in grid.cases if choice.key == case[0]]:
        wanted = (alternative, (), _choice(choices, case[1]))  # type: ignore[assignment]
    else:
        keys = _listed(dict.fromkeys(choice.key for choice in grid.cases))
        raise InputError(f"{case[0]} has no sensitivity cases. These keys have: {keys}")
    return [(each.alternative, each.point, each.case) for each in study.variants].index(wanted)


def _point(study: Study, at: Mapping[str, Any]) -> tuple[Choice, ...]:
    sweep, dims = study.grid.sweep, study.layout.swept
    if not at and study.grid.references:
        return ()  # the alternative as written, around which the cases lie
    keys = {dim: key for key, dim in dims.items()}
    given = {keys.get(name, name): value for name, value in at.items()}
    if unknown := [name for name in given if name not in sweep]:
        raise InputError(f"{unknown[0]} is not swept. These keys are: {_listed(sweep)}")
    for key, choices in sweep.items():
        if key not in given and len(choices) > 1:
            raise InputError(
                f"The study sweeps {key}. Choose a value, as in --at {dims[key]}={as_text(choices[0].name)}. "
                f"It has: {_listed(as_text(choice.name) for choice in choices)}"
            )
    return tuple(_choice(choices, given.get(key, choices[0].name)) for key, choices in sweep.items())


def _choice(choices: list[Choice], value: Any) -> Choice:
    """By its name, or by a number that equals it to the six digits that tables show."""
    text = as_text(value)
    found = [choice for choice in choices if as_text(choice.name) == text]
    found = found or [choice for choice in choices if _is_near(choice.name, text)]
    if len(found) != 1:
        known = _listed(as_text(choice.name) for choice in choices)
        raise InputError(f"{choices[0].key} has no value {text}. It has: {known}")
    return found[0]


def _is_near(name: Any, text: str) -> bool:
    try:
        return type(name) in (int, float) and math.isclose(name, float(text), rel_tol=5e-6)
    except ValueError:
        return False


def _listed(names: Any) -> str:
    names = list(names)
    shown = names if len(names) <= MOST_LISTED else [*names[: MOST_LISTED - 1], "…", names[-1]]
    return ", ".join(shown) or "none"
