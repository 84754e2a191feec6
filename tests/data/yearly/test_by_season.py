import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts

DAYS = pd.date_range("1999", "2012-12-31")
DAILY = pd.Series(np.random.default_rng(0).random(len(DAYS)), DAYS, name="t")

pytestmark = pytest.mark.filterwarnings("error:(?!BrokenTrend.fit):trendsk.TrendWarning")


@pytest.mark.parametrize("how", ["mean", "median", "sum", "min", "max"])
def test_seasons_agree_with_pandas(how):
    expected = DAILY.resample("QS-DEC").agg(how)
    found = ts.by_season(DAILY, how=how, min_share=1)
    assert list(found.columns) == ["DJF", "MAM", "JJA", "SON"]
    assert_allclose(found.to_numpy().ravel()[1:-4], expected[1:-1])
    assert found["DJF"][[1999, 2013]].isna().all()


def test_a_gap_is_an_absent_row_and_order_and_copies_do_not_count():
    gappy = DAILY.mask((DAYS >= "2003-06-01") & (DAYS < "2003-06-20"))
    with pytest.warns(ts.TrendWarning, match=r"^1 season.*80%.*lower min_share"):
        expected = ts.by_season(gappy)
    assert np.isnan(expected.loc[2003, "JJA"])
    assert ts.by_season(gappy, min_share=0.75).loc[2003, "JJA"] > 0
    for same in gappy.dropna(), gappy[::-1], pd.concat([gappy, gappy]), gappy.tz_localize("Japan"):
        with pytest.warns(ts.TrendWarning, match="^1 season"):
            pd.testing.assert_frame_equal(ts.by_season(same), expected)
    with pytest.warns(ts.TrendWarning, match="sums lack some"):
        ts.by_season(gappy, how="sum", min_share=0.75)


@pytest.mark.parametrize("freq", ["6h", "D", "W", "MS", "ME", "QS-DEC"])
def test_whole_seasons_are_complete_at_any_step(freq):
    time = pd.date_range("1999-12", "2005-12-31", freq=freq)
    assert (ts.by_season(pd.Series(1.0, time), min_share=1).loc[2000:2005] == 1).all(axis=None)


def test_summer_time_leaves_a_season_complete():
    hours = pd.date_range("2000", "2002", freq="h", tz="Europe/Paris")
    assert ts.by_season(pd.Series(1.0, hours), min_share=1).loc[2001].notna().all()


def test_uneven_samples_and_decimal_years_count_months():
    time = 2000 + np.sort(np.random.default_rng(0).uniform(0, 4, 400))
    yearly = ts.by_season(pd.Series(np.floor(time), time).drop(time[time > 2003.5]), "year")
    assert_allclose(yearly, [2000, 2001, 2002, np.nan])


def test_seasons_of_ones_own():
    water_year = ts.by_season(DAILY, [10, 11, 12, *range(1, 10)])
    assert water_year[2001] == pytest.approx(DAILY["2000-10":"2001-09"].mean())
    assert ts.by_season(DAILY, [[1, 2, 12], [7]]).columns.tolist() == ["DJF", "Jul"]
    assert ts.by_season(DAILY, {"wet": (11, 12, 1)}).loc[2001, "wet"] == pytest.approx(
        DAILY["2000-11":"2001-01"].mean()
    )
    assert ts.by_season(DAILY, "months").shape == (14, 12)


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_a_lazy_dataset_in_a_model_calendar_is_fitted_by_season(calendar):
    time = xr.date_range("0001", "0021", calendar=calendar, inclusive="left")
    rise = np.outer([1, 2], time.year * (np.asarray(time.month) // 3 == 2))
    data = xr.DataArray(rise, {"site": [1, 2], "time": time}, attrs={"units": "K"})
    seasons = ts.by_season(xr.Dataset({"tas": data, "crs": 0}).chunk(time=999), min_share=1)
    assert seasons["tas"].chunks
    slopes = ts.BrokenTrend(n_breaks=0).fit(seasons).slopes_.squeeze()
    assert_allclose(slopes.sel(season=["DJF", "JJA"]), [[0, 0], [1, 2]], atol=1e-9)
    assert slopes.units == "K year-1"


@pytest.mark.parametrize(
    ("how", "twin"),
    [
        (0.9, lambda part: part.quantile(0.9)),
        (np.ptp, lambda part: part.max() - part.min()),
        (lambda values: values[0], lambda part: part.dropna().iloc[0]),
        ("argmin", lambda part: part.idxmin().day_of_year),
        ("argmax", lambda part: part.idxmax().day_of_year),
    ],
)
def test_other_statistics_agree_with_pandas(how, twin):
    table = pd.DataFrame({"a": DAILY.round(1), "b": DAILY.where(DAILY > 0.05)})
    expected = table.groupby(DAYS.year).agg(twin)
    assert_allclose(ts.by_season(table[::-1], "year", how=how), expected)
    lazy = xr.DataArray(table, dims=("time", "site")).chunk(site=1)
    assert_allclose(ts.by_season(lazy, "year", how=how), expected)


def test_the_day_of_an_extreme_does_not_wrap_at_the_new_year():
    peaks = pd.Series(DAYS.isin(pd.to_datetime(["2000-12-30", "2002-01-02"])), DAYS)
    peaks.attrs["units"] = "K"
    days = ts.by_season(peaks, [12, 1, 2], how="argmax")
    assert days.loc[2001:2002].tolist() == [-1, 2]
    assert days.attrs["units"] == "days"


def test_counts_allow_for_missing_days():
    gappy = DAILY.drop(pd.date_range("2003-06-01", periods=30))
    gappy.attrs["units"] = "K"
    expected = (gappy > 0.9).groupby(gappy.index.year).sum().astype(float)
    expected[2003] *= 365 / 335
    for same in gappy, gappy.reindex(DAYS), pd.concat([gappy, gappy]):
        counts = ts.by_season(same, "year", how="count", above=0.9)
        assert_allclose(counts, expected)
        assert (counts.drop(2003) % 1 == 0).all()
        assert "units" not in counts.attrs


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_value_at_the_threshold_does_not_count(dtype):
    level = pd.Series(0.1, DAYS, dtype)
    for data in level, level.to_frame(), level.to_xarray():
        assert not ts.by_season(data, "year", how="count", above=0.1).to_numpy().any()


def test_a_function_cannot_change_the_data():
    data = DAILY.to_xarray().copy()
    ts.by_season(data, how=lambda values: values.fill(0) or 0)
    assert_allclose(data, DAILY)


def test_a_missing_value_code_is_named_and_kept():
    coded = DAILY.mask(DAYS.isin(DAYS[[400, 3000]]), -999)
    with pytest.warns(ts.TrendWarning, match="data holds -999 in 2 row.*missing-value code"):
        assert ts.by_season(coded, "year")[2000] < 0
    grid = xr.DataArray([coded, DAILY, coded], {"time": DAYS}, ("site", "time")).chunk()
    with pytest.warns(ts.TrendWarning, match="-999.*1 more series"):
        ts.by_season(grid).compute()


def test_directions_are_not_averaged_in_silence():
    with pytest.warns(ts.TrendWarning, match="both ends of a circle of 360 degrees"):
        ts.by_season((60 * DAILY - 30) % 360)


def test_a_table_of_stations_is_fitted_by_station_and_season():
    seasons = ts.by_season(pd.DataFrame({"a": DAILY, "b": 2 * DAILY}))
    model = ts.BrokenTrend(n_breaks=0).fit(seasons)
    alone = ts.BrokenTrend(n_breaks=0).fit(2 * ts.by_season(DAILY)["MAM"])
    assert_allclose(model.sel(station="b", season="MAM").slopes_, alone.slopes_)


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (DAILY, {"seasons": "winter"}, "seasons must be one of"),
        (DAILY, {"seasons": [0, 1]}, "months from 1 to 12"),
        (DAILY, {"seasons": []}, "months from 1 to 12"),
        (DAILY, {"how": "mode"}, "how must be one of"),
        (DAILY, {"how": 95}, "a quantile from 0 to 1"),
        (DAILY, {"how": True}, "how must be one of"),
        (DAILY, {"how": np.sort}, "must return one number"),
        (DAILY, {"how": "count"}, "each needs the other"),
        (DAILY, {"above": 1}, "each needs the other"),
        (DAILY, {"how": "count", "above": np.nan}, "above must be a finite number"),
        (DAILY[:1], {}, "only one time"),
        (DAILY[:0], {}, "dates or decimal years"),
        (DAILY, {"min_share": 80}, "min_share must lie from 0 to 1"),
        (DAILY.reset_index(drop=True), {}, "dates or decimal years"),
        (DAILY.resample("YS").mean(), {}, "longer than a season"),
    ],
)
def test_bad_input_is_named(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        ts.by_season(data, **arguments)


def test_a_sum_warns_of_repeated_times():
    rain = pd.Series(1.0, pd.date_range("2000", "2001-12-31"))
    with pytest.warns(ts.TrendWarning, match="31 row.s. repeat"):
        ts.by_season(pd.concat([rain, rain[:31]]), "year", how="sum")
