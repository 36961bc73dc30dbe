"""The tables within `[fund]`. Left at its defaults, none adds anything to the plain average-pay scheme."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm.fund.schedules import YEAR_KEYS, ShareByAge, by_age, in_order
from alm.mortality.models import MortalitySettings
from alm.settings import OLDEST_AGE, Age, Rate, Section, Share, Year, fraction

Amount = Annotated[float, Field(ge=0)]
AccrualRate = Annotated[float, fraction(0, 0.2)]
ServiceYears = Annotated[float, Field(gt=0, le=OLDEST_AGE)]
TotalAccrual = Annotated[float, fraction(0, 5)]


class Entrants(Section):
    """Who joins an open fund, at the entry age, from the second year on.

    What is left out is copied from the actives of that age in the members file, or of the nearest age
    that has any.
    """

    count: Amount | None = None
    """How many join each year."""
    count_from: Annotated[dict[str, Amount], YEAR_KEYS] = Field(default_factory=dict)
    """The number from a calendar year on, such as `{ 2030 = 180 }`."""
    growth: Annotated[float, fraction(-0.25, 0.25)] | None = None
    """Instead of a number: as many as make the workforce, in full-time equivalents, grow at this rate."""
    salary: Amount | None = None
    """Their full-time salary, at the wage level of the first year."""
    part_time: Annotated[float, fraction(0.01, 1)] | None = None
    """The share of full time that they work."""
    male_share: Share | None = None
    """The share of men among them."""

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if self.growth is not None and (self.count is not None or self.count_from):
            raise ValueError("growth decides the number of entrants, so leave out count and count_from")
        return self


class Decrements(Section):
    """Yearly chances for an active who stays alive: a number, a table by age, or those by sex."""

    withdrawal: ShareByAge = 0.0
    """The chance of leaving as a deferred member, who keeps the rights and accrues no more."""
    disability: ShareByAge = 0.0
    """The chance of becoming disabled, after which accrual goes on free of premium."""

    @model_validator(mode="after")
    def _at_most_certain(self) -> Self:
        sex, age = np.arange(2)[:, None], np.arange(OLDEST_AGE + 1)
        total = (by_age(self.withdrawal, sex, age) + by_age(self.disability, sex, age)).max(axis=0)
        if total.max() > 1 + 1e-12:
            raise ValueError(
                f"withdrawal and disability add up to {total.max():g} at age {total.argmax()}; "
                "together they can be at most 1"
            )
        return self


class Bridge(Section):
    """Actives make up for a later state pension (AOW) by working on, after Stienstra (2010)."""

    state_pension: Amount = 0.0
    """The yearly state pension, at the wage level of the first year."""
    delay: Annotated[dict[str, Annotated[int, Field(ge=0, le=15)]], YEAR_KEYS] = Field(default_factory=dict)
    """The years of state pension missed, from a birth year on: `{ 1955 = 1, 1960 = 2 }`."""
    discount_rate: Rate | None = None
    """The rate at which rights are exchanged for the bridge. Without it, the valuation curve."""


class Link(Section):
    """Pension ages linked to life expectancy, after Rennen (2011)."""

    method: Literal["normal", "method_1", "method_2"] = "normal"
    """`normal` ignores this table. `method_1` pays the same amount from the announced age. `method_2` also
    values the right as a fixed term, and converts it into a life annuity at retirement."""
    scope: Literal["all", "new"] = "all"
    """Whether all rights are linked, or only those accrued from `new_from` on."""
    new_from: Year | None = None
    """The first year whose accrual counts as new. Without it, the study's first year."""
    announcements: Annotated[dict[str, Age], YEAR_KEYS] = Field(default_factory=dict)
    """The pension age announced in a calendar year: `{ 2011 = 66, 2015 = 67 }`."""
    protected_age: Age | None = None
    """An announcement spares members of this age or older. Without it, those due to retire."""
    late_increase: bool = True
    """Whether rights that are not linked wait for retirement too, raised so as to keep their value."""
    forfeitary_period: Annotated[float, Field(gt=0, le=60)] | None = None
    """What a yearly pension of 1 is worth at retirement under method 2. Without it, the annuity of someone
    who reaches the scheme's pension age in `forfeitary_year`, for the fund's mix of sexes."""
    forfeitary_year: Year | None = None
    """The year that sets the forfeitary period. Without it, the study's first year."""
    certain_term: Annotated[int, Field(ge=1, le=60)] | None = None
    """The number of payments valued before retirement. Without it, the forfeitary period rounded up."""
    conversion_rate: Rate = 0.04
    """The interest rate in the forfeitary period and in the conversion at retirement."""
    jump: bool = True
    """With `false`, the forfeitary period is valued as one sum at retirement instead of as a term, so that
    it is not discounted twice."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        for (year, age), (later, next_age) in pairwise(in_order(self.announcements)):
            if next_age < age:
                raise ValueError(
                    f"announcements are out of order: {age} in {year}, then {next_age} in {later}. "
                    "A later announcement cannot lower the pension age"
                )
        return self


class Partner(Section):
    """Pensions for the partner who outlives a member."""

    share: ShareByAge = 1.0
    """The share of members who have a partner: a number, a table by age, or those by sex."""
    age_gap: Annotated[int, Field(ge=-15, le=15)] = 3
    """The years by which a man is older than his partner. A unisex member's partner is as old."""
    accrual_rate: AccrualRate = 0.0
    """The partner pension earned by a year's work, as a share of the pension base."""
    franchise: Amount | None = None
    """The franchise of this accrual. Without it, the fund's."""
    max_years: ServiceYears | None = None
    """The years of service after which this accrual stops."""
    max_accrual: TotalAccrual | None = None
    """The sum of yearly rates at which this accrual stops."""
    exchange: Share = 0.0
    """At retirement, members with a partner buy a partner pension of this share of the old-age pension
    that then remains."""


class Pension(Section):
    """A further pension beside the main one, under a name of your choice."""

    accrual_rate: AccrualRate = 0.0
    """The yearly pension earned by a year's work, as a share of the base. With 0 it is paid up."""
    franchise: Amount | None = None
    """The franchise of this pension. Without it, the fund's."""
    max_years: ServiceYears | None = None
    """The years of service after which accrual stops."""
    max_accrual: TotalAccrual | None = None
    """The sum of yearly rates at which accrual stops."""
    start_age: Age | None = None
    """The age of the first payment. Without it, the fund's pension age."""
    end_age: Age | None = None
    """The first age without a payment, which makes it a temporary pension. Without it, it is for life."""
    linked: bool = True
    """Whether `fund.link` applies. A linked temporary pension starts and ends later alike."""
    opening_rights: Annotated[float, Field(ge=0, le=100)] = 0.0
    """What members who have not retired hold of it at the start, as a multiple of their accrued pension."""


class DefinedContribution(Section):
    """Personal accounts, invested like the fund and paid out at retirement or death."""

    rate: Share = 0.0
    """The yearly deposit, as a share of the salary above the franchise."""
    franchise: Amount | None = None
    """The franchise of these deposits. Without it, the fund's."""
    opening_capital: Amount = 0.0
    """All accounts together at the start, shared in proportion to accrued pensions not yet in payment."""


class Experience(Section):
    """How members really die, where that differs from the mortality on which rights are valued."""

    deaths: bool = True
    """With `false`, everyone lives to the last age. Longevity risk still moves the numbers around that."""
    multiplier: Annotated[float, fraction(0, 5)] = 1.0
    """Scales the force of mortality."""
    mortality: MortalitySettings | None = None
    """A model of its own, with the keys of `[mortality]`; its best estimate is used."""
