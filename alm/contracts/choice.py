"""Which engine runs a variant."""

from alm.contracts.contract import Contract
from alm.contracts.defined_benefit.contract import DefinedBenefit
from alm.model import Model


def contract_for(model: Model) -> Contract:
    return DefinedBenefit(model)
