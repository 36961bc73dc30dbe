import pytest

import alm
from tests.cluster.fixtures import client  # noqa: F401
from tests.cluster.support import carry_out
from tests.report.support import SMALL


@pytest.fixture(scope="session")
def quickstart():
    return alm.simulate(alm.load_study("quickstart", SMALL))


@pytest.fixture(scope="session")
def swept():
    """Three alternatives on a grid of 3 × 4, with sensitivity cases besides."""
    grids = [
        'sweep={"investment.equity_share" = [0.2, 0.5, 0.8], "policy.indexation.cap" = [1.2, 1.3, 1.4, 1.5]}',
        'sensitivity={"fund.initial_funding_ratio" = [0.9, 1.4], years = [3]}',
    ]
    return alm.simulate(alm.load_study("quickstart", [*SMALL, *grids, 'keep="fund"']))


@pytest.fixture(scope="session")
def stores():
    return {}


@pytest.fixture(scope="module")
def stored(stores, client, tmp_path_factory):  # noqa: F811
    """`stored(study, *overrides)` is the store of a real run."""

    def run(study, *overrides):
        if (study, overrides) not in stores:
            out = stores[study, overrides] = tmp_path_factory.mktemp("store") / "results.zarr"
            carry_out(alm.load_study(study, overrides), out, client, size=None)
        return stores[study, overrides]

    return run
