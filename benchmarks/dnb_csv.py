"""Convert a synthetic CSV with the size and layout of DNB's P-set.

    python -m benchmarks.dnb_csv [SCENARIOS]

The default of 100,000 scenarios takes 1.6 GB in the temporary folder while it runs.
"""

import io
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from alm.readers.dnb_scenarios import CACHE_VARIABLE, read_scenario_set
from alm.readers.dnb_scenarios_workbook import CURVES, MATURITIES, PATHS

ROWS = 1000


def write_set(path: Path, scenarios: int) -> np.ndarray:
    """Each block repeats the same rows, which parse no faster for it. Returns those rows."""
    values = np.random.default_rng(1).normal(0.02, 0.05, (ROWS, 101))
    with path.open("w", encoding="ascii") as file:
        for name, (_, width) in (PATHS | CURVES).items():
            text = io.StringIO()
            np.savetxt(
                text, values[:, :width], fmt="%.15f", delimiter=",", newline="," * (101 - width) + "\n"
            )
            lines = text.getvalue().splitlines(keepends=True)
            file.writelines(lines[row % ROWS] for row in range(scenarios if name in PATHS else MATURITIES))
    return values


def read_bytes(path: Path) -> None:
    with path.open("rb") as file:
        while file.read(2**20):
            pass


def measure(label: str, work: Callable[[], object]) -> float:
    """Peak memory is that of the process so far, so the most frugal work must come first."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{label:<36}{seconds:6.1f} s of CPU{peak / 1e6:8.0f} MB at peak")
    return seconds


def main(scenarios: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ[CACHE_VARIABLE] = folder
        path = Path(folder) / "p-set.csv"
        values = write_set(path, scenarios)
        print(f"{scenarios:,} scenarios, {path.stat().st_size / 1e9:.2f} GB")
        measure("Read the bytes", lambda: read_bytes(path))
        ours = measure("Hash, parse and convert", lambda: read_scenario_set(path, "real_world"))
        measure("Open again, from the cache", lambda: read_scenario_set(path, "real_world"))
        plain = measure("pandas.read_csv, all at once", lambda: pd.read_csv(path, header=None))
        last = read_scenario_set(path, "real_world")["dutch_inflation"][-1]
        np.testing.assert_allclose(last, values[(scenarios - 1) % ROWS, :100], rtol=0, atol=1e-15)
        print(f"Converting takes {ours / plain:.2f} times as long as plain reading with pandas.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
