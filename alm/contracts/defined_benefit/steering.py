"""One variant's settings, turned into the kernel's arguments."""

from functools import cached_property

import numpy as np

from alm.contracts.defined_benefit.instruments.instrument import Instrument
from alm.contracts.defined_benefit.instruments.required_own_funds import RequiredOwnFunds
from alm.contracts.defined_benefit.kernel import NO_MOVE, RULES, STEP, steer
from alm.contracts.defined_benefit.market import Market, Needs
from alm.contracts.defined_benefit.policy import NAMES, REQUIRED_OWN_FUNDS
from alm.contracts.defined_benefit.records import Record
from alm.contracts.defined_benefit.supervision import standard_buffer, supervise
from alm.errors import InputError
from alm.measures.solvency import square_root_buffer
from alm.model import Model
from alm.valuation.basis import Carried, Held, OtherBasis, PriceSet


class Steering:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.settings = settings = model.settings
        self.instruments = settings.policy.acting
        if not settings.fund.open:
            self.instruments.pop("premium_ladder", None)
        self.moves = [
            instrument.move for instrument in self.instruments.values() if instrument.move is not None
        ]
        self.equity_share = settings.investment.equity_shares(settings.years)
        self.supervised = settings.solvency.formula == "standard_model"

    def check(self) -> None:
        settings = self.settings
        if not self.supervised and (ftk := [name for name in self.instruments if name.startswith("ftk_")]):
            raise InputError(
                f"policy.instruments: {ftk[0]} steers on the ratios of the FTK. "
                'Set solvency.formula = "standard_model".'
            )
        if self.supervised and settings.valuation.basis == "real":
            raise InputError(
                'solvency.formula = "standard_model" is about nominal liabilities. '
                'Set valuation.basis = "nominal"; valuation.report_real gives the real funding ratio too.'
            )
        if settings.policy.feasibility_test and "real_world" not in settings.measures:
            raise InputError('policy.feasibility_test needs "real_world" among the measures.')
        _ = self.buffer

    @cached_property
    def buffer(self) -> float:
        """The required own funds at the start, as a share of the liabilities."""
        liabilities = self.model.liabilities
        if self.supervised:
            return standard_buffer(self.model, liabilities.opening_payments.sum(axis=0), self.equity_share[0])
        return self.buffer_at(liabilities.opening_duration, 0)

    def buffer_at(self, duration: float, year: int) -> float:
        """The same for liabilities of another duration, on the opening curve."""
        settings, prices = self.settings, self.model.liabilities.opening_market_prices
        if self.supervised:
            around_duration = np.maximum(1 - abs(np.arange(len(prices)) - duration), 0)
            return standard_buffer(self.model, around_duration, self.equity_share[year])
        return square_root_buffer(
            settings.solvency, settings.investment, self.equity_share[year], prices, duration
        )

    @cached_property
    def needs(self) -> Needs:
        settings = self.settings
        on_market = settings.valuation.method == "market" and self.model.liabilities.rolls_forward
        carried = () if on_market and not settings.investment.hedge_ratio else (Held(), Carried())
        return Needs(
            self._relative_sets + carried,
            settings.investment.bonds,
            settings.contribution.discount_rate,
            settings.policy.opening_growth,
        )

    @cached_property
    def cap(self) -> float:
        """The highest contribution rate that the policy allows."""
        if "premium_ladder" in self.instruments:
            return self.settings.policy.premium_ladder.cap
        return np.inf if self.settings.contribution.cap is None else self.settings.contribution.cap

    @cached_property
    def rules(self) -> Record:
        settings, contribution = self.settings, self.settings.contribution
        laddered = "premium_ladder" in self.instruments
        fixed = None if laddered else contribution.rate if settings.fund.open else 0.0
        floor = 0.0 if laddered else contribution.floor
        first_rate = settings.policy.premium_ladder.opening_rate if laddered else None
        rules = {
            "opening_assets": settings.fund.initial_funding_ratio * self.model.liabilities.opening,
            "opening_funding_ratio": settings.fund.initial_funding_ratio,
            "loading": (self.buffer if contribution.loading is None else contribution.loading)
            + contribution.cost_loading,
            "lowest_rate": floor if fixed is None else fixed,
            "highest_rate": self.cap if fixed is None else fixed,
            "first_rate": np.nan if first_rate is None else first_rate,
            "hedge_ratio": settings.investment.hedge_ratio or 0.0,
            "costs": settings.investment.costs,
            "follows_wages": settings.policy.target == "wages",
            "real": settings.valuation.basis == "real",
            "acts_at_year_start": settings.policy.timing == "year_start",
            "separate_actives": settings.policy.separate_actives,
            "starts_cost_covering": laddered and first_rate is None,
            "held": self._row(Held()),
            "carried": self._row(Carried()),
            "other_basis": self._row(OtherBasis()),
            "relative_sets": len(self._relative_sets),
        }
        return np.array([tuple(rules[name] for name in RULES.names or ())], RULES)

    @cached_property
    def steps(self) -> Record:
        steps = np.zeros(len(self._sequence), STEP)
        for step, (position, instrument) in zip(steps, self._sequence.items(), strict=True):
            rows = [self._row(price_set) for price_set in instrument.price_sets(self.settings)]
            parameters = [*instrument.parameters(self.settings), *rows]
            step["instrument"] = position
            step["move"] = NO_MOVE if instrument.move is None else instrument.move
            step["parameters"][: len(parameters)] = parameters
        return steps

    def steer(self, market: Market) -> None:
        """Fill ``market.ledger`` and ``market.weight``."""
        if self.supervised:
            supervise(market, self.settings)
        self._steer(market, self.rules, self.steps)

    def follow_prices(self, market: Market) -> None:
        """The same for rights that follow prices whatever happens. Only their pensions mean anything."""
        rules = self.rules.copy()
        rules["real"] = True
        self._steer(market, rules, self.steps[:0])

    def _steer(self, market: Market, rules: Record, steps: Record) -> None:
        steer(
            rules,
            steps,
            self.equity_share,
            market.dates,
            market.liabilities.bounds,
            market.slots,
            market.values.value,
            market.values.paid,
            market.fund,
            market.weight,
            market.ledger,
        )

    @cached_property
    def _sequence(self) -> dict[int, Instrument]:
        """All that acts, in order, by the number that `policy.act` knows it by."""
        first: dict[int, Instrument] = {REQUIRED_OWN_FUNDS: RequiredOwnFunds()} if self.supervised else {}
        return first | {NAMES.index(name): instrument for name, instrument in self.instruments.items()}

    @cached_property
    def _relative_sets(self) -> tuple[PriceSet, ...]:
        sets = [
            each for instrument in self._sequence.values() for each in instrument.price_sets(self.settings)
        ]
        return tuple(
            dict.fromkeys(sets + ([OtherBasis()] if self.settings.valuation.needs_real_curves else []))
        )

    def _row(self, price_set: PriceSet) -> int:
        return 1 + self.needs.price_sets.index(price_set) if price_set in self.needs.price_sets else 0
