"""The tables `[personal_capital]`, `[reserve]` and `[buffer]`. They apply after a transition."""

from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from alm.arrays import Floats, Integers
from alm.settings import Age, Section, Share, fraction

MOST_RELEASE_BANDS = 8


def _ascending(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("the first number of each pair must be above that of the pair before it")
    return points


Weight = Annotated[float, fraction(0, 10)]
ByAge = Weight | Annotated[tuple[tuple[Age, Weight], ...], Field(min_length=1), AfterValidator(_ascending)]
Bands = Annotated[
    tuple[tuple[Share, Share], ...],
    Field(min_length=1, max_length=MOST_RELEASE_BANDS),
    AfterValidator(_ascending),
]


def at_ages(rule: ByAge, ages: Integers) -> Floats:
    """One number for all, or straight lines between ``[age, value]`` points and level beyond them."""
    if isinstance(rule, tuple):
        return np.interp(ages, [age for age, _ in rule], [value for _, value in rule])
    return np.full(np.shape(ages), float(rule))


class PersonalCapital(Section):
    """The new contract. A rule by age is one number, or `[age, value]` pairs joined by straight lines."""

    contract: Literal["solidarity", "flexible"] = "solidarity"
    """One portfolio whose results are allocated by age, or a life-cycle portfolio for each capital."""
    contribution_rate: Share | None = None
    """The same at every age, as a share of the pension base. By default the old scheme's opening rate."""
    protection: ByAge = ((25, 0.0), (67, 1.0))
    """By age, the share of a pension's interest-rate risk that the protection return
    (*beschermingsrendement*) offsets."""
    protection_basis: Literal["matching", "curve"] = "matching"
    """Solidarity: the fund holds swaps that pay exactly the protection return, and cash beside its equity; or
    it keeps the bonds and hedge of `[investment]`, and the mismatch goes into the excess return."""
    excess_weight: ByAge = ((35, 1.5), (67, 0.5))
    """Solidarity: by age, the weight on capital in sharing out the excess return (*overrendement*). Only the
    proportions matter."""
    life_cycle: ByAge = ((45, 0.9), (67, 0.3))
    """Flexible: by age, the share of the capital that is in equity."""
    payout_spreading_years: Annotated[int, Field(ge=1, le=30)] = 1
    """Each year a pension in payment closes 1 in this many parts of the gap to what its capital buys."""
    projection_spread: Annotated[float, fraction(-0.05, 0.05)] = 0.0
    """The projection return, on top of the zero rates. A higher one pays more at first and less later."""
    longevity: Literal["shared", "own"] = "shared"
    """Mortality results move all pensions by one factor, or stay with each cohort and sex."""


class Reserve(Section):
    """The solidarity or risk-sharing reserve. Its opening amount is `transition.reserve`."""

    contribution_share: Share = 0.0
    """The share of the contributions that fills it. The law allows 0.10."""
    excess_share: Share = 0.0
    """Solidarity: the share of a positive excess return that fills it. The law allows 0.10."""
    cap: Share = 0.15
    """Its largest share of the assets. What it grows beyond that is released; it may start higher."""
    top_up: Share = 0.25
    """The largest share of its balance that it pays in a year to keep pensions from falling."""
    release: Share | Bands = 0.0
    """The share of its balance that goes to all capitals each year: one number, or `[reserve ratio, share]`
    pairs, of which the first that the reserve is below applies, and otherwise the last."""
    excess_weight: Weight | None = None
    """Its own weight in the excess return, by default 1. Flexible: its share in equity, by default 0."""
    protection: Weight = 0.0
    """The share of the capitals' average interest-rate risk that it is protected against."""
    dry_below: Share = 0.005
    """It counts as dry at or below this share of the assets."""


class Buffer(Section):
    """A band on the yearly longevity adjustment, kept for as long as the reserve lasts (Bavelaar 2020)."""

    floor: Annotated[float, fraction(0.5, 1)] = 0.99
    """The lowest factor that is granted while the reserve can pay."""
    cap: Annotated[float, fraction(1, 2)] = 1.01
    """The highest factor that is granted; the rest goes to the reserve."""
    breach_probability: Annotated[float, fraction(0.0001, 0.5)] = 0.025
    """The accepted chance that the required buffer cannot keep the floor in the first year."""
    opening: Literal["required"] | Share = "required"
    """What the reserve gets at the start, on top of the fund's assets: the required buffer, or a share of the
    best-estimate liabilities."""
