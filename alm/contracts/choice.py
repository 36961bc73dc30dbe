"""Which engine runs a variant."""

from alm.contracts.contract import Contract
from alm.contracts.transition.continuing import Continuing
from alm.contracts.transition.converting import Converting
from alm.contracts.transition.shocked import Shocked
from alm.model import Model


def contract_for(model: Model) -> Contract:
    transition = model.settings.transition
    if not transition.converts:
        return Continuing(model)
    return Shocked(model) if transition.shock.strikes else Converting(model)
