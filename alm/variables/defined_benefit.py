"""The variables of the defined-benefit engine."""

from alm.fund.tables import PENSION_TYPES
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

ADJUSTMENTS = ("indexation", "catch_up", "surplus_sharing", "sustainability_cut", "recovery_plan")
ASSET_ITEMS = ("assets", "contributions", "recovery_premium", "employer_guarantee")
LIABILITY_ITEMS = ("liabilities", "new_accrual", *ADJUSTMENTS, "investment_costs", "revaluation")
ITEMS = (*ASSET_ITEMS, *LIABILITY_ITEMS, "surplus_option", "deficit_option")
# The rows of the sums, in the order in which the kernels write them.
TERMS = (
    *ADJUSTMENTS,
    "employer_guarantee",
    "contributions",
    "recovery_premium",
    "new_accrual",
    "investment_costs",
    "revaluation",
    "asset_gain",
    "liability_gain",
    "surplus_option",
    "deficit_option",
    "closing_liabilities",
    "closing_duration",
    "residue_gain",
)
YEARLY = (
    "cut_probability",
    "indexation_rate_mean",
    "active_indexation_rate_mean",
    "contribution_rate_mean",
    "cost_covering_rate_mean",
    "contribution_above_cost_probability",
    "contribution_cap_probability",
    "benefits_mean",
    "liabilities_mean",
)
USES = (
    "no_indexation",
    "partial_indexation",
    "full_indexation",
    *ADJUSTMENTS[1:],
    "employer_guarantee",
    "recovery_premium",
)
OPTIONS = ("contribution", "benefit", "liability", "residue")
EFFECTS = ("contributions", "recovery_premium", "new_accrual", *ADJUSTMENTS)
AGE_GROUPS = ("under_25", "25_to_44", "45_to_64", "65_and_over")

CONTROL_POWERS, CONTROL_RATIOS = (0, 2, 8), (0.9, 1.15, 1.5)

DIMENSIONS["control"] = Dimension("control variate", range(len(CONTROL_POWERS) * len(CONTROL_RATIOS)))
DIMENSIONS["item"] = Dimension("line of the holistic balance sheet", ITEMS)
DIMENSIONS["term"] = Dimension("discounted amount", TERMS)
DIMENSIONS["yearly"] = Dimension("yearly quantity", YEARLY)
DIMENSIONS["instrument"] = Dimension("instrument", USES)
DIMENSIONS["option"] = Dimension("part of the generational account", OPTIONS)
DIMENSIONS["effect"] = Dimension("effect on a cohort", EFFECTS)
DIMENSIONS["age_group"] = Dimension("age at the start", AGE_GROUPS)
DIMENSIONS["pension_type"] = Dimension("type of pension", PENSION_TYPES)
DIMENSIONS["hurdle"] = Dimension(
    "base of the hurdle", ("opening_liabilities", "closing_liabilities", "closing_duration")
)
DIMENSIONS["funding_ratio_threshold"] = Dimension(
    "funding ratio", lambda settings: sorted(settings.funding_ratio_thresholds)
)
DIMENSIONS["pension_result_threshold"] = Dimension(
    "pension result", lambda settings: sorted(settings.pension_result_thresholds)
)

path(
    "funding_ratio",
    RATIO,
    "funding ratio",
    "Assets over liabilities on 1 January; NaN once a fund has run off.",
)
path("nominal_funding_ratio", RATIO, "nominal funding ratio", "For a fund that steers on the real basis.")
path("real_funding_ratio", RATIO, "real funding ratio", "With `valuation.report_real`.")
path(
    "total_funding_ratio",
    RATIO,
    "funding ratio with defined-contribution capital",
    "That capital adds to both sides.",
)
path(
    "policy_funding_ratio",
    RATIO,
    "policy funding ratio",
    "The mean of the funding ratio after last year's instruments and before this year's.",
)
path(
    "required_funding_ratio",
    RATIO,
    "required funding ratio",
    "One plus the required own funds by the standard model.",
)
path(
    "feasibility_result",
    RATIO,
    "pension result of the feasibility test",
    "Real pensions paid over fully indexed ones, by birth year; averaged by head count at the start.",
    dims=(),
)
path(
    "funding_ratio_without_longevity",
    RATIO,
    "funding ratio without longevity risk",
    "On the same markets, with deaths as first expected.",
)
path(
    "pension_result",
    RATIO,
    "pension result",
    "What rights have become, over what they would be had they followed the target; NaN once none are left.",
)
path("liabilities", MONEY, "liabilities", "On 1 January, before that year's accrual and pensions.")
path("recovery_premium", MONEY, "recovery premium", "At the start of the year.")
path("new_accrual", MONEY, "value of the new accrual", "At the start of the year.")
path("hedge_result", MONEY, "result of the interest-rate hedge", "Part of the investment result.")
path("employer_guarantee", MONEY, "payment by the employer")
path(
    "indexation",
    MONEY,
    "rise in the liabilities by indexation",
    "On the real basis, indexation withheld is negative.",
)
path("catch_up", MONEY, "rise in the liabilities by catch-up indexation")
path("surplus_sharing", MONEY, "rise in the liabilities by surplus sharing")
path("sustainability_cut", MONEY, "change in the liabilities by an immediate cut")
path("recovery_plan", MONEY, "change in the liabilities by the recovery plan")
path("indexation_rate", RATIO, "total indexation", "Of all instruments together; negative in a year of cuts.")
path(
    "contribution_rate",
    RATIO,
    "contribution rate",
    "As a share of the pension base, without the recovery premium.",
)
path(
    "average_contribution_rate", RATIO, "average contribution rate", "Over all years of a scenario.", dims=()
)
path("defined_contribution_capital", MONEY, "defined-contribution capital", "Outside assets and liabilities.")
path("cohort_liability", MONEY, "liabilities by cohort", dims=("year", "cohort"))

sums("present_value_sums", ("variant", "batch", "term"), "sums of discounted amounts")
sums("control_sums", ("variant", "batch", "control"), "sums of weighted discounted gains")
sums("option_sums", ("variant", "block", "option", "cohort"), "sums of discounted amounts by cohort")
sums("effect_sums", ("variant", "block", "effect", "cohort"), "sums of discounted effects by cohort")
sums("retirement_jump_sums", ("variant", "block"), "sums of discounted jumps at retirement")
sums("yearly_sums", ("variant", "block", "yearly", "year"), "sums of yearly quantities", units="mixed")
sums("usage_sums", ("variant", "block", "power", "instrument"), "sums of shares of years", units=RATIO)
sums(
    "liability_type_sums",
    ("variant", "block", "pension_type", "year"),
    "sums of liabilities by type of pension",
)
sums("benefit_type_sums", ("variant", "block", "pension_type", "year"), "sums of pensions paid by type")

_YEAR, _COHORT = ("year",), ("cohort",)
for _name in (
    "funding_ratio",
    "pension_result",
    "nominal_funding_ratio",
    "real_funding_ratio",
    "total_funding_ratio",
    "policy_funding_ratio",
    "required_funding_ratio",
    "contribution_rate",
):
    distribution(_name)
distribution("average_contribution_rate", ())
distribution("feasibility_result", ())
figure("feasibility_median", (), RATIO, "median pension result of the feasibility test", compared=True)
figure(
    "feasibility_fifth_percentile",
    (),
    RATIO,
    "5th percentile of the pension result of the feasibility test",
    compared=True,
)
estimate(
    "own_funds_deficit_probability", _YEAR, RATIO, "chance of a policy funding ratio below the required one"
)
estimate("underfunding_probability", _YEAR, RATIO, "chance of a funding ratio below 1")
estimate(
    "funding_ratio_below_probability",
    ("funding_ratio_threshold", "year"),
    RATIO,
    "chance of a funding ratio below a threshold",
)
estimate(
    "pension_result_below_probability",
    ("pension_result_threshold", "year"),
    RATIO,
    "chance of a pension result below a threshold",
)
estimate("cut_probability", _YEAR, RATIO, "chance of a cut", "That the year's total indexation is negative.")
estimate("indexation_rate_mean", _YEAR, RATIO, "mean total indexation")
estimate("active_indexation_rate_mean", _YEAR, RATIO, "mean total indexation of the actives", compared=False)
estimate(
    "cost_covering_rate_mean",
    _YEAR,
    RATIO,
    "mean cost-covering rate",
    "Loadings included; without them, the break-even premium.",
)
estimate(
    "contribution_above_cost_probability",
    _YEAR,
    RATIO,
    "chance that the contribution exceeds the cost-covering one",
    compared=False,
)
estimate(
    "contribution_cap_probability", _YEAR, RATIO, "chance that the contribution is at its cap", compared=False
)
estimate("benefits_mean", _YEAR, MONEY, "mean pensions paid")
estimate("liabilities_mean", _YEAR, MONEY, "mean liabilities")
estimate("benefits_by_type", ("pension_type", "year"), MONEY, "mean pensions paid by type")
estimate("liabilities_by_type", ("pension_type", "year"), MONEY, "mean liabilities by type of pension")
estimate(
    "instrument_usage",
    ("instrument",),
    RATIO,
    "share of years in which an instrument is used",
    compared=False,
)
figure("instrument_usage_sd", ("instrument",), RATIO, "standard deviation of that share between scenarios")
figure(
    "funding_ratio_market_sd",
    _YEAR,
    RATIO,
    "spread of the funding ratio due to markets",
    "Its standard deviation with deaths as first expected.",
)
figure(
    "funding_ratio_longevity_sd",
    _YEAR,
    RATIO,
    "spread of the funding ratio due to longevity",
    "The standard deviation of what longevity adds on the same markets.",
)
figure(
    "longevity_share",
    _YEAR,
    RATIO,
    "longevity's share of the funding ratio's variance",
    "Its variance over the sum of the two; markets have the rest.",
)

estimate(
    "balance_sheet", ("item",), MONEY, "holistic balance sheet", "Cuts and the deficit option are negative."
)
estimate("holistic_assets", (), MONEY, "holistic assets", "Assets, contributions and sponsor support.")
estimate(
    "holistic_liabilities", (), MONEY, "holistic liabilities", "All of the liability side but the residue."
)
estimate("residue_option", (), MONEY, "residue option", "The surplus and deficit options together.")
estimate(
    "sampling_gap",
    (),
    MONEY,
    "sampling gap",
    "Holistic assets less holistic liabilities and residue: 0 but for sampling error.",
    compared=False,
)
estimate("holistic_funding_ratio", (), RATIO, "holistic funding ratio")
estimate(
    "closing_liabilities_value", (), MONEY, "present value of the liabilities at the horizon", compared=False
)
estimate(
    "retirement_jump",
    (),
    MONEY,
    "value of the jump at retirement",
    "The part of the revaluation that comes from converting a forfeitary period.",
    compared=False,
)
estimate(
    "residue_gain",
    (),
    MONEY,
    "mean gain in the discounted residue",
    "Over the opening residue, where positive. No price: it depends on the measure.",
    compared=False,
)
estimate(
    "residue_loss",
    (),
    MONEY,
    "mean loss in the discounted residue",
    "The same where negative, as a positive amount.",
    compared=False,
)
figure("required_own_funds_ratio", (), RATIO, "required own funds", "As a share of the opening liabilities.")
estimate(
    "eiopa_measure",
    (),
    RATIO,
    "EIOPA measure",
    "Holistic assets less holistic liabilities, over the opening liabilities.",
)
figure("eiopa_required", (), RATIO, "level that the EIOPA measure must reach")
estimate(
    "dynamic_measure",
    (),
    RATIO,
    "dynamic measure",
    "The residue option over the present value of the closing liabilities.",
)
figure(
    "dynamic_required",
    (),
    RATIO,
    "level that the dynamic measure must reach",
    "The buffer at the mean closing duration.",
)
figure(
    "residue_hurdle",
    ("hurdle",),
    MONEY,
    "hurdles for the residue option",
    "Sweep `years` to see them by horizon.",
)

estimate(
    "generational_account",
    _COHORT,
    MONEY,
    "generational account",
    "Benefit, liability and residue options, less the contribution option.",
)
estimate(
    "generational_options",
    ("option", "cohort"),
    MONEY,
    "options in the generational account",
    "Contributions and benefits are both positive.",
)
estimate(
    "generational_account_total",
    (),
    MONEY,
    "sum of the generational accounts",
    "The employer's guarantee less costs, but for sampling error.",
    compared=False,
)
estimate(
    "generational_transfer",
    (),
    MONEY,
    "total transfer between generations",
    "Half the sum of the absolute changes in the accounts, against the base.",
    compared=False,
)
estimate(
    "cohort_effect",
    ("effect", "cohort"),
    MONEY,
    "effect by cohort",
    "What a cohort pays is negative.",
    compared=False,
)
estimate("age_group_effect", ("effect", "age_group"), MONEY, "effect by age group", compared=False)
estimate("age_group_effect_total", ("age_group",), MONEY, "total effect by age group")
estimate(
    "residue_option_gain",
    (),
    MONEY,
    "residue option less the opening residue",
    "Belongs to no cohort.",
    compared=False,
)
