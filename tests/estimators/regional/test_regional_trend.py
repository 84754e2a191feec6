"""`RegionalTrend`, `compare` and the regional Kendall test, against twins and reference values."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy import stats

import trendsk as ts
from trendsk.estimators.regional import network


def stations(seed=0, slopes=(0.02,) * 5):
    """Forty years of shared weather, with gaps. Later stations lie higher."""
    rng, years = np.random.default_rng(seed), np.arange(40)[:, None]
    places = np.arange(len(slopes))
    values = 5 * places + years * slopes + rng.normal(size=(40, 1))
    values += 0.2 * rng.normal(size=values.shape)
    values[(years < 4 * places) | ((rng.random(values.shape) < 0.1) & (places > 0))] = np.nan
    return pd.DataFrame(
        values, pd.Index(1970 + years[:, 0], name="year"), [*"abcdefgh"[: len(slopes)]]
    )


def flasks(name, slope, amplitude, start, step):
    days = pd.date_range(start, "2012", freq=step)
    years = (days - pd.Timestamp("2000")).days.to_numpy() / 365.25
    noise = np.random.default_rng(len(days)).normal(0, 0.05, len(days))
    values = 10 * amplitude + slope * years + amplitude * np.cos(2 * np.pi * years) + noise
    return pd.Series(values, days, name=name)


def grid():
    rng, coords = np.random.default_rng(0), {"lat": [70.0, 40, 10], "lon": [350.0, 0, 10, 20]}
    values = rng.normal(size=(30, 3, 4)) + np.arange(30)[:, None, None] / 10
    values[:, 0, 0] = np.nan
    return xr.DataArray(values, {"year": np.arange(1990, 2020), **coords}, attrs={"units": "K"})


@given(seed=st.integers(0, 1000))
def test_the_series_is_that_of_a_regression_on_stations_and_years(seed):
    table, weights = stations(seed), np.array([1, 2, 0.5, 3, 1])
    years, places = np.nonzero(table.notna().to_numpy())
    design = np.hstack([np.eye(40)[years], np.eye(5)[places]]) * np.sqrt(weights[places, None])
    fitted = np.linalg.lstsq(design, table.to_numpy()[years, places] * np.sqrt(weights[places]))[0]
    region = ts.RegionalTrend(station_weights=weights).fit(table)
    assert_allclose(region.series_, fitted[:40] + np.average(fitted[40:], weights=weights))


@given(shift=st.floats(-1e3, 1e3), power=st.integers(-9, 9))
def test_levels_scale_and_order_change_nothing(shift, power):
    table, scale = stations(), 10.0**power
    expected = ts.RegionalTrend().fit(table).conf_int().loc["slope"]
    changed = scale * (table + shift * np.arange(5)).iloc[::-1, ::-1]
    assert_allclose(ts.RegionalTrend().fit(changed).conf_int().loc["slope"] / scale, expected, 1e-4)


def test_all_forms_of_input_agree():
    table = stations()
    long = table.rename_axis(columns="site").stack().dropna().rename("x")
    forms = [long, long.swaplevel(), ts.by_station(long.reset_index(), "site"), xr.DataArray(table)]
    forms.append({name: column.dropna() for name, column in table.items()})
    for form in forms:
        assert_allclose(ts.RegionalTrend().fit(form).series_, ts.RegionalTrend().fit(table).series_)


def test_stations_have_their_own_times_and_seasons():
    records = {
        "a": flasks("a", 0.3, 1, "2000-01-03", "7D"),
        "b": flasks("b", 0.3, 6, "2004-07-02", "9D"),
        "short": flasks("short", 0.3, 6, "2011-06-01", "5D"),
    }
    with pytest.warns(ts.TrendWarning, match=r"seasonal cycle\): short"):
        region = ts.RegionalTrend().fit(records)
    assert len(region.series_) in (144, 145)
    assert region.slope_ == pytest.approx(0.3, abs=0.005)
    assert region.components()["residual"].std() < 0.04


def test_the_station_that_differs_is_found_and_named():
    table = stations(slopes=(0.02, 0.05, *[0.02] * 6))
    region = ts.RegionalTrend().fit(table)
    row, alone = region.departures_.loc["b"], ts.LinearTrend().fit(table["b"])
    difference = ts.LinearTrend(bootstrap=ts.NoiseModelBootstrap(memory="short")).fit(
        table["b"] - region.series_
    )
    assert_allclose(
        row[["slope", "slope_lower", "slope_upper"]].astype(float),
        alone.conf_int(per="decade").loc["slope"],
        1e-5,
    )
    assert_allclose(
        row[["departure", "lower", "upper"]].astype(float),
        difference.conf_int(per="decade").loc["slope"],
        1e-5,
    )
    assert row["upper"] - row["lower"] < (row["slope_upper"] - row["slope_lower"]) / 3
    pvalues = np.sort(region.departures_["pvalue"])
    assert region.homogeneity_pvalue_ == pytest.approx(min(pvalues * 8 / np.arange(1, 9)))
    assert "The slope is above the region's at b" in region.summary().findings[-1]


def test_groups_are_fitted_as_they_would_be_alone():
    table, groups = stations(), {"a": "x", "b": "y", "c": "x", "d": "y", "e": "y"}
    both, alone = (
        ts.RegionalTrend(groups=groups).fit(table),
        ts.RegionalTrend().fit(table[[*"bde"]]),
    )
    assert_allclose(both.sel(group="y").conf_int(), alone.conf_int(), 1e-6)
    assert_allclose(both.departures_["pvalue"][[*"bde"]], alone.departures_["pvalue"], 1e-4)
    assert both.homogeneity_pvalue_["y"] == pytest.approx(alone.homogeneity_pvalue_, 1e-4)
    assert [text[:2] for text in both.summary().findings] == ["x:", "y:"]
    assert both.plot().lines
    assert len(both.plot_slopes().get_yticklabels()) == 5


def test_weights_by_precision_follow_the_noise():
    table = stations()
    table["a"] += np.random.default_rng(1).normal(0, 10, 40)
    weights = ts.RegionalTrend(station_weights="precision").fit(table).weights_
    assert weights["a"] < 0.01
    assert weights.sum() == pytest.approx(1)


def test_a_grid_is_weighted_by_area_and_split_into_bands():
    cells = grid()
    weighted = cells.weighted(np.cos(np.radians(cells["lat"])))
    assert_allclose(ts.RegionalTrend().fit(cells).series_, weighted.mean(["lat", "lon"]))
    bands = ts.RegionalTrend(groups={"lat": [0, 30, 90]}).fit(cells)
    assert_allclose(bands.series_["0 to 30"], cells.sel(lat=10).mean("lon"))


@pytest.mark.parametrize("has_gaps", [False, True])
def test_a_lazy_grid_is_read_in_parts(has_gaps, monkeypatch):
    cells = grid()
    cells[:9, 1, 1] = np.nan if has_gaps else 0
    expected, sizes, load = ts.RegionalTrend().fit(cells), [], xr.Variable.to_numpy
    monkeypatch.setattr(network, "_SLAB", 120)
    monkeypatch.setattr(xr.Variable, "to_numpy", lambda v: sizes.append(v.size) or load(v))
    region = pickle.loads(pickle.dumps(ts.RegionalTrend().fit(cells.chunk(year=10))))
    assert_allclose(region.series_, expected.series_)
    assert_frame_equal(region.departures_, expected.departures_)
    assert max(sizes) <= 120 < cells.size


def test_stations_that_cannot_be_tied_are_named():
    table = stations()
    table.loc[2000:], table["late"] = np.nan, table["a"].loc[2000:].copy()
    with pytest.warns(ts.TrendWarning, match="no overlap.*: late"):
        region = ts.RegionalTrend().fit(table)
    assert list(region.left_out_.index) == ["late"]
    assert_allclose(region.series_.dropna(), ts.RegionalTrend().fit(table[[*"abcde"]]).series_)
    with pytest.raises(ValueError, match=r"never overlap.*a; late"):
        ts.RegionalTrend().fit(table[["a", "late"]])


def relay(seed):
    """Two stations that share one year. The step between their levels has a variance of 2."""
    first, second = np.random.default_rng(seed).normal(size=(2, 40))
    return {"a": pd.Series(first, range(1900, 1940)), "b": pd.Series(second, range(1939, 1979))}


@pytest.mark.filterwarnings("ignore:The level jumps")
def test_the_interval_allows_for_a_short_overlap():
    line = ts.LinearTrend(bootstrap=ts.NoiseModelBootstrap(memory="short"))
    regions = [ts.RegionalTrend(line).fit(relay(seed)) for seed in range(40)]
    reaches = [region.conf_int().loc["slope", "upper"] - region.slope_ for region in regions]
    time = np.arange(-39, 40)
    error = np.sqrt(2) * time[40:].sum() / (time @ time)
    assert 0.7 < np.median(reaches) / (1.96 * error) < 1.4
    assert_allclose(pickle.loads(pickle.dumps(regions[0])).conf_int(), regions[0].conf_int())
    assert type(line.bootstrap) is ts.NoiseModelBootstrap


@pytest.mark.filterwarnings("ignore:The level jumps")
@pytest.mark.parametrize("kind", [ts.KernelTrend, ts.IRWTrend, ts.BrokenTrend])
def test_resamples_allow_for_a_short_overlap(kind):
    model = kind(n_resamples=99, random_state=0)
    region = ts.RegionalTrend(model).fit(relay(0))
    tied, plain = region.bands(), model.fit(region.series_).bands()
    assert np.mean(tied.upper - tied.lower) > 1.2 * np.mean(plain.upper - plain.lower)


@pytest.mark.filterwarnings("ignore:The level jumps")
def test_a_short_overlap_is_warned_of_if_the_scheme_cannot_allow_for_it():
    with pytest.warns(ts.TrendWarning, match="overlap so little.*default bootstrap"):
        ts.RegionalTrend(ts.LinearTrend(bootstrap="awb")).fit(relay(0))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"station_weights": "size"}, "station_weights must be one of"),
        ({"station_weights": "area"}, "need a grid with latitude"),
        ({"station_weights": [1, 2]}, "Give one entry"),
        ({"station_weights": [1, 1, 1, 1, -1]}, "negative"),
        ({"station_weights": {"a": 1}}, "no entry for b, c"),
        ({"groups": "state"}, "groups='state' is not a coordinate"),
        ({"estimator": ts.BreakTest()}, "estimator must be"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ts.RegionalTrend(**parameters).fit(stations())


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize(
    "name", sorted({n for n in ts.__all__ if n.endswith("Trend")} - {"RegionalTrend"})
)
def test_any_estimator_is_passed_on(name):
    estimator = getattr(ts, name)(n_resamples=99, random_state=0)
    region = ts.RegionalTrend(estimator).fit(stations())
    assert not hasattr(estimator, "n_features_in_")
    assert_series_equal(region.trend(), region.estimator_.trend())
    assert region.summary().facts["Stations"].startswith("5")
    assert region.plot().lines
    assert region.plot_slopes().lines


def test_results_survive_pickles_and_files(tmp_path):
    cells = grid()
    for data in stations().set_axis(pd.date_range("1970", periods=40, freq="YS")), cells:
        region = ts.RegionalTrend().fit(data)
        assert str(pickle.loads(pickle.dumps(region)).summary()) == str(region.summary())
        ts.save(region.departures_, tmp_path / "a.nc")
        assert_frame_equal(ts.load(tmp_path / "a.nc"), region.departures_)
        ts.save(region.series_, tmp_path / "a.nc")
        assert_series_equal(
            ts.load(tmp_path / "a.nc"), region.series_, check_freq=False, check_index_type=False
        )


def test_compare_fits_the_difference_and_names_both():
    table = stations(slopes=(0.1, 0.15))
    model = ts.compare(table["b"], table["a"])
    assert_allclose(model.conf_int(), ts.LinearTrend().fit(table["b"] - table["a"]).conf_int())
    assert (
        pickle.loads(pickle.dumps(model)).summary().findings[0].startswith("b rose faster than a")
    )
    assert "faster" not in str(model.fit(table["a"]).summary())
    with pytest.raises(ValueError, match=r"0 time.* in common"):
        ts.compare(table["a"].loc[:1985], table["b"].loc[1990:])


def test_compare_takes_times_that_do_not_coincide():
    model = ts.compare(flasks("z", 0.1, 1, "2000", "D"), flasks("y", 0.3, 5, "2003-01-05", "10D"))
    assert model.slope_ == pytest.approx(-0.2, abs=0.005)
    assert model.summary().findings[0].startswith("y rose faster than z from 2003-01")


def test_regional_kendall_pools_the_pairs_of_each_station():
    table = stations().round(1)
    test, slopes = ts.MannKendallTest(regional=True).fit(table), []
    for _, column in table.items():
        years, values = column.dropna().index.to_numpy(), column.dropna().to_numpy()
        first, second = np.triu_indices(len(years), 1)
        slopes += list((values[second] - values[first]) / (years[second] - years[first]))
    assert test.statistic_ == np.sign(slopes).sum() == test.pointwise()["statistic"].iloc[-1]
    assert test.slope_ == pytest.approx(np.median(slopes))
    assert str(pickle.loads(pickle.dumps(test)).summary()) == str(test.summary())
    with pytest.raises(ValueError, match="needs several stations"):
        test.fit(table["a"])


def test_copies_of_a_station_are_no_more_evidence():
    one = stations()["a"]
    test = ts.MannKendallTest(regional=True).fit(dict.fromkeys("abcdefgh", one))
    assert test.pvalue_ == pytest.approx(ts.MannKendallTest().fit(one).pvalue_, rel=0.1)
    assert test.table_.loc["classical", "pvalue"] < test.pvalue_ / 10


@pytest.mark.parametrize(
    ("file", "state", "slope", "s", "variance"),
    [
        ("snowpack_ammonium", None, 0.165045, 460, 5232.67),
        ("ushcn_summer_max", "IA", -0.051191, -23704, 2227404.7),
    ],
)
def test_reference_values(data_dir, file, state, slope, s, variance):
    table = pd.read_csv(data_dir / f"records/{file}_network.csv")
    sites = ts.by_station(table[table["state"] == state] if state else table, table.columns[1])
    assert ts.RegionalTrend().fit(sites).slope_ == pytest.approx(slope, rel=0.02)
    test = ts.MannKendallTest(regional=True).fit(sites)
    assert test.statistic_ == s
    limit = stats.norm.ppf(0.975) * np.sqrt(variance) + 1
    assert test.table_.loc["classical", "5%"] == pytest.approx(limit)


def test_dates_that_drift_within_their_months_are_no_regional_trend():
    dates, rng = pd.date_range("2000", periods=120, freq="28D"), np.random.default_rng(0)
    cycle = 3 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    test = ts.MannKendallTest(regional=True, seasonal=True)
    tables = [pd.DataFrame(cycle[:, None] + rng.normal(0, 0.5, (120, 8)), dates) for _ in range(12)]
    assert np.median([test.fit(table).pvalue_ for table in tables]) > 0.3
    assert test.fit(tables[0].add(np.linspace(0, 0.6, 120), axis=0)).pvalue_ < 0.01


def test_departures_of_counts_are_said_to_be_in_the_datas_unit():
    rates = np.outer(np.exp(np.arange(60) / 40), [3, 10, 30, 100])
    counts = pd.DataFrame(np.random.default_rng(0).poisson(rates), range(1960, 2020))
    findings = ts.RegionalTrend(ts.LinearTrend(family="count")).fit(counts).summary().findings
    assert "slopes differ in the data's unit" in " ".join(findings)
