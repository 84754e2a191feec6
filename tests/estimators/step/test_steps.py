"""StepTrend and StepTest, against slow twins and on real records."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import trendsk as ts
from tests.benchmarks.designs import MissingData, data_file
from trendsk.estimators.step.regression import StepRegression
from trendsk.estimators.step.search import StepSearch

QUICK = {"n_resamples": 199, "random_state": 0}
NILE = ts.datasets.load_nile()


@pytest.mark.parametrize(("degree", "size"), [("auto", -283.60), (0, -247.778), (1, -283.60)])
def test_the_nile_has_the_step_that_r_gives(degree, size):
    model = ts.StepTrend(degree=degree, **QUICK).fit(NILE)
    assert model.steps_.tolist() == [1899]
    assert model.sizes_[0] == pytest.approx(size, abs=0.01)
    assert_allclose(model.adjusted(), NILE - size * (NILE.index >= 1899), atol=0.01)
    assert_allclose(model.adjusted(to="last")[-70:], NILE[-70:])
    assert "stepped down by" in str(model.summary())


def test_moving_the_steps_is_least_squares():
    rng = np.random.default_rng(0)
    X, weights = np.c_[np.arange(100), rng.normal(size=100)], rng.uniform(1, 2, 100)
    setup = ts.StepTrend(n_steps=0).fit(X, NILE.to_numpy(), weights)._fit.setup
    moved = StepRegression(setup, 2, (28, 60)).at(np.array([[20, 70]]))[:, 0]
    assert_allclose(moved, StepRegression(setup, 2, (20, 70)).coefficients)


def test_the_bayes_factor_is_that_of_the_full_covariances():
    evidence = StepSearch(ts.StepTrend(n_steps=0).fit(NILE[:36])._fit.setup, 1).evidence(())
    values = NILE.to_numpy(float)[:36]
    z, f = evidence.contrasts(np.array([values, np.arange(36) >= evidence.rows[25]]))

    def marginal(ratio):
        logs = []
        for precisions in evidence._precisions.T.astype(float):
            covariance = np.diag(1 / precisions) + ratio * np.outer(f, f) / (f**2 @ precisions)
            squares = z @ np.linalg.solve(covariance, z)
            logs.append(-(np.linalg.slogdet(covariance)[1] + len(z) * np.log(squares)) / 2)
        return special.logsumexp(logs + evidence._log_priors)

    assert evidence.profile(values)[25] == pytest.approx(marginal(30) - marginal(0), abs=1e-3)


def test_two_steps_in_one_bin_are_found_to_the_day():
    days = pd.date_range("1980", "2019-12-31")
    values = np.random.default_rng(0).normal(size=len(days)) + 3 * np.cos(days.day_of_year / 58.1)
    values += 6 * (days >= "2001-03-10") + 5 * (days >= "2001-09-20")
    model = ts.StepTrend(**QUICK).fit(days, values)
    assert model.step_dates_.strftime("%F").tolist() == ["2001-03-10", "2001-09-20"]
    assert_allclose(model.sizes_, [6, 5], atol=0.3)


def test_a_grid_has_a_count_for_each_cell():
    flat = NILE + 284 * (NILE.index >= 1899)
    model = ts.StepTrend(**QUICK).fit(pd.DataFrame({"a": NILE, "b": flat}))
    assert model.n_steps_.to_numpy().tolist() == [1, 0]
    assert model.conf_int().sel(station="a").notnull().all()
    assert_allclose(model.adjusted().sel(station="b"), flat)


@pytest.mark.parametrize(
    "bad",
    [{"degree": 3}, {"n_steps": -1}, {"n_steps": 40}, {"steps": [1800]}, {"steps": [1899, 1899]}],
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ts.StepTrend(**bad).fit(NILE[15:35])


def test_earthquakes_are_dated_and_a_wandering_lake_has_no_step():
    try:
        gnss = pd.read_csv(data_file("records/gnss_G039_daily.csv"), index_col=0, parse_dates=True)
        lake = pd.read_csv(data_file("records/lake_huron_annual.csv"), index_col=0)["level_ft"]
    except MissingData:
        pytest.skip("TRENDSK_DATA has no such records.")
    for column, date in ("lat_mm", "2011-03-11"), ("lon_mm", "2016-04-16"):
        assert pd.Timestamp(date) in ts.StepTrend(**QUICK).fit(gnss[column]).step_dates_
    assert ts.StepTrend(**QUICK).fit(lake).n_steps_ == 0
