"""Control variates: discounted gains, which have mean zero under a valuation measure.

A gain keeps that mean when it is weighted by anything known at the start of its year. A policy passes
gains and losses on, the more so the longer ago they fell and the further the funding ratio is from
normal; so the residue is explained far better by a few such weighted sums than by the plain ones.
"""

from itertools import pairwise

import numpy as np

from alm.arrays import Floats
from alm.contracts.batches import batch_products
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import ADJUSTMENTS, Record
from alm.variables.defined_benefit import CONTROL_POWERS, CONTROL_RATIOS


def sum_controls(rules: Record, market: Market, out: Floats) -> None:
    """``out[batch, control]``: ``Σ_t ((t + 1)/T)**p · ramp(FR(t)) · (gain on assets - gain on liabilities)``.

    There is one control for each power p and each ramp: 1 throughout, or rising from 0 to 1 between two
    neighbouring funding ratios.
    """
    now, later, discount = market.ledger[:-1], market.ledger[1:], market.discount
    if rules["held"][0]:
        held, carried = now["held"], now["carried"]
    else:
        adjusted = now["unadjusted_liabilities"] + now["moved"][:, :ADJUSTMENTS].sum(axis=1)
        held, carried = (
            adjusted + market.dates["new_accrual"][:-1] - now["benefits"],
            later["unadjusted_liabilities"],
        )
    gain = discount[1:] * (now["invested"] + now["investment_result"] - carried) - discount[:-1] * (
        now["invested"] - held
    )
    ratio = np.divide(
        now["assets"], now["liabilities"], out=np.zeros_like(gain), where=now["liabilities"] > 0
    )
    ramps = [1.0, *(np.clip((ratio - low) / (high - low), 0, 1) for low, high in pairwise(CONTROL_RATIOS))]
    time = (np.arange(1, market.years + 1) / market.years) ** np.array(CONTROL_POWERS)[:, None]
    controls = np.concatenate([time @ (ramp * gain) for ramp in ramps])
    out[:] = batch_products(controls, np.ones((1, 1)), len(out))[:, :, 0]
