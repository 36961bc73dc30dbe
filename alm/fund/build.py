"""Members and scheme, compiled into the tables that the engines read."""

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.fund.settings import Fund
from alm.fund.tables import STATES, FundTables, Layers, Lines
from alm.inputs import Inputs
from alm.mortality.model import Lives, Mortality
from alm.readers.members import read_members
from alm.settings import SEXES


def build_tables(
    fund: Fund,
    inputs: Inputs,
    mortality: Mortality,
    *,
    start_year: int,
    years: int,
    opening_prices: Floats,
    separate_actives: bool = False,
) -> FundTables:
    """Compile the fund for dates 0 … ``years``."""
    reading = f"members {start_year} {fund.format.model_dump_json()}"
    table = inputs.table(
        fund.members, reading, lambda p: read_members(p, year=start_year, format=fund.format)
    )
    table = table[table["count"] > 0]
    if table.age.max() > fund.last_age:
        raise InputError(f"{fund.members} has members older than fund.last_age = {fund.last_age}")
    rows = [
        (SEXES.index(r.sex), r.age, STATES.index(r.status), n, r.accrued_pension, r.salary * r.part_time, 0)
        for r, n in zip(table.itertuples(), table["count"], strict=True)
    ]
    if fund.open:
        first = min(row[1] for row in rows if row[2] == 0)
        youngest = [row for row in rows if row[2] == 0 and row[1] == first]
        rows += [
            (r[0], fund.entry_age - t, 0, r[3], 0.0, r[5], t) for r in youngest for t in range(1, years + 1)
        ]
    sex, age, state, count, pension, salary, entry = (np.array(column) for column in zip(*rows, strict=True))
    keys, life = np.unique(np.stack([start_year - age, sex]), axis=1, return_inverse=True)
    lives = Lives(keys[1], keys[0])
    mortality.require(lives, np.maximum(start_year - lives.birth_year, fund.entry_age), fund.last_age)
    cohorts = np.arange(keys[0].min(), keys[0].max() + 1)
    life_cohort = keys[0] - cohorts[0]
    dates = np.arange(years + 1)[:, None]
    survivors = np.ones((years + 1, keys.shape[1]))
    survivors[1:] = mortality.yearly_survival(lives, start_year, years).cumprod(axis=1).T
    count = count / survivors[entry, life]
    start = np.where((state >= 3) & (age < fund.pension_age), age, fund.pension_age)
    (line_life, line_start), line = np.unique(np.stack([life, start]), axis=1, return_inverse=True)
    line_age = start_year - lives.birth_year[line_life]
    n = np.arange(fund.last_age - line_age.min() + 1)
    due = (line_age + dates)[:, :, None] + n
    amount = ((due >= line_start[:, None]) & (due <= fund.last_age)).astype(float)
    working = (state == 0) & (dates >= entry) & (age + dates < fund.pension_age)
    base = working * count * salary
    rights = [np.bincount(line, count * pension)]
    rights += [np.bincount(line, fund.accrual_rate * base[t]) for t in range(years if fund.open else 0)]
    layer = np.arange(len(rights))
    members = np.zeros((years + 1, len(STATES), cohorts.size))
    now = np.where((state < 3) & (age + dates >= fund.pension_age), 3, state)
    heads = count * survivors[:, life] * (dates >= entry) * (age + dates <= fund.last_age)
    np.add.at(members, (dates, now, life_cohort[life]), heads)
    return FundTables(
        start_year=start_year,
        years=years,
        cohorts=cohorts,
        lives=lives,
        life_cohort=life_cohort,
        survivors=survivors,
        lines=Lines(
            life_cohort[line_life],
            np.zeros_like(line_life),
            line_life,
            np.full_like(line_life, -1),
            amount,
            np.broadcast_to(n.astype(np.int16), amount.shape),
        ),
        layers=Layers(
            np.array(rights),
            np.maximum(layer - 1, 0),
            np.full_like(layer, years + 1),
            layer > 0,
            np.zeros(layer.size, bool),
            np.full_like(layer, -1),
        ),
        payroll=np.array([np.bincount(life, row) for row in base]),
        members=members,
        pension_age=np.full((years + 1, cohorts.size), float(fund.pension_age)),
    )
