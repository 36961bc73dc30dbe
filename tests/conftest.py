import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["DO_NOT_TRACK"] = "1"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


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
