import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from trendsk.numerics.scan.slopes import Bins, Lines, length_allowance
from trendsk.numerics.scan.thinning import thin


def test_running_sums_give_what_a_regression_on_each_period_does():
    rng = np.random.default_rng(0)
    x, weights, batch = np.sort(rng.random(90)), rng.uniform(0.2, 3, 90), rng.normal(size=(90, 40))
    edges = np.array([0, 4, 9, 30, 33, 70, 90])
    start, stop = np.triu_indices(len(edges), 1)
    lines = Lines(Bins(x, weights, edges), start, stop)
    running = lines.bins.running_sums(batch)

    periods = list(map(slice, edges[start], edges[stop]))
    slopes = np.array([np.polyfit(x[p], batch[p], 1, w=weights[p] ** 0.5)[0] for p in periods])
    assert_allclose(lines.fit(running)[1], slopes, rtol=1e-7)

    allowance = length_allowance(np.array([np.ptp(x[p]) for p in periods]))
    errors = np.abs(slopes).mean(axis=1) * np.sqrt(np.pi / 2)
    largest = (np.abs(slopes) / errors[:, None] - allowance[:, None]).max(axis=0)
    for found, expected in zip(lines.calibrate(running, allowance), [errors, largest], strict=True):
        assert_allclose(found, expected, rtol=1e-7)


@given(seed=st.integers(0, 10_000), share=st.floats(0.01, 0.9))
def test_every_significant_period_overlaps_a_chosen_one_of_its_sign(seed, share):
    rng = np.random.default_rng(seed)
    slopes = np.triu(rng.normal(size=(14, 14)) * (rng.random((14, 14)) < share), 2)
    chosen = thin(slopes, rng.normal(size=(14, 14)))
    assert all(slopes[period] for period in chosen)
    for start, stop in np.argwhere(slopes):
        alike = [period for period in chosen if slopes[period] * slopes[start, stop] > 0]
        assert any(first < stop and start < last for first, last in alike)
