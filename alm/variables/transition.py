"""The variables of the transition: the division of the assets, and old against new."""

from alm.variables.registry import (
    DIMENSIONS,
    MONEY,
    RATIO,
    Dimension,
    distribution,
    estimate,
    figure,
    path,
    sums,
)

CONDITIONS = ("low_funding_ratio", "low_capital", "long_spreading", "long_spreading_in_deficit")
PERCENTILES = (5, 50, 95)
PENSION = f"{MONEY}/year"

DIMENSIONS["condition"] = Dimension("legal condition that needs attention", CONDITIONS)
DIMENSIONS["percentile"] = Dimension("percentile: pessimistic, expected, optimistic", PERCENTILES, "percent")
DIMENSIONS["years_retired"] = Dimension(
    "years since retiring, or since the start for those retired then",
    lambda settings: sorted(settings.years_retired),
    "year",
)

_YEAR, _COHORT = ("year",), ("cohort",)
path("long_term_adjustment", RATIO, "long-term adjustment", "At the division.", dims=())
path("transition_funding_ratio", RATIO, "funding ratio at the transition", dims=())
path("wealth_adjustment", RATIO, "wealth adjustment", "At the division.", dims=_COHORT)
path(
    "real_pension",
    PENSION,
    "real pension per head",
    "In the prices of the first year.",
    ("years_retired", "cohort"),
)
path(
    "payment_growth",
    RATIO,
    "change in the pensions in payment",
    "On 1 January, in money terms, for all who were retired already.",
)
sums("duration_sums", ("variant", "block"), "sums of durations at the division", units="year")
sums("condition_sums", ("variant", "block", "condition"), "counts of flagged divisions", units=RATIO)
sums("even_cut_sums", ("variant", "block"), "counts of divisions without spreading", units=RATIO)

_LATER = "For a later transition, the real-world mean."
figure(
    "long_term_adjustment",
    (),
    RATIO,
    "long-term adjustment",
    f"The standard method's change in payments beyond the spreading period. {_LATER}",
    compared=True,
)
figure(
    "duration",
    (),
    "year",
    "duration of the accrued pensions",
    f"Macaulay's, at the division. {_LATER}",
    compared=True,
)
figure(
    "wealth_adjustment",
    _COHORT,
    RATIO,
    "wealth adjustment",
    f"Capital over the value of the accrued pension, less 1, without compensation. {_LATER}",
    compared=True,
)
figure(
    "transition_funding_ratio",
    (),
    RATIO,
    "funding ratio at the transition",
    f"After any shock, before anything is set aside. {_LATER}",
    compared=True,
)
figure("accrued_value", _COHORT, MONEY, "value of the accrued pensions", "At a division at the start.")
figure("opening_capital", _COHORT, MONEY, "opening capital", "Compensation included.")
figure("opening_compensation", _COHORT, MONEY, "compensation", "At a division at the start.")
figure("opening_reserve", (), MONEY, "opening reserve", "At a division at the start; a buffer included.")
figure(
    "transition_flag",
    ("condition",),
    RATIO,
    "legal condition flagged",
    "1 or 0; for a later transition, the real-world chance.",
)
distribution("long_term_adjustment", ())
distribution("transition_funding_ratio", ())
distribution("wealth_adjustment", _COHORT)
estimate(
    "even_cut_probability",
    (),
    RATIO,
    "chance that a later division cannot spread its deficit",
    "Spreading would give negative pensions, so all are cut alike.",
    compared=False,
)

estimate(
    "net_profit",
    _COHORT,
    MONEY,
    "net profit",
    "Market value of pensions and closing claim, less contributions. Its change is the transition effect.",
)
estimate("net_profit_total", (), MONEY, "net profit of all cohorts")
estimate(
    "unclaimed_assets",
    (),
    MONEY,
    "market value of closing assets that no cohort has a claim on",
    "What is left once a fund has run off.",
)
figure(
    "real_pension_percentile",
    ("percentile", "years_retired", "cohort"),
    PENSION,
    "percentiles of the real pension per head",
    "In the prices of the first year.",
    compared=True,
)
estimate("payment_cut_probability", _YEAR, RATIO, "chance of a cut in the pensions in payment")
estimate("payment_cut_size", _YEAR, RATIO, "mean size of a cut in payment", "Given that there is one.")
