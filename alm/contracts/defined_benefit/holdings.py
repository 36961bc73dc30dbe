"""The rights on each line in each scenario, rebuilt from the layers' weights date by date."""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats, Integers
from alm.compiled import kernel
from alm.contracts.defined_benefit.market import Market
from alm.contracts.defined_benefit.records import Record
from alm.draws import BLOCK
from alm.valuation.liabilities import CONTINUING, END, ENDING, STARTING


class Holdings:
    """Iterating steps through the dates of the variant that was steered last."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._rights = market.liabilities.tables.layers.rights
        # [others or actives, line, scenario], per unit of level
        self._held = np.zeros((1 + bool(market.slots["active"].any()), self._rights.shape[1], BLOCK))
        self._settled = True
        self.date = 0

    def __iter__(self) -> Iterator[int]:
        self._change(ENDING, STARTING, 1.0)
        for date in range(self._market.years + 1):
            self.date, self._settled = date, False
            yield date
            self._settle()

    def value(self, unit: Floats, group: Integers, groups: int, *, before_indexation: bool = False) -> Floats:
        """``[group, scenario]``: the reported rights at ``unit[line, scenario]``, per unit of level.

        ``group[line]`` says where a line counts. Call this before `benefits`.
        """
        assert not self._settled
        date = self.date - before_indexation
        lead = self._market.ledger["lead"][date] if date >= 0 else np.ones(BLOCK)
        return _by_group(self._held, lead, unit, group, groups)

    def benefits(self, group: Integers, groups: int) -> Floats:
        """``[group, scenario]``: the pensions paid at this date."""
        self._settle()
        entry, paid = self._market.ledger[self.date], self._market.values.paid_by_line(self.date)
        return (
            _by_group(self._held, entry["lead"], np.ascontiguousarray(paid), group, groups) * entry["level"]
        )

    def _settle(self) -> None:
        if not self._settled:
            self._change(ENDING, CONTINUING, -1.0)
            self._change(STARTING, END, 1.0)
            self._settled = True

    def _change(self, first: int, last: int, sign: float) -> None:
        market = self._market
        _add_layers(
            self._held,
            self._rights,
            market.weight,
            market.slots[market.liabilities.slots(self.date, first, last)],
            sign,
        )


@kernel
def _add_layers(held: Floats, rights: Floats, weight: Floats, slots: Record, sign: float) -> None:
    for slot in slots:
        layer, index = slot.layer, int(slot.active)
        for line in range(rights.shape[1]):
            amount = sign * rights[layer, line]
            if amount != 0:
                for s in range(BLOCK):
                    held[index, line, s] += amount * weight[layer, s]


@kernel
def _by_group(held: Floats, lead: Floats, unit: Floats, group: Integers, groups: int) -> Floats:
    """``Σ_lines (held[others] + lead · held[actives]) · unit``; unit may be one column."""
    total, rights = np.zeros((groups, BLOCK)), np.empty(BLOCK)
    for line in range(len(group)):
        same, into = unit[line, 0], total[group[line]]
        if unit.shape[1] == 1 and same == 0:
            continue
        own = held[0, line]
        if len(held) > 1:
            for s in range(BLOCK):
                rights[s] = held[0, line, s] + lead[s] * held[1, line, s]
            own = rights
        if unit.shape[1] == 1:
            for s in range(BLOCK):
                into[s] += own[s] * same
        else:
            for s in range(BLOCK):
                into[s] += own[s] * unit[line, s]
    return total
