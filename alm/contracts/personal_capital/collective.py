"""The steps of a year that concern the fund as a whole: its result, the reserve and the buffer.

Each reads the totals that the accounts have left in the pool, and leaves there what is to be done to them.
"""

import numpy as np

from alm.compiled import inline, kernel
from alm.contracts.personal_capital.records import Record
from alm.draws import BLOCK


@inline
def _ratio(part: float, whole: float, otherwise: float) -> float:
    return part / whole if whole > 0 else otherwise


@kernel
def open_reserve(rules: Record, line: Record, pool: Record) -> None:
    for s in range(BLOCK):
        line.capital[s], pool.scale[s] = 0.0, 1.0
        pool.reserve[s] = line.reserve[s]
        pool.ceiling[s] = max(rules.cap, _ratio(line.reserve[s], line.assets[s], 0.0))


@kernel
def receive_contributions(rules: Record, market: Record, line: Record, pool: Record) -> None:
    """The reserve takes its share, as far as the cap allows."""
    rate, share, cap = rules.contribution_rate, rules.contribution_share, rules.cap
    for s in range(BLOCK):
        contributions = rate * market.payroll[s]
        room = max(cap * (line.assets[s] + contributions) - pool.reserve[s], 0.0)
        taken = min(share * contributions, room)
        line.contributions[s] = contributions
        line.reserve_from_contributions[s] = taken
        pool.reserve[s] += taken
        pool.net_rate[s] = rate * (1 - _ratio(taken, contributions, 0.0))
    for s in range(BLOCK):
        pool.drawn[s] = pool.shortfall[s] = pool.unchanged[s] = pool.received[s] = 0.0
        pool.capital[s] = pool.weighted[s] = pool.matching[s] = pool.protected[s] = 0.0


@kernel
def top_up(limit: float, line: Record, pool: Record) -> None:
    """The reserve makes up the same share of every fall, with at most ``limit`` of its balance."""
    for s in range(BLOCK):
        paid = min(pool.shortfall[s], limit * pool.reserve[s])
        pool.covered[s] = _ratio(paid, pool.shortfall[s], 0.0)
        pool.reserve[s] -= paid
        line.reserve_top_up[s] = -paid
        line.benefits[s] = pool.drawn[s] + paid


@kernel
def split_result(
    rules: Record, equity_share: float, market: Record, line: Record, next_line: Record, pool: Record
) -> None:
    """``excess = result - Σ V·(r + h·(m - r))``, the reserve being one more account.

    The reserve takes its share of a positive excess; the rest goes out in proportion to ``e·V``, or to V
    where all of those are zero. In the flexible contract e is the share in equity and the fund holds
    ``Σ e·V`` of it, so that each account earns just its own portfolio's return.
    """
    costs, cap, excess_share, hedge_ratio = rules.costs, rules.cap, rules.excess_share, rules.hedge_ratio
    own_weight, own_protection = rules.reserve_weight, rules.reserve_protection
    flexible, matched = rules.flexible, rules.matched
    for s in range(BLOCK):
        rate, reserve = market.one_year_rate[s], pool.reserve[s]
        invested = line.assets[s] + line.contributions[s] - line.benefits[s]
        held = pool.capital[s] + reserve
        own_matching = own_protection * _ratio(pool.matching[s], pool.capital[s], 0.0)
        protected = pool.protected[s] + reserve * own_matching
        weighted = pool.weighted[s] + reserve * own_weight

        equity = weighted if flexible else equity_share * invested
        bonds_and_swaps = (invested - equity) * (market.bond_return[s] - rate) + hedge_ratio * pool.matching[
            s
        ]
        result = invested * rate + equity * (market.equity_return[s] - rate)
        result += protected if matched else bonds_and_swaps
        assets = invested * (1 - costs) + result

        protection = held * rate + protected
        excess = result - protection
        room = max(cap * assets - reserve * (1 + rate - costs + own_matching), 0.0)
        taken = min(excess_share * max(excess, 0.0), room)
        excess_rate = _ratio(excess - taken, weighted, 0.0)
        common = rate - costs + (0.0 if weighted > 0 else _ratio(excess - taken, held, 0.0))
        earned = reserve * (common + own_matching + own_weight * excess_rate)

        line.investment_result[s], line.investment_costs[s] = result, invested * costs
        line.protection_return[s], line.excess_return[s] = protection, excess
        line.reserve_return[s], line.reserve_from_excess[s] = earned, taken
        next_line.assets[s] = assets
        pool.common_return[s], pool.excess_rate[s] = common, excess_rate
        pool.reserve[s] = reserve + earned + taken
    for s in range(BLOCK):
        pool.capital[s] = pool.negative[s] = pool.cost[s] = next_line.capital[s] = 0.0


@kernel
def keep_capital_positive(line: Record, next_line: Record, pool: Record) -> None:
    """The reserve pays for the floor at zero, then all capitals alike; what is left is written off."""
    for s in range(BLOCK):
        left = pool.reserve[s] - pool.negative[s]
        reserve, unpaid = max(left, 0.0), max(-left, 0.0)
        borne = min(unpaid, pool.capital[s])
        line.reserve_floor_cover[s] = reserve - pool.reserve[s]
        line.written_off[s] = unpaid - borne
        next_line.assets[s] += unpaid - borne
        pool.reserve[s] = reserve
        pool.scale[s] = 1 - _ratio(borne, pool.capital[s], 0.0)


@kernel
def share_longevity(rules: Record, line: Record, pool: Record) -> None:
    """With capitals A and pensions that now cost L, the factor before the buffer is ``A/L``.

    The buffer gets ``Φ = max(A - cap·L, 0) - min(buffer, max(floor·L - A, 0))``, and ``(A - Φ)/L`` is
    granted. Without a band, floor is 0 and cap is endless. Capital that outlives all its owners goes to
    the reserve.
    """
    lowest, highest, shared = rules.lowest_factor, rules.highest_factor, rules.shares_longevity
    for s in range(BLOCK):
        capital = pool.capital[s] * pool.scale[s]
        cost = pool.cost[s] * pool.scale[s] if shared else capital
        flow = max(capital - highest * cost, 0.0) - min(pool.reserve[s], max(lowest * cost - capital, 0.0))
        flow = flow if cost > 0 else capital
        granted = _ratio(capital - flow, cost, 1.0)
        pool.reserve[s] += flow
        pool.capital[s] = capital - flow
        pool.scale[s] *= granted
        line.reserve_buffer_flow[s] = flow
        line.longevity_adjustment[s] = _ratio(capital, cost, 1.0)
        line.granted_adjustment[s] = granted
        line.buffer_level[s] = _ratio(pool.reserve[s], capital, 0.0)


@kernel
def release(rules: Record, line: Record, pool: Record) -> None:
    """The yearly share, or more if the reserve would stay above its ceiling, in proportion to capital."""
    cap, share = rules.cap, np.full(BLOCK, rules.release_share[rules.release_bands - 1])
    for band in range(rules.release_bands - 2, -1, -1):
        below, own_share = rules.release_below[band], rules.release_share[band]
        for s in range(BLOCK):
            share[s] = (
                own_share if pool.reserve[s] < below * (pool.reserve[s] + pool.capital[s]) else share[s]
            )
    for s in range(BLOCK):
        reserve, capital = pool.reserve[s], pool.capital[s]
        total = reserve + capital
        released = max(share[s] * reserve, reserve - pool.ceiling[s] * total) if capital > 0 else 0.0
        line.reserve_release[s] = -released
        pool.reserve[s] = reserve - released
        pool.scale[s] *= 1 + _ratio(released, capital, 0.0)
        pool.ceiling[s] = max(cap, min(pool.ceiling[s], _ratio(reserve - released, total, 0.0)))


@kernel
def close_year(line: Record, next_line: Record, pool: Record) -> None:
    for s in range(BLOCK):
        next_line.reserve[s] = pool.reserve[s]
        line.payment_growth[s] = _ratio(pool.received[s], pool.unchanged[s], 1.0) - 1
