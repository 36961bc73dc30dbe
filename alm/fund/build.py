"""Members and scheme, compiled into the tables that the engines read."""

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.fund.accounts import make_accounts
from alm.fund.basis import make_basis
from alm.fund.bridge import Bridges, solve_bridges
from alm.fund.careers import Earnings, make_careers
from alm.fund.headcount import head_counts
from alm.fund.layers import layers_by_exit, yearly_layers
from alm.fund.lines import LineBook
from alm.fund.link import announced_delay, forfeitary_period
from alm.fund.members import ACTIVE, Groups, member_groups
from alm.fund.promises import Promises
from alm.fund.rights import Parcels, Rights
from alm.fund.settings import Fund
from alm.fund.tables import STATES, AdditionalService, FundTables
from alm.inputs import Inputs
from alm.mortality.model import Mortality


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
    """Compile the fund for dates 0 … ``years``.

    Parameters
    ----------
    opening_prices
        The price at date 0 of 1 paid n years later, on the valuation basis.
    separate_actives
        Keep the rights of actives in layers of their own, so that they can be indexed differently.
    """
    notes: list[str] = []
    groups = member_groups(fund, inputs, start_year, years, notes)
    basis = make_basis(fund, groups, inputs, mortality, start_year, years, opening_prices, notes)
    earnings = Earnings(fund, groups, basis)
    bridges = solve_bridges(fund, groups, earnings, basis, notes)
    careers = make_careers(fund, groups, basis, bridges.additional_years)

    book = LineBook(basis)
    period = forfeitary_period(fund, groups, mortality, start_year) if fund.link.method == "method_2" else 0.0
    parcels = Rights(fund, groups, earnings, careers, Promises(fund, book, bridges, period)).parcels()
    if not parcels.rights.size:
        raise InputError(
            f"{fund.members} has no accrued pensions and none accrue, so there is nothing to value"
        )
    if mortality.stochastic and (fund.partner.exchange or (fund.open and fund.partner.accrual_rate)):
        notes.append(
            "Partner pensions that are earned or bought after the start count the couples as first expected. "
            "That understates the longevity risk of those members."
        )
    if separate_actives:
        layers = layers_by_exit(parcels, len(book.lines), basis, careers)
    else:
        layers = yearly_layers(parcels, len(book.lines), years, fund.open)

    dates = np.arange(years + 1)
    birth_year = start_year - groups.age
    cohorts = np.arange(birth_year.min(), birth_year.max() + 1)
    life_cohort = basis.members_birth_year - cohorts[0]
    members = np.zeros((cohorts.size, dates.size, len(STATES)))
    np.add.at(members, birth_year - cohorts[0], head_counts(fund, groups, careers, basis))
    base = earnings.base(0.0 if fund.contribution_base == "salary" else None)[:, dates]
    return FundTables(
        start_year=start_year,
        years=years,
        cohorts=cohorts,
        lives=basis.lives,
        life_cohort=life_cohort,
        survivors=basis.survivors.T.copy(),
        lines=book.tabulate(life_cohort, _first_held(parcels, len(book.lines), years)),
        layers=layers,
        payroll=basis.by_life(careers.heads[:, None] * careers.active * base).T.copy(),
        members=members.transpose(1, 2, 0).copy(),
        pension_age=announced_delay(fund, cohorts, start_year + dates[:, None]) + float(fund.pension_age),
        conversions=tuple(conversion for conversion in book.conversions if conversion.lines),
        accounts=make_accounts(fund, groups, earnings, careers, basis),
        additional_service=_additional_service(fund, groups, bridges, birth_year - cohorts[0]),
        jumps=book.jump_flags(),
        notes=tuple(notes),
    )


def _first_held(parcels: Parcels, lines: int, years: int) -> Integers:
    """The first date with rights on each line, so that entrants need no maturities before they join."""
    first = np.zeros(lines, int)
    first[parcels.line] = years
    np.minimum.at(first, parcels.line, np.maximum(parcels.date, 0))
    return first


def _additional_service(
    fund: Fund, groups: Groups, bridges: Bridges, cohort: Integers
) -> AdditionalService | None:
    if not bridges.targets:
        return None
    exit_ages = np.array([*sorted(map(int, fund.early_exit)), fund.pension_age])
    place = np.searchsorted(exit_ages, np.minimum(groups.exit_age, fund.pension_age)), cohort
    actives = groups.heads * (groups.state == ACTIVE)
    heads, years = np.zeros((2, exit_ages.size, cohort.max() + 1))
    np.add.at(heads, place, actives)
    np.add.at(years, place, actives * bridges.additional_years)
    return AdditionalService(exit_ages, years / np.where(heads > 0, heads, np.nan))
