import numpy as np
import pandas as pd
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, field, own_times


def line():
    return ts.BrokenTrend(n_breaks=0, bootstrap="awb", **QUICK)


def test_time_is_found_by_type_by_name_or_by_dim():
    data = field((3,))
    expected, score = line().fit(data).slopes_, line().fit(data).score(data)
    years = data.assign_coords(time=np.arange(1960, 2008))
    auxiliary = data.rename(time="row").assign_coords(row=range(48), when=("row", data.time.values))
    for given, dim in [
        (data.rename(time="date").T, None),
        (data.assign_coords(opened=("station", data.time.values[:3])), None),
        (years, None),
        (years.rename(time="step"), "step"),
        (auxiliary, None),
        (auxiliary, "when"),
    ]:
        model = line().fit(given, dim=dim)
        np.testing.assert_allclose(model.slopes_, expected)
        np.testing.assert_allclose(model.predict(given), model.trend())
        np.testing.assert_allclose(model.score(given), score)
    assert line().fit(auxiliary).trend().dims == ("station", "when")


@pytest.mark.parametrize(
    ("change", "dim", "cause"),
    [
        (lambda d: d.drop_vars("time").rename(time="x"), None, "None of the dimensions.*`dim`"),
        (lambda d: d.rename(time="a").assign_coords(station=d.time.values[:3]), None, "several"),
        (lambda d: d, "month", "dim='month' is not a dimension"),
        (lambda d: d[:0], None, "holds no series"),
        (lambda d: d.astype(complex), None, "must be real numbers"),
        (lambda d: d.copy(data=np.full(d.shape, "high")), None, "holds text"),
        (lambda d: xr.Dataset({"a": d, "b": d[0]}), None, "different dimensions"),
        (lambda d: xr.Dataset({"a": d[:, 0].drop_vars("time")}, d.coords), None, "no numeric"),
        (lambda d: pd.DataFrame(d.values.T), None, "set_index"),
        (lambda d: d.T.to_pandas().assign(note="x"), None, "column 'note' of X holds text"),
        (lambda d: own_times().drop_vars("site"), None, "could run along any"),
    ],
)
def test_bad_input_is_named(change, dim, cause):
    with pytest.raises(ValueError, match=cause):
        line().fit(change(field((3,))), dim=dim)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1960", periods=48, freq="Y"),
        pd.date_range("1960", periods=48, freq="YS", tz="Asia/Tokyo", name="date"),
        pd.Index(pd.date_range("1960", periods=48, freq="YS").date),
        pd.Index(np.random.default_rng(0).permutation(48) // 2 + 1960, name="year"),
        xr.date_range("1960", periods=48, freq="YS", calendar="360_day", use_cftime=True),
    ],
)
def test_a_wide_table_with_any_form_of_time(index):
    table = pd.DataFrame(field((3,)).values.T, index, list("abc")).astype({"b": "Float64"})
    model = ts.BrokenTrend(bootstrap="awb", **QUICK).fit(table)
    bands, parts, lowest = model.bands(), model.components(), model.extremum()
    for place, name in enumerate(table):
        alone = ts.BrokenTrend(bootstrap="awb", **QUICK).fit(table[name].rename(None))
        assert_cell(bands, {"station": place}, alone.bands())
        assert_cell(lowest, {"station": place}, alone.extremum())
        np.testing.assert_allclose(model.predict(table)[place], alone.predict(index))
        np.testing.assert_allclose(model.score(table)[place], alone.score(table[name]))
        residuals = parts["residual"][place].dropna(index.name or "time")
        np.testing.assert_allclose(residuals, alone.components()["residual"], atol=1e-12)


def test_a_dataset_keeps_each_variables_units():
    data = field((2,))
    rain = (2 * data).assign_attrs(units="mm day-1")
    bounds = (("time", "side"), np.zeros((48, 2)))
    dataset = xr.Dataset({"tas": data, "pr": rain.T, "crs": 0, "edges": bounds})
    dataset["time"].attrs["bounds"] = "edges"
    model = line().fit(dataset)
    slopes, bands = model.slopes_, model.bands("slope")
    assert slopes.dims == ("variable", "station", "segment")
    assert list(slopes["units"].values) == ["K year-1", "mm day-1 year-1"]
    assert model.conf_int()["units"].sel(variable="pr", parameter="intercept") == "mm day-1"
    assert model.sel(variable="pr").slopes_.units == "mm day-1 year-1"
    alone = line().fit(rain[1].rename("pr"))
    assert_cell(bands, {"variable": 1, "station": 1}, alone.bands("slope"))
    assert str(model.sel(variable="pr", station=10).summary()) == str(alone.summary())
    assert model.ensemble().bands().isel(variable=1, station=0).units == "mm day-1"
    assert line().fit(dataset[["tas"]]).slopes_.units == "K year-1"


@pytest.mark.parametrize("lazily", [False, True])
def test_covariates_and_weights_shared_or_by_cell(lazily):
    data, rng = field(), np.random.default_rng(1)
    enso = xr.DataArray(rng.normal(size=48), {"time": data.time})
    local, weights = data.copy(data=rng.normal(size=data.shape)), 1 + data[:, 0].fillna(0) % 1
    weights[0, 3] = 0
    X = xr.Dataset({"enso": enso, "local": local.T}).isel(lon=[2, 0, 1])
    chunked = (lambda array: array.chunk(lon=2, time=20)) if lazily else (lambda array: array)
    model = line().fit(chunked(X), chunked(data), weights.drop_vars("lon"))
    table, predicted, score = model.conf_int(), model.predict(X), model.score(X, data, enso**2)
    assert list(model.feature_names_in_) == ["time", "enso", "local"]
    for lat, lon in (0, 1), (1, 2):
        own = pd.DataFrame({"time": data.time, "enso": enso, "local": local[lat, lon]})
        alone, cell = line().fit(own, data[lat, lon], weights[lat]), {"lat": lat, "lon": lon}
        assert_cell(table, cell, alone.conf_int())
        assert_cell(predicted, cell, alone.predict(own))
        assert_cell(score, cell, alone.score(own, data[lat, lon], enso**2))
        np.testing.assert_allclose(model.isel(cell).predict(own), alone.predict(own))
        one = line().fit(X.sel(lat=10 * lat, lon=10 * lon), data[cell], weights[lat])
        np.testing.assert_allclose(one.slopes_, alone.slopes_)


def test_a_shared_table_of_covariates_and_plain_weights():
    data, rng = field((3,)), np.random.default_rng(1)
    X, weights = pd.DataFrame({"enso": rng.normal(size=48)}, data.time.values), 1 + rng.random(48)
    alone = line().fit(X, data[1], weights)
    wide = data.T.to_pandas()
    for y, given in (
        (data, weights),
        (data, weights * np.ones((3, 1))),
        (wide, wide.notna().mul(weights, axis=0)),
    ):
        model = line().fit(X, y, given)
        assert_cell(model.conf_int(), {"station": 1}, alone.conf_int())
        assert_cell(model.predict(X[:5]), {"station": 1}, alone.predict(X[:5]))
    for time in data.time, data.time.values:
        xr.testing.assert_equal(
            line().fit(time, data).predict(time), line().fit(data).predict(data)
        )


def test_stations_predict_and_score_at_their_own_times():
    data = own_times()
    model, series = line().fit(data), data[1].dropna("obs")
    assert_cell(model.predict(data), {"site": 1}, line().fit(series).predict(series.time.values))
    assert_cell(model.score(data), {"site": 1}, line().fit(series).score(series))


def test_own_times_in_a_model_calendar():
    data = own_times()
    dates = xr.date_range("1960", periods=52, freq="YS", calendar="noleap", use_cftime=True)
    data["time"] = data.dims, np.where(data.notnull(), dates.to_numpy(), np.nan)
    expected = line().fit(data[1].dropna("obs")).ensemble().bands()
    assert_cell(line().fit(data.chunk()).ensemble().bands(), {"site": 1}, expected)


def test_what_does_not_match_the_cells_is_refused():
    data = field((3,))
    with pytest.raises(ValueError, match=r"sample_weight does not have each label.*'station'"):
        line().fit(data, sample_weight=data[:2])
    with pytest.raises(ValueError, match="sample_weight has the dimension 'member'"):
        line().fit(data, sample_weight=data.expand_dims(member=2))
    with pytest.raises(ValueError, match="sample_weight has 5 entries along 'time'"):
        line().fit(data, sample_weight=np.ones(5))
    with pytest.raises(ValueError, match="unequal lengths: 5 and 48"):
        line().fit(np.arange(5), data)
    with pytest.raises(ValueError, match=r"X lacks \['a'\]"):
        line().fit(xr.Dataset({"a": data[0] ** 2}), data).predict(xr.Dataset({"b": data}))


def test_a_result_whose_names_are_taken_gets_an_underscore():
    data = (
        field((2,))
        .rename(station="segment")
        .assign_coords(season="JJA", status=("segment", [1, 2]))
    )
    model = line().fit(data)
    assert model.slopes_.dims == ("segment", "segment_")
    assert "season_" in model.components()
    assert list(model.summary().to_frame()["status_"]) == ["ok", "ok"]
