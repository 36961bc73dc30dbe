"""An economy without risk."""

from typing import Literal

import numpy as np

from alm.economy.black_scholes import BlackScholesEconomy
from alm.economy.opening_curve import OpeningCurve
from alm.economy.scenarios import Economy, Extent
from alm.inputs import Inputs
from alm.settings import Rate


class Curve(OpeningCurve):
    """No randomness: every asset earns the forward rate. Without `curve` or `rate`, that is a flat 3%."""

    model: Literal["curve"] = "curve"
    """Selects this economy."""
    inflation: Rate = 0.02
    """Price inflation in every year."""
    wage_growth: Rate | None = None
    """General wage growth in every year. By default wages follow prices."""

    def build(self, inputs: Inputs, extent: Extent) -> Economy:
        return BlackScholesEconomy(
            self.log_prices(inputs, extent.years),
            excess_drift=np.zeros(extent.years),
            volatility=0.0,
            inflation=self.inflation,
            wage_growth=self.wage_growth,
            notes=self.curve_notes(),
        )
