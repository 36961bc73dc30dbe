"""How much variance each method takes out of each market value: `python -m benchmarks.variance_reduction`."""

from pathlib import Path

import pandas as pd

import alm

STUDY = Path(__file__).with_name("race.toml")

METHODS = {
    "antithetic": '["antithetic"]',
    "control variates": '["control_variates"]',
    "both": '["antithetic", "control_variates"]',
}
POLICIES = {
    "Policy 8": [],
    "Policy 2": ['policy.instruments=["indexation"]'],
}


def errors(*overrides: str) -> pd.Series:
    study = alm.load_study(STUDY, ["sweep={}", "scenarios=40000", 'measures=["risk_neutral"]', *overrides])
    summary = alm.simulate(study)["summary"].to_dataset().squeeze("alternative")
    items = summary["balance_sheet_se"].to_pandas()
    others = {name: summary[f"{name}_se"].item() for name in ("residue_option", "holistic_funding_ratio")}
    return pd.concat([items[items > 0], pd.Series(others)])


def main() -> None:
    for name, policy in POLICIES.items():
        plain = errors(*policy)
        gains = {
            method: (plain / errors(*policy, f"variance_reduction={value}")) ** 2
            for method, value in METHODS.items()
        }
        print(f"\n{name}: variance without, over variance with\n{pd.DataFrame(gains).round(1)}")


if __name__ == "__main__":
    main()
