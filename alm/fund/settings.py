"""The `[fund]` table of a study: the members and the scheme."""

from typing import Annotated

from pydantic import Field

from alm.readers.members import MembersFormat
from alm.settings import OLDEST_AGE, Age, FundingRatio, InputFile, Section, Share, fraction


class Entrants(Section):
    count: Annotated[float, Field(ge=0)] | None = None
    """How many join each year. Without it, as many as the members file has actives at the entry age."""
    salary: Annotated[float, Field(ge=0)] | None = None
    """Their full-time salary, at the wage level of the first year. Without it, that of those actives."""
    male_share: Share | None = None
    """The share of men among them. Without it, the sexes are mixed as among those actives."""


class Fund(Section):
    members: InputFile
    """The members on 1 January of the first year."""
    format: MembersFormat = MembersFormat()
    """How to read the members file."""
    open: bool = False
    """Whether entry, accrual and contributions go on."""
    initial_funding_ratio: FundingRatio = 1.175
    """Opening assets over opening liabilities."""
    pension_age: Age = 65
    """The age at which the old-age pension starts."""
    accrual_rate: Annotated[float, fraction(0, 0.2)] = 0.02
    """The yearly pension earned by a year's work, as a share of the pension base."""
    entry_age: Age = 25
    """The age at which new members join."""
    last_age: Age = OLDEST_AGE
    """The age at which the last pension is paid."""
    entrants: Entrants = Entrants()
    """Who joins an open fund."""
