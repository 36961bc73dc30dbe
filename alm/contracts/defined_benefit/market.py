"""One block of scenarios with the fund valued on it: all that variants share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.arrays import Floats, aligned_zeros
from alm.contracts.contract import Block
from alm.contracts.defined_benefit.kernel import SLOT
from alm.contracts.defined_benefit.records import FUND, LEDGER, MARKET
from alm.contracts.defined_benefit.sums import ROWS
from alm.contracts.investment import bond_returns
from alm.draws import BLOCK
from alm.model import Model
from alm.valuation.basis import Basis, FlatRate, PriceSet
from alm.valuation.liabilities import END, STARTING
from alm.valuation.values import value_block


@dataclass(frozen=True)
class Needs:
    """What a policy asks of the valuation. Variants of one fund with equal needs share it."""

    price_sets: tuple[PriceSet, ...]
    bond_maturity: int | None
    premium_rate: float | None
    opening_growth: float


class Market:
    """It also holds the kernel's working arrays, so that they stay in the cache from variant to variant."""

    def __init__(self, model: Model, needs: Needs, block: Block, *, longevity: bool = True) -> None:
        self.model, self.needs, self.block = model, needs, block
        self.liabilities = liabilities = model.liabilities
        scenarios, layers = block.scenarios, liabilities.tables.layers
        self.years = liabilities.tables.years

        premium_sets = () if needs.premium_rate is None else (FlatRate(needs.premium_rate),)
        basis = Basis(model.settings.valuation, scenarios, liabilities.maturities)
        self.values = value_block(
            liabilities, basis, needs.price_sets + premium_sets, block.draws if longevity else None
        )

        self.dates = dates = aligned_zeros(self.years + 1, MARKET)
        for growth, index in (("wage_growth", "wage_index"), ("inflation", "price_index")):
            dates[growth][0], dates[growth][1:] = needs.opening_growth, getattr(scenarios, growth)
            dates[index][0], dates[index][1:] = 1, np.cumprod(1 + getattr(scenarios, growth), axis=0)
        dates["equity_return"][:-1] = scenarios.equity_return
        dates["bond_return"][:-1] = bond_returns(scenarios, needs.bond_maturity)
        dates["discount_factor"] = np.nan if scenarios.discount_factor is None else scenarios.discount_factor
        dates["payroll"] = self.values.payroll * dates["wage_index"]
        dates["new_accrual"] = self._accrual(0)
        price = self._accrual(-1) if premium_sets else dates["new_accrual"]
        np.divide(price, dates["payroll"], out=dates["break_even_rate"], where=dates["payroll"] > 0)

        self.slots = np.zeros(len(liabilities.slot_layer), SLOT)
        self.slots["layer"] = liabilities.slot_layer
        self.slots["parent"] = layers.parent[liabilities.slot_layer]
        self.slots["active"] = layers.active[liabilities.slot_layer]
        self.fund = aligned_zeros(1, FUND)
        self.rows = aligned_zeros(1, ROWS)
        self.ledger = aligned_zeros(self.years + 1, LEDGER)
        self.ledger["lead"] = 1
        self.weight = aligned_zeros((len(layers.start), BLOCK))
        # For the feasibility test, which finds them once for all variants.
        self.fully_indexed_benefits: Floats | None = None
        self._zero_rates: dict[int, Floats] = {}

    @cached_property
    def without_longevity(self) -> "Market":
        return Market(self.model, self.needs, self.block, longevity=False)

    @cached_property
    def count(self) -> int:
        """The number of scenarios in the block that belong to the study."""
        return int(self.block.included.sum())

    @cached_property
    def discount(self) -> Floats:
        """``[date, scenario]``; 0 for the scenarios that only fill up the block."""
        return self.dates["discount_factor"] * self.block.included

    @cached_property
    def discounted_wages(self) -> Floats:
        return (self.discount * self.dates["wage_index"])[:-1]

    @cached_property
    def closing_annuities(self) -> Floats:
        """Discounted to the start, ``[bundle, scenario]``, for `Liabilities.closing_bundles`."""
        mix = self.liabilities.closing_bundles[0]
        return (mix @ self.values.annuities(self.years)) * self.discount[-1]

    def zero_rate(self, maturity: int) -> Floats:
        """``[date, scenario]``."""
        if maturity not in self._zero_rates:
            curves = self.block.scenarios.nominal
            prices = np.array([curves.prices(date, maturity)[maturity] for date in range(self.years + 1)])
            self._zero_rates[maturity] = prices ** (-1 / maturity) - 1
        return self._zero_rates[maturity]

    def promised(self, date: int) -> Floats | float:
        """The factor by which rights grew by themselves in the year before ``date``."""
        return 1 + self.dates["inflation"][date] if self.model.settings.valuation.basis == "real" else 1.0

    @cached_property
    def accrual_by_cohort(self) -> Floats:
        """``[year, cohort, scenario]``."""
        liabilities, layers = self.liabilities, self.liabilities.tables.layers
        by_year = []
        for year in range(self.years):
            rights = layers.rights[layers.accrued & (layers.start == year)].sum(axis=0)
            lines = np.flatnonzero(rights)
            by_year.append(
                (liabilities.line_in_cohort[lines].T * rights[lines]) @ self.values.annuities(year)[lines]
            )
        return np.array(by_year) * self.dates["wage_index"][:-1, None]

    def _accrual(self, price_set: int) -> Floats:
        """Each date's new accrual at one set of prices, ``[date, scenario]``."""
        liabilities = self.liabilities
        accrued = liabilities.tables.layers.accrued[liabilities.slot_layer]
        starting = (liabilities.slots(date, STARTING, END) for date in range(self.years + 1))
        value = [self.values.value[price_set, slots][accrued[slots]].sum(axis=0) for slots in starting]
        return np.array(value) * self.dates["wage_index"]
