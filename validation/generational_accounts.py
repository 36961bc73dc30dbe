"""Stienstra (2010) beside the example `generational-accounts`."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

import alm
import alm.examples
from alm.fund.schedules import by_age
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import published

FOLDER = Path(alm.examples.__file__).parent / "generational-accounts"
ALTERNATIVES = ["alt1", "alt2", "alt3", "alt4"]
PRINTED = ["base", "alt1", "alt2", "alt4"]
BASE_ONLY = ("alternatives={}", "sensitivity={}")
SAFER = ('measures=["risk_neutral"]', 'sensitivity."fund.initial_funding_ratio"=[0.85]')
FIRST, LAST_PREMIUM, LAST = 2010, 2034, 2035

INTRODUCTION = """\
Stienstra (2010), *Generational Accounts for Pension Plan Valuation*, on 20,000 scenarios. The thesis prints
no volatility, wage level, state pension, members or mortality, so the example has stand-ins for them.
Figures marked † were in view when those were chosen, and are weak evidence. This fund recovers a little
faster than the thesis's; the tolerances allow for that. Values are risk-neutral unless marked, and in % of
the opening real liabilities.

Three statements of the thesis are not compared: a net benefit option that is positive from age 72, and from
age 41 after a 100% start (pensioners can only lose indexation here), and an opening residue of -20% (85%
funding means -15%).\
"""


def chapter() -> Chapter:
    tables = [_inputs(), _service(), *_table_5_1(), _paths(), _options(), _changes()]
    return Chapter("Generational accounts", INTRODUCTION, tables)


@cache
def _run(file: str, *overrides: str) -> xr.DataTree:
    return alm.simulate(alm.load_study(FOLDER / file, ["cohort_effects=false", *overrides]))


def _summary(start: int = 85) -> xr.Dataset:
    """With cohorts labelled by their age in 2010."""
    result = _run("study.toml", "sensitivity={}") if start == 85 else _run(f"start-{start}.toml")
    summary = result["summary"].to_dataset()
    return summary.assign_coords(age=FIRST - summary["cohort"]).swap_dims(cohort="age").sortby("age")


def _base(start: int = 85) -> xr.Dataset:
    return _summary(start).sel(alternative="base")


def _share(amount: xr.DataArray) -> xr.DataArray:
    return 100 * amount / _base()["opening_liabilities"].item()


@cache
def _printed() -> dict[str, dict[str, float]]:
    sections = published("stienstra-2010")
    return {key: figure for name in sections if name != "source" for key, figure in sections[name].items()}


def _figure(
    key: str, row: str, ours: xr.DataArray | float, decimals: int = 2, column: str = "Value"
) -> Figure:
    figure = _printed()[key]
    tolerance = figure.get("risk_neutral", figure["tolerance"])
    row += " †" if figure.get("guided") and column == "Value" else ""
    return Figure(row, column, float(ours), figure["value"], tolerance, decimals)


def _rising(*values: xr.DataArray) -> bool:
    steps = [low < high for low, high in pairwise(values)]
    return all(step.size and step.all() for step in steps)


def _in_order(values: xr.DataArray, *alternatives: str) -> bool:
    return _rising(*(values.sel(alternative=name) for name in alternatives))


def _first_positive(values: xr.DataArray) -> xr.DataArray:
    return (values.sel(age=slice(25, None)) > 0).idxmax()


def _inputs() -> Table:
    model = alm.load_study(FOLDER / "study.toml", BASE_ONLY).contract(0).model
    tables, fund, economy = model.tables, model.settings.fund, model.settings.economy
    wage = np.cumprod([1, *(1 + by_age(fund.career, np.array(0), np.arange(25, 64)))])
    heads, age = tables.members.sum(axis=1), FIRST + np.arange(26)[:, None] - tables.cohorts
    support = (heads * (age < 65)).sum(axis=1) / (heads * (age >= 65)).sum(axis=1)
    nominal = {start: 100 * _base(start)["nominal_funding_ratio_mean"][0] for start in (80, 85, 100)}
    real = [
        (1 + rate) / (1 + economy.inflation) - 1 for rate in (economy.rate, economy.expected_equity_return)
    ]
    break_even = 100 * _summary()["cost_covering_rate_mean"].sel(year=slice(FIRST, LAST_PREMIUM))
    base, last = break_even.sel(alternative="base"), break_even.sel(year=LAST_PREMIUM)
    lowered = break_even.sel(alternative=ALTERNATIVES[1:])
    figures = [
        _figure("max_accrual_pct", "Pension after 40 years, % of average pay", 4000 * fund.accrual_rate, 0),
        _figure(
            "final_over_average_accrual_pct", "Accrual rate over 2.25%, %", fund.accrual_rate / 0.000225, 1
        ),
        _figure(
            "career_average_over_final_pct", "Average over final pay, %", 100 * wage.mean() / wage[-1], 1
        ),
        _figure("real_rate", "Real rate", real[0], 4),
        _figure("real_drift", "Real equity return", real[1], 4),
        _figure("support_ratio.2010", "Members under 65 for each over, 2010", support[0]),
        _figure("support_ratio.2035", "Members under 65 for each over, 2035", support[-1]),
        _figure("real_over_nominal", "Real over nominal liabilities", nominal[85] / 85),
        *(
            _figure(f"fr{start}.base.nominal_fr", f"Nominal funding ratio at a real {start}%", ratio, 1)
            for start, ratio in nominal.items()
        ),
        _figure("avg_break_even", "Mean break-even premium, %", base.mean()),
    ]
    claims = [
        Claim("The base policy's break-even premium ends above its start", _rising(base[0], base[-1])),
        Claim("That of alt1 is higher in every year", _in_order(break_even, "base", "alt1")),
        Claim("Those of alt2 to alt4 drop in 2020", _rising(lowered.sel(year=2020), lowered.sel(year=2019))),
        Claim(
            "In the last year, alt4 < alt3 < base < alt2 < alt1",
            _in_order(last, "alt4", "alt3", "base", "alt2", "alt1"),
        ),
    ]
    return Table("The fund and its break-even premium", figures, claims)


def _service() -> Table:
    years = _summary()["additional_service"].sel(alternative=ALTERNATIVES).swap_dims(age="cohort")
    years = years.sortby("cohort").fillna(0)
    alt1, others = years[0], years[1:]
    bridged = alt1.sel(cohort=slice(1960, None))
    step = years.diff("cohort")
    late = others.sel(cohort=slice(1995, None))
    figures = [
        _figure("extra_years_early", "alt1, born 1970, early leaver: years", alt1.sel(cohort=1970)[2]),
        _figure("extra_months_65", "alt1, born 1970, exit at 65: months", 12 * alt1.sel(cohort=1970)[3], 1),
    ]
    claims = [
        Claim("In every group, alt1 ≤ alt2 ≤ alt3 ≤ alt4", bool((years.diff("alternative") > -1e-9).all())),
        Claim(
            "Under alt1, those who work until 65 need less than early leavers",
            _rising(bridged[3], bridged[:3]),
        ),
        Claim("Nobody born up to 1954 works longer", not years.sel(cohort=slice(None, 1954)).any()),
        Claim(
            "It jumps for 1955, except at exit 50, and for 1960",
            bool((step.sel(cohort=1955)[:, 1:] > 0.25).all() and (step.sel(cohort=1960) > 0.25).all())
            and not years.sel(cohort=1955)[:, 0].any(),
        ),
        Claim("Under alt1, 1980 needs less than 1960", _rising(alt1.sel(cohort=1980), alt1.sel(cohort=1960))),
        Claim(
            "Under alt2 to alt4, 1995 needs more than 1970, and later cohorts about the same (within 2%)",
            _rising(others.sel(cohort=1970), others.sel(cohort=1995))
            and bool((abs(late / late.sel(cohort=1995) - 1) < 0.02).all()),
        ),
    ]
    return Table("Additional years of service", figures, claims)


def _table_5_1() -> Iterator[Table]:
    summary = _summary()
    end, premium = summary.sel(year=LAST), 100 * summary.sel(year=LAST_PREMIUM)
    paths = _run("study.toml", "sensitivity={}")["real_world"].to_dataset().swap_dims(variant="alternative")
    level, ratio = paths["pension_result"].sel(year=LAST), 100 * end
    rows = {
        "fr_median": ("Funding ratio, median, %", ratio["funding_ratio_quantile"].sel(quantile=0.5)),
        "fr_mean": ("Funding ratio, mean, %", ratio["funding_ratio_mean"]),
        "fr_sd": ("Funding ratio, s.d. †", ratio["funding_ratio_sd"]),
        "p_fr_ge_85": ("Chance of at least 85%", 1 - end["funding_ratio_below_probability"].squeeze()),
        "p_fr_ge_100": ("Chance of at least 100%", 1 - end["underfunding_probability"]),
        "premium_median": (
            "Last premium, median, %",
            premium["contribution_rate_quantile"].sel(quantile=0.5),
        ),
        "premium_mean": ("Last premium, mean, %", premium["contribution_rate_mean"]),
        "premium_sd": ("Last premium, s.d. †", premium["contribution_rate_sd"]),
        "break_even": ("Last break-even premium, % †", premium["cost_covering_rate_mean"]),
        "avg_premium_median": (
            "Average premium, median, %",
            premium["average_contribution_rate_quantile"].sel(quantile=0.5),
        ),
        "avg_premium_mean": ("Average premium, mean, %", premium["average_contribution_rate_mean"]),
        "index_median": ("Indexation level, median", end["pension_result_quantile"].sel(quantile=0.5)),
        "index_mean": ("Indexation level, mean", end["pension_result_mean"]),
        "index_sd": ("Indexation level, s.d.", end["pension_result_sd"]),
        "index_q05": ("Indexation level, 5% quantile", end["pension_result_quantile"].sel(quantile=0.05)),
        "p_no_deficit": ("Chance of no backlog", (level >= 1).mean("scenario")),
        "p_index_lt_85": ("Chance of a level below 0.85", (level < 0.85).mean("scenario")),
    }
    levels, differences = [], []
    for key, (row, values) in rows.items():
        decimals = 2 if values.max() > 2 else 4
        base = _printed()[f"fr85.base.{key}"]["value"]
        for name in PRINTED:
            levels.append(_figure(f"fr85.{name}.{key}", row, values.sel(alternative=name), decimals, name))
            figure = _printed()[f"fr85.{name}.{key}"]
            if "on_difference" in figure:
                ours = float(values.sel(alternative=name) - values.sel(alternative="base"))
                differences.append(
                    Figure(row, name, ours, figure["value"] - base, figure["on_difference"], decimals)
                )
    order = Claim(
        "Mean funding ratio: alt1 < alt2 < base < alt3 < alt4",
        _in_order(end["funding_ratio_mean"], "alt1", "alt2", "base", "alt3", "alt4"),
    )
    yield Table("The fund in 2035 (table 5.1)", levels, [order])
    yield Table("The same, as differences from the base policy", differences)


def _paths() -> Table:
    base, poorer = _base(), _base(80)
    ratio = base["funding_ratio_mean"]
    premium = base["contribution_rate_mean"].sel(year=slice(FIRST, LAST_PREMIUM))
    peak = int(premium.argmax("year"))
    richer = 100 * (_summary(100)["funding_ratio_mean"] - _summary()["funding_ratio_mean"]).sel(year=LAST)
    at_cap = base["contribution_cap_probability"].sel(year=LAST_PREMIUM)
    figures = [
        _figure(
            "fr85.base.years_to_100",
            "Years to a mean funding ratio of 100%",
            (ratio >= 1).idxmax() - FIRST,
            0,
        ),
        _figure("fr85.base.premium_year6", "Mean premium after six years, %", 100 * premium[6], 1),
        _figure("fr85.base.p_max_premium", "Chance that the last premium is 35%", at_cap, 4),
        *(
            _figure(
                f"fr100.{name}.fr_mean_vs_fr85",
                f"Points of funding in 2035 gained by a 100% start, {name}",
                richer.sel(alternative=name),
                1,
            )
            for name in ("base", "alt4")
        ),
    ]
    claims = [
        Claim(
            "The mean premium rises, then falls, and ends below the break-even premium",
            peak > 0
            and _rising(*premium[: peak + 1])
            and _rising(*premium[peak:][::-1])
            and _rising(premium[-1], base["cost_covering_rate_mean"].sel(year=LAST_PREMIUM)),
        ),
        Claim("The mean funding ratio rises", _rising(*ratio)),
        Claim(
            "From 80%, the last premium is higher, and the funding ratio and indexation level end lower",
            _rising(premium[-1], poorer["contribution_rate_mean"].sel(year=LAST_PREMIUM))
            and all(
                _rising(poorer[name][-1], base[name][-1])
                for name in ("funding_ratio_mean", "pension_result_mean")
            ),
        ),
    ]
    return Table("The base policy over time", figures, claims)


def _options() -> Table:
    base, full = _base(), _base(100)
    contribution, benefit, liability, residue = _share(base["generational_options"])
    account = base["generational_account"]
    deflated = _run("study.toml", *BASE_ONLY, 'measures=["real_world"]')["summary"].to_dataset().squeeze()
    surplus, deficit = _share(full["balance_sheet"].sel(item=["surplus_option", "deficit_option"]))
    youngest = "Youngest age from 25 with a positive account"
    figures = [
        _figure("fr85.base.contribution_40", "Contribution option at age 40", contribution.sel(age=40)),
        _figure("fr85.base.benefit_63", "Benefit option at age 63", benefit.sel(age=63)),
        _figure(
            "fr85.base.contribution_peak_age",
            "Age of the largest contribution option",
            contribution.idxmax(),
            0,
        ),
        _figure("fr85.base.benefit_peak_age", "Age of the largest benefit option", benefit.idxmax(), 0),
        _figure("fr85.base.first_positive_account_age", youngest, _first_positive(account), 0),
        _figure("fr85.base.residue_option", "Residue option", residue.sum(), 1),
        _figure(
            "fr85.base.surplus", "Mean gain in the residue, by deflator", _share(deflated["residue_gain"]), 1
        ),
        _figure(
            "fr85.base.deficit", "Mean loss in the residue, by deflator", _share(deflated["residue_loss"]), 1
        ),
        _figure("fr100.base.surplus", "From 100%: surplus option", surplus, 1),
        _figure("fr100.base.deficit", "From 100%: deficit option", -deficit, 1),
        _figure(
            "fr100.base.first_positive_account_age",
            f"From 100%: {youngest.lower()}",
            _first_positive(full["generational_account"]),
            0,
        ),
    ]
    net = (liability + benefit - contribution).sel(age=slice(1, 71))
    claims = [
        Claim("The net benefit option is negative at ages 1 to 71", bool((net < 0).all())),
        Claim(
            "The residue option is positive at ages 1 to 100",
            bool((residue.sel(age=slice(1, 100)) > 0).all()),
        ),
        Claim(
            "Nobody aged 0, or 65 or more, contributes", not contribution.sel(age=[0, *range(65, 105)]).any()
        ),
        Claim("The account is largest at age 63", int(account.idxmax()) == 63),
    ]
    remark = (
        "What the thesis prints as surplus and deficit options at 85% is the mean gain and loss in the "
        "discounted residue (`residue_gain`, `residue_loss`), which depend on the measure. The balance "
        "sheet has the prices."
    )
    return Table("Options under the base policy", figures, claims, remark)


def _changes() -> Table:
    changed = _summary().sel(alternative=ALTERNATIVES)
    account, transfer = changed["generational_account_change"], _share(changed["generational_transfer"])
    contribution, liability = (
        changed["generational_options_change"].sel(option=name) for name in ("contribution", "liability")
    )
    young = {"age": slice(5, 24)}
    by_start = {
        start: _share(_summary(start)["generational_transfer"].sel(alternative="alt4"))
        for start in (80, 85, 100)
    }
    cases = _run("study.toml", "alternatives={}", *SAFER)["sensitivity"].to_dataset()
    safer = cases["generational_transfer"].isel(case=-1).squeeze()
    # The deficit option is negative, so a rise in either is good for the fund.
    residue = changed["balance_sheet_change"].sel(item=["surplus_option", "deficit_option"])
    figures = [
        *(
            _figure(f"fr85.{name}.transfer", f"Transfer, {name}", transfer.sel(alternative=name))
            for name in PRINTED[1:3]
        ),
        *(
            _figure(f"fr{start}.alt4.transfer", f"Transfer, alt4 from {start}%", each)
            for start, each in by_start.items()
        ),
        _figure("fr85.base.transfer_30_70", "Transfer, 30% equity", _share(safer)),
        *(
            _figure(
                f"fr85.{name}.first_gaining_age",
                f"Youngest age from 25 that gains, {name}",
                _first_positive(account.sel(alternative=name)),
                0,
            )
            for name in ("alt1", "alt4")
        ),
    ]
    claims = [
        Claim(
            "Ages 5 to 24 contribute more under alt1, and less under alt2 to alt4",
            bool((contribution[0].sel(young) > 0).all() and (contribution[1:].sel(young) < 0).all()),
        ),
        Claim("Their liability option falls under alt2 to alt4", bool((liability[1:].sel(young) < 0).all())),
        Claim("The liability option rises most at age 40", bool((liability.idxmax("age") == 40).all())),
        Claim(
            "Less surplus and more deficit option under alt1; the reverse under the others, alt4 most",
            bool((residue[0] < 0).all() and (residue[1:] > 0).all()) and _rising(residue[1:3], residue[3]),
        ),
        Claim(
            "Ages 15 to 30 always lose, and ages 56 to 90 gain",
            bool((account.sel(age=slice(15, 30)) < 0).all() and (account.sel(age=slice(56, 90)) > 0).all()),
        ),
        Claim("The transfer rises from alt1 to alt4", _rising(*transfer)),
        Claim("That of alt4 rises with the opening funding ratio", _rising(*by_start.values())),
    ]
    return Table("Changes against the base policy", figures, claims)
