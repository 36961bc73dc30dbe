"""The `[fund]` table of a study: the members and the scheme."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.fund.schedules import AGE_KEYS, YEAR_KEYS, GrowthByAge
from alm.fund.sections import (
    AccrualRate,
    Amount,
    Bridge,
    Decrements,
    DefinedContribution,
    Entrants,
    Experience,
    Link,
    Partner,
    Pension,
    ServiceYears,
    TotalAccrual,
)
from alm.readers.members import MembersFormat
from alm.settings import OLDEST_AGE, Age, FundingRatio, InputFile, Section, Share


class Fund(Section):
    """An average-pay scheme and its members."""

    members: InputFile
    """The members on 1 January of the first year."""
    members_format: MembersFormat = Field(default_factory=MembersFormat)
    """How to read the members file."""
    open: bool = False
    """Whether entry, accrual and contributions go on."""
    initial_funding_ratio: FundingRatio = 1.175
    """Opening assets over opening liabilities."""

    entry_age: Age = 25
    """The age at which new members join, and from which years of service count."""
    pension_age: Age = 65
    """The age from which the old-age pension is due."""
    retirement_age: Age | None = None
    """The age at which members really retire, with pensions adjusted so as to keep their value. An
    announced pension age moves it along. Without it, the pension age."""
    last_age: Age = OLDEST_AGE
    """The age at which the last pension is paid."""

    accrual_rate: AccrualRate = 0.02
    """The yearly pension earned by a year's work, as a share of the pension base."""
    accrual_rate_from: Annotated[dict[str, AccrualRate], YEAR_KEYS] = Field(default_factory=dict)
    """The accrual rate from a calendar year on, such as `{ 2020 = 0.019 }`."""
    pension_age_from: Annotated[dict[str, Age], YEAR_KEYS] = Field(default_factory=dict)
    """The age from which rights accrued from a calendar year on are due, such as `{ 2020 = 67 }`."""
    max_years: ServiceYears | None = None
    """The years of service after which accrual stops."""
    max_accrual: TotalAccrual | None = None
    """The sum of yearly accrual rates at which accrual stops."""
    franchise: Amount = 0.0
    """The part of a full-time salary that earns no pension. It follows wages; the rest is the base."""
    contribution_base: Literal["pension_base", "salary"] = "pension_base"
    """What premiums are a share of."""
    career: GrowthByAge = 0.0
    """The rise from one age to the next, on top of general wage growth: a number, a table by age such as
    `{ 25 = 0.03, 50 = 0 }`, or `{ male = …, female = … }`."""
    early_exit: Annotated[dict[str, Share], AGE_KEYS] = Field(default_factory=dict)
    """The share of each cohort that stops work on reaching an age, such as `{ 55 = 0.1, 60 = 0.4 }`."""
    survival_lag: Annotated[int, Field(ge=0, le=1)] = 0
    """With 1, each payment is valued on the chance of living a year beyond it, as in Rennen (2011)."""

    entrants: Entrants = Field(default_factory=Entrants)
    """Who joins an open fund."""
    decrements: Decrements = Field(default_factory=Decrements)
    """How actives become deferred or disabled."""
    bridge: Bridge = Field(default_factory=Bridge)
    """Additional years of service that make up for a later state pension."""
    link: Link = Field(default_factory=Link)
    """Pension ages linked to life expectancy."""
    partner: Partner = Field(default_factory=Partner)
    """Partner pensions."""
    pensions: dict[str, Pension] = Field(default_factory=dict)
    """Further old-age and temporary pensions, by name."""
    defined_contribution: DefinedContribution = Field(default_factory=DefinedContribution)
    """Personal accounts beside the pensions."""
    experience: Experience = Field(default_factory=Experience)
    """How members really die."""

    @property
    def retires_at(self) -> int:
        """The age of retiring, before any announcement."""
        return self.pension_age if self.retirement_age is None else self.retirement_age

    @model_validator(mode="after")
    def _ages_within_membership(self) -> Self:
        ages = {"pension_age": self.pension_age, "retirement_age": self.retirement_age}
        ages |= {f"pension_age_from.{year}": age for year, age in self.pension_age_from.items()}
        ages |= {f"link.announcements.{year}": age for year, age in self.link.announcements.items()}
        ages |= {f"pensions.{name}.start_age": pension.start_age for name, pension in self.pensions.items()}
        for key, age in ages.items():
            if age is not None and age <= self.entry_age:
                raise ValueError(f"{key} = {age} must be above entry_age = {self.entry_age}")
            if age is not None and age > self.last_age:
                raise ValueError(f"{key} = {age} is above last_age = {self.last_age}, so nothing is paid")
        for name, pension in self.pensions.items():
            start = pension.start_age or self.pension_age
            if pension.end_age is not None and pension.end_age <= start:
                raise ValueError(
                    f"pensions.{name}.end_age = {pension.end_age} must be above its start age, {start}"
                )
        return self

    @model_validator(mode="after")
    def _exits_before_retirement(self) -> Self:
        for age in self.early_exit:
            if not self.entry_age < int(age) < self.retires_at:
                raise ValueError(
                    f"early_exit.{age} must lie between entry_age = {self.entry_age} and retirement at "
                    f"{self.retires_at}. Those who do not leave early work until they retire"
                )
        if (total := sum(self.early_exit.values())) > 1 + 1e-9:
            raise ValueError(f"the shares of early_exit add up to {total:g}; together they can be at most 1")
        return self

    @model_validator(mode="after")
    def _ages_only_rise(self) -> Self:
        for year, age in self.pension_age_from.items():
            if age < self.pension_age:
                raise ValueError(
                    f"pension_age_from.{year} = {age} is below pension_age = {self.pension_age}. "
                    "For an earlier start, add a pension under fund.pensions"
                )
        if self.link.method == "normal":
            return self
        for year, age in self.link.announcements.items():
            if age < self.pension_age:
                raise ValueError(
                    f"link.announcements.{year} = {age} is below pension_age = {self.pension_age}"
                )
        first = min(self.pension_age, self.retires_at)
        if (self.link.protected_age or 0) > first:
            raise ValueError(
                f"link.protected_age = {self.link.protected_age} would move members who retired at {first}; "
                f"make it at most {first}"
            )
        return self

    @model_validator(mode="after")
    def _one_rule_for_retiring(self) -> Self:
        if not any(self.bridge.delay.values()):
            return self
        for key, used in [
            ("link.method", self.link.method != "normal"),
            ("retirement_age", self.retires_at != self.pension_age),
        ]:
            if used:
                raise ValueError(
                    f"bridge.delay and {key} both decide when members stop work and draw their pension; "
                    "use one of them in each alternative"
                )
        return self
