import pytest

import alm

MEMBERS = """age,sex,status,count,accrued_pension,salary
25,male,active,100,0,40000
40,female,active,120,6000,50000
55,male,active,90,15000,60000
50,female,deferred,60,4000,0
68,male,retired,150,16000,0
80,female,retired,70,11000,0
"""

STUDY = """start_year = 2027
years = 10
scenarios = 256
keep = "fund"
mortality.model = "gompertz"
fund = { members = "members.csv", pension_age = 68, last_age = 100, franchise = 19000 }
"""

KNW = 'economy = { model = "knw", rate = 0.03 }'


@pytest.fixture
def load(tmp_path, monkeypatch):
    """`load("KEY=VALUE", ...)` gives a study of a small closed fund, with its files in `tmp_path`."""
    monkeypatch.setenv("PENSIONFARM_CACHE", str(tmp_path / "cache"))

    def load(*overrides, economy=KNW, members=MEMBERS):
        (tmp_path / "members.csv").write_text(members, encoding="utf-8")
        (tmp_path / "study.toml").write_text(STUDY + economy, encoding="utf-8")
        return alm.load_study(tmp_path / "study.toml", overrides)

    return load
