import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts

DAYS = pd.date_range("1999", "2012-12-31")
DAILY = pd.Series(np.random.default_rng(0).random(len(DAYS)), DAYS, name="t")


@pytest.mark.parametrize("how", ["mean", "median", "sum", "min", "max"])
def test_seasons_agree_with_pandas(how):
    expected = DAILY.resample("QS-DEC").agg(how)
    found = ts.by_season(DAILY, how=how, min_share=1)
    assert list(found.columns) == ["DJF", "MAM", "JJA", "SON"]
    assert_allclose(found.to_numpy().ravel()[1:-4], expected[1:-1])
    assert found["DJF"][[1999, 2013]].isna().all()


def test_a_gap_is_an_absent_row_and_order_and_copies_do_not_count():
    gappy = DAILY.mask((DAYS >= "2003-06-01") & (DAYS < "2003-06-20"))
    expected = ts.by_season(gappy)
    assert np.isnan(expected.loc[2003, "JJA"])
    assert ts.by_season(gappy, min_share=0.75).loc[2003, "JJA"] > 0
    for same in gappy.dropna(), gappy[::-1], pd.concat([gappy, gappy]), gappy.tz_localize("Japan"):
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
        (DAILY, {"min_share": 80}, "min_share must lie from 0 to 1"),
        (DAILY.reset_index(drop=True), {}, "dates or decimal years"),
        (DAILY.resample("YS").mean(), {}, "longer than a season"),
    ],
)
def test_bad_input_is_named(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        ts.by_season(data, **arguments)
