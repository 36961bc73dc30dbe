import pytest

import alm
from validation.holistic_balance_sheet import chapter


def test_the_tables_of_janssen():
    assert chapter().misses() == []


def test_the_green_and_grey_funds_are_about_as_large_as_in_the_thesis():
    """There, 0.622 and 1.409 times the Dutch one; ours are weighted symmetrically, which those are not."""
    study = alm.load_study("holistic-sensitivities")
    opening = {
        variant.case.name if variant.case else "dutch": study.contract(number).model.liabilities.opening
        for number, variant in enumerate(study.variants)
        if variant.alternative == "policy_7_closed"
    }
    assert opening["green"] + opening["grey"] == pytest.approx(2 * opening["dutch"])
    assert opening["green"] / opening["dutch"] == pytest.approx(0.622, abs=0.02)
    assert opening["grey"] / opening["dutch"] == pytest.approx(1.409, abs=0.02)
