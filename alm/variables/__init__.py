"""Every stored variable, once: name, dimensions, unit and description."""

from alm.variables import defined_benefit, economy, fund, personal_capital, transition  # noqa: F401
from alm.variables.registry import DIMENSIONS, STORED, SUMMARY, Variable

__all__ = ["DIMENSIONS", "STORED", "SUMMARY", "Variable"]
