"""Two workers against one: in whole runs of several lengths, and at best on this machine."""

import multiprocessing
import time

import numpy as np

import alm
from alm.simulation import simulate_chunk
from alm.study import Study
from benchmarks.race_commands import run
from benchmarks.race_kernels import STUDY
from cluster.pools.local_workers import keep_memory

# 32 × 105 variants × 10,000 scenarios × 15 years × 2 measures
BILLION = "sweep.policy.indexation.cap={ from = 1.2, to = 1.512, steps = 105 }"
TURNS = 40

_study: Study


def billion() -> None:
    """10⁹ variant-scenario-years with the whole command, on two workers and on one"""
    _two_against_one(10_000)


def two_billion() -> None:
    """Twice the scenarios, so that starting up counts for less"""
    _two_against_one(20_000)


def four_billion() -> None:
    """Four times the scenarios"""
    _two_against_one(40_000)


def _two_against_one(scenarios: int) -> None:
    run(2, "sweep={}")  # Fills the caches of compiled code.
    two, one = (run(workers, BILLION, f"scenarios={scenarios}") for workers in (2, 1))
    np.testing.assert_array_equal(two.closing_mean, one.closing_mean)
    for name, timed in (("Two workers", two), ("One worker", one)):
        print(
            f"{name}: {timed.seconds:.1f} s; the workers' processor time {timed.worker_seconds:.0f} s; "
            f"largest process {timed.peak_bytes / 1e6:.0f} MB"
        )
    print(f"Ratio: {one.seconds / two.seconds:.2f}×")


def _chunks(_: int) -> float:
    start = time.perf_counter()
    for measure in _study.measures:
        simulate_chunk(_study, measure, range(256), range(1280))
    return time.perf_counter() - start


def machine() -> None:
    """What the second core adds at best: bare processes that simulate in memory, one and two in turns"""
    global _study
    _study = alm.load_study(STUDY)
    keep_memory()
    _chunks(0)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        turns = [(pool.apply(_chunks, [0]), np.mean(pool.map(_chunks, [0, 1], 1))) for _ in range(TURNS)]
    alone, together = np.array(turns).T
    print(f"The same work takes from {alone.min():.2f} to {alone.max():.2f} s in a process that runs alone.")
    print(f"Ratio: {2 * alone.sum() / together.sum():.2f}×")
