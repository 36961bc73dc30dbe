"""What every fund has, whatever its contract."""

from alm.fund.tables import STATES
from alm.variables.registry import DIMENSIONS, MONEY, RATIO, Dimension, figure, path

DIMENSIONS["status"] = Dimension("member status", STATES)
DIMENSIONS["exit_group"] = Dimension("group of members by the age at which they stop working")

path("assets", MONEY, "assets", "On 1 January.")
path("benefits", MONEY, "pensions paid", "At the start of the year.")
path("contributions", MONEY, "contributions", "At the start of the year, without the recovery premium.")
path("investment_result", MONEY, "investment result", "Before costs, the hedge included.")
path("investment_costs", MONEY, "investment costs", "At the end of the year.")
path("cohort_benefits", MONEY, "pensions paid by cohort", dims=("year", "cohort"))
path(
    "cohort_contributions",
    MONEY,
    "contributions by cohort",
    "Without the recovery premium.",
    ("year", "cohort"),
)

figure("opening_assets", (), MONEY, "opening assets")
figure("opening_liabilities", (), MONEY, "opening liabilities", "Reports show money per 100 of this.")
figure("opening_cohort_liability", ("cohort",), MONEY, "opening liabilities by cohort")
figure("modified_duration", (), "year", "modified duration of the opening liabilities")
figure("member_count", ("status", "year"), RATIO, "expected number of members")
figure("announced_pension_age", ("cohort",), "year", "pension age", "As announced by the end of the study.")
figure("former_exit_age", ("exit_group",), "year", "age at which the group used to stop working")
figure(
    "additional_service",
    ("exit_group", "cohort"),
    "year",
    "additional years of service",
    "Those that keep the yearly income as it was.",
)
