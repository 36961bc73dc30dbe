"""The example `holistic-balance-sheet` against the tables of Janssen (2012)."""

import numpy as np
import xarray as xr

import alm
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import published

Rows = dict[str, xr.DataArray]  # each over `alternative` and `open`

AGE_GROUPS = ["new", "young", "middle", "old"]  # as the thesis calls them
RISES = ["indexation", "catch_up", "surplus_sharing"]
CUTS = ["sustainability_cut", "recovery_plan"]
FUNDS = {"closed": False, "open": True}
INTRODUCTION = """\
After Janssen (2012), *The Comparison of Different Implementations of the Holistic Balance Sheet for Pension
Funds*, Tilburg University. The thesis does not publish its scenarios, members, mortality or limit on
catch-up indexation. **The stand-ins for these were fitted to the very tables below.** Agreement shows that
the rules can reproduce the thesis; it is no independent confirmation of the levels, and the calibration is
no basis for advice. The orderings at the end depend far less on it.

The run is the example `holistic-balance-sheet` as it stands: 5,000 scenarios, seed 1, 15 years. Columns are
the eight policies, and amounts are per 100 of opening liabilities. *Rises* are indexation, catch-up and
surplus sharing; *cuts* are the sustainability cut and the recovery plan. Each tolerance covers the
calibration's average gap plus three standard deviations between random streams."""


def chapter() -> Chapter:
    summary = alm.simulate("holistic-balance-sheet")["summary"].to_dataset()
    sheet = _balance_sheet(summary)
    tables = [
        *_compared("balance_sheet", "Balance sheet", sheet, 1, closed="6-22", open="40-41"),
        *_compared("solvency", "Solvency measures", dict(summary.items()), 3, closed="22-24", open="40-43"),
        _verdicts(summary),
        *_compared("generations", "Effects by age group", _generations(summary), 1, closed="21", open="42"),
        *_compared("risk", "Real world, at the horizon", _risk(summary), 3, closed="5-19"),
        *_compared("usage", "Share of years with each instrument", _usage(summary), 3, closed="5-19"),
        _orderings(summary, sheet),
    ]
    return Chapter("Holistic balance sheet", INTRODUCTION, tables)


def _compared(section: str, title: str, ours: Rows, decimals: int, **numbers: str) -> list[Table]:
    tables = []
    for fund, rows in published("janssen-2012")[section].items():
        figures = []
        for name, row in rows.items():
            values, label = ours[name].sel(open=FUNDS[fund]).to_numpy().tolist(), _label(name, section)
            figures += [
                Figure(label, str(policy), value, printed, row["tolerance"], decimals)
                for policy, (value, printed) in enumerate(zip(values, row["values"], strict=True), start=1)
                if printed is not None
            ]
        source = f"table{'s' * ('-' in numbers[fund])} {numbers[fund]}"
        remark = "The median pension result of policy 2 is left out: the printed 0.856 cannot be right."
        tables.append(Table(f"{title}, {fund} fund ({source})", figures, remark=remark * (section == "risk")))
    return tables


def _label(name: str, section: str) -> str:
    words = name.replace("catch_up", "catch-up").replace("eiopa", "EIOPA").replace("_", " ")
    by_group = section == "generations" and words.split()[0] in AGE_GROUPS
    return words.replace(" ", ": ", 1) if by_group else words


def _along(array: xr.DataArray, dim: str, label: str = "{}") -> Rows:
    return {label.format(name): array.sel({dim: name}, drop=True) for name in array[dim].to_numpy()}


def _per_100(summary: xr.Dataset, name: str) -> xr.DataArray:
    return 100 * summary[name] / summary.opening_liabilities


def _balance_sheet(summary: xr.Dataset) -> Rows:
    items = _per_100(summary, "balance_sheet")
    totals = ("holistic_assets", "holistic_liabilities", "residue_option")
    rows = _along(items, "item") | {name: _per_100(summary, name) for name in totals}
    return rows | {
        "sponsor_support": rows["recovery_premium"] + rows["employer_guarantee"],
        "rises": items.sel(item=RISES).sum("item"),
        "cuts": items.sel(item=CUTS).sum("item"),
        "adjustments": items.sel(item=RISES + CUTS).sum("item"),
        "liabilities_and_residue": rows["holistic_liabilities"] + rows["residue_option"],
    }


def _generations(summary: xr.Dataset) -> Rows:
    effects = _per_100(summary, "age_group_effect")
    by_effect = _along(effects, "effect") | {
        "rises": effects.sel(effect=RISES).sum("effect"),
        "cuts": effects.sel(effect=CUTS).sum("effect"),
        "total": _per_100(summary, "age_group_effect_total"),
    }
    rows = {
        "residue_option_gain": _per_100(summary, "residue_option_gain"),
        "employer": -_per_100(summary, "balance_sheet").sel(item="employer_guarantee"),
    }
    for effect, groups in by_effect.items():
        rows |= _along(groups.assign_coords(age_group=AGE_GROUPS), "age_group", "{}_" + effect)
    return rows


def _risk(summary: xr.Dataset) -> Rows:
    last = summary.isel(year=-1)
    rows = dict(last.items()) | {"cut_probability": summary.cut_probability.isel(year=-2)}
    for name in ("funding_ratio", "pension_result"):
        for level in (0.025, 0.5, 0.975):
            rows[f"{name}_{100 * level:g}%"] = last[f"{name}_quantile"].sel(quantile=level)
    return rows


def _usage(summary: xr.Dataset) -> Rows:
    return _along(summary.instrument_usage, "instrument") | _along(
        summary.instrument_usage_sd, "instrument", "{}_sd"
    )


def _passes(summary: xr.Dataset, test: str) -> xr.DataArray:
    return summary[f"{test}_measure"] >= summary[f"{test}_required"]


def _verdicts(summary: xr.Dataset) -> Table:
    claims = []
    for fund, tests in published("janssen-2012")["verdicts"].items():
        for test, printed in tests.items():
            ours = _passes(summary, test).sel(open=FUNDS[fund]).to_numpy()
            policies = [n for n in range(1, 9) if (fund, test, n) != ("closed", "eiopa", 6)]
            passing = ", ".join(str(n) for n in policies if printed[n - 1]) or "none"
            text = f"Policies that pass the {'EIOPA' if test == 'eiopa' else test} test, {fund}: {passing}"
            claims.append(Claim(text, all(ours[n - 1] == printed[n - 1] for n in policies)))
    close = summary.sel(alternative="policy_6", open=False)
    remark = (
        "Policy 6, closed, passes the EIOPA test in the thesis (0.182 against 0.175). That margin is within "
        f"sampling error, so it is not checked: we find {float(close.eiopa_measure):.3f} ± "
        f"{float(close.eiopa_measure_se):.3f} against {float(close.eiopa_required):.3f}."
    )
    return Table("Solvency verdicts (table 43)", claims=claims, remark=remark)


def _orderings(summary: xr.Dataset, sheet: Rows) -> Table:
    def by_policy(array: xr.DataArray) -> np.ndarray:
        return array.transpose("open", "alternative").to_numpy()

    residue, rises, cuts = (by_policy(sheet[name]) for name in ("residue_option", "rises", "cuts"))
    zigzag = [1, 1, -1, 1, 1, -1, 1]
    sizes = [abs(by_policy(sheet[name])) for name in ("sponsor_support", "rises", "cuts")]
    checks = {
        "From each policy to the next, the residue option goes up, up, down, up, up, down, up": (
            np.sign(np.diff(residue)) == zigzag
        ),
        "So does the EIOPA measure": np.sign(np.diff(by_policy(summary.eiopa_measure))) == zigzag,
        "Full indexation (policy 1) has the largest rises": rises.argmax(axis=1) == 0,
        "It leaves a negative residue option": residue[:, 0] < 0,
        "The rises grow from policy 2 to policy 8": np.diff(rises[:, 1:]) > 0,
        "Policy 6 has the largest residue option": residue.argmax(axis=1) == 5,
        "Cuts deepen from policy 5 to 7, and ease in 8": np.sign(np.diff(cuts[:, 4:])) == [-1, -1, 1],
        "Policies 1 to 4 fail both tests": ~by_policy(
            _passes(summary, "eiopa") | _passes(summary, "dynamic")
        )[:, :4],
        "Sponsor support, rises and cuts are at least as large open as closed": np.diff(sizes, axis=1) >= 0,
        "Each balance sheet closes within four standard errors": (
            abs(summary.sampling_gap) < 4 * summary.sampling_gap_se
        ),
    }
    claims = [Claim(text, bool(holds.all())) for text, holds in checks.items()]
    return Table("Orderings, closed and open alike", claims=claims)
