import numpy as np
import pytest

from alm.draws import BLOCK, Draws
from alm.errors import InputError
from tests.economy.helpers import P, Q, blocks, build, joined, mean_and_error, opening_rates


def twin(measure, draws, years):
    """The 2011Q4 calibration, with its numbers written out."""
    p, premium, kappa, mean, alpha = (
        (0.01, 0.022, 0.04, 0.03, 0.0042) if measure == P else (0.02, 0, 0.0078, 0.052, 0.0103)
    )
    pi, y, dy, cs, mp, w = (np.full(BLOCK, start) for start in (0.027, 0.0136, 0.08, 3, 0.0231, 0.019))
    shocks, jumps = draws.normal("jump_var", years, 4, 5), draws.uniform("jumps", years, 4) < p
    for year, noise in enumerate(draws.normal("wages", years)):
        opening_rate, interest, excess = y, 0, 0
        for z, jump in zip(shocks[year], jumps[year], strict=True):
            v = np.maximum(cs, 0.1)
            xs = 0.081 * np.sqrt(v) * z[2] + 0.023 * z[4] - 0.15 * jump
            if measure == P:
                xs += 0.15 * p + 0.0095 + 0.044 * dy
            else:
                xs -= (0.081**2 * v + 0.023**2) / 2 + np.log(1 - p + p * np.exp(-0.15))
            interest, excess = interest + y / 4, excess + xs
            pi = pi + 0.15 * (0.02 + 0.25 * (mp - 0.03) - pi) + 0.004 * z[0]
            y = y + 0.105 * (mp - premium - y) + 0.0047 * z[1]
            dy = 0.99 * dy - (xs - 0.0095)
            cs = cs + 0.12 * (1 - cs) + 0.5 * (jump - 0.01) + 0.15 * np.sqrt(v) * z[3]
            mp = mp + kappa * (mean - mp) - 0.002 * (jump - p) + 0.0043 * z[4]
        w = np.maximum(0, alpha + 0.5 * w + 0.4 * pi - 0.2 * opening_rate + 0.0067 * noise)
        yield np.expm1(interest + excess), np.expm1(pi), w, y, mp


@pytest.mark.parametrize("measure", [P, Q])
def test_paths_equal_the_twin(measure):
    draws = Draws(3, 1)
    s = build("jump_var").scenarios(measure, draws, 15)
    ours = np.stack([s.equity_return, s.inflation, s.wage_growth, *s.nominal.states[1:].swapaxes(0, 1)], 1)
    np.testing.assert_allclose(ours, list(twin(measure, draws, 15)), atol=1e-12)
    np.testing.assert_allclose(1 + s.bond_return[7], s.nominal.prices(8, 3)[3] / s.nominal.prices(7, 4)[4])


def test_the_opening_curve_of_2011():
    rates = opening_rates(build("jump_var"), [1, 5, 10, 20, 30])
    np.testing.assert_allclose(100 * rates, [1.512, 1.998, 2.304, 2.573, 2.650], atol=0.0005)


def test_2007_differs_in_its_start_and_its_wage_constant():
    start = {"inflation": 0.03, "short_rate": 0.046, "credit_spread": 1, "rate_level": 0.049}
    named, spelt_out = (
        build("jump_var", calibration="2007Q4"),
        build("jump_var", initial_state=start, risk_neutral={"wage_constant": 0.018}),
    )
    for name in ("equity_return", "wage_growth"):
        np.testing.assert_array_equal(*(joined(blocks(each, Q, 5, 1), name) for each in (named, spelt_out)))
    assert "2007Q4 is a stand-in" in named.notes[0]


def test_the_solved_wage_constant_makes_wages_worth_one():
    def value(**keys):
        scenarios = blocks(build("jump_var", **keys), Q, 15, 40)
        wages = np.prod(1 + joined(scenarios, "wage_growth"), axis=0)
        return mean_and_error(wages * joined(scenarios, "discount_factor")[-1])

    solved, error = value(risk_neutral={"wage_martingale_years": 15})
    assert solved == pytest.approx(1, abs=4 * error)
    assert value()[0] == pytest.approx(1.03, abs=0.005 + 4 * error)


def test_wages_that_cannot_be_worth_one_are_refused():
    with pytest.raises(InputError, match="wage_floor"):
        build("jump_var", wage_floor=0.1, risk_neutral={"wage_martingale_years": 2})
