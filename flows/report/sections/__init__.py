"""The report's sections, in order. Each shows what the summary holds, and is left out if that is nothing."""

from flows.report.sections import (
    answer,
    assumptions,
    balance_sheet,
    checks,
    generations,
    longevity,
    risk,
    transition,
    variations,
)

SECTIONS = (
    answer.answer,
    transition.division,
    transition.old_against_new,
    transition.reserve,
    longevity.buffer,
    risk.outlook,
    risk.steering,
    risk.supervision,
    risk.membership,
    balance_sheet.balance_sheets,
    generations.generations,
    variations.sweep,
    variations.sensitivities,
    checks.checks,
    assumptions.assumptions,
    assumptions.reproduction,
)
