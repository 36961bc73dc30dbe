"""Small funds, and the value of their tables by the formula in `alm.fund.tables`."""

import numpy as np

from alm.fund.build import build_tables
from alm.fund.settings import Fund
from alm.inputs import Inputs
from alm.mortality.gompertz import Gompertz

START = 2010
RATE = 0.03
PRICES = (1 + RATE) ** -np.arange(151.0)
MORTALITY = Gompertz().build(Inputs(), START)
COLUMNS = "age,sex,status,count,accrued_pension,salary,part_time,partner_pension"

MEMBERS = [
    (25, "male", "active", 10, 0, 30000, 1.0, 0),
    (25, "female", "active", 8, 0, 31000, 0.8, 0),
    (41, "female", "active", 12, 5000, 42000, 0.7, 2500),
    (48, "male", "deferred", 9, 3000, 0, 1.0, 2000),
    (53, "male", "active", 11, 14000, 52000, 1.0, 9000),
    (54, "female", "disabled", 2, 9000, 38000, 0.9, 0),
    (56, "female", "active", 7, 12000, 45000, 0.6, 6000),
    (60, "male", "active", 6, 21000, 56000, 1.0, 14000),
    (62, "male", "retired", 3, 16000, 0, 1.0, 11000),
    (58, "female", "survivor", 2, 7000, 0, 1.0, 0),
    (65, "male", "active", 4, 24000, 57000, 1.0, 0),
    (78, "female", "retired", 14, 11000, 0, 1.0, 0),
]
SINGLES = [(*row[:-1], 0) for row in MEMBERS]


def write_members(folder, rows):
    path = folder / "members.csv"
    path.write_text("\n".join([COLUMNS, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return str(path)


def tables_of(folder, rows=SINGLES, *, years=16, separate_actives=False, mortality=MORTALITY, **settings):
    fund = Fund(members=write_members(folder, rows), **settings)
    return build_tables(
        fund,
        Inputs(),
        mortality,
        start_year=START,
        years=years,
        opening_prices=PRICES,
        separate_actives=separate_actives,
    )


def survival(sex, age, year, years, mortality=MORTALITY):
    """The chance of living 0 … ``years`` more years; sex 0 is male."""
    steps = np.arange(years)
    q = mortality.death_probability(np.array(sex), np.minimum(age + steps, 120), year + steps)
    return np.concatenate([[1.0], np.cumprod(1 - q)])


def annuity(sex, age, year, start_age, *, rate=RATE, lag=0, end_age=121):
    alive = survival(sex, age, year, 125)
    return sum(alive[n + lag] / (1 + rate) ** n for n in range(max(start_age - age, 0), end_age - age))


def line_values(tables, date, *, prices=PRICES, mortality=MORTALITY):
    """The value of a unit of each line, per member alive at date 0."""
    lines = tables.lines
    yearly = mortality.yearly_survival(tables.lives, tables.start_year + date, 152)
    alive = np.column_stack([np.ones(len(yearly)), yearly.cumprod(axis=1)]) * tables.survivors[date][:, None]
    alive = np.vstack([alive, np.ones(alive.shape[1])])  # row -1: no second life
    due = lines.alive_for[date]
    expected = lines.amount[date] * alive[lines.life[:, None], due] * alive[lines.second_life[:, None], due]
    return expected @ prices[: expected.shape[1]]


def rights(tables, date, *, with_accrual=False):
    layers = tables.layers
    held = (layers.start <= date) & (date < layers.end)
    if not with_accrual:
        held &= ~(layers.accrued & (layers.start == date))
    return layers.rights[held].sum(axis=0)


def provision(tables, date, *, with_accrual=False, **basis):
    """By cohort, without indexation or wage growth."""
    values = rights(tables, date, with_accrual=with_accrual) * line_values(tables, date, **basis)
    return np.bincount(tables.lines.cohort, values, tables.cohorts.size)


def payments(tables, date):
    lines, alive = tables.lines, np.append(tables.survivors[date], 1)
    paid = lines.amount[date, :, 0] * alive[lines.life] * alive[lines.second_life]
    return np.bincount(lines.cohort, rights(tables, date, with_accrual=True) * paid, tables.cohorts.size)


def by_date(measure, tables, **options):
    return np.array([measure(tables, date, **options) for date in range(tables.years + 1)])
