"""The longevity buffer beside tables 2 to 7 of Bavelaar (2020)."""

from typing import Any

import xarray as xr

import alm
from alm.simulation import first_pass
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import published

BUFFERS = ("table2_band_1pct", "table3_no_cuts", "table5_band_1pct", "table5_band_2pct")
GRANTED = ("table4_band_1pct", "table4_band_2pct", "table7_band_1pct")
FLOWS = {
    "p_inflow": "inflow",
    "p_no_flow": "no_flow",
    "p_partial_draw": "partial_draw",
    "p_emptied": "emptied",
}
LEVELS = {"q025": 0.025, "q500": 0.5, "q975": 0.975}

INTRODUCTION = (
    "The example `longevity-buffer`, with 100,000 scenarios. The thesis used the membership of ABP, which "
    "it does not publish; ours is the Dutch population. These figures are therefore a check of "
    "plausibility, with wider tolerances than those of the mortality fit."
)
HEADLINE = (
    "The thesis's headline, a required buffer of 0.762%, does not follow from its own table. A floor of "
    "0.99 and a 2.5% quantile of 0.9835 imply (0.99 / 0.9835 − 1) / 1.03 = 0.642%. All buffer levels in "
    "its tables 2 and 3 are 1.185 times what their quantiles imply, while those of table 5 agree with "
    "theirs. The published buffer levels at 3% are shown divided by 1.185."
)


def chapter() -> Chapter:
    figures = published("bavelaar-2020")["figures"]
    sized = first_pass(alm.load_study("longevity-buffer", ["alternatives={}"]), 0)
    alternatives = []
    for name in BUFFERS:
        alternatives.append(_alternative(name, figures[name]["settings"]))
        alternatives.append(
            _alternative(f"{name}_strict", figures[name]["settings"], "breach_probability=0.001")
        )
    alternatives += [_alternative(name, figures[name]["settings"], f"opening={sized!r}") for name in GRANTED]
    study = alm.load_study("longevity-buffer", ["alternatives={" + ", ".join(alternatives) + "}"])
    summary = alm.simulate(study)["summary"].to_dataset().isel(year=0)
    tables = [
        _buffers(summary, figures),
        _granted(summary, figures),
        update_factors(summary.isel(alternative=0)),
    ]
    return Chapter("The longevity buffer (Bavelaar 2020)", INTRODUCTION, tables)


def update_factors(summary: xr.Dataset) -> Table:
    """Those in one variant's summary, at 3%."""
    source, figures = published("bavelaar-2020")["figures"], []
    factors = summary["annuity_update_quantile"]
    for sex in ("male", "female"):
        for name in ("q025", "q975"):
            table = source[f"appendix_cwa_{sex}_{name}"]
            for age in (25, 45, 67, 85, 99):
                ours = float(factors.sel(quantile=LEVELS[name], horizon=1, sex=sex, age=age))
                column = f"{sex}, {LEVELS[name]:.1%}"
                figures.append(
                    Figure(f"age {age}", column, ours, table["values"][str(age)], table["tolerance"], 4)
                )
    highest = factors.sel(quantile=0.975, sex=["male", "female"]).max("age")
    wider = all((highest.diff(dim) > 0).all() for dim in ("horizon", "sex"))
    claim = Claim("The range is wider for women than for men, and over two years than over one.", wider)
    return Table("Annuity update factors, as the study reports them", figures, [claim])


def _alternative(name: str, settings: dict[str, Any], *more: str) -> str:
    floor, cap = settings["band"]
    buffer = ", ".join([f"floor={floor:f}", f"cap={cap:f}", *more])
    return f"{name}={{economy={{rate={settings['r']}}}, buffer={{{buffer}}}}}"


def _heading(settings: dict[str, Any]) -> str:
    return f"{settings['r']:.0%}, {settings['band'][0]:.2f} to {settings['band'][1]:.2f}"


def _buffers(summary: xr.Dataset, source: dict[str, Any]) -> Table:
    figures = []
    for name in BUFFERS:
        usual, strict = summary.sel(alternative=name), summary.sel(alternative=f"{name}_strict")
        ours = {
            f"gamma_hat_{key}": (
                f"adjustment, {level:.1%} quantile",
                usual["adjustment_quantile"].sel(quantile=level),
                4,
            )
            for key, level in LEVELS.items()
        }
        for suffix, found, chance in (("", usual, "2.5%"), ("_alpha001", strict, "0.1%")):
            ours[f"buffer_pct{suffix}"] = (
                f"required buffer at {chance}, %",
                100 * found["required_buffer"],
                3,
            )
            ours[f"next_buffer_q975_pct{suffix}"] = (
                f"that buffer a year on, 97.5% quantile, at {chance}, %",
                100 * found["buffer_level_quantile"].sel(quantile=0.975),
                3,
            )
        for key, flow in FLOWS.items():
            chances = usual["buffer_flow_probability"]
            ours[key] = (f"chance: {flow.replace('_', ' ')}", chances.sel(buffer_flow=flow), 3)
        ours["delta_pp_pct"] = ("purchasing power saved, points", 100 * usual["purchasing_power_saved"], 3)
        table = source[name]
        figures += [
            Figure(
                row,
                _heading(table["settings"]),
                float(value),
                table["values"][key],
                table["tolerance"][key],
                decimals,
            )
            for key, (row, value, decimals) in ours.items()
            if key in table["values"]
        ]
    flows = summary["buffer_flow_probability"].sel(alternative=BUFFERS[0])
    reduction = float(1 + flows.sel(buffer_flow="partial_draw") / flows.sel(buffer_flow="emptied"))
    claim = Claim(
        "The required buffer makes a cut of over 1% four to five times less likely.", 4 <= reduction <= 5
    )
    return Table("The buffer, by return and band (tables 2, 3 and 5)", figures, [claim], HEADLINE)


def _granted(summary: xr.Dataset, source: dict[str, Any]) -> Table:
    granted = summary["granted_adjustment_quantile"]
    figures = [
        Figure(
            f"{level:.1%} quantile",
            _heading(source[name]["settings"]),
            float(granted.sel(alternative=name, quantile=level)),
            source[name]["values"][key],
            source[name]["tolerance"],
            4,
        )
        for name in GRANTED[:2]
        for key, level in LEVELS.items()
    ]
    lowest = granted.sel(quantile=0.025).to_series()
    claim = Claim(
        "A buffer sized for a return of 3% lets a bad year cut deeper at 1% (table 7).",
        lowest["table7_band_1pct"] < lowest["table4_band_1pct"],
    )
    remark = "Table 7 has a median of 0.9915 where table 5 has 0.9999, so only its direction is checked."
    return Table("The granted factor, with the first table's buffer (table 4)", figures, [claim], remark)
