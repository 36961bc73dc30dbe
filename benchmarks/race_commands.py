"""Whole runs of `pensionfarm run`, and the writing of the cohort cube."""

import multiprocessing
import os
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numcodecs import blosc

import alm
from alm.simulation import simulate_chunk
from benchmarks.race_kernels import STUDY, Race
from benchmarks.watching import watched_run
from cluster.location import Folder
from cluster.objects import write_object
from cluster.plan import region
from cluster.pools.pool import Capacity
from cluster.sizing import ChunkSize, Sizing

PEER_SAMPLE = 32


class Timed(NamedTuple):
    seconds: float
    worker_seconds: float
    peak_bytes: float  # of the largest process
    closing_mean: Any  # the mean funding ratio at the horizon, by variant


def run(workers: int, *overrides: str) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "race.zarr"
        usage = watched_run(STUDY, f"--out={out}", f"--workers={workers}", overrides=overrides)
        summary = xr.open_zarr(out, group="summary", chunks=None)
        closing_mean = summary["funding_ratio_mean"].isel(year=-1).to_numpy().ravel()
    return Timed(usage.seconds, usage.worker_seconds, max(usage.peak_bytes.values()), closing_mean)


def _modelx_half(half: int, width: int, ready: Any) -> float:
    race = Race(alm.load_study(STUDY))
    pieces, variants = race.paths(width), race.sample(PEER_SAMPLE)[half::2]
    ready.wait()
    start = time.perf_counter()
    race.theirs("modelx", pieces, variants)
    return time.perf_counter() - start


def whole_command() -> None:
    """The whole command with keep = "summary" against modelx, on two cores each"""
    race = Race(alm.load_study(STUDY))
    variants, width = len(race.study.variants), race.best_width("modelx")
    run(2, "sweep={}")  # Fills the caches of compiled code.
    ours = min((run(2) for _ in range(2)), key=lambda timed: timed.seconds)
    real_world = race.theirs("modelx", race.paths(40)[:1], [variants - 1])[0]
    np.testing.assert_allclose(
        ours.closing_mean[-1], real_world[-1, : race.study.scenarios].mean(), rtol=1e-6
    )

    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, context.Pool(2) as pool:
        ready = manager.Barrier(2)
        sampled = max(pool.starmap(_modelx_half, [(half, width, ready) for half in (0, 1)], chunksize=1))
    # Scaled to the study's scenarios: the peers, too, were given whole blocks.
    theirs = sampled * variants / PEER_SAMPLE * 2 * race.study.scenarios * race.study.years / race.steps
    print(f"pensionfarm run, start-up to report: {ours.seconds:.1f} s")
    print(f"modelx, valuing and steering alone: {theirs:.0f} s, from {PEER_SAMPLE} of {variants:,} variants")
    print(f"Ratio: {theirs / ours.seconds:.1f}×")


def cube() -> None:
    """Writing the cohort cube, against lz4 and the disk alone on the same bytes"""
    study = alm.load_study(STUDY, ["sweep={}", "keep=cohort"])
    plan = Sizing(study).plan(Capacity(2, 2**32), ChunkSize())
    chunks = [chunk for number in range(plan.chunks) if (chunk := plan.chunk(number)).measure == "real_world"]
    cubes = [
        (
            plan.array(study.layout, chunk.measure, name),
            region(study.layout, chunk.measure, name, chunk.variants, chunk.scenarios),
            values,
        )
        for chunk in chunks
        for name, values in simulate_chunk(study, chunk.measure, chunk.variants, chunk.scenarios)[
            chunk.measure
        ].items()
        if name.startswith("cohort_")
    ]
    plain = [np.ascontiguousarray(values) for _, _, values in cubes]
    blosc.use_threads = False

    def ours(folder: Path) -> None:
        for array, where, values in cubes:
            for key, piece in array.cut(where, values):
                write_object(Folder(folder), key, piece)

    def alone(folder: Path) -> None:
        for number, values in enumerate(plain):
            (folder / str(number)).write_bytes(blosc.compress(values.ravel(), b"lz4", 1, blosc.SHUFFLE))

    times: dict[Any, list[float]] = {ours: [], alone: []}
    for write in [ours, alone] * 5:
        with tempfile.TemporaryDirectory() as folder:
            os.sync()
            start = time.perf_counter()
            write(Path(folder))
            times[write].append(time.perf_counter() - start)
    megabytes = sum(values.nbytes for values in plain) / 1e6
    speed = {write: megabytes / min(taken) for write, taken in times.items()}
    print(
        f"pensionfarm: {speed[ours]:.0f} MB/s; lz4 and the disk: {speed[alone]:.0f} MB/s; {megabytes:.0f} MB"
    )
    print(f"Ratio: {speed[ours] / speed[alone]:.0%}")
