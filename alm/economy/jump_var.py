"""A quarterly vector autoregression with jumps and moving volatility: the settings.

Its form follows Van den Goorbergh, Molenaar, Steenbeek and Vlaar (2011), as used by Janssen (2012).
Their parameters are not public. Ours were fitted to Janssen's results, not to market data.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.economy.jump_var_paths import Dynamics, JumpVarEconomy, Start, solve_wage_constant
from alm.economy.scenarios import Economy, Extent
from alm.inputs import Inputs
from alm.settings import Measure, Rate, Section, Share, fraction

Coefficient = Annotated[float, fraction(-1, 1)]
RateVolatility = Annotated[float, fraction(0, 0.05)]

STARTS = {
    "2011Q4": Start(
        inflation=0.027,
        short_rate=0.0136,
        dividend_yield=0.08,
        credit_spread=3.0,
        rate_level=0.0231,
        wage_growth=0.019,
    ),
    "2007Q4": Start(
        inflation=0.03,
        short_rate=0.046,
        dividend_yield=0.08,
        credit_spread=1.0,
        rate_level=0.049,
        wage_growth=0.019,
    ),
}
RISK_NEUTRAL_WAGE_CONSTANTS = {"2011Q4": 0.0103, "2007Q4": 0.018}


class JumpVarStart(Section):
    """The states at the start. Each defaults to that of the `calibration`."""

    inflation: Rate | None = None
    """Log inflation over the past year."""
    short_rate: Rate | None = None
    """The three-month rate, continuously compounded."""
    dividend_yield: Coefficient | None = None
    """The logit of the dividend yield, less its long-run value."""
    credit_spread: Annotated[float, Field(ge=0, le=25)] | None = None
    """The credit spread over its long-run value. It multiplies the variance of equity."""
    rate_level: Rate | None = None
    """The level that the short rate reverts to (the source's maturity preference)."""
    wage_growth: Rate | None = None
    """Wage growth over the past year."""


class JumpVarRealWorld(Section):
    """What is particular to the real-world measure."""

    jump_probability: Share = 0.01
    """Chance of a jump in a quarter."""
    term_premium: Rate = 0.022
    """How far below the rate level the short rate settles."""
    level_reversion: Share = 0.04
    """Share of its distance to `level_mean` that the rate level closes in a quarter."""
    level_mean: Rate = 0.03
    """Long-run mean of the rate level."""
    wage_constant: Rate = 0.0042
    """The constant in the wage equation."""


class JumpVarRiskNeutral(Section):
    """What is particular to the risk-neutral measure, and so sets the yield curve."""

    jump_probability: Share = 0.02
    """Chance of a jump in a quarter."""
    term_premium: Rate = 0.0
    """How far below the rate level the short rate settles."""
    level_reversion: Share = 0.0078
    """Share of its distance to `level_mean` that the rate level closes in a quarter."""
    level_mean: Rate = 0.052
    """Long-run mean of the rate level."""
    wage_constant: Rate | None = None
    """The constant in the wage equation. By default that of the `calibration`: 0.0103 or 0.018."""
    wage_martingale_years: Annotated[int, Field(ge=1, le=100)] | None = None
    """If given, the wage constant is solved so that the wage index this many years on is worth 1 today."""

    @model_validator(mode="after")
    def _check_wages(self) -> Self:
        if self.wage_constant is not None and self.wage_martingale_years is not None:
            raise ValueError("give either wage_constant or wage_martingale_years, not both")
        return self


class JumpVar(Section):
    """Inflation, interest, equity and wages, with jumps in confidence. Parameters are per quarter, except
    those of wages. The calibrations are stand-ins, fitted to the results of Janssen (2012)."""

    model: Literal["jump_var"] = "jump_var"
    """Selects this economy."""
    calibration: Literal["2011Q4", "2007Q4"] = "2011Q4"
    """The market at the start: low rates and high volatility (2011), or the reverse (2007)."""
    initial_state: JumpVarStart = JumpVarStart()
    """The states at the start, where they differ from the calibration."""
    real_world: JumpVarRealWorld = JumpVarRealWorld()
    """Parameters of the real-world measure."""
    risk_neutral: JumpVarRiskNeutral = JumpVarRiskNeutral()
    """Parameters of the risk-neutral measure."""

    inflation_reversion: Share = 0.15
    """Share of its distance to target that inflation closes."""
    inflation_target: Rate = 0.02
    """Where inflation settles while the rate level is `neutral_level`."""
    inflation_on_level: Coefficient = 0.25
    """Rise of that target per unit of rate level."""
    neutral_level: Rate = 0.03
    """The rate level at which inflation settles at `inflation_target`."""
    inflation_volatility: RateVolatility = 0.004
    """Standard deviation of the shock to inflation."""

    short_rate_reversion: Share = 0.105
    """Share of its distance to the rate level that the short rate closes."""
    short_rate_volatility: RateVolatility = 0.0047
    """Standard deviation of the shock to the short rate."""
    level_volatility: RateVolatility = 0.0043
    """Standard deviation of the shock to the rate level."""
    level_jump: Annotated[float, fraction(-0.05, 0.05)] = -0.002
    """Change of the rate level in a jump."""

    equity_premium: Rate = 0.0095
    """Mean log return on equity above the short rate, in the real world."""
    equity_volatility: Share = 0.081
    """Standard deviation of equity's own shock at a credit spread of 1."""
    equity_on_level_shock: Coefficient = 0.023
    """Log return on equity per standard deviation of the shock to the rate level."""
    equity_jump: Coefficient = -0.15
    """Log return on equity in a jump."""
    equity_on_dividend_yield: Coefficient = 0.044
    """Extra log return per unit of dividend yield, in the real world. It makes equity revert to its trend."""
    dividend_yield_persistence: Share = 0.99
    """Share of the dividend yield's deviation that remains."""

    spread_reversion: Share = 0.12
    """Share of its distance to 1 that the credit spread closes."""
    spread_volatility: Share = 0.15
    """Standard deviation of the shock to a credit spread of 1."""
    spread_jump: Annotated[float, Field(ge=0, le=10)] = 0.5
    """Rise of the credit spread in a jump."""
    variance_floor: Share = 0.1
    """The least that the credit spread multiplies variances by."""

    wage_persistence: Share = 0.5
    """Wage growth per unit of last year's."""
    wage_on_inflation: Coefficient = 0.4
    """Wage growth per unit of inflation."""
    wage_on_short_rate: Coefficient = -0.2
    """Wage growth per unit of the short rate at the start of the year."""
    wage_volatility: RateVolatility = 0.0067
    """Standard deviation of the yearly shock to wage growth."""
    wage_floor: Annotated[float, fraction(-0.5, 0.25)] = 0.0
    """The lowest wage growth in a year."""

    bond_maturity: Annotated[int, Field(ge=1, le=100)] = 4
    """The economy's bonds are zeros of this maturity, sold after a year and replaced."""

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        start = STARTS[self.calibration]._replace(**self.initial_state.model_dump(exclude_none=True))
        dynamics: dict[Measure, Dynamics] = {
            "real_world": self._dynamics(self.real_world),
            "risk_neutral": self._dynamics(self.risk_neutral),
        }
        if (years := self.risk_neutral.wage_martingale_years) is not None:
            constant = solve_wage_constant(dynamics["risk_neutral"], start, years)
            dynamics["risk_neutral"] = dynamics["risk_neutral"]._replace(wage_constant=constant)
        note = (
            f"The jump_var calibration {self.calibration} is a stand-in, fitted to the results of "
            "Janssen (2012). It is no estimate from market data and no basis for advice."
        )
        return JumpVarEconomy(dynamics, start, self.bond_maturity, notes=(note,))

    def _dynamics(self, own: JumpVarRealWorld | JumpVarRiskNeutral) -> Dynamics:
        values = {
            "wage_constant": RISK_NEUTRAL_WAGE_CONSTANTS[self.calibration],
            "usual_jump_probability": self.real_world.jump_probability,
            **self.model_dump(),
            **own.model_dump(exclude_none=True),
        }
        return Dynamics(*(float(values[name]) for name in Dynamics._fields))
