import numpy as np
import pytest
from numpy.testing import assert_allclose

import alm
from alm.contracts.personal_capital.records import RESERVE_FLOWS
from tests.personal_capital import twin
from tests.personal_capital.studies import FULL_RESERVE, LONGEVITY_RISK, converting

GEARED = ["investment.equity_share=1.0", "personal_capital.excess_weight=[[30, 10], [50, 0.2]]"]
CASES = {
    "plain": [],
    "closed, with a reserve above its cap": [
        "fund.open=false",
        "transition.reserve=0.3",
        "reserve.top_up=0.02",
    ],
    "solidarity": [
        *FULL_RESERVE,
        "transition.compensation=0.02",
        "transition.compensation_weight=[[35, 0], [50, 1]]",
        "investment.costs=0.004",
        "personal_capital.projection_spread=0.01",
    ],
    "the fund's own bonds": [*FULL_RESERVE, 'personal_capital.protection_basis="curve"'],
    "the fund's own hedge": ['personal_capital.protection_basis="curve"', "investment.hedge_ratio=0.4"],
    "capital at its floor": [*GEARED, "transition.reserve=0.002"],
    "flexible": [
        'personal_capital={contract="flexible", payout_spreading_years=5}',
        "reserve={contribution_share=0.05, excess_weight=0.2, release=0.1}",
    ],
    "other deaths than the table's": ["fund.experience.multiplier=0.8"],
    "longevity borne by each cohort": [LONGEVITY_RISK, "years=5", 'personal_capital.longevity="own"'],
    "buffer": [
        LONGEVITY_RISK,
        "years=5",
        "buffer={floor=0.997, cap=1.004, opening=0.002}",
        *FULL_RESERVE[3:],
    ],
}


@pytest.mark.parametrize("case", CASES)
def test_the_kernel_equals_its_twin_on_every_path(case):
    study = converting("personal_capital.contribution_rate=0.25", 'measures=["risk_neutral"]', *CASES[case])
    tree = alm.simulate(study)
    found, contract = tree["summary"].to_dataset().squeeze("alternative"), study.contract(0)
    valued = contract.value(block := contract.model.block("risk_neutral", 0))
    contract.project(valued, {})
    ledger, scale = valued.prices.ledger, float(found["opening_assets"])
    added = float(found["opening_reserve"]) if case == "buffer" else 0.0
    expected = twin.project(contract.model, block, added)

    for name in ("capital", "reserve"):
        assert_allclose(ledger[name][1:], expected[name], rtol=1e-10, atol=1e-12 * scale, err_msg=name)
    for name in ("benefits", "payment_growth", "longevity_adjustment", "granted_adjustment"):
        assert_allclose(ledger[name][:-1], expected[name], rtol=1e-10, atol=1e-12, err_msg=name)
    assert_allclose(found["net_profit"], expected["net_profit"].mean(axis=1), atol=1e-12 * scale)
    assert_allclose(tree["risk_neutral"]["capital"][0, :, 1:], expected["capital"].T, rtol=1e-6)

    assert_allclose(ledger["capital"] + ledger["reserve"], ledger["assets"], rtol=1e-12)
    flows = sum(ledger[name][:-1] for name in RESERVE_FLOWS)
    assert_allclose(np.diff(ledger["reserve"], axis=0), flows, atol=1e-13 * scale)
    assert ledger["reserve"].min() >= 0
    assert valued.prices.state["capital"].min() >= 0
    if case == "capital at its floor":
        assert (ledger["reserve_floor_cover"] < -1e-5 * scale).any()
