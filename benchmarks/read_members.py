"""Time reading a file with a row for each member: ``python -m benchmarks.read_members [ROWS]``.

The yardstick is ``pandas.read_csv`` with a ``groupby`` on the clean file, which checks nothing.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from alm.readers.members import read_members

YEAR = 2026


def write_files(rows: int, clean: Path, dutch: Path) -> None:
    """The same synthetic members twice: as clean CSV, and as a Dutch Excel saves them."""
    random = np.random.default_rng(1)
    born = np.datetime64("1935-01-01") + random.integers(0, 70 * 365, rows)
    is_male = random.random(rows) < 0.5
    pensions, salaries = random.lognormal([[9], [10.7]], 0.5, (2, rows))
    marks = str.maketrans(",.", ".,")
    with clean.open("w", encoding="utf-8") as plain, dutch.open("w", encoding="cp1252") as excel:
        plain.write("age,sex,status,accrued_pension,salary\n")
        excel.write("Deelnemers\n\nNummer;Geboortedatum;Geslacht;Status;Opgebouwd pensioen;Salaris\n")
        for number, (day, male, pension, salary) in enumerate(
            zip(born.tolist(), is_male, pensions, salaries, strict=True)
        ):
            age = YEAR - day.year
            sex, geslacht = ("male", "M") if male else ("female", "V")
            status, toestand = ("active", "Actief") if age < 68 else ("retired", "Gepensioneerd")
            plain.write(f"{age},{sex},{status},{pension:.2f},{salary:.2f}\n")
            amounts = f"€ {pension:,.2f};€ {salary:,.2f}".translate(marks)
            excel.write(f"{number};{day:%d-%m-%Y};{geslacht};{toestand};{amounts}\n")


def timed(read: Callable[[], pd.DataFrame]) -> tuple[float, pd.DataFrame]:
    start = time.process_time()
    table = read()
    return time.process_time() - start, table


def main(rows: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        clean, dutch = Path(folder, "clean.csv"), Path(folder, "dutch.csv")
        write_files(rows, clean, dutch)
        yardstick, means = timed(lambda: pd.read_csv(clean).groupby(["age", "sex", "status"]).mean())
        print(f"{rows:,} rows; seconds of CPU\n{'pandas, clean.csv':<24}{yardstick:6.2f}")
        for path in (clean, dutch):
            seconds, table = timed(lambda path=path: read_members(path, year=YEAR))
            ours = table.set_index(["age", "sex", "status"]).loc[means.index, means.columns]
            np.testing.assert_allclose(ours, means, rtol=1e-12)
            print(
                f"{'read_members, ' + path.name:<24}{seconds:6.2f}  ({seconds / yardstick:.1f} times pandas)"
            )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
