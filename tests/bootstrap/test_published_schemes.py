"""Each scheme must give the covariance that its formula promises, across gaps and uneven times."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.regression.linear_model import yule_walker

import trendsk as ts
from tests.bootstrap.drawing import draw, residuals_of

TIMES = {
    "complete": np.arange(14.0),
    "gaps": np.array([0.0, 1, 2, 3, 5, 6, 9, 10, 11, 40, 41, 43]),
    "uneven": np.array([0, 0.4, 0.4, 1.7, 2.7, 3.1, 5.6, 6.6, 6.9, 20.2, 21.5, 22.2]),
}


def parzen(u):
    return np.where(u < 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * np.maximum(1 - u, 0) ** 3)


def moving_average(lags, length, regular):
    cells = length if regular else 1000
    taps = 1 - (np.arange(cells) / cells) ** 2
    overlaps = np.correlate(taps, taps, "full")[cells - 1 :] / (taps @ taps)
    return np.interp(lags / length * cells, np.arange(cells + 1), np.r_[overlaps, 0])


WILD = [
    (ts.AWB(gamma=0.6), lambda lags, _: 0.6**lags),
    (ts.AWB(gamma=0.6, distribution="rademacher"), lambda lags, _: 0.6**lags),
    (ts.AWB(gamma=0.6, distribution="mammen"), lambda lags, _: 0.6**lags),
    (ts.AWB(theta=0.1), lambda lags, _: 0.1 ** (lags / (1.75 * len(lags) ** (1 / 3)))),
    (ts.DWB(block_length=5), lambda lags, _: np.maximum(1 - lags / 5, 0)),
    (ts.DWB(block_length=5, kernel="parzen"), lambda lags, _: parzen(lags / 5)),
    (ts.MAWB(block_length=5, power=2), lambda lags, regular: moving_average(lags, 5, regular)),
]


@pytest.mark.parametrize("sampling", TIMES)
@pytest.mark.parametrize(("scheme", "correlation"), WILD, ids=[repr(s) for s, _ in WILD])
def test_wild_multipliers(scheme, correlation, sampling):
    residuals = residuals_of(TIMES[sampling], np.linspace(1, 3, len(TIMES[sampling])))
    multipliers = draw(scheme, residuals, 12_000) / residuals.values[:, None]
    lags = np.abs(residuals.steps[:, None] - residuals.steps)
    assert residuals.regular == (sampling != "uneven")
    assert_allclose(multipliers.mean(axis=1), 0, atol=0.04)
    assert_allclose(np.cov(multipliers), correlation(lags, residuals.regular), atol=0.06)


def autoregression(n, coefficients):
    noise = np.random.default_rng(0).standard_normal(n)
    return lfilter([1], np.r_[1, -np.array(coefficients)], noise)


def test_sieve_fit_is_yule_walker():
    values = autoregression(500, [0.9, -0.4])
    predictors, _ = ts.SieveBootstrap()._fit(values - values.mean(), np.arange(500.0))
    expected = yule_walker(values, len(predictors) - 1, method="mle")[0]
    assert len(predictors) > 2
    assert_allclose(predictors[-1], expected)


@pytest.mark.parametrize("jitter", [0, 0.2])
def test_sieve_keeps_the_correlation_across_gaps(jitter):
    rng = np.random.default_rng(1)
    slots = np.flatnonzero(rng.random(8000) < 0.7)
    time = slots + jitter * rng.uniform(-1, 1, len(slots))
    errors = draw(ts.SieveBootstrap(), residuals_of(time, autoregression(8000, [0.7])[slots]), 300)
    products = (errors[1:] * errors[:-1]).mean(axis=1) / errors.var()
    for lag in 1, 2, 3:
        assert products[np.diff(slots) == lag].mean() == pytest.approx(0.7**lag, abs=0.07)
    assert errors[0].var() == pytest.approx(1 / (1 - 0.7**2), rel=0.25)  # It is burnt in.


@pytest.mark.parametrize("length", [1, 4])
@pytest.mark.parametrize("time", [np.arange(24), np.r_[0:5, 7:12, 13:27]], ids=["complete", "gaps"])
def test_blocks_keep_the_circular_covariance_within_and_none_between(time, length):
    values = autoregression(24, [0.7])
    values = (values - values.mean()) / values.std()
    errors = draw(ts.BlockBootstrap(block_length=length), residuals_of(time, values), 20_000)
    circular = np.array([values @ np.roll(values, lag) / 24 for lag in range(24)])
    rows, block = np.arange(24), time // length
    expected = circular[np.abs(rows[:, None] - rows)] * (block[:, None] == block)
    assert_allclose(np.cov(errors), expected, atol=0.05)


@pytest.mark.parametrize("scheme", [ts.SieveBootstrap(), ts.BlockBootstrap(), ts.AWB(), ts.DWB()])
def test_rows_at_one_time_stay_together(scheme):
    residuals = residuals_of(np.repeat(np.arange(50), 2), np.repeat(autoregression(50, [0.3]), 2))
    errors = draw(scheme, residuals, 20)
    assert_allclose(errors[::2], errors[1::2])


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (ts.AWB(gamma=1), "gamma must be .* below 1"),
        (ts.AWB(theta=0), "theta must be .* above 0"),
        (ts.AWB(distribution="cauchy"), "distribution must be one of 'normal'"),
        (ts.DWB(kernel="box"), "kernel must be one of 'bartlett'"),
        (ts.MAWB(power=-1), "power must be"),
        (ts.SieveBootstrap(order="bic"), "order, unless it is 'aic'"),
        (ts.BlockBootstrap(block_length=0), "block_length must be"),
        (ts.NoiseModelBootstrap(max_timescale=-1), "max_timescale must be"),
        (ts.NoiseModelBootstrap(memory="medium"), "memory must be one of"),
        (ts.DWB(block_length=10**12), "block_length, in steps, must be"),
        (ts.MAWB(block_length=1e-12), "block_length, in steps, must be"),
        ("wild", "bootstrap must be .* 'awb'"),
        (ts.AWB, "bootstrap must be"),
    ],
)
def test_bad_settings_are_refused_at_fit(scheme, message):
    with pytest.raises(ValueError, match=message):
        ts.KernelTrend(bootstrap=scheme).fit(ts.datasets.load_nile())


@pytest.mark.parametrize("scheme", [ts.AWB, ts.DWB, ts.MAWB, ts.BlockBootstrap])
def test_a_block_far_longer_than_the_record_is_refused_before_any_drawing(scheme):
    with pytest.raises(ValueError, match="covers the whole record"):
        scheme(block_length=10**7).sampler(residuals_of(np.arange(50), np.sin(np.arange(50))))
