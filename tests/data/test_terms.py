import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from trendsk.data.terms import Design, hinges, polynomial, steps

TIME = np.linspace(0, 1, 21)


def test_coefficients_are_found_by_the_names_of_their_terms():
    dates = np.array([0.32, 0.71])
    design = polynomial(TIME, 2) | hinges(TIME, dates) | steps(TIME, dates[:1])
    values = 1 + 2 * TIME + 3 * TIME**2 + 4 * (TIME - 0.71).clip(0) - 5 * (TIME > 0.32)
    coefficients = np.linalg.lstsq(design.matrix, values)[0]
    assert_allclose(coefficients[design.place("step", "parabola")], [-5, 3])
    assert_allclose(coefficients[design.terms["hinge"]], [0, 4], atol=1e-9)
    assert_allclose(design.effect("line", coefficients), 2 * TIME)


def test_a_term_may_be_empty_or_left_out():
    design = Design.of(season=np.empty((len(TIME), 0))) | polynomial(TIME, 1)
    assert not design.effect("season", np.ones(2)).any()
    assert_array_equal(design.without("level").matrix, TIME[:, None])


def test_no_two_terms_have_one_name():
    with pytest.raises(TypeError, match="line"):
        polynomial(TIME, 1) | Design.of(line=TIME)
