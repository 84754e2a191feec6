import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import trendsk as ts
from tests.benchmarks.designs import MissingData, data_file

YEARS = np.arange(1900, 2020)


def sea_level(seed=0):
    noise = 6 * np.random.default_rng(seed).standard_normal(len(YEARS))
    series = pd.Series(500 + 1.7 * (YEARS - 1960) + 0.006 * (YEARS - 1960) ** 2 + noise, YEARS)
    series.attrs["units"] = "mm"
    return series


def test_estimates_are_those_of_weighted_least_squares():
    rng = np.random.default_rng(0)
    time, (index, values), weights = (
        np.sort(rng.random(60)),
        rng.normal(size=(2, 60)),
        rng.random(60),
    )
    x = time - (time[0] + time[-1]) / 2
    twin = sm.WLS(values, np.column_stack([x**0, x, x**2 / 2, index]), weights).fit()
    X = pd.DataFrame({"time": time, "index": index})
    model = ts.QuadraticTrend().fit(X, values, weights)
    assert list(model.conf_int().index) == ["slope", "acceleration", "index"]
    assert_allclose(model.conf_int()["estimate"], twin.params[1:])
    assert_allclose([model.slope_, model.acceleration_], twin.params[1:3])
    assert_allclose(model.predict(X), twin.fittedvalues)


def test_the_interval_the_pvalue_and_the_resampled_bands_agree():
    model = ts.QuadraticTrend(n_resamples=4000, random_state=0).fit(sea_level()[:50])
    edge = model.conf_int(1 - model.pvalue_).loc["acceleration"]
    assert edge.abs().min() < 1e-3 * edge.abs().max()
    band = model.bands("acceleration", at=[1920])
    exact = model.conf_int().loc["acceleration", ["lower", "upper"]]
    assert_allclose(band.pointwise_upper - band.pointwise_lower, np.ptp(exact), rtol=0.08)
    last, slope = model.summary().found[0].details["last"], model.bands("slope", at=[1949])
    assert_allclose(last[0] / 10, model.slope_ + 24.5 * model.acceleration_)
    assert_allclose(np.ptp(last) / 10, slope.pointwise_upper - slope.pointwise_lower, rtol=0.08)


def test_per_is_squared_and_percent_is_of_the_mean_level():
    model = ts.QuadraticTrend().fit(sea_level())
    plain = model.conf_int().to_numpy()
    assert_allclose(model.conf_int(per="decade"), plain * [[10], [100]])
    assert_allclose(model.conf_int(percent=True), 100 * plain / model.trend().mean(), rtol=1e-3)
    assert "curves upward from 1900 to 2019" in model.summary().findings[0]
    assert model.summary().found[0].unit == "mm per year²"
    assert_allclose(model.summary().found[0].size, plain[1])


def test_a_grid_gives_each_cell_its_own_answer():
    table = pd.DataFrame({"a": sea_level(1), "b": -sea_level(2)})
    grid, alone = ts.QuadraticTrend().fit(table), ts.QuadraticTrend().fit(table["b"])
    assert_allclose(grid.pvalue_.sel(station="b"), alone.pvalue_)
    assert_allclose(grid.acceleration_.sel(station="b"), alone.acceleration_)
    assert_allclose(grid.summary().to_frame()["acceleration"], grid.acceleration_)


def test_a_covariate_that_is_a_parabola_is_refused():
    with pytest.raises(ValueError, match="cannot be told apart"):
        ts.QuadraticTrend().fit(
            pd.DataFrame({"year": YEARS, "square": YEARS**2}), sea_level().array
        )


def test_global_sea_level_has_the_reference_acceleration():
    try:
        table = pd.read_csv(data_file("records/gmsl_csiro_annual.csv"), index_col="year")
    except MissingData:
        pytest.skip("TRENDSK_DATA is not set")
    model = ts.QuadraticTrend().fit(table["gmsl_mm"].loc[:2009])
    assert model.acceleration_ == pytest.approx(0.011087, abs=1e-6)
