"""The settings of the standard model for the required own funds, under the Dutch rules since 2015."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from alm.settings import Section, Share, fraction

Factors = Annotated[tuple[Annotated[float, Field(ge=0, le=5)], ...], Field(min_length=1)]
Correlation = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, fraction(0, 0.2)]

_DOWN = (0.49, 0.56, 0.61, 0.64, 0.67, 0.70, 0.71, 0.73, 0.74, *[0.75] * 6, 0.76)
_UP = (2.05, 1.79, 1.65, 1.55, 1.49, 1.44, 1.40, 1.37, 1.35, 1.34, *[1.33] * 5, 1.32)


class Portfolio(Section):
    """What the fund holds, in the standard model's classes. It changes the buffer, not the returns."""

    emerging_equity: Share = 0.0
    """As a share of `investment.equity_share`, like the next three. The rest is developed equity and listed
    property."""
    unlisted_equity: Share = 0.0
    """Private equity."""
    unlisted_property: Share = 0.0
    """Grossed up for any leverage."""
    commodities: Share = 0.0
    """They count under S4."""
    developed_currencies: tuple[Share, ...] = ()
    """The unhedged amount in each currency of a developed market, as a share of all assets."""
    emerging_currencies: tuple[Share, ...] = ()
    """The same for emerging markets."""
    credit: tuple[Share, Share, Share, Share, Share] = (0.0, 0.0, 0.0, 0.0, 0.0)
    """The shares of the bonds rated AAA, AA, A, BBB, and lower or not at all. The rest is AAA European
    government debt."""
    credit_duration: Annotated[float, Field(ge=0, le=20)] = 5.0
    """The spread duration of those bonds."""

    @property
    def developed_equity(self) -> float:
        return 1 - self.emerging_equity - self.unlisted_equity - self.unlisted_property - self.commodities

    @model_validator(mode="after")
    def _at_most_everything(self) -> Self:
        for keys, total in (
            (
                "emerging_equity, unlisted_equity, unlisted_property and commodities",
                1 - self.developed_equity,
            ),
            ("the currencies", sum(self.developed_currencies + self.emerging_currencies)),
            ("the shares in credit", sum(self.credit)),
        ):
            if total > 1 + 1e-9:
                raise ValueError(f"{keys} add up to {total:g}; together they can be at most 1")
        return self


class StandardModel(Section):
    """The scenarios S1 to S10. Shocks and correlations are those of the Regeling Pensioenwet en Wet
    verplichte beroepspensioenregeling, articles 24 and 25 and annex 3, in its text of 2015-2017."""

    portfolio: Portfolio = Portfolio()
    """The fund's strategic mix within its equity and its bonds."""
    insurance_risk: Share = 0.0
    """S6, as a share of the liabilities. Each fund sets its own."""
    liquidity_risk: Share = 0.0
    """S7, as a share of the liabilities."""
    concentration_risk: Share = 0.0
    """S8, as a share of the liabilities."""
    operational_risk: Share = 0.0
    """S9, as a share of the liabilities."""
    active_risk: Share = 0.0
    """S10: the loss by active management that has a chance of 2.5%, as a share of the listed equity. Each
    fund sets its own."""

    down_factors: Factors = _DOWN
    """S1: what zero rates are multiplied by in one scenario, by maturity from 1; the last goes on."""
    up_factors: Factors = _UP
    """S1: the same in the other."""
    equity_shocks: tuple[Share, Share, Share, Share] = (0.30, 0.40, 0.40, 0.15)
    """S2: the fall in developed equity, emerging equity, unlisted equity and unlisted property."""
    equity_correlation: Correlation = 0.75
    """S2: between those four."""
    currency_shocks: tuple[Share, Share] = (0.20, 0.35)
    """S3: the fall in developed and in emerging currencies."""
    currency_correlations: tuple[Correlation, Correlation, Correlation] = (0.5, 0.75, 0.25)
    """S3: among developed currencies, among emerging ones, and between the two groups."""
    commodity_shock: Share = 0.35
    """S4: the fall in commodities."""
    credit_shocks: tuple[Spread, Spread, Spread, Spread, Spread] = (0.006, 0.008, 0.013, 0.018, 0.053)
    """S5: the rise in the spread for each rating."""
    rate_correlation: Correlation = 0.4
    """Of S1 with S2 and with S5, where the loss comes from falling rates. Otherwise there is none."""
    equity_credit_correlation: Correlation = 0.5
    """Of S2 with S5."""

    def equity_loss(self) -> float:
        """S2 for each unit in `investment.equity_share`."""
        held = self.portfolio
        shares = (held.developed_equity, held.emerging_equity, held.unlisted_equity, held.unlisted_property)
        losses = [share * shock for share, shock in zip(shares, self.equity_shocks, strict=True)]
        return combined(losses, self.equity_correlation)

    def currency_loss(self) -> float:
        """S3 for each unit of assets."""
        among_developed, among_emerging, between = self.currency_correlations
        developed = self.currency_shocks[0] * combined(self.portfolio.developed_currencies, among_developed)
        emerging = self.currency_shocks[1] * combined(self.portfolio.emerging_currencies, among_emerging)
        return combined([developed, emerging], between)

    def commodity_loss(self) -> float:
        """S4 for each unit in `investment.equity_share`."""
        return self.commodity_shock * self.portfolio.commodities

    def credit_loss(self) -> float:
        """S5 for each unit in bonds: duration times the mean rise in the spread."""
        rises = zip(self.portfolio.credit, self.credit_shocks, strict=True)
        return self.portfolio.credit_duration * sum(share * rise for share, rise in rises)

    def active_loss(self) -> float:
        """S10 for each unit in `investment.equity_share`."""
        return self.active_risk * (self.portfolio.developed_equity + self.portfolio.emerging_equity)

    def liability_loss(self) -> float:
        """S6 to S9 together, for each unit of liabilities."""
        return math.hypot(
            self.insurance_risk, self.liquidity_risk, self.concentration_risk, self.operational_risk
        )


def combined(losses: Sequence[float], correlation: float) -> float:
    """``√((1 - c)·Σx² + c·(Σx)²)``, for losses x with the one correlation c between any two."""
    return math.sqrt((1 - correlation) * sum(loss**2 for loss in losses) + correlation * sum(losses) ** 2)
