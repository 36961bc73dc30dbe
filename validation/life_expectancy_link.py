"""Rennen (2011): its seven members through the engine, and its directions on the example's two funds."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import alm
from alm.arrays import Floats
from alm.fund.tables import FundTables
from alm.mortality.model import Mortality
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import published

THESIS = published("rennen-2011")
YEARS = range(2009, 2016)
# Paths are stored to seven digits.
ROUNDING = 1e-6
VARIANTS = {
    "normal": "Normal method",
    "method1_all": "Method 1, all rights",
    "method1_new": "Method 1, new rights",
    "method2_all": "Method 2, all rights",
    "method2_new": "Method 2, new rights",
}

INTRODUCTION = """\
Rennen (2011), *Increasing life expectancy at pension funds*. Its worked example runs through the engine,
with deaths switched off and `survival_lag = 1`. The thesis uses the men's table AG 2010-2060 without
printing it; the table here is a stand-in **fitted to these same provisions**, so a match shows that one
table explains all five variants, no more. A year's provision includes that year's accrual. Two misprinted
cells are compared with their corrected values (member 3 in 2015 under the first three variants, member 5
under method 2 on all rights); the totals that inherit them are left out.\
"""

# Each of the seven is a fund of one, so that the fund's provision and accrual are his.
WORKED_EXAMPLE = """
start_year = 2009
years = 7
scenarios = 1
measures = ["real_world"]
keep = "fund"
economy = { model = "curve", rate = 0.04, inflation = 0.02, wage_growth = 0.0 }
mortality = { model = "table", file = "mortality.csv", last_age = 119 }
policy = { instruments = ["indexation"], target = "prices", indexation.rule = "full" }

[fund]
members = "1.csv"
open = true
last_age = 119
survival_lag = 1
entrants.count = 0
experience.deaths = false
career = { CAREER }

[fund.link]
announcements = { 2011 = 66, 2015 = 67 }
protected_age = 57
new_from = 2011
forfeitary_year = 2010
certain_term = 14

[alternatives]
normal = {}
method1_all.fund.link = { method = "method_1", scope = "all" }
method1_new.fund.link = { method = "method_1", scope = "new" }
method2_all.fund.link = { method = "method_2", scope = "all" }
method2_new.fund.link = { method = "method_2", scope = "new" }

[sweep]
"fund.members" = ["1.csv", "2.csv", "3.csv", "4.csv", "5.csv", "6.csv", "7.csv"]
"""

# Section 2.4. Payments are certain from 65 to 80, and half as likely at 81: 16.5 in all.
UNDISCOUNTED = """
start_year = 2009
years = 1
scenarios = 1
measures = ["real_world"]
economy = { model = "curve", rate = 0.04 }
mortality = { model = "table", file = "short.csv", last_age = 81 }
fund.members = "retiring.csv"
fund.link = { method = "method_2", forfeitary_period = 15, conversion_rate = 0.0 }
"""

NEW_RIGHTS = """
extends = "life-expectancy-link"
scenarios = 256
keep = "summary"

[alternatives]
normal = {}
method_1.fund.link = { method = "method_1", scope = "new" }
method_2.fund.link = { method = "method_2", scope = "new" }
"""


def chapter() -> Chapter:
    return Chapter("Life-expectancy link", INTRODUCTION, [*worked_example(), _provisions(), _funding()])


def fitted_death_probability(age: Floats, year: Floats) -> Floats:
    fit = THESIS["fitted_mortality"]["parameters"]
    elapsed = -np.expm1(-fit["trend_decay"] * (np.clip(year, 2009, 2060) - 2010)) / fit["trend_decay"]
    level, trend = (np.interp(age, fit["knot_ages"], fit[name]) for name in ("logit_2010", "trend"))
    return 1 / (1 + np.exp(trend * elapsed - level))


def _base(age: int) -> int:
    return 10000 + 1000 * (age - 24)


def _write_inputs(folder: Path) -> None:
    age, year = (grid.ravel() for grid in np.meshgrid(np.arange(25, 120), np.arange(2009, 2061)))
    rates = {"sex": "male", "age": age, "year": year, "q": fitted_death_probability(age, year)}
    pd.DataFrame(rates).to_csv(folder / "mortality.csv", index=False)
    short = {"sex": "male", "age": range(65, 81), "year": 2009, "q": [0] * 15 + [0.5]}
    pd.DataFrame(short).to_csv(folder / "short.csv", index=False)

    header = "age,sex,status,count,accrued_pension,salary\n"
    for number, born in enumerate(THESIS["birth_years"], 1):
        now = YEARS[0] - born
        rights = sum(0.02 * _base(then) * 1.02 ** (now - then) for then in range(25, now))
        (folder / f"{number}.csv").write_text(f"{header}{now},male,active,1,{rights},{_base(now)}\n")
    (folder / "retiring.csv").write_text(f"{header}65,male,deferred,1,25000,0\n")
    career = ", ".join(f"{age} = {1000 / _base(age)}" for age in range(25, 68))
    (folder / "study.toml").write_text(WORKED_EXAMPLE.replace("CAREER", career))
    (folder / "undiscounted.toml").write_text(UNDISCOUNTED)


def worked_example() -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_inputs(folder)
        study = alm.load_study(folder / "study.toml")
        paths = alm.simulate(study)["real_world"]
        converted = alm.simulate(alm.load_study(folder / "undiscounted.toml"))["real_world"]["benefits"]
        # The second alternative has the announcements.
        members = [study.contract(7 + member).model for member in range(7)]
        tables, mortality = [member.tables for member in members], members[0].mortality
    total = paths["liabilities"].astype(float) + paths["new_accrual"]
    provision = dict(zip(VARIANTS, total.values[:, 0, :7].reshape(5, 7, 7), strict=True))
    return [
        _scalars(tables, mortality, provision, float(converted[0, 0, 0])),
        *(
            Table(f"{title} (tables 6 and 7)", list(_cells(name, provision[name])))
            for name, title in VARIANTS.items()
        ),
    ]


def _cells(variant: str, provision: Floats) -> Iterator[Figure]:
    printed = THESIS["tables_6_7"]
    corrected = {
        (str(cell["member"]), cell["T"]): cell["corrected"]
        for cell in printed["misprints"]
        if variant in cell["variants"]
    }
    for member, row in printed["provision"][variant].items():
        label, ours = (
            ("Total", provision.sum(axis=0))
            if member == "total"
            else (f"Member {member}", provision[int(member) - 1])
        )
        for date, cell in enumerate(row):
            if value := corrected.get((member, date), cell):
                yield Figure(
                    label, str(YEARS[date]), ours[date], value, printed["relative_tolerance"] * value, 0
                )


def _rights(tables: FundTables, date: int, since: int = 0) -> float:
    """The pension held after the accrual of ``date``, indexed at 2%, from the layers that start ``since``."""
    layers = tables.layers
    held = (since <= layers.start) & (layers.start <= date)
    return float(layers.rights[held].sum(axis=1) @ 1.02 ** (date - layers.start[held]))


def _scalars(
    tables: list[FundTables], mortality: Mortality, provision: dict[str, Floats], converted: float
) -> Table:
    def survival(member: int, age: int) -> Floats:
        lives = tables[member].lives
        return mortality.yearly_survival(lives, int(lives.birth_year[0]) + age, 60)[0].cumprod()

    def annuity(member: int) -> float:
        return 1 + survival(member, 65) @ 1.04 ** -np.arange(1.0, 61)

    scalars = {
        "forfeitary_period_4pct": ("Forfeitary period", annuity(0), 2),
        "annuity_member2_at_65": ("Annuity of member 2 at 65", annuity(1), 2),
        "annuity_member3_at_65": ("Annuity of member 3 at 65", annuity(2), 2),
        "survival_60_to_66_member3": ("Member 3's chance of living from 60 to 66", survival(2, 60)[5], 4),
    }
    figures = [
        Figure(
            row, "Value", ours, THESIS["scalars"][key]["value"], THESIS["scalars"][key]["tolerance"], decimals
        )
        for key, (row, ours, decimals) in scalars.items()
    ]
    conversion, accrued = THESIS["undiscounted_conversion"], THESIS["accrued_rights"]
    row = "25,000 converted without interest"
    figures.append(
        Figure(row, "Value", converted, conversion["converted_pension"], conversion["tolerance"], 0)
    )
    for year, by_member in accrued["by_year"].items():
        for member, value in by_member.items():
            ours = _rights(tables[int(member) - 1], int(year) - YEARS[0])
            figures.append(
                Figure(f"Rights of member {member} in {year}", "Value", ours, value, accrued["tolerance"], 0)
            )

    ages = {str(number): own.pension_age[:7, 0].tolist() for number, own in enumerate(tables, 1)}
    share = np.array([[_rights(own, date, 2) / _rights(own, date) for date in range(7)] for own in tables])
    normal = provision["normal"]
    gap = max(
        np.abs(normal - share * (normal - provision[f"{method}_all"]) - provision[f"{method}_new"]).max()
        for method in ("method1", "method2")
    )
    claims = [
        Claim(
            "Every member has the printed pension age in every year",
            ages == THESIS["pension_age"]["by_member"],
        ),
        Claim(
            "Linking new rights has their share of the effect of linking all, within 1.5 euro",
            bool(gap <= THESIS["tables_6_7"]["mixing_identity"]["tolerance"]),
        ),
    ]
    return Table("The worked example: rights and factors", figures, claims)


def _all(*conditions: xr.DataArray) -> bool:
    return all(condition.size and condition.all() for condition in conditions)


def _provisions() -> Table:
    certain = ['economy={model="curve", rate=0.04, inflation=0.02, wage_growth=0.03}', "scenarios=1"]
    result = alm.simulate(alm.load_study("life-expectancy-link", [*certain, "policy.instruments=[]"]))
    paths = result["real_world"].to_dataset().isel(scenario=0).sel(year=slice(2009, 2034))
    paths = paths.set_index(variant=["alternative", "fund", "age_shift"]).unstack()
    provision, paid = paths["liabilities"] + paths["new_accrual"], paths["benefits"]

    def effects(amount: xr.DataArray) -> list[xr.DataArray]:
        names = ("method_1_all", "method_1_new", "method_2_all", "method_2_new")
        return [
            amount.sel(alternative=name, drop=True) / amount.sel(alternative="normal", drop=True) - 1
            for name in names
        ]

    every, (paid_1_all, paid_1_new, paid_2_all, _) = effects(provision), effects(paid)
    all_1, new_1, all_2, new_2 = every
    acting, settled, early = ({"year": slice(*ends)} for ends in [(2011, 2025), (2015, 2025), (2010, 2019)])
    young, old, heavy, light = {"fund": "young"}, {"fund": "old"}, {"age_shift": 0}, {"age_shift": -5}
    ratios = [(whole / new).sel(acting).mean("year") for whole, new in [(all_1, new_1), (all_2, new_2)]]
    normal, step = provision.sel(alternative="normal"), all_1.diff("year")
    claims = {
        "From 2015 to 2025 every variant lowers the provision": _all(
            *(each.sel(settled) < 0 for each in every)
        ),
        "From 2011 to 2025 linking all rights lowers it more than linking new ones": _all(
            (all_1 < new_1).sel(acting), (all_2 < new_2).sel(acting)
        ),
        "In those years method 2 lowers it more than method 1": _all(
            (all_2 < all_1).sel(acting), (new_2 < new_1).sel(acting)
        ),
        "The effect is larger in the young fund": _all(
            *((each.sel(young) < each.sel(old)).sel(acting) for each in every)
        ),
        "In those years the effect on all rights over that on new ones is larger in the old fund": _all(
            *(ratio.sel(old) > ratio.sel(young) for ratio in ratios)
        ),
        "Under method 1 on all rights the gap widens in 2011 and 2015, and has narrowed by 2034": _all(
            step.sel(year=[2011, 2015]) < -0.01, all_1.sel(year=2034) > all_1.sel(year=2015)
        ),
        "Only method 2 on all rights changes the provision in 2009": _all(
            all_2.sel(year=2009) < -0.01,
            *(abs(each.sel(year=2009)) < ROUNDING for each in (all_1, new_1, new_2)),
        ),
        "Method 1 leaves payments alone until 2019; they fall in 2020, and further in 2025": all(
            _all(abs(each.sel(early)) < ROUNDING, each.diff("year").sel(year=[2020, 2025]) < 0)
            for each in (paid_1_all, paid_1_new)
        ),
        "Before 2020 method 2 raises payments if annuities are below 15, and lowers them if above": _all(
            paid_2_all.sel(early | heavy) > 0, paid_2_all.sel(early | light) < 0
        ),
        "Lighter mortality raises the provision, and the effect of method 2 on all rights": _all(
            normal.sel(light) > normal.sel(heavy), all_2.sel(light) < all_2.sel(heavy)
        ),
    }
    remark = (
        "The thesis's two funds are not public, so only directions are compared. These are for the "
        "example's synthetic funds under both its mortality tables, at a flat 4% and without indexation. "
        "After 2025 the old fund's effect on new rights passes through zero, so the thesis's ratio of "
        "effects, taken up to 2034, has no meaning here."
    )
    return Table(
        "Provisions and payments (tables 8 to 15)", [], [Claim(*each) for each in claims.items()], remark
    )


def _funding() -> Table:
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "study.toml"
        path.write_text(NEW_RIGHTS)
        summary = alm.simulate(alm.load_study(path, ['sweep."mortality.age_shift"=[0]']))[
            "summary"
        ].to_dataset()
    # The thesis reports at the end of a year, after its accrual.
    chosen, mean = summary.sel(year=[2012, 2016]), summary.sel(year=slice(2010, 2024)).mean("year")

    def change(name: str, *parts: xr.Dataset) -> list[xr.DataArray]:
        return [part[name].diff("alternative") for part in parts]

    underfunding = [
        *change("underfunding_probability", chosen, mean),
        *change("funding_ratio_below_probability", chosen, mean),
    ]
    spread = chosen["funding_ratio_sd"]
    claims = {
        "Mean funding ratio: method 2 > method 1 > normal": _all(
            *(each > 0 for each in change("funding_ratio_mean", chosen, mean))
        ),
        "The chances of falling below 90%, 100% and 105% do not rise in that order": _all(
            *(each <= 0 for each in underfunding)
        ),
        "The cost-covering contribution falls in that order": _all(
            change("cost_covering_rate_mean", mean)[0] < 0
        ),
        "So does the premium paid": _all(change("contribution_rate_mean", mean)[0] < 0),
        "Indexation does not fall": _all(
            *(change(name, mean)[0] >= 0 for name in ("indexation_rate_mean", "active_indexation_rate_mean"))
        ),
        "The mean funding ratio is above the median": _all(
            chosen["funding_ratio_mean"] > chosen["funding_ratio_quantile"].sel(quantile=0.5)
        ),
        "It is more dispersed in 2015 than in 2011": _all(spread.diff("year") > 0),
    }
    remark = (
        "Both synthetic funds on 256 scenarios, linking new rights: in 2011, in 2015, and over fifteen years."
    )
    return Table(
        "Funding and premiums (tables 2 to 5)", [], [Claim(*each) for each in claims.items()], remark
    )
