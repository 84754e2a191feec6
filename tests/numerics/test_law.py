"""The compiled quantile of a mixture of t's, against scipy's t distribution."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from trendsk.numerics.noise.law import Law, _student


@pytest.mark.parametrize("freedom", [0.5, 1.0, 7.3, 238.0, 90_000.0])
def test_students_tail_and_its_fall_are_scipys(freedom):
    sizes, beta = np.geomspace(1e-4, 30, 60), special.beta(0.5, freedom / 2)
    pvalues, falls = np.transpose([_student(t, freedom, beta) for t in sizes])
    np.testing.assert_allclose(pvalues, 2 * stats.t.sf(sizes, freedom), rtol=1e-9)
    np.testing.assert_allclose(falls, 2 * sizes * stats.t.pdf(sizes, freedom), rtol=1e-9)


@pytest.mark.parametrize("unit", [1e-140, 1.0, 1e140])
def test_a_quantile_is_the_root_of_the_tail(unit):
    scales, chances = np.array([[0.0, 1, 2, 30]]), np.array([[0.0, 0.7, 0.29, 0.01]])
    plain = Law(scales, chances, np.array([12.0]))
    expected = optimize.brentq(lambda error: plain.tail(error)[0] - 0.025, 1, 100)
    found = Law(unit * scales, chances, plain.freedom).quantile(0.975)
    assert found / unit == pytest.approx(expected, rel=1e-6)
