"""What is stored of the scenarios themselves, once for all variants that share them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from alm.arrays import Floats
from alm.contracts.contract import Block
from alm.economy.martingale import failed, martingale_terms
from alm.measures.estimate import Estimate
from alm.valuation.basis import zero_rates
from alm.variables.economy import FLOWS, MATURITIES

if TYPE_CHECKING:
    from alm.measures.results import Results, Statistics


def record_scenarios(block: Block, out: Mapping[str, Floats], *, antithetic: bool) -> None:
    scenarios, years = block.scenarios, len(block.scenarios.inflation)
    if "zero_rate" in out:
        for name in FLOWS:
            out[name][:, :years] = getattr(scenarios, name).T
        if scenarios.discount_factor is not None and "discount_factor" in out:
            out["discount_factor"][:] = scenarios.discount_factor.T
        for date in range(years + 1):
            out["zero_rate"][:, date] = zero_rates(scenarios.nominal.prices(date, max(MATURITIES)))[
                list(MATURITIES)
            ].T
    if "martingale_sums" in out:
        deviations = (martingale_terms(scenarios, years) - 1) * block.included
        if antithetic:
            deviations = np.repeat((deviations[..., ::2] + deviations[..., 1::2]) / 2, 2, axis=-1)
        sums = out["martingale_sums"]
        powers = np.array([deviations, deviations**2])
        sums[:] = np.moveaxis(powers.reshape(*powers.shape[:-1], len(sums), -1).sum(axis=-1), -1, 0)


def martingale_tests(results: "Results", group: str, allowance: float) -> "Statistics":
    """Errors come from single scenarios, or antithetic pairs: at four errors out, batches are too few."""
    sums = results.sums("risk_neutral", "martingale_sums", group=group)
    deviation = Estimate.from_sums(sums[:, 0], results.counts("block"))
    variance = np.maximum(sums[:, 1].sum(axis=0) / results.scenarios - deviation.value**2, 0)
    independent = results.scenarios // 2 if results.antithetic else results.scenarios
    ratio = replace(deviation + 1, exact_error=np.sqrt(variance / (independent - 1 or np.nan)))
    verdict = np.where(
        np.isnan(ratio.value).all(axis=1), np.nan, failed(ratio.value, ratio.error, allowance).any(axis=1)
    )
    return {"martingale_ratio": ratio, "martingale_failed": verdict}
