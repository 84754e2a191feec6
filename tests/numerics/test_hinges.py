import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from trendsk.numerics.hinges import search as hinges_search
from trendsk.numerics.hinges.exhaustive import cost, earliest
from trendsk.numerics.hinges.regression import Hinges
from trendsk.numerics.hinges.search import Search


class Problem:
    """Uneven, repeated times with weights and two more terms, solved the obvious way."""

    def __init__(self, seed, n):
        self.rng = rng = np.random.default_rng(seed)
        self.x = np.sort(np.r_[0, 1, rng.integers(1, 5 * n, n - 2) / (5 * n)])
        self.weights, self.terms = rng.uniform(0.3, 3, n), rng.normal(size=(n, 2))
        self.knots = np.unique(self.x)[1:-1]
        self.values = rng.normal(size=n).cumsum() + rng.normal(size=n)
        self.hinges = Hinges(self.x, self.weights, self.terms, self.knots)
        self.scores = self.hinges.scores_of(self.values)

    def solve(self, places):
        bends = np.maximum(self.x[:, None] - self.knots[list(places)], 0)
        design = np.c_[np.ones(len(self.x)), self.x, self.terms, bends]
        roots = np.sqrt(self.weights)
        coefficients = np.linalg.lstsq(roots[:, None] * design, roots * self.values)[0]
        return coefficients, self.weights @ (self.values - design @ coefficients) ** 2

    def gain(self, places):
        return self.solve([])[1] - self.solve(places)[1]

    def sets(self, count, spacing):
        everything = itertools.combinations(range(len(self.knots)), count)
        return [s for s in everything if (np.diff(self.knots[list(s)]) >= spacing - 1e-9).all()]


@pytest.mark.parametrize("given", [[], [4], [20, 9]])
def test_gains_are_falls_in_the_sum_of_squares(given):
    problem = Problem(0, 30)
    gains = problem.hinges.knots.gains(problem.scores, np.array(given, dtype=int))
    expected = [np.nan if j in given else problem.gain([*given, j]) for j in range(len(gains))]
    assert_allclose(gains, expected, atol=1e-8)


def test_coefficients_are_least_squares_on_both_sides_of_the_middle():
    problem, places = Problem(1, 30), np.array([[3], [8], [21]])
    hinges = problem.hinges
    changes = hinges.knots.changes(problem.scores[places], places)
    fixed = hinges.coefficients(hinges.project(problem.values[:, None]), places, changes)
    assert_allclose(np.r_[fixed, changes][:, 0], problem.solve(places[:, 0])[0])


def test_knots_next_to_either_end_keep_their_digits():
    x = np.linspace(0, 1, 100_001)
    sizes = Hinges(x, np.ones(len(x)), np.empty((len(x), 0)), x[[1, -2]]).knots.sizes
    assert_allclose(sizes, 1e-10 * (1 - 4 / len(x)), rtol=1e-7)


def test_a_hinge_among_the_terms_is_no_candidate():
    x = np.linspace(0, 1, 11)
    hinges = Hinges(x, np.ones(11), np.maximum(x - x[7], 0)[:, None], x[1:-1])
    assert_array_equal(hinges.kept, [0, 1, 2, 3, 4, 5, 7, 8])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("count", "spacing"), [(1, 0), (2, 0), (2, 0.3), (3, 0.1), (4, 0.2)])
def test_search_equals_brute_force(seed, count, spacing):
    problem = Problem(seed, 22)
    sets = problem.sets(count, spacing)
    search = Search(problem.hinges.knots, spacing, count)
    assert search.is_exact
    assert tuple(search.best(problem.scores)) == max(sets, key=problem.gain)
    assert len(sets) <= cost(problem.knots, spacing, count) <= 21 * len(sets)


@pytest.mark.parametrize(("count", "n"), [(2, 500), (3, 150), (4, 70)])
def test_refined_coarse_search_finds_the_exact_optimum(monkeypatch, count, n):
    problems = [Problem(seed, n) for seed in range(5)]
    exact = [Search(p.hinges.knots, 0.05, count).best(p.scores) for p in problems]
    monkeypatch.setattr(hinges_search, "_EXACT_BUDGET", 0)
    monkeypatch.setattr(hinges_search, "_GRID_BUDGET", 2e4)
    for problem, expected in zip(problems, exact, strict=True):
        search = Search(problem.hinges.knots, 0.05, count)
        assert not search.is_exact
        assert_array_equal(search.best(problem.scores), expected)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_refits_come_close_to_the_full_search(count):
    problem = Problem(2, 150)
    hinges, search = problem.hinges, Search(problem.hinges.knots, 0.1, count)
    errors = 3 * problem.rng.normal(size=(150, 20))
    scores = hinges.scores(errors, hinges.project(errors))
    places, gains = search.refit(scores, problem.scores, search.best(problem.scores))
    assert (np.diff(problem.knots[places], axis=0) > 0.1 - 1e-9).all()
    values, shares = problem.values, []
    for column in range(20):
        problem.values = values + errors[:, column]
        assert gains[column] == pytest.approx(problem.gain(places[:, column]))
        best = problem.gain(search.best(hinges.scores_of(problem.values)))
        shares.append(gains[column] / best)
    assert np.mean(shares) == pytest.approx(1, abs=0.005 if count > 2 else 1e-9)


def test_knots_that_only_just_fit_are_found():
    x = np.linspace(0, 1, 1001)
    hinges = Hinges(x, np.ones(len(x)), np.empty((len(x), 0)), x[100:901])
    assert len(earliest(hinges.knots.x, 0.1, 20)) == 9
    places = Search(hinges.knots, 0.1, 9).best(hinges.scores_of(np.sin(9 * x)))
    assert_array_equal(places, np.arange(0, 801, 100))
