"""The settings of one variant: the study file with an alternative and a sweep point merged in."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from alm.contracts.defined_benefit.contribution import Contribution
from alm.contracts.defined_benefit.policy import Policy
from alm.contracts.investment import Investment
from alm.contracts.personal_capital.settings import Buffer, PersonalCapital, Reserve
from alm.contracts.transition.settings import Transition
from alm.economy.models import EconomySettings
from alm.fund.settings import Fund
from alm.measures.solvency import Solvency
from alm.mortality.models import MortalitySettings
from alm.settings import Age, FundingRatio, Measure, Section, Share, Year
from alm.valuation.basis import Valuation

MOST_YEARS = 150
MOST_SCENARIOS = 100_000_000

# These give the store its shape, so they cannot differ between variants.
STUDY_WIDE = (
    "name",
    "description",
    "start_year",
    "scenarios",
    "measures",
    "keep",
    "cohort_effects",
    "quantiles",
    "funding_ratio_thresholds",
    "pension_result_thresholds",
    "years_retired",
    "variance_reduction",
)


class Settings(Section):
    """The top of the study file."""

    name: str = "study"
    """The study's title. By default the name of its file."""
    description: str = ""
    """A sentence or two for the report."""
    start_year: Year
    """The study starts on 1 January of this year."""
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 15
    """The horizon."""
    scenarios: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] = 5000
    """Scenarios under each measure. All variants see the same ones."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """With a scenario's number, this fixes its random draws."""
    measures: Annotated[tuple[Measure, ...], Field(min_length=1)] = ("real_world", "risk_neutral")
    """Real-world scenarios give chances and quantiles; risk-neutral ones give market values."""
    keep: Literal["cohort", "fund", "summary"] = "cohort"
    """How much of each path is stored: amounts by cohort, the fund's totals, or only what the summary
    needs."""
    cohort_effects: bool | None = None
    """Split each instrument's value by cohort. By default on, except with `keep = "summary"`."""
    quantiles: Annotated[tuple[Share, ...], Field(min_length=1, max_length=101)] = (
        0.025,
        0.05,
        0.25,
        0.5,
        0.75,
        0.95,
        0.975,
    )
    """The levels at which distributions are summarised."""
    funding_ratio_thresholds: Annotated[tuple[FundingRatio, ...], Field(min_length=1, max_length=50)] = (
        0.9,
        1.05,
    )
    """The summary gives the chance of a funding ratio below each of these, as it does for 1."""
    pension_result_thresholds: Annotated[tuple[FundingRatio, ...], Field(min_length=1, max_length=50)] = (
        0.85,
        1.0,
    )
    """The summary gives the chance of a pension result below each of these."""
    years_retired: Annotated[tuple[Age, ...], Field(min_length=1, max_length=60)] = (0, 10, 20)
    """A transition study reports each cohort's real pension this many years after it retires, or after the
    start if it is retired already. Setting it gives those figures in any study."""
    variance_reduction: tuple[Literal["antithetic", "control_variates"], ...] = ()
    """Ways to reach the same precision with fewer scenarios."""

    economy: EconomySettings
    mortality: MortalitySettings
    fund: Fund
    investment: Investment = Investment()
    valuation: Valuation = Valuation()
    contribution: Contribution = Contribution()
    policy: Policy = Policy()
    solvency: Solvency = Solvency()
    transition: Transition = Transition(method="none")
    personal_capital: PersonalCapital = PersonalCapital()
    reserve: Reserve = Reserve()
    buffer: Buffer | None = None

    @property
    def antithetic(self) -> bool:
        return "antithetic" in self.variance_reduction

    @field_validator(
        "measures", "quantiles", "funding_ratio_thresholds", "pension_result_thresholds", "years_retired"
    )
    @classmethod
    def _each_once(cls, values: tuple[object, ...]) -> tuple[object, ...]:
        if len(set(values)) < len(values):
            raise ValueError("lists a value twice. Keep one")
        return values

    @model_validator(mode="after")
    def _whole_pairs(self) -> Self:
        if self.antithetic and self.scenarios % 2:
            raise ValueError(f"antithetic scenarios come in pairs: set scenarios = {self.scenarios + 1}")
        return self
