"""The holistic balance sheet, and the solvency tests on it."""

import math

from alm.variables.defined_benefit import ASSET_ITEMS
from flows.report import words
from flows.report.blocks import Block, Cell, Section, Sheet, Sheets, Table, estimate
from flows.report.run import Run, Variant
from flows.report.variant_table import variant_table

# A verdict needs a margin of this many standard errors.
DECISIVE = 2.0


def balance_sheets(run: Run) -> Section:
    variants = run.having("balance_sheet", run.tabled.variants)
    notes = [
        "The sampling gap is the noise by which the two sides would differ; more scenarios make it smaller.",
        "Lines that are zero are left out, and rounding can make a total differ from its lines.",
        run.tabled.note,
    ]
    blocks: list[Block] = []
    if variants:
        blocks = [_solvency(run, variants), Sheets([_sheet(run, variant) for variant in variants], notes)]
    return Section(
        "The holistic balance sheet",
        "An ordinary balance sheet counts only today's assets and pensions. This one adds what the policy "
        "will bring in and hand out up to the horizon, at what a market would pay for it today. "
        "Amounts are per 100 of opening liabilities.",
        blocks,
    )


def verdict(measure: float, error: float, required: float) -> Cell:
    """An unknown error, as with a single scenario, decides nothing."""
    margin = measure - required
    if not math.isfinite(margin):
        return Cell("")
    if not abs(margin) > DECISIVE * error + 1e-12:
        return Cell("undecided", mark="unsure")
    return Cell("passes", mark="good") if margin > 0 else Cell("fails", mark="bad")


def _sheet(run: Run, variant: Variant) -> Sheet:
    amounts = zip(run.values("balance_sheet", variant), run.errors("balance_sheet", variant), strict=True)
    left: list[tuple[str, Cell]] = []
    right: list[tuple[str, Cell]] = []
    for item, (value, error) in zip(run.labels("item"), amounts, strict=True):
        if abs(value) > 1e-9 or item == "assets":
            # On the real basis the liabilities hold full indexation already.
            name = "Indexation withheld" if item == "indexation" and value < 0 else words.label(item)
            (left if item in ASSET_ITEMS else right).append((name, estimate(value, error)))
    if abs(run.values("sampling_gap", variant)) > 1e-9:
        right.append(("Sampling gap", estimate(*_figure(run, "sampling_gap", variant))))
    total = ("Total", estimate(*_figure(run, "holistic_assets", variant)))
    return Sheet(variant.title, [*left, total], [*right, total])


def _solvency(run: Run, variants: list[Variant]) -> Table:
    accrual = run.labels("item").index("new_accrual")
    is_open = {variant: run.values("balance_sheet", variant)[accrual] > 0 for variant in variants}
    any_open = any(is_open.values())
    rows = []
    for variant in variants:
        cells = []
        for test in ("eiopa", "dynamic"):
            measure = _figure(run, f"{test}_measure", variant)
            required = float(run.values(f"{test}_required", variant))
            cells += [estimate(*measure, ".1%"), estimate(required, None, ".1%"), verdict(*measure, required)]
        if any_open:
            ratio = _figure(run, "holistic_funding_ratio", variant)
            cells += [verdict(*ratio, 1.0) if is_open[variant] else Cell("")]
        rows.append((variant, cells))
    columns = [
        "EIOPA test",
        "Needed",
        "Verdict",
        "Dynamic test",
        "Needed",
        "Verdict",
        *["Continuity"] * any_open,
    ]
    terms = [
        ("EIOPA test", "what is left today once all options are counted, as a share of the liabilities"),
        ("Dynamic test", "the value of what is left at the horizon, as a share of the liabilities then"),
        ("Needed", "the buffer that the fund's risks call for"),
        *[("Continuity", "an open fund needs a holistic funding ratio of 100%")] * any_open,
    ]
    notes = [
        f"A result within {DECISIVE:g} standard errors of what is needed is undecided.",
        "These tests follow Janssen (2012) and are not the statutory ones.",
    ]
    return variant_table(run, "Is the fund solvent?", columns, rows, notes, terms=terms)


def _figure(run: Run, name: str, variant: Variant) -> tuple[float, float]:
    return float(run.values(name, variant)), float(run.errors(name, variant))
