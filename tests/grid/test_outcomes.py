"""One bad cell never stops a run, and the whole grid warns once."""

import warnings

import numpy as np
import pytest

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, field, own_times
from tests.grid.test_shell import MODELS
from trendsk.data.problems import RecordError, holding_warnings, warn


def flawed():
    data = field((7,))
    data[0], data[2], data[3, 2:], data[4, 5], data[5, 9] = np.nan, 4.0, np.nan, np.inf, -999
    return data


def only_warning(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = action()
    assert [warning.category for warning in caught] == [ts.TrendWarning]
    return result, caught[0]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_bad_cells_get_a_status_and_one_warning(n_jobs):
    data = flawed()
    model, warning = only_warning(lambda: ts.BrokenTrend(n_jobs=n_jobs, **QUICK).fit(data))
    assert "5 of 7 cells" in str(warning.message)
    assert "station=0: no result: no data" in str(warning.message)
    assert warning.filename == __file__
    status = [text[:14] for text in model.status_.values]
    assert status == ["no data", "ok", "constant", "Too few points", "y holds infini", "ok", "ok"]
    assert ["missing-value code" in text for text in model.cautions_.values].index(True) == 5
    assert list(np.isnan(model.slopes_[:, 0])) == [True, False, False, True, True, False, False]
    assert (model.slopes_[2] == 0).all()
    assert np.isnat(model.break_dates_[0]).all()
    assert_cell(model.bands(), {"station": 6}, ts.BrokenTrend(**QUICK).fit(data[6]).bands())
    for result in model, model.bands():
        with pytest.raises(RecordError, match="has no result"):
            result.sel(station=0)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_survives_them(name):
    model = MODELS[name][0]
    found = type(model)(**model.get_params(deep=False)).fit(flawed()).summary().to_frame()
    assert list(found["pvalue"].notna()[[0, 10, 30, 40, 60]]) == [False, True, False, False, True]
    assert not found["significant"][20]


def test_a_lazy_grid_warns_once_when_it_is_computed():
    model = ts.BrokenTrend(**QUICK).fit(flawed().chunk(station=1))
    status, warning = only_warning(model.status_.compute)
    assert "status_" in str(warning.message)
    assert status[0] == "no data"


def test_a_method_may_fail_in_some_cells_only():
    data = field((3,))
    data[2, 20:] = np.nan
    model = ts.BrokenTrend(n_breaks=0, bootstrap="awb", **QUICK).fit(data)
    bands, warning = only_warning(lambda: model.bands(over=("1990", None)))
    assert "bands: 1 of 3 cells" in str(warning.message)
    assert "outside the record" in bands.status[2].item()
    assert list(bands.lower.notnull().all("time")) == [True, True, False]
    assert list(bands.contains(bands.estimate)) == [True, True, False]


def test_an_unmasked_fill_value_stops_only_its_own_cell():
    data = field((3,))
    data[2, 4] = np.finfo(float).min
    status = ts.KernelTrend(**QUICK).fit(data).status_.values
    assert (status[0], "too large to square" in status[2]) == ("ok", True)


def test_a_value_without_a_time_is_not_dropped_in_silence():
    data = own_times()
    data[1, -1] = 3.0
    assert "needs a time" in ts.BrokenTrend(**QUICK).fit(data).status_[1].item()


def test_a_grid_of_nothing_but_land_has_results_of_the_usual_shape():
    model = ts.BrokenTrend(**QUICK).fit(field() * np.nan)
    assert (model.slopes_.shape, model.bands().lower.shape) == ((2, 3, 2), (2, 3, 48))
    assert model.slopes_.isnull().all()
    assert "0 with a result" in str(model.summary())


@pytest.mark.parametrize("lazily", [False, True])
def test_bad_parameters_and_programming_errors_raise(lazily):
    class Faulty(ts.Bootstrap):
        def sampler(self, residuals):
            raise ZeroDivisionError

    data = field().chunk() if lazily else field()
    with pytest.raises(ValueError, match="season must be"):
        ts.BrokenTrend(season="spring").fit(data)
    with pytest.raises(ValueError, match="outside the record"):
        ts.MonotonicityTest(over=("2050", None)).fit(data)
    with pytest.raises(ValueError, match="level must be"):
        ts.BrokenTrend().fit(data).bands(level=95)
    test = ts.BreakTest(bootstrap=Faulty())
    with pytest.raises(ZeroDivisionError):
        test.fit(data)
    assert not hasattr(test, "status_")


def test_held_warnings_are_raised_again_afterwards():
    with holding_warnings() as held:
        warn("first")
    with pytest.warns(ts.TrendWarning, match="second"):
        warn("second")
    assert held == ["first"]
