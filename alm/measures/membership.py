"""What the summary says about a fund before anything is simulated."""

import numpy as np

from alm.measures.results import Statistics
from alm.valuation.liabilities import Liabilities


def opening_position(liabilities: Liabilities, funding_ratio: float) -> Statistics:
    tables = liabilities.tables
    statistics: Statistics = {
        "opening_assets": funding_ratio * liabilities.opening,
        "opening_liabilities": liabilities.opening,
        "opening_cohort_liability": liabilities.opening_by_cohort,
        "modified_duration": liabilities.opening_duration,
        "member_count": tables.members.sum(axis=2).T,
        "announced_pension_age": tables.pension_age[-1],
    }
    if tables.additional_service is not None:
        statistics["former_exit_age"] = np.array(tables.additional_service.exit_ages, dtype=float)
        statistics["additional_service"] = tables.additional_service.years
    return statistics
