"""What users ask of a fit: bands, transforms, chances, forecasts, summaries and figures."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import trendsk as ts
from trendsk.data.problems import RecordError

Model = partial(ts.IRWTrend, random_state=0, n_resamples=199)
Paper = partial(Model, noise="white", parameter_uncertainty=False)


def test_de_bilt(de_bilt):
    model = Paper(n_resamples=9999).fit(de_bilt)
    assert model.noise_variance_ == pytest.approx(3.549, abs=5e-4)
    assert model.variance_ratio_ == pytest.approx(2.2e-6, abs=1e-7)
    change = model.bands("change").to_frame().loc[2012]
    assert change["estimate"] == pytest.approx(3.58, abs=0.005)
    assert 1.96 * model.standard_error(2012, since=1951).item() == pytest.approx(1.6, abs=0.01)
    assert change["pointwise_upper"] - change["pointwise_lower"] == pytest.approx(3.2, abs=0.1)
    chance = model.exceedance(35).to_frame().loc[2012]
    found = chance[["estimate", "pointwise_lower", "pointwise_upper"]]
    assert_allclose(found, [0.17, 0.07, 0.32], atol=0.007)


@pytest.mark.parametrize("jitter", [0, 0.4])
@pytest.mark.parametrize("bootstrap", [None, "awb"])
def test_draws_do_not_depend_on_the_other_times_asked_for(gappy, jitter, bootstrap):
    time = gappy.index + jitter * np.sin(gappy.index**2)
    model = Model(bootstrap=bootstrap, n_resamples=20).fit(time, gappy)
    at = [-40, -2.5, 3, 66.3, 121, 200]
    together = model.ensemble(at=at).draws
    assert_allclose(np.hstack([model.ensemble(at=time).draws for time in at]), together, rtol=1e-12)


def test_exceedance_is_the_predictive_tail(walk):
    model = Model(n_resamples=999).fit(walk)
    threshold = walk.median()
    above, below = model.exceedance(threshold), model.exceedance(threshold, above=False)
    assert_allclose(above.estimate, stats.norm.sf(threshold, *model.predict(walk.index, True)))
    assert_allclose(above.lower, 1 - below.upper, atol=1e-12)
    assert (above.lower >= 0).all()
    assert (above.upper <= 1).all()
    period = model.return_period(threshold)
    assert_allclose([period.estimate, period.lower], [1 / above.estimate, 1 / above.upper])
    assert_allclose(model.return_period(threshold, above=False).upper, 1 / below.lower)

    since, until = (model.exceedance(threshold, **{end: 30}) for end in ("since", "until"))
    assert_allclose(since.estimate, above.estimate - above.estimate[30], atol=1e-12)
    assert_allclose(until.lower, -since.upper, atol=1e-12)
    assert since.lower[30] == since.upper[30] == 0


def test_fixed_variances_give_each_curve_its_own_residual_variance(walk):
    model = Paper().fit(walk)
    draws = model.ensemble().draws
    chances = stats.norm.sf(52, draws, np.std(walk.to_numpy() - draws, axis=1, ddof=1)[:, None])
    assert_allclose(model.exceedance(52).pointwise_lower, np.sort(chances, axis=0)[4])


def test_exceedance_follows_the_season():
    time = 1980 + np.arange(480) / 12
    values = 3 * np.cos(2 * np.pi * time) + np.random.default_rng(0).standard_normal(480)
    model = Model().fit(time, values)
    chances = model.exceedance(3, at=[2000, 2000.5])
    assert chances.lower[0] < 0.5 < chances.upper[0] < 0.8
    assert chances.upper[1] < 1e-5
    assert model.return_period(3).units == "observations"


def test_an_unreachable_threshold_has_a_finite_answer(walk):
    model = Model().fit(walk)
    assert not model.exceedance(1e6).upper.any()
    assert (model.return_period(1e6).lower > 1e200).all()


@pytest.mark.parametrize("power", [0, 0.5, -1])
def test_a_transform_is_undone_in_the_results(walk, power):
    model, inner = Model(boxcox=power).fit(walk), Model().fit(special.boxcox(walk, power))

    def back(values):
        return special.inv_boxcox(values, power)

    assert_allclose(model.trend(), back(inner.trend()))
    assert_allclose(model.bands().to_frame(), back(inner.bands().to_frame()))
    assert_allclose(model.ensemble().bands().to_frame(), model.bands().to_frame())
    assert_allclose(model.prediction_interval([130]), back(inner.prediction_interval([130])))
    chance = inner.exceedance(special.boxcox(52, power))
    assert_allclose(model.exceedance(52).to_frame(), chance.to_frame(), atol=1e-9)
    limits = model.prediction_interval([60]).iloc[0]
    deviation = model.predict([60], return_std=True)[1]
    assert_allclose(3.92 * deviation, limits["upper"] - limits["lower"], rtol=0.05)


def test_under_log_changes_are_ratios(walk):
    model = Model(boxcox=0).fit(walk)
    trend, change, slope = model.trend(), model.bands("change", until=100), model.bands("slope")
    assert_allclose(change.estimate, trend[100] / trend)
    assert_allclose(slope.estimate[1:], (trend / trend.shift())[1:])
    assert change.reference == slope.reference == 1
    assert model.bands().reference == 0
    assert "Ratio of last to first" in str(model.summary())


def test_under_a_power_derivatives_are_on_the_datas_scale():
    time = np.arange(200.0)
    roots = 5 + 0.1 * time + 0.1 * np.random.default_rng(0).standard_normal(200)
    model = Model(boxcox=0.5, variance_ratio=0).fit(time, roots**2)
    assert_allclose(model.bands("change").estimate, model.trend() - model.trend()[0])
    assert_allclose(model.bands("slope").estimate, 0.2 * (5 + 0.1 * time), rtol=0.01)
    assert model.bands("acceleration").contains(0.02)
    assert not model.bands("acceleration").contains(0.021)


def test_components_add_up_on_the_datas_scale():
    co2 = ts.datasets.load_co2()[:400].dropna()
    model = Paper(boxcox=0).fit(co2)
    parts = model.components()
    assert_allclose(parts["observed"], co2)
    assert_allclose(parts["trend"], model.trend())
    assert_allclose(parts["trend"] + parts["season"], model.predict(co2.index))
    assert_allclose(parts.drop(columns="observed").sum(axis=1), co2)


@pytest.mark.parametrize(
    ("power", "value", "message"),
    [
        (0, 0.0, "positive values, but y has 1 at or below zero, the first 0 at 7"),
        (-1, -2.0, "positive values"),
        (0.5, -2.0, "at least zero, but y has 1 below zero"),
        (-2, 1e9, "loses the digits"),
    ],
)
def test_values_that_the_transform_cannot_take(walk, power, value, message):
    with pytest.raises(RecordError, match=message):
        Model(boxcox=power).fit(walk.mask(walk.index == 7, value))


def test_a_positive_power_takes_zeros_and_never_goes_below():
    values = np.random.default_rng(0).poisson(np.linspace(0.01, 4, 80) ** 2)
    model = Model(boxcox=0.5).fit(np.arange(80), values)
    assert model.bands().lower.min() == model.prediction_interval([0])["lower"].item() == 0


def test_prediction_intervals_match_the_ensemble_plus_noise(walk):
    model = Model(n_resamples=8000).fit(walk)
    at = np.array([60.0, 125, 160])
    draws = model._fit.draw(model._fit.system.target(at, None))
    new = draws.values + draws.scales * np.random.default_rng(0).standard_normal((3, 8000))
    limits = model.prediction_interval(at, level=0.9)
    assert_allclose(np.mean(new < limits[["lower"]].to_numpy(), axis=1), 0.05, atol=0.01)
    assert_allclose(np.mean(new > limits[["upper"]].to_numpy(), axis=1), 0.05, atol=0.01)


@pytest.mark.parametrize("method", ["predict", "trend", "ensemble", "prediction_interval"])
def test_a_forecast_too_far_out_says_so(walk, method):
    ask = getattr(Model().fit(walk), method)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ask([-110, 230])
    for time in -130, 1e12:
        with pytest.warns(ts.TrendWarning, match="too far out to mean anything"):
            ask([time])


@pytest.mark.parametrize("slope", [0, 2])
def test_a_record_without_noise(slope):
    model = Model().fit(np.arange(20), 7 + slope * np.arange(20))
    assert model.noise_variance_ == model.variance_ratio_ == 0
    assert_allclose(model.bands("slope").to_frame(), slope, atol=1e-12)
    assert_allclose(model.prediction_interval([25]), 7 + 25 * slope)
    assert "a straight line" in model.summary().facts["Variance ratio"]
    with pytest.raises(RecordError, match="no noise"):
        model.exceedance(8)


def test_a_smooth_curve_without_noise_is_followed():
    time = np.arange(100.0)
    assert_allclose(Model().fit(time, np.sin(time / 9)).trend(), np.sin(time / 9), atol=1e-6)


@pytest.mark.parametrize("time", [[0, 1, 2], [0, 0.3, 2], [0, 0, 1, 1, 2, 2]])
def test_the_shortest_records(time):
    model = Model().fit(time, np.cos(np.arange(len(time)) ** 2))
    assert np.isfinite(model.bands().to_frame()).all(axis=None)
    assert model.summary().tables[0].notna().all(axis=None)


def test_summary_gives_the_covariates_effects(walk):
    index = 10 + 3 * np.random.default_rng(5).standard_normal(120)
    model = Model().fit(pd.DataFrame({"time": walk.index, "enso": index}), walk + 2 * index)
    estimate, lower, upper = model.summary().tables[1].loc["enso"]
    assert lower < 2 < upper
    assert (upper - lower) / 3.92 == pytest.approx(1 / 3 / np.sqrt(120), rel=0.3)
    assert estimate == pytest.approx(2, abs=0.1)


def test_the_figure_has_six_panels_with_a_threshold(walk):
    model = Model(n_resamples=999).fit(walk)
    assert len(model.plot_panels().axes) == 4
    axes = model.plot_panels(52, method="envelope").axes
    curves = [
        model.bands("change", until=119),
        model.exceedance(52),
        model.exceedance(52, until=119),
    ]
    for ax, bands in zip(axes[3:], curves, strict=True):
        assert_array_equal(ax.lines[0].get_ydata(), bands.estimate)


@pytest.mark.parametrize(
    "parameters",
    [
        {"variance_ratio": -1},
        {"variance_ratio": "auto"},
        {"variance_ratio": np.nan},
        {"boxcox": "log"},
        {"boxcox": True},
        {"noise": "red"},
        {"parameter_uncertainty": "yes"},
    ],
)
def test_bad_parameters_are_named(walk, parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        Model(**parameters).fit(walk)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"threshold": np.nan}, "threshold must be"),
        ({"threshold": 0}, "positive threshold"),
        ({"threshold": 50, "above": "below"}, "above must be"),
        ({"threshold": 50, "since": 1, "until": 2}, "one anchor"),
    ],
)
def test_bad_arguments_are_named(walk, arguments, message):
    with pytest.raises(ValueError, match=message):
        Paper(boxcox=0).fit(walk).exceedance(**arguments)


def test_a_forecast_beyond_the_range_of_the_transform_gets_a_warning():
    time = np.arange(40)
    model = ts.IRWTrend(boxcox=-1).fit(time, 1 / (1 - time / 50 + 0.001 * np.sin(time)))
    with pytest.warns(ts.TrendWarning, match="leaves the range of boxcox=-1"):
        assert model.predict([60])[0] == np.inf
