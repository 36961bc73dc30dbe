"""The value of each layer on one block of scenarios: computed once, and shared between variants."""

from collections.abc import Sequence

import numpy as np

from alm.arrays import Floats, aligned_zeros
from alm.draws import BLOCK, Draws
from alm.fund.tables import Conversion
from alm.valuation.basis import Basis, FlatRate, PriceSet, duration_prices
from alm.valuation.liabilities import CONTINUING, ENDING, Liabilities


class Values:
    """Values per unit of a layer's weight, for mortality and conversions that are the same in all scenarios.

    Attributes
    ----------
    value
        ``[set, slot, scenario]``. Set 0 is the valuation curve; the others are ``price_sets`` in order.
    paid
        The pensions due at the slot's date, ``[slot, scenario]``, or ``[slot, 1]`` if all are the same.
    payroll
        At the wage level of date 0, ``[date, scenario]`` or ``[date, 1]``.
    closing_duration
        At the last date, ``[slot of that date, scenario]``: value times modified duration.
    """

    def __init__(self, liabilities: Liabilities, basis: Basis, price_sets: Sequence[PriceSet]) -> None:
        self.liabilities = liabilities
        self.basis = basis
        self._annuities: dict[int, Floats] = {}
        years = liabilities.tables.years
        self.value = aligned_zeros((1 + len(price_sets), len(liabilities.slot_layer), BLOCK))
        self.paid = liabilities.paid_by_slot.sum(axis=1, keepdims=True)
        self.payroll = liabilities.payroll.sum(axis=1, keepdims=True)
        for date in range(years + 1):
            prices = [basis.valuation(date), *(price_set.prices(basis, date) for price_set in price_sets)]
            out = list(self.value[:, liabilities.slots(date)])
            if date == years:
                self.closing_duration = np.empty_like(out[0])
                prices.append(duration_prices(prices[0] / prices[0][0]) * prices[0][0])
                out.append(self.closing_duration)
            self._value(date, prices, out)

    def annuities(self, date: int) -> Floats:
        """The value of a unit of right held at date 0, ``[line, scenario]``."""
        if date not in self._annuities:
            self._annuities[date] = self.annuities_at(date, self.basis.valuation(date)[None])[0]
        return self._annuities[date]

    def annuities_at(self, date: int, prices: Floats) -> Floats:
        """The same at other prices: ``[set, n, scenario]`` to ``[set, line, scenario]``."""
        return self.liabilities.expected[date] @ prices

    def paid_by_line(self, date: int) -> Floats:
        """What a unit of right pays at ``date``, ``[line, scenario]`` or ``[line, 1]``."""
        return self.liabilities.paid[date][:, None]

    def payroll_by_cohort(self, date: int) -> Floats:
        """At the wage level of date 0, ``[cohort, scenario]`` or ``[cohort, 1]``."""
        return self.liabilities.payroll[date][:, None]

    def _value(self, date: int, prices: list[Floats], out: list[Floats]) -> None:
        expected = self.liabilities.expected_by_slot[self.liabilities.slots(date)]
        for price, value in zip(prices, out, strict=True):
            np.matmul(expected, price, out=value)


class ScenarioValues(Values):
    """The same where deaths, best estimates or conversion factors differ by scenario: line by line."""

    def __init__(
        self, liabilities: Liabilities, basis: Basis, price_sets: Sequence[PriceSet], draws: Draws | None
    ) -> None:
        """Without ``draws``, mortality follows the opening best estimate."""
        tables = liabilities.tables
        self.deaths = (
            None if draws is None else liabilities.mortality.paths(tables.lives, draws, tables.years)
        )
        # For each date, [line, scenario]: survivors, times the conversion factors against those expected.
        self._scale: list[Floats] = []
        self._payroll: list[Floats] = []
        self._converted = np.ones((len(tables.lines.life), BLOCK))
        super().__init__(liabilities, basis, price_sets)
        dates = range(tables.years + 1)
        self.paid = np.concatenate([liabilities.rights(date) @ self.paid_by_line(date) for date in dates])
        for date in dates:
            self.paid[liabilities.slots(date, ENDING, CONTINUING)] = 0
        self.payroll = np.array([payroll.sum(axis=0) for payroll in self._payroll])

    def annuities_at(self, date: int, prices: Floats) -> Floats:
        annuities = self._if_alive(date, prices)
        annuities *= self._scale[date]
        return annuities

    def paid_by_line(self, date: int) -> Floats:
        return self.liabilities.tables.lines.amount[date, :, :1] * self._scale[date]

    def payroll_by_cohort(self, date: int) -> Floats:
        return self._payroll[date]

    def _if_alive(self, date: int, prices: Floats) -> Floats:
        if self.deaths is None:
            return self.liabilities.expected_if_alive(date) @ prices
        return self.deaths.annuities(date, self.liabilities.tables.lines.known_at(date), prices)

    def _value(self, date: int, prices: list[Floats], out: list[Floats]) -> None:
        liabilities, tables = self.liabilities, self.liabilities.tables
        conversions = [conversion for conversion in tables.conversions if conversion.date == date]
        rates = list({conversion.rate: None for conversion in conversions if conversion.rate is not None})
        annuities = self._if_alive(
            date, np.array(prices + [FlatRate(rate).prices(self.basis, date) for rate in rates])
        )
        for conversion in conversions:
            position = 0 if conversion.rate is None else len(prices) + rates.index(conversion.rate)
            self._convert(conversion, annuities[position])

        if self.deaths is None:
            survivors = tables.survivors[date][:, None]
        else:
            survivors = self.deaths.survivors(date) * liabilities.experience[date][:, None]
        self._scale.append(liabilities.line_survivors(survivors) * self._converted)
        self._payroll.append((liabilities.life_in_cohort.T * tables.payroll[date]) @ survivors)
        annuities *= self._scale[date]
        self._annuities[date] = annuities[0].copy()
        rights = liabilities.rights(date)
        for annuity, value in zip(annuities, out, strict=False):
            np.matmul(rights, annuity, out=value)

    def _convert(self, conversion: Conversion, annuities: Floats) -> None:
        numerator = annuities[list(conversion.numerator)].sum(axis=0) if conversion.numerator else 1.0
        factor = numerator / annuities[list(conversion.denominator)].sum(axis=0)
        self._converted[list(conversion.lines)] *= factor / conversion.expected


def value_block(
    liabilities: Liabilities, basis: Basis, price_sets: Sequence[PriceSet], draws: Draws | None
) -> Values:
    """Value one block. Without ``draws``, mortality follows the opening best estimate in every scenario."""
    draws = draws if liabilities.mortality.stochastic else None
    if draws is None and not liabilities.tables.conversions:
        return Values(liabilities, basis, price_sets)
    return ScenarioValues(liabilities, basis, price_sets, draws)
