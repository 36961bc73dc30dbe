"""Transitions that cannot be carried out, refused before any work starts."""

from alm.contracts.personal_capital.accounts import accounts_of
from alm.contracts.transition.division import compensation_weights
from alm.errors import InputError
from alm.model import Model


def transition_date(model: Model) -> int:
    year = model.settings.transition.year
    return 0 if year is None else year - model.settings.start_year


def check_transition(model: Model) -> None:
    settings, date = model.settings, transition_date(model)
    transition, first = settings.transition, settings.start_year
    if date < 0:
        raise InputError(f"transition.year = {transition.year} lies before start_year = {first}.")
    if date >= settings.years:
        raise InputError(
            f"transition.year = {transition.year} leaves no year under the new contract. "
            f"Choose an earlier one, or set years = {date + 1} or more."
        )
    if date and transition.shock.strikes:
        raise InputError(
            "transition.shock applies to a division at the start; a later one meets each scenario's own "
            "rates and mortality. Remove the shock or transition.year."
        )
    if transition.method == "value_based" and (date or transition.shock.strikes):
        key = "transition.year" if date else "transition.shock"
        raise InputError(
            f'transition.method = "value_based" values the rights on the scenarios from the start, so it '
            f'cannot go with {key}. Remove that, or use method = "standard".'
        )
    if transition.method == "value_based" and model.pricing_measure is None:
        raise InputError(
            'transition.method = "value_based" needs market values: add "risk_neutral" to measures.'
        )
    accounts = accounts_of(model)
    if not model.liabilities.expected_by_slot[model.liabilities.slots(date)].any():
        raise InputError(
            f"transition.year: by {transition.year} nobody is owed a pension. Choose an earlier year."
        )
    if transition.compensation and not compensation_weights(transition, accounts, date).any():
        raise InputError(
            "transition.compensation goes to nobody: no active member has both a pension base and a "
            "transition.compensation_weight above 0. Change the weights, or set the compensation to 0."
        )
