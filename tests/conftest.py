import os
import sys

import pytest
from hypothesis import HealthCheck, settings

os.environ["DO_NOT_TRACK"] = "1"
# The README installs without bytecode, and the tests start dozens of Pythons that would each compile anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# While one process compiles the engine for the first of these, the other has tests that do without it.
FIRST = ("defined_benefit/test_twin.py", "readers/", "mortality/", "fund/test_t", "economy/")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(f"tests/{start}") for start in FIRST])


@pytest.fixture(scope="session")
def need():
    """`need(present, reason)` skips where something is absent, except in CI, which must have it all."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def real_data(need):
    """The folder of real files from DNB, EIOPA, HMD, CBS and AG, whose terms keep them out of git."""
    from validation.data import DATA

    need(DATA.is_dir(), f"no real data in {DATA}; set PENSIONFARM_DATA")
    return DATA
