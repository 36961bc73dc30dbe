"""The standard method beside the figures of Balter, Bonenkamp and Werker (2021)."""

import xarray as xr

import alm
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import published

# Each published figure's column, variable and scale.
FIGURES = {
    "duration": ("duration", "duration", 1),
    "funding_ratio_pct": ("funding ratio, %", "transition_funding_ratio", 100),
    "x_pct": ("long-term adjustment, %", "long_term_adjustment", 100),
}


def chapter() -> Chapter:
    summary = alm.simulate("dividing-the-pot")["summary"].to_dataset()
    figures = []
    for case, printed in published("balter-2021")["cases"].items():
        for name, figure in printed.items():
            column, variable, scale = FIGURES[name]
            ours = scale * float(summary[variable].sel(alternative=case))
            row = case.replace("_", " ")
            figures.append(
                Figure(row, column, ours, figure["value"], figure["tolerance"], figure["decimals"])
            )
    introduction = (
        "The example `dividing-the-pot`. The paper prints neither its curve nor its base population. "
        "**The curve was fitted to the published figures**, with three parameters and the paper's ultimate "
        "forward rate as its level, and is not the curve that DNB published. The population and the certain "
        "last age were inferred from the same figures. So the agreement shows that one set of inputs gives "
        "all the cases; it is no independent check of the base case."
    )
    table = Table("The standard method", figures, _directions(summary))
    return Chapter("Dividing the pot (Balter, Bonenkamp and Werker 2021)", introduction, [table])


def _directions(summary: xr.Dataset) -> list[Claim]:
    x, duration, ratio = (
        summary[name].to_series() for name in ("long_term_adjustment", "duration", "transition_funding_ratio")
    )
    falls = ["rates_down_hedge_0", "rates_down_hedge_50", "rates_down_hedge_100"]
    funds = ["grey", "base", "green"]
    wealth = summary["wealth_adjustment"].sel(alternative="base").to_series().dropna()
    retired = wealth[wealth.index <= int(summary["year"][0]) - 67]
    return [
        Claim(
            "At 95% a grey fund has a shorter duration and a deeper cut than the base, and a green one the "
            "reverse.",
            duration[funds].is_monotonic_increasing and x[funds].is_monotonic_increasing,
        ),
        Claim(
            "When rates fall, the funding ratio and the adjustment are the lower, the smaller the hedge.",
            ratio[falls].is_monotonic_increasing and x[falls].is_monotonic_increasing,
        ),
        Claim(
            "A year more of life costs several points with the assets held, and next to nothing with the "
            "ratio held.",
            x["age_92_assets_fixed"] < x["base"] - 0.02
            and abs(x["age_92_funding_fixed"] - x["base"]) < 0.001,
        ),
        Claim(
            "Below 100% every age loses, and among the retired the older lose less.",
            bool((wealth < 0).all()) and retired.is_monotonic_decreasing,
        ),
    ]
