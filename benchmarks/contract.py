"""A 64-variant sweep of the solidarity contract: the engine beside vectorised NumPy run per variant.

An open fund on the KNW economy is swept over its funding ratio, reserve filling and spreading in payment.
Both sides divide the assets, price the annuities, project the contract and give each cohort's net profit,
on one core and from the same scenarios, and they must agree. NumPy is the twin that the tests use.
Mortality is a fixed table, so that NumPy's annuities are matrix products.

    python -m benchmarks.contract [--scenarios 1024] [--years 60]
"""

import argparse
import sys
from time import process_time

import numpy as np

import alm
from alm.draws import BLOCK
from alm.simulation import one_thread, simulate_chunk
from alm.study import Study
from alm.variables.defined_benefit import OPTIONS
from tests.personal_capital import twin

LEAST_SPEED_UP = 10
SETTINGS = [
    "alternatives={}",
    'keep="summary"',
    'measures=["risk_neutral"]',
    'economy={model="knw"}',
    "transition.reserve=0.03",
    "personal_capital.contribution_rate=0.25",
    'sweep={"fund.initial_funding_ratio"=[1.0, 1.1, 1.2, 1.3], '
    '"reserve.excess_share"=[0.0, 0.03, 0.06, 0.1], '
    '"personal_capital.payout_spreading_years"=[1, 3, 5, 10]}',
]


def compiled(study: Study) -> np.ndarray:
    """Net profit ``[variant, cohort]``, as a worker computes it: scenarios and martingale sums included."""
    arrays = simulate_chunk(study, "risk_neutral", range(len(study.variants)), range(study.scenarios))
    signs = np.where(np.array(OPTIONS) == "contribution", -1, 1)
    return signs @ arrays["sums/risk_neutral"]["option_sums"].sum(axis=1) / study.scenarios


def vectorised(study: Study) -> np.ndarray:
    """The same, with the scenarios drawn once for all variants."""
    models = [study.contract(variant).model for variant in range(len(study.variants))]
    blocks = (models[0].block("risk_neutral", number) for number in range(-(-study.scenarios // BLOCK)))
    sums = [
        [twin.project(model, block)["net_profit"] @ block.included for model in models] for block in blocks
    ]
    return np.sum(sums, axis=0) / study.scenarios


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenarios", type=int, default=1024)
    parser.add_argument("--years", type=int, default=60)
    size = parser.parse_args()
    compiled(alm.load_study("quickstart", [*SETTINGS, "scenarios=1", "years=2"]))
    study = alm.load_study("quickstart", [*SETTINGS, f"scenarios={size.scenarios}", f"years={size.years}"])

    steps = len(study.variants) * size.scenarios * size.years
    print(f"{len(study.variants)} variants × {size.scenarios:,} scenarios × {size.years} years, one core")
    results, seconds = [], []
    with one_thread():
        for name, method in (("pensionfarm", compiled), ("NumPy per variant", vectorised)):
            started = process_time()
            results.append(method(study))
            seconds.append(process_time() - started)
            print(
                f"{name:18} {seconds[-1]:8.2f} s {1e9 * seconds[-1] / steps:8.0f} ns a variant-scenario-year"
            )
    gap, speed_up = abs(results[0] - results[1]).max() / abs(results[1]).max(), seconds[1] / seconds[0]
    print(f"{speed_up:.1f} times as fast (at least {LEAST_SPEED_UP} is wanted); results differ by {gap:.0e}")
    return int(not (gap < 1e-9 and speed_up >= LEAST_SPEED_UP))


if __name__ == "__main__":
    sys.exit(main())
