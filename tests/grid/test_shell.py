"""A cell's result is that of the cell alone, for every model and every type of result."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.base import clone

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, assert_same, assert_values, cells, field, own_times

LATER = pd.date_range("1999-07-01", periods=3, freq="5YS")[::-1]
OF_ESTIMATORS = {
    "trend": lambda m: m.trend(),
    "predict": lambda m: m.predict(LATER),
    "components": lambda m: m.components(),
    "bands": lambda m: m.bands(),
    "slope": lambda m: m.bands("slope", level=0.9, over=[("1972", "1980"), ("1990", None)]),
    "change": lambda m: m.bands("change", since="1985", at=LATER[1:]),
    "ensemble": lambda m: m.ensemble(),
    "extremum": lambda m: m.extremum(),
    "diagnostics": lambda m: m.diagnostics(),
}
OF_TESTS = {"pointwise": lambda m: m.pointwise()}
MODELS = {
    "kernel": (ts.KernelTrend(**QUICK), OF_ESTIMATORS),
    "broken": (
        ts.BrokenTrend(n_breaks="auto", max_breaks=2, **QUICK),
        OF_ESTIMATORS | {"conf_int": lambda m: m.conf_int()},
    ),
    "irw": (
        ts.IRWTrend(boxcox=0, **QUICK),
        OF_ESTIMATORS
        | {
            "std": lambda m: m.predict(LATER, return_std=True),
            "interval": lambda m: m.prediction_interval(LATER),
            "error": lambda m: m.standard_error(),
            "exceedance": lambda m: m.exceedance(22),
            "return": lambda m: m.return_period(22),
        },
    ),
    "break": (ts.BreakTest(**QUICK), OF_TESTS),
    "linearity": (ts.LinearityTest(bootstrap="awb", **QUICK), OF_TESTS),
    "shape": (ts.ParametricShapeTest(shape=2, over=("1975", None), **QUICK), OF_TESTS),
    "monotonicity": (
        ts.MonotonicityTest(**QUICK),
        OF_TESTS | {"periods": lambda m: m.significant_periods()},
    ),
    "brillinger": (ts.BrillingerTest(**QUICK), OF_TESTS | {"power": lambda m: m.power(1.0)}),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("times", ["shared", "own"])
def test_each_cell_equals_its_own_fit_in_memory_and_lazily(name, times):
    model, questions = MODELS[name]
    if times == "shared":
        data = field((3,))
        series = [data[k] for k in range(3)]
    else:
        data = own_times()
        series = [data[k].dropna("obs") for k in range(3)]
    alone = [clone(model).fit(one) for one in series]
    fitted = [key for key in vars(alone[0]) if key.endswith("_") and key[0] != "_"]
    questions = questions | {key: lambda m, key=key: getattr(m, key) for key in fitted}
    grids = [clone(model).fit(given) for given in (data, data.T.chunk({data.dims[0]: 2}))]
    if times == "own":  # Only the layout of times differs, so one result of each type will do.
        kinds = ("components", "slope", "extremum", "exceedance", "pointwise", "periods", "table_")
        questions = {key: question for key, question in questions.items() if key in kinds}
    for question in questions.values():
        expected = [question(one) for one in alone]
        for grid in grids:
            stacked = question(grid)
            stacked = stacked.compute() if hasattr(stacked, "compute") else stacked
            for place, result in enumerate(expected):
                assert_cell(stacked, {data.dims[0]: place}, result)


def test_threads_and_the_order_of_dimensions_change_nothing():
    data, model = field(), ts.KernelTrend(**QUICK)
    expected = model.fit(data).bands().to_xarray()
    other = model.set_params(n_jobs=2).fit(data.transpose("lon", "time", "lat")).bands().to_xarray()
    assert other["lower"].dims == ("lon", "lat", "time")
    xr.testing.assert_allclose(other.transpose("lat", "lon", "time"), expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize("state", [lambda: np.random.default_rng(3), lambda: None])
def test_one_seed_serves_all_cells_and_is_recorded(state):
    data = field((3,))
    bands = ts.KernelTrend(n_resamples=59, random_state=state()).fit(data).bands()
    seed = state() or bands.lower.attrs["random_state"]
    assert_cell(
        bands,
        {"station": 2},
        ts.KernelTrend(n_resamples=59, random_state=seed).fit(data[2]).bands(),
    )


def test_results_keep_coordinates_and_say_their_units_and_settings():
    data = field().assign_coords(height=2.0, land=(("lat", "lon"), np.eye(2, 3)))
    data["lat"].attrs["units"], data["time"].attrs["axis"] = "degrees_north", "T"
    model = ts.BrokenTrend(bootstrap=ts.AWB(gamma=0.3), **QUICK).fit(data)
    slopes, bands = model.slopes_, model.bands("slope", level=0.9)
    assert slopes.dims == ("lat", "lon", "segment")
    xr.testing.assert_identical(bands.lower.coords.to_dataset(), data.coords.to_dataset())
    assert (slopes.units, bands.units, bands.upper.units) == ("K year-1",) * 3
    assert (model.breaks_.units, model.trend().units, model.extremum().value.units) == (
        "year",
        "K",
        "K",
    )
    assert list(model.conf_int()["units"].values) == ["K", *["K year-1"] * 3, "year"]
    wanted = {"model": "BrokenTrend", "n_breaks": 1, "level": 0.9, "quantity": "slope"}
    assert wanted.items() <= bands.to_xarray().attrs.items()
    assert "gamma=0.3" in slopes.attrs["bootstrap"]
    assert "units" not in ts.BreakTest(**QUICK).fit(data).pvalue_.attrs
    assert ts.IRWTrend(**QUICK).fit(data[0]).noise_variance_.units == "K2"


def test_a_slope_has_no_units_when_time_has_none():
    data = field((2,)).assign_coords(time=np.arange(48))
    assert "units" not in ts.BrokenTrend(**QUICK).fit(data).slopes_.attrs


def test_one_cell_is_an_ordinary_model_and_several_are_a_grid():
    data = field()
    model = ts.KernelTrend(**QUICK).fit(data)
    alone = ts.KernelTrend(**QUICK).fit(data.sel(lat=10, lon=20))
    model.set_params(degree=0)  # Parameters changed after the fit are not the fit's.
    for cell in model.sel(lat=9, lon=22, method="nearest"), model.isel(lat=1).isel({"lon": -1}):
        assert isinstance(cell.bandwidth_, float)
        assert str(cell.summary()) == str(alone.summary())
    part = model.sel(lon=[20, 0])
    xr.testing.assert_identical(part.trend(), model.trend().sel(lon=[20, 0]))
    points = {"lat": xr.DataArray([0, 1], dims="point"), "lon": xr.DataArray([2, 0], dims="point")}
    xr.testing.assert_identical(model.isel(points).trend(), model.trend().isel(points))
    with pytest.raises(ValueError, match="'time' is not a dimension of the cells"):
        model.sel(time="1970")
    with pytest.raises(ValueError, match="fitted to one"):
        alone.sel(lat=0)


def test_an_argument_may_differ_by_cell():
    data = field((3,))
    model = ts.IRWTrend(**QUICK).fit(data)
    threshold, since = data.mean("time")[::-1], model.extremum().time
    for grid in model, clone(model).fit(data.chunk(station=1)):
        chances = grid.exceedance(threshold, since=since).compute()
        at_lowest = grid.trend(since).compute()
        for k in range(3):
            alone = model.isel(station=k)
            expected = alone.exceedance(float(data[k].mean()), since=alone.extremum().time)
            np.testing.assert_allclose(chances.upper[k], expected.upper, atol=1e-12)
            np.testing.assert_allclose(at_lowest[k], alone.extremum().value)
        assert chances.quantity == "change in chance above the cell's threshold"


@pytest.mark.parametrize("lazily", [False, True])
def test_long_records_share_one_even_grid_whatever_their_bandwidths(lazily):
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 5100)
    values = np.array([x, np.sin(90 * x)]) + rng.normal(0, 0.1, (2, len(x)))
    data = xr.DataArray(values, {"time": 100 * x}, ("station", "time"))
    model = ts.KernelTrend(bootstrap="awb", **QUICK)
    bands = clone(model).fit(data.chunk() if lazily else data).bands().compute()
    smooth, wiggly = (clone(model).fit(series) for series in data)
    assert len(wiggly.bands().time) > len(bands.time)
    assert_same(bands.isel(station=0), smooth.bands())
    assert_same(bands.isel(station=1), wiggly.bands(at=bands.time))


def test_the_methods_of_stacked_results_match_each_cells():
    for data, along in (field((3,)), "time"), (own_times().chunk(site=2), "obs"):
        model = ts.KernelTrend(**QUICK).fit(data)
        slope, ensemble = model.bands("slope"), model.ensemble()
        periods, peaks, frame = (
            slope.significant_periods(),
            ensemble.apply(np.max),
            slope.to_frame(),
        )
        derived, contains = ensemble.apply(np.cumsum).bands(level=0.8), slope.contains(0.0)
        for cell in cells(data, along):
            alone = model.isel(cell)
            assert_cell(periods, cell, alone.bands("slope").significant_periods())
            assert_cell(contains, cell, alone.bands("slope").contains(0.0))
            assert_values(np.sort(peaks[cell]), np.sort(alone.ensemble().apply(np.max)))
            assert_cell(derived, cell, alone.ensemble().apply(np.cumsum).bands(level=0.8))
            label = data[cell][data.dims[0]].item()
            np.testing.assert_allclose(
                frame.loc[label], alone.bands("slope").to_frame(), atol=1e-12, rtol=0
            )
        assert not contains.all()
        assert slope.contains(slope.estimate).all()
        assert ensemble.draws.dims == (data.dims[0], "resample", along)


def test_a_grid_pickles_refits_and_does_not_follow_the_callers_data():
    data = field((2,))
    model = ts.KernelTrend(**QUICK).fit(data)
    expected, first = model.bands().to_xarray(), model.isel(station=0).trend()
    data[:] = 0
    xr.testing.assert_identical(pickle.loads(pickle.dumps(model)).bands().to_xarray(), expected)
    assert model.isel(station=0).trend().equals(first)
    assert {"status_", "bandwidth_"} <= set(dir(model))
    assert not hasattr(model, "slopes_")
    assert not hasattr(model.fit(field()[0, 0]), "status_")
    with pytest.raises(ValueError, match="read-only"):
        ts.KernelTrend(**QUICK).fit(field((2,))).bands().lower.values[0] = 0


def test_draws_that_cannot_fit_in_memory_are_refused_at_once():
    model = ts.KernelTrend(bandwidth=0.3, n_resamples=10**9).fit(field())
    with pytest.raises(MemoryError, match="288 times"):
        model.ensemble()


def test_a_progress_bar_counts_cells(capsys):
    ts.BrokenTrend(progress=True, **QUICK).fit(field()).bands()
    shown = capsys.readouterr().err
    assert "Fitting: 100%" in shown
    assert "6/6" in shown
    assert "Resampling" not in shown
