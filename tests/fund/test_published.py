import numpy as np
import pytest

from validation import generational_accounts, life_expectancy_link


@pytest.mark.slow
@pytest.mark.parametrize("study", [generational_accounts, life_expectancy_link], ids=["stienstra", "rennen"])
def test_the_published_figures_and_directions_are_met(study):
    assert study.chapter().misses() == []


def test_the_fitted_mortality_of_the_worked_example_has_its_check_values():
    for check in life_expectancy_link.THESIS["fitted_mortality"]["check_values"]:
        q = life_expectancy_link.fitted_death_probability(np.array(check["age"]), np.array(check["year"]))
        assert q == pytest.approx(check["q"], abs=1e-9)
