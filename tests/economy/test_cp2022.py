import numpy as np
import pytest

from alm.draws import Draws
from alm.economy import cp2022_model as model
from alm.economy.martingale import failed
from alm.errors import InputError
from alm.readers.dnb_scenarios_workbook import ScenarioWorkbook
from tests.economy.helpers import (
    CP2022_WORKBOOK,
    P,
    Q,
    blocks,
    build,
    joined,
    martingale_ratios,
    mean_and_error,
    opening_rates,
)
from tests.economy.synthetic_dnb import write_workbook

MATURITIES = np.arange(1, 101)


@pytest.fixture(scope="module")
def book(real_data):
    return ScenarioWorkbook(real_data / CP2022_WORKBOOK)


@pytest.fixture(scope="module")
def economy(book):
    return build("cp2022", parameters=str(book.path), years=100)


def parameter_sheet(values):
    return {"0_Parameters": [[], ["", "Parameter", "Waarde"], *(["", "x", value] for value in values)]}


def test_the_real_parameter_workbook_is_read(book):
    parameters, phi, psi = book.parameters(), book.read("phi"), book.read("psi")
    assert parameters[[0, 20, 46]].tolist() == [0.06961980378318805, 0.553134434605749, 0.004902292206621983]
    assert phi.shape == (100, 101) and phi[0, 1] == 0.005196508778087784
    np.testing.assert_allclose(psi[99], [13.01296, -34.80594, -37.87886], atol=5e-6, rtol=0)


def test_the_real_equity_sheet_is_read(real_data):
    path = real_data / "economy" / "cp2022-p-2024q4-equity-first100.xlsx"
    logs = np.log1p(ScenarioWorkbook(path).read("equity_return"))
    assert logs.shape == (100, 100)
    assert np.expm1(logs.mean()) == pytest.approx(0.05515, abs=5e-6)
    assert logs.std() == pytest.approx(0.1715, abs=5e-5)
    with pytest.raises(InputError, match="has no sheet 0_Parameters"):
        build("cp2022", parameters=str(path))


@pytest.mark.parametrize("measure", [P, Q])
def test_the_opening_curve_is_dnbs(economy, measure):
    rates = opening_rates(economy, [1, 10, 30, 50, 100], measure=measure)
    np.testing.assert_allclose(100 * rates, [3.33930, 2.41546, 2.19944, 1.86592, 1.61605], atol=5e-6, rtol=0)
    assert opening_rates(economy, [150], measure=measure) == pytest.approx(opening_rates(economy, [150]))


def test_curves_are_dnbs_in_the_real_world_and_close_to_them_when_rebuilt(book, economy):
    given, rebuilt = (economy.scenarios(measure, Draws(1, 0), 100).nominal for measure in (P, Q))
    np.testing.assert_array_equal(given.phi[:, 1:101].T, book.read("phi"))
    np.testing.assert_allclose(rebuilt.psi[1:101], book.read("psi"), atol=5e-6, rtol=0)
    basis_points = 1e4 * np.abs(given.phi - rebuilt.phi)[:, 1:101] / MATURITIES
    assert np.median(basis_points) < 0.03 and basis_points.max() < 9


@pytest.mark.parametrize("measure", [P, Q])
def test_paths_equal_the_twin(book, measure):
    d, h = model.read_dynamics(book.parameters(), measure), 1 / 12
    normals, shifts = Draws(1, 0).normal("twin", 3, 12, 5), np.linspace(-0.01, 0.02, 36)
    x, sums = np.tile(d.start[:, None], 256), np.zeros((3, 256))
    kappa, theta, omega = d.reversion[0, 0], d.mean[0], d.state_volatility[0, 0]
    for z, shift in zip(normals.reshape(36, 5, 256), shifts, strict=True):
        v, e = x[0], np.exp(-kappa * h)
        m, s2 = theta + (v - theta) * e, omega**2 * (1 - e) * (v * e + theta * (1 - e) / 2) / kappa
        q = 2 * m**2 / s2
        b2 = q - 1 + np.sqrt(q * (q - 1))
        variances = np.vstack([v, 1 + np.outer(d.variance_loadings[1:], v)])
        dz = np.sqrt(variances * h) * z
        dz[0] = (m * (np.sqrt(b2) + z[0]) ** 2 / (1 + b2) - v - kappa * (theta - v) * h) / omega
        sums[0] += (x[1] + d.equity_premium - d.equity_volatility**2 @ variances / 2) * h
        sums[1] += (x[2] + d.inflation_premium - d.inflation_volatility**2 @ variances / 2) * h
        sums += [d.equity_volatility @ dz, d.inflation_volatility @ dz, x[1] * h]
        x = x + (d.reversion @ (d.mean[:, None] - x) - [[0], [shift], [0]]) * h + d.state_volatility @ dz
    states, yearly = model.walk_months(d, shifts, normals)
    np.testing.assert_allclose(states[3], x, atol=1e-12)
    np.testing.assert_allclose(yearly.sum(axis=1), sums, atol=1e-12)


def test_real_world_paths_have_the_advised_means(economy):
    scenarios = blocks(economy, P, 60, 40)
    for name, mean, spread in (("equity_return", 0.054, 0.206), ("inflation", 0.02, 0.0147)):
        logs = np.log1p(joined(scenarios, name)[40:])
        ours, error = mean_and_error(logs.mean(axis=0))
        assert ours == pytest.approx(np.log1p(mean), abs=4 * error)
        assert logs.std() == pytest.approx(spread, rel=0.02)
    rates, error = mean_and_error(np.hstack([s.nominal.bond_return(1)[:4] for s in scenarios]))
    # The reference means are simulated too, and rounded.
    np.testing.assert_array_less(np.abs(rates - [0.0334, -0.0023, 0.0132, 0.0163]), 0.00005 + 5 * error)


def test_inflation_follows_the_forecast(book):
    economy = build("cp2022", parameters=str(book.path), years=3, inflation_forecast=(0.05, 0.03))
    means, error = mean_and_error(np.log1p(joined(blocks(economy, P, 3, 200), "inflation")))
    np.testing.assert_array_less(np.abs(means - np.log1p([0.05, 0.03, 0.03])), 4 * error)
    break_even = (1 + opening_rates(economy, [3])) / (1 + opening_rates(economy, [3], "real"))
    assert break_even**3 == pytest.approx(1.05 * 1.03**2)


def test_risk_neutral_paths_have_the_known_bias_and_no_more(economy):
    ratio, error = martingale_ratios(blocks(economy, Q, 60, 80))
    np.testing.assert_array_less(np.abs(ratio[:2, 1] - [1.0024, 1.0042]), 0.0003 + 4 * error[:2, 1])
    assert not failed(ratio, error, economy.martingale_allowance).any()


def test_it_fits_the_users_curve_and_the_workbooks_real_curve(book, tmp_path):
    """The real sheets are synthetic: break-even inflation of 2.5% in the euro area."""
    phi, psi = book.read("phi"), book.read("psi")
    sheets = {
        **parameter_sheet(book.parameters()),
        "Renteparameter_phi_N": phi,
        "Renteparameter_Psi_N": psi,
        "Renteparameter_phi_R_EU": phi + 0.025 * MATURITIES[:, None],
        "Renteparameter_Psi_R": psi,
    }
    economy = build("cp2022", parameters=write_workbook(tmp_path / "set.xlsx", sheets), rate=0.04)
    np.testing.assert_allclose(opening_rates(economy, [1, 150], measure=P), 0.04)
    # In the long run the Dutch spread is nil, because the model and the forecast both have 2%.
    real = economy.scenarios(Q, Draws(1, 0), 1).real.prices(0, 81)[:, 0]
    assert np.log(real[81] / real[80]) == pytest.approx(0.025 - np.log(1.04), abs=1e-5)
    assert not failed(*martingale_ratios(blocks(economy, Q, 15, 40)), economy.martingale_allowance).any()


def test_parameters_that_cannot_work_are_refused(book, tmp_path):
    def attempt(values, **keys):
        build("cp2022", parameters=write_workbook(tmp_path / "set.xlsx", parameter_sheet(values)), **keys)

    values = book.parameters()
    with pytest.raises(InputError, match="lacks the sheets of phi and Psi"):
        attempt(values)
    with pytest.raises(InputError, match="expected 47 numbers in column C, found 46"):
        attempt(values[1:], rate=0.03)
    with pytest.raises(InputError, match="Feller"):
        attempt([*values[:20], 0.7, *values[21:]], rate=0.03)
    with pytest.raises(InputError, match="end after 100 years"):
        build("cp2022", parameters=str(book.path), years=101)
