"""The Kalman recursions against dense algebra, and against statsmodels."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from statsmodels.regression.linear_model import WLS
from statsmodels.tsa.statespace.structural import UnobservedComponents

import trendsk as ts
from trendsk.numerics.kalman.filter import Parameters

Paper = partial(ts.IRWTrend, noise="white", parameter_uncertainty=False, random_state=0)


class Dense:
    """Universal kriging, with the covariances written out. Time is in steps from 0."""

    def __init__(self, model, parameters):
        record, self.p = model._fit.record, parameters
        self.steps, self.lattice = record.spacing.steps, record.spacing.regular
        self.design = np.column_stack([self.steps**0, self.steps, model._fit.regressors.observed])
        lags, p = np.abs(self.steps[:, None] - self.steps), parameters
        noise = p.fast * p.fast_sign**lags * np.exp(-p.fast_rate * lags)
        noise += p.slow * np.exp(-p.slow_rate * lags) + p.white * np.eye(len(lags))
        noise /= np.sqrt(np.outer(record.weights, record.weights))
        self.total = self.walk(self.steps, self.steps) + noise
        self.gram = self.design.T @ linalg.solve(self.total, self.design)
        self.beta = linalg.solve(self.gram, self.design.T @ linalg.solve(self.total, record.values))
        self.rest = record.values - self.design @ self.beta
        self.freedom = len(lags) - len(self.beta)
        self.variance = self.rest @ linalg.solve(self.total, self.rest) / self.freedom

    def walk(self, s, t, start=-30):
        """Where the walk starts does not matter, since the line is diffuse."""
        if self.lattice:
            kicks = np.arange(start, 400)
            return self.p.ratio * (s[:, None] - kicks).clip(0) @ (t[:, None] - kicks).clip(0).T
        low, high = np.minimum.outer(s, t) - start, np.maximum.outer(s, t) - start
        return self.p.ratio * low**2 * (3 * high - low) / 6

    def log_likelihood(self):
        determinants = np.linalg.slogdet(self.total)[1] + np.linalg.slogdet(self.gram)[1]
        return -(self.freedom * np.log(2 * np.pi * np.e * self.variance) + determinants) / 2

    def trend(self, at):
        """The mean, and the covariance in units of the noise's variance."""
        weights = linalg.solve(self.total, self.walk(self.steps, at)).T
        line = np.zeros((len(at), len(self.beta)))
        line[:, 0], line[:, 1] = 1, at
        left = line - weights @ self.design
        covariance = self.walk(at, at) - weights @ self.walk(self.steps, at)
        return line @ self.beta + weights @ self.rest, covariance + left @ linalg.solve(
            self.gram, left.T
        )


def awkward_record(lattice):
    """With gaps, repeated times, weights and a covariate."""
    rng = np.random.default_rng(2)
    time = np.r_[0:30, 38:70, 0, 12, 12, 69].astype(float)
    if not lattice:
        time += 0.4 * np.sin(time**2)
    covariate = rng.standard_normal(len(time))
    values = np.sin(time / 9) + covariate + 0.5 * rng.standard_normal(len(time))
    return np.column_stack([time, covariate]), values, rng.uniform(0.3, 3, len(time))


CASES = [
    (True, Parameters(0.0)),
    (True, Parameters(0.02)),
    (True, Parameters(1e-3, 0.2, 0.5, 0.7, -1.0, 0.3, 0.1)),
    (False, Parameters(0.02)),
    (False, Parameters(1e-3, 0.1, 0.6, 0.7, 1.0, 0.3, 0.1)),
]
AT = np.array([-12, -1, -0.4, 0, 0.3, 12, 13.5, 31, 33.7, 50, 68.5, 69, 69.2, 75, 90.5])


@pytest.mark.parametrize(("lattice", "parameters"), CASES)
def test_recursions_match_dense_algebra(lattice, parameters):
    model = Paper().fit(*awkward_record(lattice))
    system, dense = model._fit.system, Dense(model, parameters)
    assert system.nodes.lattice == lattice
    score, variance = system.likelihood(np.array([parameters]))
    assert_allclose(score + system.constant, dense.log_likelihood(), rtol=1e-8)
    assert_allclose(variance, dense.variance, rtol=1e-8)

    mean, covariance = dense.trend(AT)
    assert_allclose(system.estimate(parameters, system.target(AT, None)), mean, atol=1e-7)
    assert_allclose(system.moments(parameters, AT), [mean, np.diag(covariance)], atol=1e-7)
    for anchor in 0, 8, len(AT) - 1:
        changes = np.diag(covariance) + covariance[anchor, anchor] - 2 * covariance[anchor]
        assert_allclose(system.moments(parameters, AT, None, AT[anchor])[1], changes, atol=1e-6)


@pytest.mark.parametrize(("lattice", "parameters"), CASES)
def test_ensemble_moments_converge_to_the_exact_ones(lattice, parameters):
    model = Paper(n_resamples=20_000).fit(*awkward_record(lattice))
    model._fit.posterior.candidates[0], model._fit.posterior.variances[0] = parameters, 1.0
    draws = model._fit.draw(model._fit.system.target(AT, None)).values
    mean, covariance = Dense(model, parameters).trend(AT)
    sizes = np.sqrt(np.diag(covariance))
    assert np.abs((draws.mean(axis=1) - mean) / sizes).max() < 0.03
    assert np.abs((np.cov(draws) - covariance) / np.outer(sizes, sizes)).max() < 0.04


@pytest.mark.parametrize("record", ["walk", "gappy"])
@pytest.mark.parametrize("ratio", [1e-7, 1e-3, 10.0])
def test_agrees_with_statsmodels_at_the_same_parameters(record, ratio, request):
    series = request.getfixturevalue(record)
    model = Paper(variance_ratio=ratio).fit(series)
    longer = series.reindex(range(130))
    peer = UnobservedComponents(longer.to_numpy(), "smooth trend", use_exact_diffuse=True)
    peer = peer.smooth(model.noise_variance_ * np.array([1, ratio]))
    variances = peer.smoothed_state_cov[0, 0]
    assert_allclose(model.trend(longer.index), peer.smoothed_state[0], atol=1e-8)
    assert_allclose(model.standard_error(longer.index) ** 2, variances, rtol=1e-7)
    deviations = model.predict(longer.index, return_std=True)[1]
    assert_allclose(deviations**2, variances + model.noise_variance_, rtol=1e-7)
    # statsmodels keeps the 2π of the two diffuse observations.
    assert_allclose(model.log_likelihood_, peer.llf + np.log(2 * np.pi), rtol=1e-9)
    innovations = model.diagnostics().innovations
    assert innovations.index[0] == 2
    assert_allclose(innovations, peer.standardized_forecasts_error[0][innovations.index], atol=1e-6)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
@pytest.mark.parametrize("noise", ["white", "ar1"])
@pytest.mark.parametrize("seed", range(4))
def test_likelihood_is_never_below_that_of_statsmodels(seed, noise):
    rng = np.random.default_rng(seed)
    time = np.arange(100)
    values = signal.lfilter([1], [1, -0.4], rng.standard_normal(100)) + seed * np.sin(time / 12)
    values[rng.integers(3, 98, 10 * (seed % 2))] = np.nan
    shape = {"level": "smooth trend"}
    if noise == "ar1":
        shape = {"level": "random trend", "autoregressive": 1}
    peer = UnobservedComponents(values, use_exact_diffuse=True, **shape).fit(disp=False)
    found = Paper(noise=noise).fit(time, values).log_likelihood_
    assert found > peer.llf + np.log(2 * np.pi) - 1e-6


def test_takes_the_higher_of_two_peaks():
    time = np.arange(200)
    noise = np.random.default_rng(3).standard_normal(200)
    ratios, winners = np.geomspace(1e-9, 1, 300), set()
    for ripple in 0.8, 0.9, 1.0, 1.1, 1.2, 1.3:
        model = Paper().fit(time, 3 * np.sin(time / 50) + ripple * np.sin(time / 3.5) + noise)
        scores = model._fit.system.likelihood(np.array([Parameters(ratio) for ratio in ratios]))[0]
        assert model.log_likelihood_ >= scores.max() + model._fit.system.constant
        if len(signal.argrelmax(scores)[0]) == 2:
            winners.add(model.variance_ratio_ > 1e-3)
    assert winners == {False, True}


@pytest.mark.parametrize("lattice", [True, False])
def test_ratio_zero_is_least_squares(lattice):
    X, values, weights = awkward_record(lattice)
    model = Paper(variance_ratio=0).fit(X, values, weights)
    design = np.column_stack([np.ones(len(X)), X])
    peer = WLS(values, design, weights / weights.mean()).fit()
    predicted, deviations = model.predict(X, return_std=True)
    assert_allclose(predicted, peer.fittedvalues, atol=1e-10)
    assert_allclose(deviations**2, peer.get_prediction().se_mean ** 2 + peer.scale)
    assert_allclose(model.standard_error(11, since=10), peer.bse[1])
    assert not model.bands("acceleration").to_frame().any(axis=None)

    uncertain = ts.IRWTrend(variance_ratio=0, noise="white").fit(X, values, weights)
    expected = peer.get_prediction(design, weights=1.0).conf_int(obs=True, alpha=0.1)
    assert_allclose(uncertain.prediction_interval(X, level=0.9)[["lower", "upper"]], expected)


def test_slope_and_acceleration_are_the_differences_of_the_trend(gappy):
    model = Paper().fit(gappy.index / 4, gappy)
    trend = model.trend(np.arange(-2, 120) / 4).to_numpy()
    assert_allclose(model.bands("slope").estimate, 4 * np.diff(trend)[1:], atol=1e-10)
    assert_allclose(model.bands("acceleration").estimate, 16 * np.diff(trend, 2), atol=1e-10)


def test_slope_on_uneven_times_is_the_derivative():
    model = Paper(variance_ratio=0.01).fit(*awkward_record(lattice=False))
    rises = model.trend(AT + 1e-5).to_numpy() - model.trend(AT - 1e-5).to_numpy()
    assert_allclose(model.bands("slope", at=AT).estimate, rises / 2e-5, atol=1e-7)


@pytest.mark.parametrize("frequency", ["D", "MS", "ME", "YS"])
def test_calendar_steps_are_whole_steps_in_gaps_and_forecasts(gappy, frequency):
    dates = pd.date_range("1999-01-01", periods=200, freq=frequency)
    dated = Paper(season=None).fit(dates[:120], gappy.to_numpy())
    assert_allclose(dated.trend(dates), Paper().fit(gappy).trend(np.arange(200)), atol=1e-8)
