import numpy as np
import pytest

from trendsk.numerics.pairs import PairSums


def every_pair(x, weights, bandwidth, values, f):
    ordered = f(values[None, :] - values[:, None]) * (x[:, None] < x[None, :])
    kernels = weights * (1 - ((x - np.unique(x)[:, None]) / bandwidth) ** 2).clip(min=0)
    return np.einsum("ci,ij,cj->c", kernels, ordered, kernels)


@pytest.mark.parametrize("bandwidth", [0.004, 0.03, 0.2, 1.0])
@pytest.mark.parametrize(("method", "f"), [("signs", np.sign), ("differences", np.positive)])
def test_sums_equal_those_over_every_pair(bandwidth, method, f):
    rng = np.random.default_rng(0)
    x = np.sort(rng.choice(np.r_[:80, 200:300], 150)) / 300
    weights, batch = rng.uniform(0.2, 3, 150), rng.normal(size=(150, 3))
    batch[:, 1], batch[:, 2] = batch[:, 1].round(), 7.0
    expected = np.transpose([every_pair(x, weights, bandwidth, y, f) for y in batch.T])
    found = getattr(PairSums(x, weights, bandwidth), method)(batch)
    np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


def test_narrow_windows_keep_their_digits_on_a_long_record():
    x = np.arange(20_000) / 20_000
    sums = PairSums(x, np.ones(len(x)), 1.5 / 20_000)
    edge = 1 - 1 / 1.5**2
    np.testing.assert_allclose(sums.signs(x[:, None])[1:-1], 2 * edge + edge**2, rtol=1e-8)


def test_it_knows_when_no_window_holds_a_pair():
    x = np.array([0, 0, 0.5, 1])
    assert not PairSums(x, np.ones(4), 0.5).has_pairs
    assert PairSums(x, np.ones(4), 0.6).has_pairs
