"""Valuing and steering on one core. Drawing the scenarios is left out for everyone."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import alm
from alm.arrays import Floats
from alm.contracts.contract import Block
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.draws import BLOCK
from alm.study import Study
from benchmarks.peers import inputs, with_modelx, with_numpy

STUDY = Path(__file__).with_name("race.toml")
# The peers cost the same for every variant, so they are timed on a sample of the sweep.
SAMPLE = 8
# Blocks of scenarios that a peer takes at once. It gets whichever suits it best.
WIDTHS = (4, 10, 20, 40)
REPEATS = 3

Project = Callable[..., Floats]


class Race:
    def __init__(self, study: Study) -> None:
        self.study = study
        model = study.contract(0).model
        self.blocks = [
            Block(measure, model.draws(block), model.scenarios(measure, block), np.ones(BLOCK))
            for measure in study.measures
            for block in range(-(-study.scenarios // BLOCK))
        ]
        self.members = inputs.members(study)
        self.steps = len(self.blocks) * BLOCK * study.years
        self.peers: dict[str, Project] = {
            "modelx": partial(with_modelx.project, with_modelx.build(self.members)),
            "NumPy": partial(with_numpy.project, self.members),
        }

    def variant(self, number: int) -> inputs.Variant:
        settings = self.study.settings(number)
        return inputs.Variant(settings.investment.opening_equity_share, settings.policy.indexation.cap)

    def sample(self, count: int = SAMPLE) -> list[int]:
        return np.linspace(0, len(self.study.variants) - 1, count).astype(int).tolist()

    def paths(self, width: int) -> list[inputs.Paths]:
        """No piece mixes the two measures, as each has 40 blocks."""
        scenarios = [block.scenarios for block in self.blocks]
        maturities = self.members.payments.shape[2]
        return [
            inputs.joined(scenarios[start : start + width], maturities)
            for start in range(0, len(scenarios), width)
        ]

    def annuities(self, paths: inputs.Paths) -> list[Floats]:
        return [with_numpy.annuities(self.members, paths, date) for date in range(self.study.years + 1)]

    def ours(self, variants: Sequence[int], ratios: list[Floats] | None = None) -> None:
        contracts = [DefinedBenefit(self.study.contract(variant).model) for variant in variants]
        for block in self.blocks:
            market = contracts[0].value(block)
            for contract in contracts:
                contract.steering.steer(market)
            if ratios is not None:
                ratios.append(market.ledger["assets"] / market.ledger["liabilities"])

    def theirs(self, peer: str, pieces: list[inputs.Paths], variants: Sequence[int]) -> list[Floats]:
        for variant in variants:
            ratios = [self.peers[peer](paths, self.variant(variant)) for paths in pieces]
        return ratios

    def check(self) -> float:
        """The largest difference in any funding ratio on any path."""
        gap, pieces = 0.0, self.paths(WIDTHS[-1])
        for variant in self.sample(3):
            ours: list[Floats] = []
            self.ours([variant], ours)
            for project in self.peers.values():
                for share in (False, True):
                    theirs = [
                        project(paths, self.variant(variant), self.annuities(paths) if share else None)
                        for paths in pieces
                    ]
                    np.testing.assert_allclose(np.hstack(theirs), np.hstack(ours), rtol=1e-10)
                    gap = max(gap, np.abs(np.hstack(theirs) - np.hstack(ours)).max())
        return gap

    def best_width(self, peer: str) -> int:
        return min(WIDTHS, key=lambda width: seconds(partial(self.theirs, peer, self.paths(width), [0]), 2))

    def from_scratch(self, peer: str) -> float:
        """Seconds a variant."""
        pieces = self.paths(self.best_width(peer))
        return seconds(partial(self.theirs, peer, pieces, self.sample()), 1) / SAMPLE

    def sharing(self, peer: str) -> tuple[float, float]:
        """Seconds for the annuities, and then for each variant."""

        def steer(pieces: list[tuple[inputs.Paths, list[Floats]]], variants: list[int]) -> None:
            for paths, annuities in pieces:
                for variant in variants:
                    self.peers[peer](paths, self.variant(variant), annuities)

        def timed(width: int) -> tuple[float, float]:
            pieces, start = self.paths(width), time.process_time()
            valued = [(paths, self.annuities(paths)) for paths in pieces]
            return time.process_time() - start, seconds(partial(steer, valued, self.sample(4)), 1) / 4

        return min((timed(width) for width in WIDTHS), key=lambda both: both[1])


def seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The shortest of a few runs, in processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report() -> None:
    """Valuing and steering on one core, in ns per variant-scenario-year (and against pensionfarm)"""
    race = Race(alm.load_study(STUDY))
    print(f"Funding ratios agree on every path to {race.check():.0e}.")
    costs = {f"{peer}, from scratch": (0.0, race.from_scratch(peer)) for peer in race.peers}
    costs |= {f"{peer}, annuities shared": race.sharing(peer) for peer in race.peers}
    sizes = (1, 256, len(race.study.variants))
    ours = {size: seconds(partial(race.ours, range(size)), 1 if size > 256 else REPEATS) for size in sizes}

    def cell(size: int, total: float) -> str:
        return f"{1e9 * total / size / race.steps:,.1f} ({total / ours[size]:,.1f}×)".rjust(22)

    print(" " * 26 + "".join(f"{size:,} variant(s)".rjust(22) for size in sizes))
    print("pensionfarm".ljust(26) + "".join(cell(size, ours[size]) for size in sizes))
    for name, (once, each) in costs.items():
        print(name.ljust(26) + "".join(cell(size, once + size * each) for size in sizes))
