"""Curves and scenario models beside the figures of EIOPA, DNB and the Commissie Parameters."""

import math

import numpy as np

from alm.arrays import Floats
from alm.economy import cp2022_model, extrapolation, knw
from alm.economy.smith_wilson import fit_swaps
from alm.readers.curve import read_curve
from alm.readers.dnb_scenarios_workbook import ScenarioWorkbook
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import DATA, published

CP2022_WORKBOOK = DATA / "economy" / "cp2022-p-scenarioset-20k-2024q1 essentials.xlsx"
DNB_CURVE = DATA / "economy" / "dnb_rts_2026-09.json"

# In percentage points.
BASIS_POINT = 0.01


def chapter() -> Chapter:
    tables = [_smith_wilson(), _dutch_2015(), _knw()]
    introduction = "Rates are in percent. No parameter here was fitted by us."
    if CP2022_WORKBOOK.exists() and DNB_CURVE.exists():
        tables += [_dutch_2023(), _cp2022()]
    else:
        introduction += " The comparisons with DNB's own files are left out, because those files are absent."
    return Chapter("Curves and economies", introduction, tables)


def _smith_wilson() -> Table:
    source, figures = published("economies")["smith_wilson"], []
    for date, case in source["dates"].items():
        curve = fit_swaps(case["swap_maturities"], np.array(case["par_rates"]) / 100, case["ufr"])
        figures.append(Figure(date, "α", curve.alpha, case["alpha"], 1e-9, decimals=6))
        for maturity, rate in zip(source["maturities"], case["zero_rates"], strict=True):
            ours = 100 * curve.zero_rates([maturity])[0]
            figures.append(Figure(date, f"{maturity} years", ours, rate, 0.1 * BASIS_POINT))
    remark = "Fitted to par rates that were recovered from EIOPA's published vectors; α is searched afresh."
    return Table("Smith-Wilson against EIOPA's euro curves", figures, remark=remark)


def _dutch_2015() -> Table:
    source = published("economies")["dutch_2015"]
    quotes = {int(n): -int(n) * math.log1p(rate / 100) for n, rate in source["market_rates"].items()}
    market = np.interp(np.arange(51), [0, *quotes], [0, *quotes.values()])
    curve = extrapolation.dutch_2015(market, 100, source["ufr"])
    figures = [
        Figure("2019-03-29", f"{n} years", _percent(curve, int(n)), rate, BASIS_POINT)
        for n, rate in source["zero_rates"].items()
    ]
    remark = "The market rates are proxies for DNB's quotes, which are not public."
    return Table("The UFR method of 2015 against DNB's curve", figures, remark=remark)


def _dutch_2023() -> Table:
    rates = read_curve(DNB_CURVE)["zero_rate"].to_numpy()
    market = np.concatenate([[0], -np.arange(1, 51) * np.log1p(rates[:50])])
    curve = extrapolation.dutch_2023(market, 100)
    figures = [
        Figure("2026-09", f"{n} years", _percent(curve, n), 100 * rates[n - 1], 0.1 * BASIS_POINT)
        for n in (60, 75, 100)
    ]
    return Table("The method of 2023 against DNB's curve", figures)


def knw_long_run(model: knw.Knw) -> dict[str, float]:
    """Geometric means, the UFR, and the chance of a negative ten-year rate in year 60, in percent."""
    step = model.step("real_world")
    a, b = knw.bond_loadings(model.step("risk_neutral"), 1000, real=False)
    transition, variance = step.transition[:2, :2], np.zeros((2, 2))
    for _ in range(60):
        variance = transition @ variance @ transition.T + step.covariance[:2, :2]
    return {
        "equity_return": 100 * math.expm1(step.constant[knw.EQUITY]),
        "inflation": 100 * math.expm1(step.constant[knw.PRICES]),
        "ultimate_forward_rate": 100 * math.expm1(a[-2] - a[-1]),
        "chance_of_negative_rate": 50 * math.erfc(-a[10] / math.sqrt(2 * b[10] @ variance @ b[10])),
    }


def _knw() -> Table:
    source = published("economies")["knw"]
    ours = knw_long_run(knw.Knw(price_of_risk=tuple(source["price_of_risk_2019"])))
    figures = [
        Figure("Equity return", "value", ours["equity_return"], source["equity_return"], 0.05, 2),
        Figure("Inflation", "value", ours["inflation"], source["inflation"], 0.05, 2),
        Figure("UFR", "value", ours["ultimate_forward_rate"], source["ultimate_forward_rate"], 0.1, 2),
    ]
    constant, loadings = knw.Knw().prices_of_risk()
    names, solved = ("λ0[4]", "Λ1[4, 1]", "Λ1[4, 2]"), (constant[3], *loadings[3])
    for name, value, printed in zip(names, solved, source["equity_price_of_risk"], strict=True):
        figures.append(Figure(name, "value", value, printed, 0.001, 4))
    limit = source["highest_chance_of_negative_rate"]
    claim = Claim(
        f"The ten-year rate is negative in year 60 with a chance of at most {limit}%",
        ours["chance_of_negative_rate"] <= limit,
    )
    remark = (
        "The UFR and the chance use the prices of risk of 2019, (0.673, 0.118), which we could not check "
        "against the advice. The UFR is allowed one unit in its printed digit. With the default prices of "
        "risk, those of late 2020, the two are 1.74% and 2.9%."
    )
    return Table("KNW against the Commissie Parameters 2019", figures, [claim], remark)


def _cp2022() -> Table:
    source, book = published("economies")["cp2022"], ScenarioWorkbook(CP2022_WORKBOOK)
    sheet, phi, psi = book.parameters(), book.read("phi"), book.read("psi")
    d = cp2022_model.read_dynamics(sheet, "real_world")
    variances = np.array([0, 1, 1, 1, 1]) + d.variance_loadings * d.mean[0]
    ours = {
        "equity_return": d.mean[1] + d.equity_premium - d.equity_volatility**2 @ variances / 2,
        "inflation": 12 * cp2022_model.mean_log_inflation(d, 1200)[-1],
        "ten_year_rate": -(phi[9, 60] + psi[9] @ d.mean) / 10,
    }
    labels = {"equity_return": "Equity return", "inflation": "Inflation", "ten_year_rate": "Ten-year rate"}
    figures = [
        Figure(labels[name], "value", 100 * math.expm1(value), source[name], 0.001)
        for name, value in ours.items()
    ]
    _, rebuilt = cp2022_model.bond_loadings(
        cp2022_model.read_dynamics(sheet, "risk_neutral"), 100, real=False
    )
    for state, name in enumerate(("v", "r", "π")):
        figures.append(Figure(f"Ψ(100) of {name}", "value", rebuilt[-1, state], psi[-1, state], 5e-6, 5))
    remark = "Long-run geometric means, and bond loadings rebuilt from the 47 parameters of 2024Q1."
    return Table("CP2022 against the advice and DNB's workbook", figures, remark=remark)


def _percent(log_prices: Floats, maturity: int) -> float:
    return 100 * math.expm1(-log_prices[maturity] / maturity)
