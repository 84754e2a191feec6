"""Time is what the labels say it is, in any kind of table."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import trendsk as ts

RNG = np.random.default_rng(3)
YEARS = np.arange(1960, 2020)
DATES = pd.date_range("1960", periods=60, freq="YS")
ENSO = RNG.standard_normal(60)
Y = 0.02 * (YEARS - 1960) + 0.3 * ENSO + 0.01 * RNG.standard_normal(60)


def line():
    return ts.BrokenTrend(n_breaks=0, n_resamples=99, random_state=0)


def slope(*arguments):
    return np.ravel(line().fit(*arguments).slopes_)[0]


@pytest.mark.parametrize(
    "X",
    [
        pd.DataFrame({"enso": ENSO}, pd.Index(YEARS, name="year")),
        pd.DataFrame({"enso": ENSO}, pd.Index(YEARS - 1959, name="Time")),
        pd.DataFrame({"enso": ENSO}, YEARS),
        pd.DataFrame({"forcing": np.exp(YEARS / 20 - 100), "enso": ENSO}, YEARS).rename_axis("yr"),
        pd.Series(ENSO, pd.Index(YEARS, name="year")),
        xr.DataArray(ENSO, {"year": YEARS}),
        pd.DataFrame({"enso": ENSO, "year": YEARS}),
        pd.DataFrame({"step": 1.0 * (YEARS > 1990), "enso": ENSO, "DecimalYear": YEARS + 0.5}),
        pd.DataFrame({"enso": ENSO, "Jahr": YEARS}),
        pd.DataFrame({"forcing": np.exp(YEARS / 20 - 100), "enso": ENSO, "Jahr": YEARS}),
        pd.DataFrame({"enso": ENSO, "day": YEARS - 1960}),
        pd.DataFrame({"enso": ENSO}, YEARS.astype(str)),
        pd.DataFrame({"enso": ENSO, "site": "a", "year": YEARS}).set_index(["site", "year"]),
        pd.DataFrame({"enso": ENSO}, pd.Index(YEARS.astype(str), name="year")),
        xr.DataArray(ENSO[:, None], {"time": DATES}, ("time", "term")),
        np.c_[YEARS, ENSO],
    ],
)
def test_a_covariate_is_not_taken_for_time(X):
    model = line().fit(X, Y)
    assert model.slopes_[0] == pytest.approx(0.02, abs=0.001)
    assert_allclose(model.predict(X[:9]), Y[:9], atol=0.04)


@pytest.mark.parametrize("index", [DATES, pd.Index(YEARS, name="year")])
def test_the_labels_of_y_are_time_if_X_has_none(index):
    series, X = pd.Series(Y, index), pd.DataFrame({"enso": ENSO}, index)
    pipeline = make_pipeline(StandardScaler(), line()).fit(X, series)
    assert pipeline[-1].slopes_[0] == pytest.approx(0.02, abs=0.001)
    assert pipeline.score(X, series) > 0.99
    with pytest.raises(ValueError, match="set_output"):
        pipeline.predict(X)
    for y in xr.DataArray(series), pd.DataFrame({"a": series, "b": series}):
        assert slope(ENSO[:, None], y) == pytest.approx(0.02, abs=0.001)


def test_a_dataset_of_covariates_beside_plain_values():
    assert slope(xr.Dataset({"enso": ("time", ENSO)}, {"time": DATES}), Y) == pytest.approx(
        0.02, 0.05
    )


def test_a_plain_array_keeps_its_first_column_but_a_likelier_one_is_named():
    with pytest.warns(ts.TrendWarning, match="'x1' takes evenly spaced values"):
        assert slope(np.c_[ENSO, YEARS], Y) == pytest.approx(0.3, abs=0.01)


def test_years_in_another_order_are_aligned():
    table = pd.DataFrame({"enso": ENSO, "y": Y}, pd.Index(YEARS, name="year"))
    assert slope(table[["enso"]], table["y"][::-1]) == slope(table[["enso"]], table["y"])
    with pytest.raises(ValueError, match="in a different order"):
        line().fit(table[["enso"]], table["y"], table["y"][::-1] ** 2)


def test_times_in_another_unit_stay_time():
    months = pd.date_range("2000", periods=120, freq="MS").delete(slice(30, 50))
    series = pd.Series(np.arange(100.0), months)
    for time in np.arange(100), months.year.to_numpy(), (months - months[0]).days.to_numpy():
        assert slope(time, series) == slope(time, series.to_numpy())
    rows = pd.DataFrame({"day": np.arange(60.0) ** 1.5, "enso": ENSO}, YEARS)
    assert slope(rows, Y) == slope(rows.to_numpy(), Y)


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("rows", [np.arange(60), RNG.permutation(60)])
def test_bare_numbers_in_the_order_of_y_are_time_on_another_scale(rows):
    time, series = np.log(np.arange(1, 61))[rows], pd.Series(Y, DATES).iloc[rows]
    expected = np.polyval(np.polyfit(time, series, 1), [2, 4])
    assert_allclose(line().fit(time, series).predict([2, 4]), expected)
    assert slope(ENSO[rows], series) == pytest.approx(0.02, abs=0.001)


def test_a_sorted_column_that_wins_over_an_unnamed_index_of_years_is_named():
    table = pd.DataFrame({"co2": np.exp(YEARS / 20 - 100), "enso": ENSO}, YEARS)
    with pytest.warns(ts.TrendWarning, match="'co2', is taken as time"):
        line().fit(table, Y)


def test_a_covariate_beside_an_index_of_durations_is_refused():
    table = pd.DataFrame({"x": YEARS, "enso": ENSO}, DATES - DATES[0])
    assert slope(table, Y) == pytest.approx(0.02, abs=0.001)
    with pytest.raises(ValueError, match="durations"):
        slope(table[["enso"]], Y)


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
@pytest.mark.parametrize("when", [DATES, DATES.date, DATES.tz_localize("Asia/Tokyo"), YEARS])
def test_other_libraries_frames_keep_their_names_and_dates(library, when):
    module = pytest.importorskip(library)
    convert = module.from_pandas if library == "polars" else module.table
    table = pd.DataFrame({"enso": ENSO, "time": when, "y": Y})
    X, expected = convert(table[["enso", "time"]]), line().fit(table[["enso", "time"]], Y)
    model = line().fit(X, convert(table)["y"])
    assert list(model.feature_names_in_) == ["enso", "time"]
    assert_allclose(model.slopes_, expected.slopes_)
    assert_allclose(model.predict(convert(table[["time", "enso"]])), Y, atol=0.04)
    assert_allclose(line().fit(convert(table), dim="time").slopes_[1], slope(when, Y))


@pytest.mark.parametrize("name", ["age", "Age (ka)", "yr_BP", "calBP", "years before present"])
def test_an_age_is_said_to_run_backwards(name):
    series = pd.Series(Y, pd.Index(100.0 * np.arange(60), name=name))
    coordinate = xr.DataArray(series.index.to_numpy(), dims="t", attrs={"units": name})
    table = pd.DataFrame({"enso": ENSO, name: series.index})
    for arguments in (
        (series,),
        (series.index, Y),
        (table, Y),
        (xr.DataArray(Y, {"t": coordinate}),),
    ):
        with pytest.warns(ts.TrendWarning, match="into the past"):
            line().fit(*arguments)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "sign"), [("stage", 1), ("average_day", 1), ("age", -1)])
def test_other_times_run_forwards(name, sign):
    assert slope(pd.Series(Y, pd.Index(sign * np.arange(60.0), name=name))) * sign > 0


def test_a_table_of_stations_may_count_its_years_from_zero():
    table = pd.DataFrame({"a": Y, "b": 2 * Y}).rename_axis("year")
    assert_allclose(line().fit(table).slopes_[1], 2 * slope(YEARS, Y))


def test_whole_numbers_named_year_are_years():
    run = pd.Series(Y, pd.Index(YEARS - 1959, name="year"), name="t")
    run.attrs["units"] = "K"
    assert line().fit(run).bands("slope").units == "K year-1"


@pytest.mark.parametrize("model", [line(), ts.KernelTrend(n_resamples=99), ts.IRWTrend()])
def test_far_extrapolation_warns_and_too_many_times_are_refused(model):
    model.fit(YEARS, Y)
    for ask in model.predict, model.trend, model.ensemble, lambda at: model.bands(at=at):
        with pytest.warns(ts.TrendWarning, match="forecast for 2300 is too far out"):
            ask([2000, 2300])
    with pytest.raises(MemoryError, match="fewer times in `at`"):
        model.bands(at=np.broadcast_to(2000.0, 10**10))
