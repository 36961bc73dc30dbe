import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm.inputs import Inputs
from alm.mortality.annuities import opening_annuities
from alm.mortality.model import Lives
from alm.mortality.projection import LeeCarter, LiLee
from validation import mortality as validation
from validation.comparison import Chapter


@pytest.mark.slow
def test_every_published_figure_is_met(real_data):
    assert validation.chapter().misses() == []


@pytest.mark.parametrize(
    "name",
    ["age_parameters", "time_index", "update_factors", "binomial_fit", "ag_life_expectancies", "ag_tables"],
)
def test_the_quick_comparisons(real_data, name):
    table = getattr(validation, name)()
    assert table.figures
    assert Chapter("", "", [table]).misses() == []


# The next two hold values from a separate implementation of the same methods on the same data.


def test_annuities_of_the_thesis_calibration():
    mortality = LeeCarter(calibration="bavelaar_2020").build(Inputs(), 2018)
    lives = Lives(np.repeat([0, 1], 5), 2018 - np.tile([25, 45, 67, 85, 99], 2))
    values = opening_annuities(mortality, lives, 2018, 67, 1.03 ** -np.arange(100.0))
    assert_allclose(
        values, [4.2883, 7.1718, 13.7061, 5.3504, 1, 4.5055, 7.7728, 15.2473, 6.2872, 1], atol=0.001
    )
    assert values[4] == values[9] == 1
    assert "beyond 99" in mortality.notes[0]


def test_dynamics_of_the_li_lee_calibration():
    terms = LiLee().build(Inputs(), 2019).fit.terms
    assert_allclose(
        [term.dynamics.constant for term in terms], [-1.9881, 0.2182, -1.8862, 0.4169], atol=0.002
    )
    assert_allclose([term.dynamics.volatility for term in terms], [1.535, 0.904, 1.867, 1.018], atol=0.002)
    assert_allclose([term.index[-1] for term in terms], [-52.914, -1.420, -45.082, 4.594], atol=0.002)
    assert_allclose([term.dynamics.ar[0] for term in terms[1::2]], [0.9279, 0.9424], atol=0.002)
