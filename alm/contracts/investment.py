"""The investment policy."""

from typing import Annotated

import numpy as np
from pydantic import Field

from alm.arrays import Floats
from alm.economy.scenarios import Scenarios
from alm.settings import Section, Share, fraction


class Investment(Section):
    """How the assets are invested. The mix is restored every year."""

    equity_share: Share | Annotated[tuple[Share, ...], Field(min_length=1)] = 0.5
    """The share in equity: one number, or one for each year from the start, the last of which goes on."""
    bond_maturity: Annotated[int, Field(ge=1, le=100)] | None = None
    """The rest is in zero-coupon bonds of this maturity, replaced after a year. By default the economy's
    own bonds."""
    hedge_ratio: Annotated[float, fraction(0, 2)] | None = None
    """The share of the liabilities' interest-rate risk that bonds and swaps together offset. It takes the
    place of the bonds' own rate risk, so 0 leaves the rest in cash. By default there are no swaps."""
    costs: Annotated[float, fraction(0, 0.05)] = 0.0
    """Yearly costs, as a share of the invested assets."""

    def equity_shares(self, years: int) -> Floats:
        shares = np.atleast_1d(np.array(self.equity_share, dtype=float))
        return shares[np.minimum(np.arange(years), len(shares) - 1)]

    @property
    def opening_equity_share(self) -> float:
        return self.equity_share[0] if isinstance(self.equity_share, tuple) else self.equity_share

    @property
    def bonds(self) -> int | None:
        """The maturity of the bonds that are held, once the swaps are allowed for."""
        return self.bond_maturity if self.hedge_ratio is None else 1


def bond_returns(scenarios: Scenarios, maturity: int | None) -> Floats:
    """``P(t + 1, n - 1) / P(t, n) - 1`` for maturity n, ``[year, scenario]``."""
    if maturity is None:
        return scenarios.bond_return
    years = len(scenarios.bond_return)
    prices = np.array([scenarios.nominal.prices(date, maturity)[-2:] for date in range(years + 1)])
    return prices[1:, 0] / prices[:-1, 1] - 1
