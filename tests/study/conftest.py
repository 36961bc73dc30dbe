import pytest

import alm

BASE = """
start_year = 2030
years = 2
scenarios = 4

[economy]
model = "black_scholes"
rate = 0.02
equity_volatility = 0.1

[fund]
members = "members.csv"

[policy]
instruments = ["indexation"]
indexation = { floor = 1.05, cap = 1.25 }
"""
MEMBERS = (
    "age,sex,status,count,accrued_pension,salary\n60,male,active,10,900,3000\n80,female,retired,5,800,0\n"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, which holds a small study `base.toml`."""
    (tmp_path / "base.toml").write_text(BASE)
    (tmp_path / "members.csv").write_text(MEMBERS)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def load(folder):
    """`load(text, *overrides)` loads `mine.toml`, which holds the text and extends the base."""

    def load(text="", *overrides, extends="base.toml"):
        (folder / "mine.toml").write_text(f'extends = "{extends}"\n{text}', encoding="utf-8")
        return alm.load_study("mine.toml", overrides)

    return load
