"""The choice of the noise model, and the uncertainty of the variances."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import trendsk as ts
from trendsk.estimators.irw.search import explore
from trendsk.numerics.kalman.filter import Parameters


def autoregression(phi, n, seed=0):
    normals = np.random.default_rng(seed).standard_normal(n + 200)
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], normals)[200:]


def width(model, **options):
    bands = model.bands(**options)
    return np.median(bands.upper - bands.lower)


@pytest.mark.parametrize("phi", [-0.5, 0.0, 0.5, 0.9])
def test_auto_finds_the_autocorrelation(phi):
    time = np.arange(1500)
    model = ts.IRWTrend().fit(time, 3 * np.sin(time / 300) + autoregression(phi, 1500))
    assert model.noise_autocorrelation_ == pytest.approx(phi, abs=0.06 * abs(np.sign(phi)))
    assert model.noise_variance_ == pytest.approx(1, abs=0.25)
    assert np.abs(model.trend() - 3 * np.sin(time / 300)).mean() < 0.3
    assert model.diagnostics().problems == []


def test_white_noise_model_is_told_that_it_does_not_fit():
    model = ts.IRWTrend(noise="white", variance_ratio=0).fit(pd.Series(autoregression(0.6, 400)))
    assert "autocorrelated" in model.summary().notes[-1]


@pytest.mark.parametrize(("scatter", "apart"), [(0, 0), (1e-9, 0), (0.17, 0), (0.17, 1e-3)])
def test_paired_flasks_do_not_count_double(scatter, apart):
    rng = np.random.default_rng(4)
    time = np.cumsum(rng.uniform(0.5, 1.5, 200))
    values = 0.01 * time + rng.standard_normal(200)
    pairs = np.tile(values, 2) + scatter * rng.standard_normal(400)
    model = ts.IRWTrend(variance_ratio=0, random_state=0)
    single = width(model.fit(time, values))
    assert width(model.fit(np.r_[time, time + apart], pairs)) == pytest.approx(single, rel=0.15)
    assert width(model.set_params(noise="white").fit(np.r_[time, time], pairs)) < 0.8 * single


def test_uncertain_variances_widen_a_band_that_is_straight_by_chance():
    series = pd.Series(np.diff(autoregression(0, 41)))  # Nothing slow: a line is likeliest.
    fixed = ts.IRWTrend(noise="white", parameter_uncertainty=False, random_state=0).fit(series)
    uncertain = ts.IRWTrend(noise="white", random_state=0).fit(series)
    assert fixed.variance_ratio_ == uncertain.variance_ratio_ == 0
    assert_allclose(fixed.trend(), uncertain.trend())
    assert width(uncertain) > 1.1 * width(fixed)
    assert width(uncertain, quantity="slope") > 2 * width(fixed, quantity="slope")


def test_an_uncertain_noise_variance_gives_students_t():
    model = ts.IRWTrend(variance_ratio=0, noise="white", n_resamples=4000, random_state=0)
    model.fit(pd.Series(autoregression(0, 5)))
    scores = (model.ensemble(at=0).draws[:, 0] - model.trend()[0]) / model.standard_error()[0]
    assert stats.kstest(scores, stats.t(3).cdf).pvalue > 0.01
    assert stats.kstest(scores, stats.norm.cdf).pvalue < 0.01


@pytest.mark.parametrize("dimension", [1, 2, 5])
@pytest.mark.parametrize("size", [1.0, 1e-3])
def test_exploration_finds_a_known_posterior(dimension, size):
    peak, sizes = np.linspace(2, -1, dimension), np.geomspace(size, 1, dimension)
    found = explore(lambda x: stats.norm.logpdf(x, peak, sizes).sum(axis=1), dimension)
    spread = sizes / np.hypot(1, sizes)
    scores = (found.points - peak / (1 + sizes**2)) / spread
    assert_allclose(found.probabilities @ scores, 0, atol=0.25)
    assert_allclose(found.probabilities @ scores**2, 1, atol=0.35)
    evidence = stats.norm.logpdf(peak, 0, np.hypot(1, sizes)).sum()
    assert found.log_evidence == pytest.approx(evidence, abs=0.25)


@pytest.mark.parametrize("scheme", ["awb", "sieve", "noise_model"])
def test_a_bootstrap_supplies_the_noise(scheme):
    series = pd.Series(autoregression(0.7, 600))
    model = ts.IRWTrend(variance_ratio=1e-9, noise="white", random_state=0, n_resamples=299)
    own = width(model.fit(series))
    assert width(model.set_params(bootstrap=scheme).fit(series)) > 1.3 * own


@pytest.fixture(scope="module")
def prague(data_dir):
    table = pd.read_csv(data_dir / "raw/TG_STAID000027.txt", skiprows=21, header=None)
    values = table[3].where(table[3] > -9999).to_numpy() / 10
    return pd.Series(values, pd.to_datetime(table[2].astype(str)))


def test_pragues_weather_is_not_taken_for_trend(prague):
    anomalies = prague - prague.groupby(prague.index.day_of_year).transform("mean")
    years = anomalies.groupby(anomalies.index.year).agg(["mean", "count"]).query("count > 360")
    annual = ts.IRWTrend().fit(years.index + 0.5, years["mean"]).trend()
    daily = ts.IRWTrend(season=None).fit(anomalies).trend(annual.index).to_numpy()
    assert len(signal.argrelmax(daily)[0]) <= 2
    assert np.abs(daily - annual).max() < 0.2


@pytest.mark.parametrize("ratio", [0, 1e-20, 1e-14])
def test_stays_accurate_on_90000_days(prague, ratio):
    """The model is the same with time reversed, but the rounding errors are not."""
    values, days = prague.to_numpy(), np.arange(len(prague))
    model = ts.IRWTrend(variance_ratio=ratio, noise="white")
    at = days[prague.notna()][[0, 100, 45_000, -1]]
    results = [
        (model.trend(sign * at), model.standard_error(sign * at, since=sign * 101))
        for sign in (1, -1)
        if model.fit(sign * days, values)
    ]
    assert_allclose(*results, rtol=1e-6)
    if not ratio:
        line = np.polyfit(days[prague.notna()], prague.dropna(), 1)
        assert_allclose(results[0][0], np.polyval(line, at), rtol=1e-10)


def test_correlation_of_the_noise():
    noise = Parameters(0, 0.2, 0.5, np.log(2), -1.0, 0.3, np.log(1.25))
    assert_allclose([noise.correlation(lag) for lag in (0, 1, 2)], [0.8, -0.01, 0.317])


def test_innovations_of_repeated_times_are_white_and_centred():
    rng = np.random.default_rng(6)
    values = np.repeat(autoregression(0.5, 500), 3) + 0.5 * rng.standard_normal(1500)
    checks = ts.IRWTrend().fit(np.repeat(np.arange(500), 3), values).diagnostics()
    assert list(checks.innovations.index) == list(range(2, 500))
    assert abs(checks.innovations.mean()) < 0.12
    assert checks.problems == []


def test_threads_do_not_change_the_fit_of_a_long_record():
    series = pd.Series(autoregression(0.5, 1200))
    one, two = (ts.IRWTrend(n_jobs=n_jobs).fit(series)._fit.posterior for n_jobs in (1, 2))
    assert one.fitted == two.fitted
    assert np.array_equal(one.probabilities, two.probabilities)


@pytest.mark.parametrize(("window", "is_warned"), [(1, False), (30, True)])
def test_a_trend_that_follows_smooth_noise_gets_a_warning(window, is_warned):
    values = np.convolve(autoregression(0.8, 1000), np.hanning(window), "same")
    notes = ts.IRWTrend(n_resamples=99).fit(np.arange(1000), values).summary().notes
    assert any("point by point" in note for note in notes) == is_warned
