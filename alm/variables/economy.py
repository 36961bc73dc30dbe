"""The scenarios that a study used, and their martingale tests."""

from alm.economy.martingale import TESTS
from alm.variables.registry import DIMENSIONS, RATIO, STORED, Dimension, Variable, estimate, figure, sums

MATURITIES = (1, 5, 10, 20, 30, 50)
DIMENSIONS["maturity"] = Dimension("maturity", MATURITIES, "year")
DIMENSIONS["martingale_test"] = Dimension("discounted price that must keep its value", TESTS)
DIMENSIONS["power"] = Dimension("power to which the deviations from 1 were raised", (1, 2))


def _scenario(name: str, long_name: str, description: str, *dims: str) -> str:
    STORED[name] = Variable(name, ("scenario", "year", *dims), RATIO, long_name, description, "float32")
    return name


FLOWS = (
    _scenario("equity_return", "equity return", "Simple, over the year."),
    _scenario("bond_return", "bond return", "Of the economy's own bonds; simple, over the year."),
    _scenario("inflation", "price inflation", "Simple, over the year."),
    _scenario("wage_growth", "wage growth", "Simple, over the year."),
)
_scenario(
    "discount_factor", "discount factor", "1 in the first year. Under the real-world measure, a deflator."
)
_scenario("zero_rate", "nominal zero rate", "Compounded annually, at a few maturities.", "maturity")

sums(
    "martingale_sums",
    ("block", "power", "martingale_test", "year"),
    "sums for the martingale tests",
    units=RATIO,
)
estimate(
    "martingale_ratio",
    ("martingale_test", "year"),
    RATIO,
    "mean discounted price over today's price",
    "1 within sampling error, if the scenarios are free of arbitrage.",
    compared=False,
)
figure(
    "martingale_failed",
    ("martingale_test",),
    RATIO,
    "martingale test failed",
    "1 if any year is more than four standard errors off.",
)
