"""What a reader of the results must be warned of."""

import xarray as xr

FLAGS = {
    "low_funding_ratio": "the funding ratio at the transition is, or can be, below the minimum (by law 90%)",
    "low_capital": "a cohort gets less than the minimum share of the standard method's capital (by law 95%)",
    "long_spreading": "the spreading period is longer than usual (ten years), which the fund must justify",
    "long_spreading_in_deficit": "such a long period goes, or can go, without the surplus that it requires",
}


def warnings(summary: xr.Dataset) -> list[str]:
    """The checks that failed, in words."""
    found = []
    if "martingale_failed" in summary:
        failed = summary["martingale_failed"] == 1
        tests = [
            str(test).replace("_", " ")
            for test in failed.martingale_test.values
            if failed.sel(martingale_test=test).any()
        ]
        if tests:
            found.append(
                f"The risk-neutral scenarios fail the martingale test for: {', '.join(tests)}. Discounted "
                "prices drift by more than four standard errors, so the market values cannot be trusted. "
                "Check the scenarios and their discount factors; with few scenarios or a long horizon, try "
                "more scenarios first."
            )
    if "transition_flag" in summary:
        for condition, text in FLAGS.items():
            flagged = summary["transition_flag"].sel(condition=condition) > 0
            if count := int(flagged.sum()):
                found.append(f"In {count} of {flagged.size} variants {text}.")
    if "funding_ratio_mean" in summary:
        ended = (summary["funding_ratio_mean"].isnull() & summary["liabilities_mean"].notnull()).any("year")
        if count := int(ended.sum()):
            found.append(
                f"In {count} of {ended.size} variants nothing is owed any more before the horizon: the fund "
                "has run off, or in some scenario its debt has wiped out all rights. A ratio that is given "
                "for the horizon is that of the last year in which every scenario has one."
            )
    if "sampling_gap" in summary:
        limit = 4 * summary["sampling_gap_se"] + 1e-8 * summary["opening_liabilities"]
        if count := int((abs(summary["sampling_gap"]) > limit).sum()):
            found.append(
                f"In {count} of {limit.size} variants the balance sheet is more than four standard errors "
                "from closing. That points to arbitrage in the scenarios."
            )
    return found
