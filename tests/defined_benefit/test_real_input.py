"""From public Dutch data, through the command, to a balance sheet that a plain sum confirms."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tests.cluster.support import PATIENCE, environment

YEAR, PENSION_AGE, SALARY = 2025, 67, 45_000
STUDY = f"""
start_year = {YEAR}
scenarios = 2000
keep = "fund"
economy = {{ model = "black_scholes", curve = "curve.csv" }}
mortality = {{ model = "table", file = "mortality.csv" }}
fund = {{ members = "members.csv", pension_age = {PENSION_AGE}, accrual_rate = 0.0175 }}
policy.instruments = ["indexation", "sustainability_cut", "catch_up", "recovery_plan", "recovery_premium"]

[sweep]
"fund.open" = [false, true]
"investment.equity_share" = [0.0, 0.3, 0.6]
"""


@pytest.fixture
def members(real_data):
    """Everyone of 25 and over in the Netherlands (CBS), with the rights of an unbroken career."""
    people = pd.read_csv(real_data / "mortality/Bevolking__geslacht__leeftijd_en_burgerlijke_staat__2024.csv")
    people = people[people["Leeftijd"] >= 25]
    age = people["Leeftijd"]
    return pd.DataFrame(
        {
            "age": age,
            "sex": people["Geslacht"].map({"Mannen": "male", "Vrouwen": "female"}),
            "status": np.where(age < PENSION_AGE, "active", "retired"),
            "count": people[str(YEAR)],
            "accrued_pension": 0.0175 * SALARY * (np.minimum(age, PENSION_AGE) - 25),
            "salary": SALARY * (age < PENSION_AGE),
        }
    )


@pytest.fixture
def mortality(real_data):
    """AG2024."""
    tables = [
        pd.read_csv(real_data / f"mortality/prognosetafel2024_{word}.csv").assign(sex=sex)
        for sex, word in [("male", "mannen"), ("female", "vrouwen")]
    ]
    return pd.concat(tables).melt(["sex", "age"], var_name="year", value_name="q").astype({"year": int})


@pytest.fixture
def curve(real_data):
    """DNB's, of September 2026."""
    rates = json.loads((real_data / "economy/dnb_rts_2026-09.json").read_text(encoding="utf-8"))["spotrates"]
    return pd.DataFrame({"maturity": map(int, rates), "zero_rate": rates.values()})


def direct_sum(members, mortality, curve):
    deaths = mortality.set_index(["sex", "age", "year"])["q"].to_dict()
    rates = {0: 0.0} | dict(zip(curve["maturity"], curve["zero_rate"], strict=True))
    total = 0.0
    for group in members.itertuples():
        alive = group.count
        for term, age in enumerate(range(group.age, 121)):
            total += (age >= PENSION_AGE) * alive * group.accrued_pension / (1 + rates[term]) ** term
            alive *= 1 - deaths[group.sex, age, YEAR + term]
    return total


@pytest.mark.slow
def test_a_sweep_on_dutch_data(members, mortality, curve, tmp_path):
    for name, table in [("members", members), ("mortality", mortality), ("curve", curve)]:
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    command = [sys.executable, "-m", "flows", "run", "study.toml", "--out", "out.zarr", "--workers", "2"]
    run = subprocess.run(
        command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=PATIENCE
    )
    assert run.returncode == 0, run.stderr

    summary = xr.open_datatree(tmp_path / "out.zarr", engine="zarr")["summary"].to_dataset().load()
    opening = direct_sum(members, mortality, curve)
    assert summary.opening_liabilities.shape == (1, 2, 3)
    assert_allclose(summary.opening_liabilities, opening, rtol=1e-12)
    assert_allclose(summary.member_count.sel(year=YEAR).sum("status"), members["count"].sum())

    assert (abs(summary.sampling_gap.sel(equity_share=0)) < 1e-10 * opening).all()
    risky = summary.sel(equity_share=[0.3, 0.6])
    assert (abs(risky.sampling_gap) < 4 * risky.sampling_gap_se).all()
    assert (risky.sampling_gap_se < 0.02 * opening).all()
    assert (summary.balance_sheet.sel(item="sustainability_cut").diff("equity_share") < 0).all()
