"""How a report grows with the number of variants: ``python -m benchmarks.report``."""

import tempfile
import time
from pathlib import Path

import alm
from flows.report import write_report

SMALL = ["scenarios=64", 'keep="summary"']
GRID = [
    'alternatives={only = {policy.instruments = ["indexation", "sustainability_cut"]}}',
    "sweep={investment.equity_share = {from = 0, to = 1, steps = 32}, "
    "policy.indexation.cap = {from = 1.1, to = 1.5, steps = 32}}",
]


def main() -> None:
    trees = {
        count: alm.simulate(alm.load_study("quickstart", SMALL + more))
        for count, more in ((3, []), (1024, GRID))
    }
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("html", "xlsx"):
            path, seconds = Path(folder, f"results.{ending}"), []
            write_report(trees[3], path)  # imports are not counted
            for count, results in trees.items():
                start = time.process_time()
                write_report(results, path)
                seconds.append(time.process_time() - start)
                size, ratio = path.stat().st_size / 1e6, seconds[-1] / seconds[0]
                print(f"{ending}, {count:5,} variants: {seconds[-1]:5.1f} s ({ratio:.1f}×), {size:.2f} MB")


if __name__ == "__main__":
    main()
