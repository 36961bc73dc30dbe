"""The variables of the personal-capital engine: capitals, the reserve and the longevity buffer."""

from alm.settings import OLDEST_AGE, SEXES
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

BUFFER_FLOWS = ("inflow", "no_flow", "partial_draw", "emptied")
UPDATE_HORIZONS = (1, 2)

DIMENSIONS["buffer_flow"] = Dimension("what happens to the buffer", BUFFER_FLOWS)
DIMENSIONS["horizon"] = Dimension("years until the table is updated", UPDATE_HORIZONS, "year")
DIMENSIONS["sex"] = Dimension("sex", SEXES)
DIMENSIONS["age"] = Dimension("age", range(OLDEST_AGE + 1), "year")

path("capital", MONEY, "personal capital", "Of all cohorts, on 1 January; NaN before the transition.")
path("reserve", MONEY, "reserve", "On 1 January; NaN before the transition.")
path("reserve_ratio", RATIO, "reserve as a share of the assets")
path("cohort_capital", MONEY, "personal capital by cohort", dims=("year", "cohort"))
path(
    "longevity_adjustment",
    RATIO,
    "longevity adjustment before the buffer",
    "The factor on all pensions that would absorb the year's longevity result.",
)
path("granted_adjustment", RATIO, "longevity adjustment after the buffer", "The factor that is granted.")
path(
    "buffer_level",
    RATIO,
    "buffer at the end of the year",
    "As a share of the capitals on the previous best estimate.",
)

sums("asset_gain_sums", ("variant", "block"), "sums of discounted returns beyond the discount rate")
sums(
    "unclaimed_sums", ("variant", "block"), "sums of discounted closing assets that no cohort has a claim on"
)
sums("buffer_flow_sums", ("variant", "block", "buffer_flow", "year"), "counts of buffer flows", units=RATIO)
sums("breach_sums", ("variant", "block", "year"), "counts of adjustments below the floor", units=RATIO)
sums("saving_sums", ("variant", "block", "year"), "sums of what the buffer adds below the floor", units=RATIO)

for _name in ("reserve_ratio", "longevity_adjustment", "granted_adjustment", "buffer_level"):
    distribution(_name)
figure("capital_contribution_rate", (), RATIO, "contribution rate after the transition")
estimate(
    "reserve_dry_probability",
    ("year",),
    RATIO,
    "chance that the reserve is dry",
    "That it is at most `reserve.dry_below` of the assets.",
)
estimate(
    "reserve_ever_dry_probability",
    (),
    RATIO,
    "chance that the reserve ever runs dry",
    "That it is dry at some date after having been above that level.",
)

figure(
    "adjustment_quantile",
    ("quantile",),
    RATIO,
    "quantiles of the first year's longevity adjustment",
    "The factor on all pensions before the buffer acts: 0.98 is a cut of 2%.",
)
figure(
    "required_buffer",
    (),
    RATIO,
    "required longevity buffer",
    "It keeps the floor for a year with the chance asked for. As a share of the best-estimate liabilities "
    "at the end of that year.",
    compared=True,
)
estimate("buffer_flow_probability", ("buffer_flow", "year"), RATIO, "chance of each buffer flow")
estimate(
    "purchasing_power_saved",
    ("year",),
    RATIO,
    "purchasing power saved by the buffer",
    "The mean of the granted factor less the one before the buffer, where that was below the floor.",
)
figure(
    "annuity_update_quantile",
    ("quantile", "horizon", "sex", "age"),
    RATIO,
    "quantiles of the annuity update factor",
    "An annuity on the updated table over the same on today's, by the age at the update.",
)
