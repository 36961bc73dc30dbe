import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import alm
from alm.contracts.personal_capital.buffer import upper_quantile
from alm.contracts.transition import converting
from alm.mortality.annuities import annuity_update_factors
from alm.simulation import first_pass
from validation import longevity_buffer
from validation.comparison import Chapter

SCENARIOS = 2000
HEADER = "age,sex,status,count,accrued_pension,salary\n"


def study(*overrides):
    return alm.load_study("longevity-buffer", [f"scenarios={SCENARIOS}", "alternatives={}", *overrides])


def ledger_of(study):
    study.first_pass[0] = first_pass(study, 0)
    contract = study.contract(0)
    contract.project(valued := contract.value(contract.model.block("real_world", 0)), {})
    return valued.prices.ledger


@pytest.fixture(scope="module")
def bands():
    return alm.simulate(study('sweep={"buffer.floor"=[0.97, 0.99, 1.0]}', 'keep="fund"'))


def test_without_a_shock_nothing_is_adjusted():
    ledger = ledger_of(study("mortality.volatility_multiplier=0.0", "scenarios=1", "years=3"))[:-1]
    assert (ledger["longevity_adjustment"] == 1).all()
    assert (ledger["granted_adjustment"] == 1).all()
    assert (ledger["reserve_buffer_flow"] == 0).all()


def test_the_capitals_come_to_the_best_estimate_liabilities():
    ledger = ledger_of(study("mortality.volatility_multiplier=1e-9", "scenarios=1", "years=3"))[:-1]
    assert_allclose(ledger["longevity_adjustment"], 1, atol=1e-10, rtol=0)


def test_one_cohort_is_adjusted_by_the_inverse_of_its_annuity_update(tmp_path):
    (members := tmp_path / "one.csv").write_text(HEADER + "50,female,deferred,10,1000,0\n")
    one = study(f'fund.members="{members.as_posix()}"', "scenarios=256")
    model = one.contract(0).model
    paths = model.mortality.paths(lives := model.tables.lives, model.draws(0), 1)
    prices = 1.03 ** -np.arange(60.0)
    update = annuity_update_factors(
        model.mortality, paths, lives, start_year=2018, date=1, pension_age=67, prices=prices
    )
    assert_allclose(
        ledger_of(one)["longevity_adjustment"][0], 1 / update[model.tables.lines.life[0]], rtol=1e-12
    )


def test_an_annuity_with_one_payment_left_is_not_updated(tmp_path):
    (members := tmp_path / "old.csv").write_text(
        HEADER + "95,male,retired,10,1000,0\n99,male,retired,5,1000,0\n"
    )
    lives_on = 'mortality.calibration="netherlands"'
    found = alm.simulate(study(f'fund.members="{members.as_posix()}"', "scenarios=256", lives_on))
    updates = found["summary/annuity_update_quantile"].sel(sex="male")
    assert_allclose(updates.sel(age=99), 1, rtol=1e-12)
    assert (updates.sel(age=98, quantile=0.025) < 1).all()


def test_the_required_buffer_follows_from_the_adjustments_quantile(bands):
    found = bands["summary"].to_dataset().squeeze("alternative")
    expected = np.maximum(found["floor"] / found["adjustment_quantile"].sel(quantile=0.025) - 1, 0) / 1.03
    assert_allclose(found["required_buffer"], expected, atol=2e-7)
    assert found["required_buffer"][0] == 0 < found["required_buffer"][1]


def test_the_buffer_conserves_money_and_keeps_the_band_while_it_lasts():
    ledger = ledger_of(study("years=6", "scenarios=256"))
    now, later, granted = ledger[:-1], ledger[1:], ledger["granted_adjustment"][:-1]
    before = 1.03 * (now["capital"] - now["benefits"] + now["reserve"])
    assert_allclose(later["capital"] + later["reserve"], before, rtol=1e-12)
    assert later["reserve"].min() == 0
    assert granted.max() == pytest.approx(1.01, abs=1e-14)
    assert (breached := granted < 0.99 - 1e-14).any()
    assert (later["reserve"][breached] == 0).all()
    assert_allclose(later["payment_growth"][:-1], granted[:-1] - 1, atol=1e-12)


def test_the_required_buffer_empties_as_often_as_was_accepted(bands):
    flows = bands["summary"]["buffer_flow_probability"].isel(alternative=0, year=0)
    assert_allclose(flows.sum("buffer_flow"), 1)
    assert_allclose(flows.sel(buffer_flow="emptied", floor=[0.99, 1.0]), 0.025, atol=1 / SCENARIOS)


def test_the_adjustment_before_the_buffer_does_not_depend_on_it(bands):
    factors = bands["real_world"]["longevity_adjustment"]
    assert_array_equal(factors[0], factors[2])


def test_the_size_of_the_fund_changes_no_ratio(tmp_path):
    def ratios(count, pension):
        rows = [f"{age},male,deferred,{count * age},{pension},0\n" for age in (40, 60)]
        (members := tmp_path / f"{count}.csv").write_text(HEADER + "".join(rows))
        ledger = ledger_of(study(f'fund.members="{members.as_posix()}"', "scenarios=256"))[0]
        return [ledger[name] for name in ("longevity_adjustment", "granted_adjustment", "buffer_level")]

    assert_allclose(ratios(1, 1), ratios(1000, 37), atol=1e-13)


def test_a_first_pass_too_large_to_remember_gives_the_same_buffer(bands, monkeypatch):
    monkeypatch.setattr(converting, "_MOST_REMEMBERED", 0)
    assert first_pass(study(), 0) == bands["summary"]["required_buffer"].sel(floor=0.99)


@given(st.integers(1, 900), st.integers(1, 40), st.floats(0.0001, 0.5))
def test_the_quantile_is_that_of_all_pieces_together(count, pieces, tail):
    values = np.random.default_rng(count).normal(size=count)
    found = upper_quantile(np.array_split(values, pieces), count, tail)
    assert found == pytest.approx(np.quantile(values, 1 - tail), abs=1e-11)


def test_the_update_factors_meet_the_thesis(bands):
    table = longevity_buffer.update_factors(bands["summary"].to_dataset().isel(alternative=0, floor=0))
    assert Chapter("", "", [table]).misses() == []


@pytest.mark.slow
def test_every_published_figure_is_met():
    assert longevity_buffer.chapter().misses() == []
