"""The personal-capital kernel: one contract through the years, on one block of scenarios.

An account holds the capital of one cohort and sex, so what its dead leave stays with its survivors.
The assets are rolled forward on their own: that capitals and reserve add up to them is a result.
"""

from alm.arrays import Floats, Integers
from alm.compiled import inline, kernel
from alm.contracts.personal_capital import collective
from alm.contracts.personal_capital.records import Record
from alm.draws import BLOCK

NO_ROW = -1


@kernel
def project(
    rules_record: Record,
    equity_share: Floats,
    protection: Floats,
    weight: Floats,
    market: Record,
    bounds: Integers,
    entries: Record,
    prices: Record,
    common: Record,
    sizes: Floats,
    accounts: Record,
    ledger: Record,
    pool_record: Record,
    benefit_row: Integers,
    benefits: Floats,
    capital_row: Integers,
    capitals: Floats,
) -> None:
    """Fill the ledger from the opening stocks in ``ledger[start]`` and ``accounts``. In each year:

    1. contributions come in, less the reserve's share;
    2. pensions are paid from the capitals, and topped up by the reserve;
    3. the fund's result is split into protection and excess returns, and credited;
    4. the reserve, and then the other accounts, make up any negative capital;
    5. the mortality result is shared, within the buffer's band;
    6. the reserve releases money to the capitals.

    Steps 4 to 6 scale all capitals alike. That factor waits in the pool until an account is next visited.

    ``bounds[year]`` is where a year's ``entries`` and ``prices`` start; ``protection`` and ``weight`` go by
    age. An entry's pension is added to ``benefits[benefit_row[entry]]`` and its opening capital
    to ``capitals[capital_row[entry]]``, unless that row is `NO_ROW`. The pool starts at 0.

    The kernel waits on memory. So where deaths are the same in all scenarios, an entry's payroll and
    attrition are ``sizes[entry]`` times those of ``common[year]``, which stays in the cache. Otherwise
    ``common`` is empty and the sizes are 1.
    """
    rules, pool = rules_record[0], pool_record[0]
    collective.open_reserve(rules, ledger[rules.start], pool)
    for year in range(rules.start, len(market)):
        now, line, next_line = market[year], ledger[year], ledger[year + 1]
        span = range(bounds[year], bounds[year + 1])
        # The first pensions are what the capitals buy: the division is neither spread nor topped up.
        speed, top_up = (1.0, 0.0) if year == rules.start else (rules.speed, rules.top_up)

        collective.receive_contributions(rules, now, line, pool)
        for at in span:
            entry, price = entries[at], prices[at]
            account = accounts[entry.account]
            hedged, exposed = protection[entry.age], weight[entry.age]
            if capital_row[at] != NO_ROW:
                for s in range(BLOCK):
                    capitals[capital_row[at], s] += account.capital[s] * pool.scale[s]
            heads, payroll, attrition = common[year] if len(common) else price, sizes[at, 0], sizes[at, 1]
            if not entry.draws:
                _save(account, price, heads, payroll, hedged, exposed, line, pool)
            elif entry.was_retired:
                _draw_again(account, price, heads, payroll, attrition, hedged, exposed, speed, line, pool)
            else:
                _draw(account, price, hedged, exposed, line, pool)

        collective.top_up(top_up, line, pool)
        collective.split_result(rules, equity_share[year], now, line, next_line, pool)
        for at in span:
            entry, price = entries[at], prices[at]
            account = accounts[entry.account]
            hedged, exposed = protection[entry.age], weight[entry.age]
            if entry.draws:
                _pay_and_credit(account, price, hedged, exposed, entry.was_retired, now, pool)
                if benefit_row[at] != NO_ROW:
                    for s in range(BLOCK):
                        benefits[benefit_row[at], s] += account.received[s]
            else:
                _credit(account, price, hedged, exposed, pool)
            if rules.shares_longevity:
                _reprice(account, price, pool)

        collective.keep_capital_positive(line, next_line, pool)
        collective.share_longevity(rules, line, pool)
        collective.release(rules, line, pool)
        collective.close_year(line, next_line, pool)
    for position in range(len(accounts)):
        _close(accounts[position], ledger[len(market)], pool)


@inline
def _bring_forward(account: Record, line: Record, pool: Record, s: int) -> float:
    """The capital on 1 January."""
    capital = account.capital[s] * pool.scale[s]
    line.capital[s] += capital
    return capital


@inline
def _invest(
    capital: float, account: Record, price: Record, protection: float, weight: float, pool: Record, s: int
) -> None:
    """Put the capital that is left after the year's cash flows into the pool."""
    matching = capital * price.matching[s]
    account.capital[s] = capital
    pool.capital[s] += capital
    pool.weighted[s] += weight * capital
    pool.matching[s] += matching
    pool.protected[s] += protection * matching


@kernel
def _save(
    account: Record,
    price: Record,
    heads: Record,
    payroll: float,
    protection: float,
    weight: float,
    line: Record,
    pool: Record,
) -> None:
    for s in range(BLOCK):
        capital = _bring_forward(account, line, pool, s) + pool.net_rate[s] * payroll * heads.payroll[s]
        _invest(capital, account, price, protection, weight, pool, s)


@kernel
def _draw(
    account: Record, price: Record, protection: float, weight: float, line: Record, pool: Record
) -> None:
    """A first pension, or those of a working cohort's widows, is what the capital buys."""
    for s in range(BLOCK):
        capital = _bring_forward(account, line, pool, s) + pool.net_rate[s] * price.payroll[s]
        drawn = capital * price.payout[s]
        account.drawn[s] = account.received[s] = drawn
        pool.drawn[s] += drawn
        _invest(capital - drawn, account, price, protection, weight, pool, s)


@kernel
def _draw_again(
    account: Record,
    price: Record,
    heads: Record,
    payroll: float,
    survival: float,
    protection: float,
    weight: float,
    speed: float,
    line: Record,
    pool: Record,
) -> None:
    """``pension = previous + max(1/N, 1/ä)·(capital/ä - previous)``, and no more than the capital.

    A gap is never spread over more years than the annuity ä has left, so the last payment takes all.
    """
    for s in range(BLOCK):
        capital = _bring_forward(account, line, pool, s) + pool.net_rate[s] * payroll * heads.payroll[s]
        payout, attrition = price.payout[s], survival * heads.attrition[s]
        step = max(speed, payout)
        drawn = min((1 - step) * account.drawn[s] * attrition + step * capital * payout, capital)
        unchanged = account.received[s] * attrition
        account.drawn[s], account.received[s] = drawn, unchanged
        pool.drawn[s] += drawn
        pool.shortfall[s] += max(unchanged - drawn, 0.0)
        pool.unchanged[s] += unchanged
        _invest(capital - drawn, account, price, protection, weight, pool, s)


@inline
def _grow(account: Record, price: Record, protection: float, weight: float, pool: Record, s: int) -> None:
    """``V' = max(0, V·(1 + r - costs + h·(m - r) + e·x))``, with x the excess return per unit of weight."""
    rate = pool.common_return[s] + protection * price.matching[s] + weight * pool.excess_rate[s]
    grown = account.capital[s] * (1 + rate)
    capital = max(grown, 0.0)
    account.capital[s] = capital
    pool.capital[s] += capital
    pool.negative[s] += capital - grown


@kernel
def _credit(account: Record, price: Record, protection: float, weight: float, pool: Record) -> None:
    for s in range(BLOCK):
        _grow(account, price, protection, weight, pool, s)


@kernel
def _pay_and_credit(
    account: Record,
    price: Record,
    protection: float,
    weight: float,
    was_retired: bool,
    market: Record,
    pool: Record,
) -> None:
    """Until now ``received`` held the unchanged pension, which the reserve tops up towards."""
    for s in range(BLOCK):
        drawn = account.drawn[s]
        received = drawn + pool.covered[s] * max(account.received[s] - drawn, 0.0)
        account.received[s] = received
        account.present_value[s] += market.discount_factor[s] * received
        pool.received[s] += received if was_retired else 0.0
        _grow(account, price, protection, weight, pool, s)


@kernel
def _reprice(account: Record, price: Record, pool: Record) -> None:
    """The capital that an unchanged pension needs, now that the year's deaths and new table are known."""
    for s in range(BLOCK):
        cost = account.capital[s] * price.longevity[s]
        account.capital[s] = cost
        pool.cost[s] += cost


@kernel
def _close(account: Record, line: Record, pool: Record) -> None:
    for s in range(BLOCK):
        account.capital[s] = _bring_forward(account, line, pool, s)
