"""Notes on settings that are valid but change nothing, which is seldom what their author meant."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from alm.contracts.defined_benefit.policy import NAMES
from alm.dotted_keys import leaves, nest, undotted
from alm.study.document import COMMAND_LINE, GRIDS

if TYPE_CHECKING:
    from alm.study.settings import Settings
    from alm.study.study import Study

_IORP_KEYS = (
    "credit_adjustment",
    "illiquidity_premium",
    "ultimate_forward_rate",
    "last_liquid_point",
    "convergence_maturity",
    "risk_margin",
)
# Keys, whether a variant uses them, and why none does.
_CONDITIONS: list[tuple[list[str], Callable[["Settings"], bool], str]] = [
    (
        [f"valuation.{key}" for key in _IORP_KEYS],
        lambda settings: settings.valuation.method == "iorp",
        'no variant has valuation.method = "iorp"',
    ),
    (
        ["solvency.standard_model"],
        lambda settings: settings.solvency.formula == "standard_model",
        'no variant has solvency.formula = "standard_model"',
    ),
    (
        ["fund.link.announcements"],
        lambda settings: settings.fund.link.method != "normal",
        'fund.link.method is "normal" in every variant',
    ),
    (
        ["investment.bond_maturity"],
        lambda settings: settings.investment.hedge_ratio is None or settings.transition.converts,
        "investment.hedge_ratio takes the place of the bonds' rate risk",
    ),
    (
        ["contribution.rate", "contribution.floor", "contribution.cap"],
        lambda settings: "premium_ladder" not in settings.policy.instruments,
        "premium_ladder sets the rate in every variant",
    ),
    (["contribution"], lambda settings: settings.fund.open, "no variant has fund.open = true"),
]


def unused_settings(study: "Study") -> list[str]:
    return [*_overridden(study), *_idle(study)]


def _overridden(study: "Study") -> Iterator[str]:
    """A file may give a value and then vary it. If it inherits the variation, that is likely a slip."""
    grid, sources = study.grid, study.grid.document.sources
    in_alternatives = [set(dict(leaves(overrides))) for overrides in grid.alternatives.values()]
    # Sensitivities lie around the alternative as written, so they use what a sweep replaces.
    swept: set[str] = set()
    for choices in () if grid.cases else grid.sweep.values():
        swept |= set.intersection(*(set(dict(leaves(nest(each.key, each.value)))) for each in choices))
    for name, keys in (("sweep", swept), ("alternatives", set.intersection(*in_alternatives))):
        for source, table in sources:
            if name in table and source != COMMAND_LINE:
                break
            for key in sorted(keys.intersection(dict(leaves(table)))):
                yield f"{source}: {key} has no effect, because [{name}] sets it in every variant."
            if name in table:
                break
    for key in sorted(swept & set.union(*in_alternatives)):
        yield f"[sweep] replaces the value that an alternative gives to {key}."


def _idle(study: "Study") -> Iterator[str]:
    """Only where the study itself sets or varies a key: it may well inherit tables that it does not need."""
    grid = study.grid
    own = {key: value for key, value in grid.document.sources[0][1].items() if key not in GRIDS}
    tables = [undotted(own), *grid.alternatives.values()]
    keys = [
        *(key for table in tables for key, _ in leaves(table)),
        *grid.sweep,
        *(case.key for case in grid.cases),
    ]
    variants = [study.settings(variant) for variant in range(len(grid.variants))]

    def is_set(name: str) -> bool:
        return any(f"{key}.".startswith(f"{name}.") for key in keys)

    acting = {name for settings in variants for name in settings.policy.instruments}
    for name in NAMES:
        if name not in acting and is_set(f"policy.{name}"):
            yield f"policy.{name} has no effect, because no variant lists {name} in policy.instruments."
    for names, uses, reason in _CONDITIONS:
        for unused in filter(is_set, names):
            if not any(map(uses, variants)):
                yield f"{unused} has no effect, because {reason}."
