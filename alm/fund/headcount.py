"""How many members there are in each state."""

import numpy as np

from alm.arrays import Floats
from alm.fund.basis import Basis, insured
from alm.fund.careers import Careers
from alm.fund.members import ACTIVE, DEFERRED, DISABLED, RETIRED, SURVIVOR, Groups
from alm.fund.promises import partner_share
from alm.fund.settings import Fund
from alm.fund.tables import STATES


def head_counts(fund: Fund, groups: Groups, careers: Careers, basis: Basis) -> Floats:
    """Expected heads ``[group, date, state]``. A survivor is counted in the late member's group."""
    dates = np.arange(basis.years + 1)
    alive = basis.survivors * (basis.age[:, None] + dates <= fund.last_age)
    state = groups.state[:, None]
    past_work = groups.age[:, None] + dates >= careers.retirement_age[:, None]

    shares = np.zeros((*past_work.shape, len(STATES)))
    shares[..., ACTIVE] = careers.active
    shares[..., DISABLED] = careers.disabled * ~past_work
    shares[..., RETIRED] = (1 - careers.active) * ((state == RETIRED) | (past_work & (state != SURVIVOR)))
    shares[..., SURVIVOR] = state == SURVIVOR
    shares[..., DEFERRED] = np.maximum(1 - shares.sum(axis=-1), 0)
    heads = shares * (alive[basis.life_of] * (dates >= groups.joins[:, None]))[..., None]

    # Partners are covered from joining where the pension is accrued, and otherwise from the exchange.
    accrued = insured(fund, groups)
    covered_from = np.where(accrued, groups.joins, np.maximum(careers.retirement_age - groups.age, 0))
    exchanges = (fund.partner.exchange > 0) & (groups.state < RETIRED) & (covered_from <= basis.years)
    group = np.flatnonzero(accrued | exchanges)
    life, since = basis.life_of[group], covered_from[group]
    partner = basis.partner_of[life]
    couples = partner_share(fund, basis, life, since)
    couples[couples > 0] /= alive[partner, since][couples > 0]
    died = np.maximum(alive[life, since][:, None] - alive[life], 0)
    heads[group, :, SURVIVOR] += couples[:, None] * died * alive[partner]
    return heads * careers.heads[:, None, None]
