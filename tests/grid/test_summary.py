"""Summaries, maps and small multiples."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import linregress

import trendsk as ts
from tests.grid.cases import QUICK, field, own_times


def line(**changes):
    return ts.BrokenTrend(
        n_breaks=0, bootstrap=ts.BlockBootstrap(block_length=1), **QUICK | changes
    )


def test_a_row_for_each_station_with_its_least_squares_slope():
    data = field((3,)).assign_coords(station=["<b>flat</b>", "gappy", "bent"])
    model = line(n_resamples=999).fit(data)
    summary = model.summary()
    found, limits = summary.to_xarray(), model.conf_int().sel(parameter="slope_0")
    expected = data.assign_coords(time=np.arange(48)).polyfit("time", 1).polyfit_coefficients[0]
    np.testing.assert_allclose(found["slope"], expected)
    np.testing.assert_allclose(found["lower"], limits["lower"], atol=1e-3)
    assert list(found["pvalue"] < 0.05) == list(found["lower"] * found["upper"] > 0)
    exact = linregress(np.arange(48), data[0])
    assert found["pvalue"][0] == pytest.approx(exact.pvalue, abs=0.02)
    assert list(found["significant"]) == list(ts.fdr(found["pvalue"].values))
    assert found["slope"].units == "K year-1"
    assert list(summary.tables[0]["n"].items()) == [
        ("<b>flat</b>", 48),
        ("gappy", 43),
        ("bent", 48),
    ]
    assert f"{int((found['significant'] & (found['slope'] < 0)).sum())} fall" in str(summary)
    assert "<b>" not in summary.as_html()


def test_a_large_grid_gets_an_overview():
    data = field((8, 9), n=32)
    data[0] = np.nan
    summary = line().fit(data).summary()
    assert summary.facts["Cells"] == "8 lat × 9 lon; 63 with a result"
    assert summary.tables[0].loc["slope", "median"] == summary.to_frame()["slope"].median()
    assert "9 cells, such as lat=0, lon=0: no result: no data" in summary.notes
    assert len(str(summary).splitlines()) < 25


def test_the_summary_says_when_more_resamples_could_find_more():
    data = field((3,))
    assert "Raise n_resamples" not in " ".join(line().fit(data).summary().notes)
    data[:2] = np.resize([0.0, 1.0, 1.0, 0.0], 48)
    assert "it takes 2 such cells" in " ".join(line().fit(data).summary().notes)


def test_a_tests_summary_states_the_hypotheses_and_each_pvalue():
    test = ts.BreakTest(**QUICK).fit(own_times())
    summary = test.summary()
    assert summary.facts["Null hypothesis"] == "the trend is one straight line"
    assert list(summary.tables[0]["p-value"]) == list(test.pvalue_.values)


def test_the_map_shows_the_slopes_and_dots_the_significant_cells():
    model = line(n_resamples=199).fit(field((3, 6)).transpose("lon", "time", "lat"))
    ax, found = model.plot(), model.summary().to_xarray()
    mesh, dots = ax.collections
    np.testing.assert_allclose(mesh.get_array(), 10 * found["slope"])
    marked = found["significant"].to_series()
    assert 0 < marked.sum() < 18
    assert sorted(map(tuple, dots.get_offsets())) == sorted(marked[marked].index)
    assert (ax.get_xlabel(), ax.figure.axes[1].get_ylabel()) == ("lon", "mean slope (K per decade)")


def test_stations_go_on_a_map_if_they_have_positions():
    data = field((3,))
    with pytest.raises(ValueError, match="lon and lat"):
        line().fit(data).plot_map()
    placed = data.assign_coords(lon=("station", [5, 6, 7]), lat=("station", [50, 52, 51]))
    ax = ts.BreakTest(**QUICK).fit(placed).plot_map(alpha=0.1)
    assert ax.figure.axes[1].get_ylabel() == "p-value"
    assert ax.collections[1].get_offsets().tolist() == [[5, 50], [6, 52], [7, 51]]


def test_small_multiples():
    data = field((3,)).assign_coords(station=["$a_b$", "b", "land"])
    data[2] = np.nan
    model = line().fit(data)
    for result in model, model.bands(), model.ensemble():
        axes = result.plot()
        assert [ax.get_title() for ax in axes.flat] == [r"\$a_b\$", "b", "land"]
        assert axes.flat[2].texts[0].get_text() == "no result"
        np.testing.assert_allclose(axes.flat[1].lines[-1].get_ydata(), model.trend()[1])
    with pytest.raises(ValueError, match="ax holds 1 axes, and there are 3 cells"):
        model.plot(axes.flat[0])
    both = line().fit(xr.Dataset({"a": data[:1], "b": data[:1].assign_attrs(units="m")}))
    assert [ax.get_ylabel() for ax in both.plot().flat] == ["a (K)", "b (m)"]


def test_diagnostics_count_the_cells_that_fail():
    checks = line().fit(field((3,))).diagnostics()
    assert checks.summary().tables[0].loc["Ljung-Box"].tolist() == [3, 2]
    assert len(checks.plot().axes) == 4
