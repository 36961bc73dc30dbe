"""The holistic balance sheet, and the solvency tests on it (Janssen 2012)."""

from collections.abc import Callable

import numpy as np

from alm.measures.estimate import Estimate
from alm.measures.results import Statistics
from alm.variables.defined_benefit import ASSET_ITEMS, ITEMS, LIABILITY_ITEMS, TERMS

# Both have mean zero under a valuation measure.
GAINS = [TERMS.index("asset_gain"), TERMS.index("liability_gain")]


def balance_sheet(
    present_values: Estimate,
    assets: float,
    liabilities: float,
    buffer: float,
    buffer_at: Callable[[float], float],
) -> Statistics:
    """From ``present_values[term]`` and the opening position; ``buffer_at`` takes a closing duration.

    The sampling gap stands apart: no item is made to absorb it.
    """
    term = {name: present_values[position] for position, name in enumerate(TERMS)}
    opening = {"assets": assets, "liabilities": liabilities}
    sheet = Estimate.stack([opening[item] if item in opening else term[item] for item in ITEMS])
    left = sheet[: len(ASSET_ITEMS)].sum()
    right = sheet[len(ASSET_ITEMS) : len(ASSET_ITEMS) + len(LIABILITY_ITEMS)].sum()
    residue, closing = term["surplus_option"] + term["deficit_option"], term["closing_liabilities"]
    closing_buffer = buffer_at(float(term["closing_duration"].value)) if closing.value > 0 else np.nan
    residue_option_gain = residue - (assets - liabilities)
    return {
        "balance_sheet": sheet,
        "holistic_assets": left,
        "holistic_liabilities": right,
        "residue_option": residue,
        "sampling_gap": left - right - residue,
        "holistic_funding_ratio": left / right,
        "closing_liabilities_value": closing,
        "residue_option_gain": residue_option_gain,
        "residue_gain": term["residue_gain"],
        "residue_loss": term["residue_gain"] - residue_option_gain,
        "eiopa_measure": (left - right) / liabilities,
        "eiopa_required": buffer,
        "dynamic_measure": residue / closing,
        "dynamic_required": closing_buffer,
        "residue_hurdle": np.array(
            [buffer * liabilities, buffer * closing.value, closing_buffer * closing.value]
        ),
    }
