import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts

TIME = np.arange(60.0)
RNG = np.random.default_rng(0)
INDEX = RNG.normal(size=60)
X = pd.DataFrame({"time": TIME, "index": INDEX})
VALUES = 0.15 * np.abs(TIME - 35) + 2 * INDEX + RNG.normal(size=60)
ERRORS = RNG.normal(size=(60, 79))
CANDIDATES = TIME[6:54]


class Listed(ts.Bootstrap):
    """The same errors whatever the fit, so that a twin can follow."""

    def sampler(self, residuals):
        return lambda rng, size: ERRORS


def design(dates):
    bends = np.maximum(TIME[:, None] - np.array(dates), 0)
    return np.c_[np.ones(60), TIME, bends, INDEX - INDEX.mean()]


def fitted(values, dates):
    return design(dates) @ np.linalg.lstsq(design(dates), values)[0]


def profile(values):
    return np.array([np.sum((values - fitted(values, [d])) ** 2, axis=0) for d in CANDIDATES])


@pytest.fixture(scope="module")
def model():
    return ts.BrokenTrend(bootstrap=Listed(), n_resamples=79).fit(X, VALUES)


@pytest.mark.parametrize("refit", [True, False])
def test_percentiles_equal_refitting_each_resample(model, refit):
    resamples = fitted(VALUES, model.breaks_)[:, None] + ERRORS
    rows = []
    for values, date in zip(resamples.T, CANDIDATES[profile(resamples).argmin(0)], strict=True):
        used = [date] if refit else model.breaks_
        level, slope, change, effect = np.linalg.lstsq(design(used), values)[0]
        rows.append([level, slope, slope + change, change, date, effect])
    expected = np.sort(rows, axis=0)[[1, -2]].T
    expected[4] += refit * np.array([-0.5, 0.5])
    table = model.conf_int(refit_breaks=refit)
    names = ["intercept", "slope_0", "slope_1", "slope_change_0", "break_0", "index"]
    assert list(table.index) == names
    assert_allclose(table[["lower", "upper"]], expected)


def test_inversion_agrees_with_testing_every_date(model):
    observed, accepted = profile(VALUES) - profile(VALUES).min(), []
    for place, date in enumerate(CANDIDATES):
        squares = profile(fitted(VALUES, [date])[:, None] + ERRORS)
        if observed[place] <= np.sort(squares[place] - squares.min(axis=0))[75]:
            accepted.append(date)
    limits = model.conf_int(method="inversion").loc["break_0", ["lower", "upper"]]
    assert_allclose(limits, [min(accepted) - 0.5, max(accepted) + 0.5], atol=1)


@pytest.mark.parametrize("breaks", [[], [20.5, 35]])
def test_fixed_breaks_and_white_noise_give_the_textbook_intervals(breaks):
    from statsmodels.regression.linear_model import OLS

    textbook = OLS(VALUES, design(breaks)).fit()
    model = ts.BrokenTrend(
        breaks=breaks, bootstrap=ts.BlockBootstrap(block_length=1), n_resamples=4999, random_state=0
    )
    table = model.fit(X, VALUES).conf_int()
    changes = [f"slope_change_{j}" for j in range(len(breaks))]
    rows = table.loc[["intercept", "slope_0", *changes, "index"]]
    assert_allclose(rows["estimate"], textbook.params)
    assert_allclose(rows["upper"] - rows["lower"], 2 * 1.96 * textbook.bse, rtol=0.1)
    assert_allclose(table.filter(like="break", axis=0).T, np.tile(breaks, (3, 1)))


@pytest.mark.parametrize("method", ["percentile", "inversion"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_dates_of_pure_noise_stay_inside_the_record(method, count):
    model = ts.BrokenTrend(n_breaks=count, trim=0, n_resamples=99, random_state=0)
    dates = model.fit(TIME, INDEX).conf_int(method=method).filter(like="break", axis=0)
    assert len(dates) == count
    assert (np.diff(dates[["lower", "estimate", "upper"]]) > 0).all()
    assert dates.min(axis=None) > 0
    assert dates.max(axis=None) < 59


@pytest.mark.parametrize("method", ["percentile", "inversion"])
def test_sharp_breaks_between_observations_are_held(method):
    values = np.interp(TIME, [0, 20.2, 40.9, 59], [0, 200, 0, 200]) + INDEX / 10
    table = ts.BrokenTrend(n_breaks=2, random_state=0).fit(TIME, values).conf_int(method=method)
    limits = table.loc[["break_0", "break_1"], ["lower", "upper"]]
    assert_allclose(limits, [[19.5, 20.5], [40.5, 41.5]])


def test_bands_come_from_the_same_resamples(model):
    table = model.conf_int()
    for quantity, row in ("trend", "intercept"), ("slope", "slope_0"):
        first = model.bands(quantity).to_frame().iloc[0]
        assert_allclose(first[["estimate", "pointwise_lower", "pointwise_upper"]], table.loc[row])
    assert not model.bands("acceleration").to_frame().any(axis=None)
    assert model.extremum().time == model.breaks_[0]


def test_the_uncertain_date_does_not_widen_the_slope_band_far_from_it():
    time = np.arange(500.0)
    values = 0.02 * np.abs(time - 300) + np.random.default_rng(0).normal(size=500)
    model = ts.BrokenTrend(random_state=0).fit(time, values)
    default, studentized = model.bands("slope"), model.bands("slope", method="studentized")
    assert default.upper[0] - default.lower[0] < 0.75 * (studentized.upper - studentized.lower)[0]


def test_a_covariate_cannot_hide_a_parameter():
    table = ts.BrokenTrend().fit(X.rename(columns={"index": "slope_0"}), VALUES).conf_int()
    assert table.index[-1] == "covariate_slope_0"


def test_too_few_resamples_for_the_level(model):
    with pytest.warns(ts.TrendWarning, match="n_resamples=79 is too few"):
        model.conf_int(0.99)


@pytest.mark.parametrize("argument", [{"level": 95}, {"method": "bca"}, {"refit_breaks": "no"}])
def test_bad_arguments_are_named(model, argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        model.conf_int(**argument)
