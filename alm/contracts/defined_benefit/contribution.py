"""The regular contribution of an open fund."""

from typing import Annotated, Self

from pydantic import model_validator

from alm.settings import Rate, Section, Share, fraction


class Contribution(Section):
    """One rate for all ages, as a share of the pension base. A closed fund levies none.

    By default it covers the cost of the year's accrual, with a loading.
    """

    rate: Share | None = None
    """A fixed rate instead."""
    loading: Annotated[float, fraction(-0.9, 1)] | None = None
    """The solvency loading on the price of the accrual. By default the required buffer at the start."""
    cost_loading: Share = 0.0
    """A further loading on that price."""
    discount_rate: Rate | None = None
    """Price the accrual at this flat rate, without indexation. By default on the valuation curve."""
    floor: Share = 0.0
    """The lowest cost-covering rate that is levied."""
    cap: Share | None = None
    """The highest cost-covering rate that is levied."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.cap is not None and self.floor > self.cap:
            raise ValueError(
                f"floor ({self.floor:g}) lies above cap ({self.cap:g}). Lower the one or raise the other"
            )
        return self
