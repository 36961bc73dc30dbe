import numpy as np
from pydantic import TypeAdapter

from alm.draws import Draws
from alm.economy.martingale import martingale_terms
from alm.economy.models import EconomySettings
from alm.economy.scenarios import Extent
from alm.inputs import Inputs

P, Q = "real_world", "risk_neutral"
SETTINGS = TypeAdapter(EconomySettings)
CP2022_WORKBOOK = "economy/cp2022-p-scenarioset-20k-2024q1 essentials.xlsx"


def build(model, *, years=15, scenarios=256, measures=(P, Q), antithetic=False, inputs=None, **keys):
    extent = Extent(2024, years, scenarios, measures, antithetic)
    return SETTINGS.validate_python({"model": model, **keys}).build(inputs or Inputs(), extent)


def blocks(economy, measure, years, count):
    return [economy.scenarios(measure, Draws(1, block), years) for block in range(count)]


def joined(scenarios, name):
    return np.hstack([getattr(block, name) for block in scenarios])


def mean_and_error(values):
    return values.mean(axis=-1), values.std(axis=-1) / np.sqrt(values.shape[-1])


def martingale_ratios(scenarios):
    years = len(scenarios[0].equity_return)
    return mean_and_error(np.concatenate([martingale_terms(block, years) for block in scenarios], axis=-1))


def opening_rates(economy, maturities, kind="nominal", measure=Q):
    maturities = np.asarray(maturities)
    curves = getattr(economy.scenarios(measure, Draws(1, 0), 1), kind)
    return curves.prices(0, maturities.max())[maturities, 0] ** (-1 / maturities) - 1


def curve_file(folder, maturities, rates):
    path = folder / "curve.csv"
    path.write_text(
        "maturity,zero_rate\n" + "".join(f"{n},{z}\n" for n, z in zip(maturities, rates, strict=True))
    )
    return str(path)


def assert_same_scenarios(ours, theirs, *, longest=100, rtol=1e-10):
    for name in ("equity_return", "bond_return", "inflation", "wage_growth"):
        np.testing.assert_allclose(
            1 + getattr(ours, name), 1 + getattr(theirs, name), rtol=rtol, err_msg=name
        )
    if theirs.discount_factor is None:
        assert ours.discount_factor is None
    else:
        np.testing.assert_allclose(ours.discount_factor, theirs.discount_factor, rtol=rtol)
    for date in (0, len(theirs.equity_return)):
        for kind in ("nominal", "real"):
            prices = [getattr(each, kind).prices(date, longest) for each in (ours, theirs)]
            np.testing.assert_allclose(*prices, rtol=rtol, err_msg=kind)
