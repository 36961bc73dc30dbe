"""pensionfarm against modelx and NumPy: `python -m benchmarks.race`, or name some of the cases.

The work is policy 8 of the holistic balance sheet for an open fund: 15 years, 10,000 scenarios under
both measures. Run it on a quiet machine with two cores or more. It needs Linux, the `benchmark` extra,
half an hour and 22 GB of temporary disk.
"""

import argparse
import os

# The peers get a BLAS that picks its own kernel. Everyone gets one thread a process.
for _name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(_name, None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import race_commands, race_kernels, race_workers  # noqa: E402

CASES = {
    "kernels": race_kernels.report,
    "command": race_commands.whole_command,
    "cube": race_commands.cube,
    "billion": race_workers.billion,
    "two-billion": race_workers.two_billion,
    "four-billion": race_workers.four_billion,
    "machine": race_workers.machine,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    for case in parser.parse_args().cases or CASES:
        print(f"\n{(CASES[case].__doc__ or '').splitlines()[0]}", flush=True)
        CASES[case]()


if __name__ == "__main__":
    main()
