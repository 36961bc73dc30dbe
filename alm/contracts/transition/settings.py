"""The `[transition]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.contracts.personal_capital.settings import ByAge
from alm.settings import FundingRatio, Section, Share, Year, fraction


class Shock(Section):
    """A sudden change just before a division at the start. A variant with one reports the division alone."""

    rates: Annotated[float, fraction(-0.05, 0.05)] = 0.0
    """Added to every zero rate."""
    hedge_share: Share = 0.0
    """The share of the assets that moves with the liabilities when rates change."""
    longevity: Annotated[int, Field(ge=-10, le=10)] = 0
    """The years by which everyone lives longer, up to `fund.last_age`."""
    hold: Literal["assets", "funding_ratio"] = "assets"
    """What stays as it was when longevity changes."""

    @property
    def strikes(self) -> bool:
        return bool(self.rates or self.longevity)


class Transition(Section):
    """Converts the accrued pensions into personal capital (*invaren*). Without it the fund goes on as it
    is."""

    method: Literal["standard", "value_based", "none"] = "standard"
    """Divide the assets by the standard method, or by each cohort's market value of its accrued rights under
    the old policy. `"none"` keeps the old contract."""
    spreading_years: Annotated[int, Field(ge=1, le=100)] = 10
    """The standard method works the surplus or deficit off as if by indexing or cutting over this many
    years."""
    year: Year | None = None
    """The fund converts on 1 January of this year, and is defined benefit until then. By default at the
    start."""
    reserve: Share = 0.0
    """The share of the assets that is set aside as the opening reserve."""
    compensation: Share = 0.0
    """The share of the assets that is set aside for the active members, and added to their capital at
    once."""
    compensation_weight: ByAge = 1.0
    """By age, the weight on the pension base in sharing out the compensation."""
    valuation_scenarios: Annotated[int, Field(ge=1, le=1_000_000)] = 2048
    """The value-based method values the rights on at most this many of the study's scenarios."""
    shock: Shock = Shock()
    """A sudden change in rates or longevity."""

    minimum_funding_ratio: FundingRatio = 0.9
    """A lower funding ratio at the transition is flagged."""
    minimum_share: Share = 0.95
    """A capital below this share of the standard method's is flagged."""
    usual_spreading_years: Annotated[int, Field(ge=1)] = 10
    """A longer spreading period is flagged, and flagged again if there is no surplus to spread."""

    @property
    def converts(self) -> bool:
        return self.method != "none"

    @model_validator(mode="after")
    def _something_to_divide(self) -> Self:
        if self.reserve + self.compensation >= 1:
            raise ValueError(
                f"reserve ({self.reserve:g}) and compensation ({self.compensation:g}) are shares of the "
                "assets, and together leave nothing to divide. Lower them"
            )
        return self
