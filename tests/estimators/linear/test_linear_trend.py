"""LinearTrend against scipy and statsmodels, and against what its words promise."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import trendsk as ts

METHODS = ["ols", "sen", "quantile"]
every_method = pytest.mark.parametrize("method", METHODS)
seeds = st.integers(0, 1000)


def annual(seed=0, n=80, slope=0.02, ar=0.3):
    noise = ts.datasets.simulate(n, ar=ar, random_state=seed)
    values = 10 + slope * np.arange(n) + (noise[0] - noise[1]).to_numpy()
    return pd.Series(values, 1940 + np.arange(n))


def slope_row(model, *args, **kwargs):
    return model.conf_int(*args, **kwargs).loc["slope"].to_numpy()


def slope_table(model):
    """The summary's slopes, per year."""
    return model.summary().tables[0] / [10, 10, 10, 1]


def test_least_squares_and_its_conventional_intervals_are_statsmodels():
    rng, series = np.random.default_rng(0), annual()
    X, weights = np.c_[series.index, rng.standard_normal(80)], rng.uniform(1, 3, 80)
    model = ts.LinearTrend().fit(X, series.to_numpy(), weights)
    theirs = sm.WLS(series.to_numpy(), sm.add_constant(X - [1940, X[:, 1].mean()]), weights)
    plain, table = theirs.fit(), slope_table(model)
    assert_allclose(model.conf_int()["estimate"], plain.params)
    newey_west = theirs.fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    for name, fit in ("Independent errors", plain), ("Newey-West, 3 lags", newey_west):
        assert_allclose(table.loc[name], [fit.params[1], *fit.conf_int()[1], fit.pvalues[1]])
    r = sm.tsa.acf(plain.resid * np.sqrt(weights), nlags=1, fft=False)[1]
    freedom = 80 * (1 - r) / (1 + r) - 3
    limits = stats.t.interval(0.95, freedom, plain.params[1], plain.bse[1] * np.sqrt(77 / freedom))
    assert_allclose(table.loc["AR(1) effective sample size"].iloc[1:3], limits, rtol=1e-3)


@pytest.mark.parametrize("digits", [1, 9])
def test_sens_line_and_its_conventional_interval_are_scipys(digits):
    series = annual().round(digits).drop([1950, 1951, 1990])
    model = ts.LinearTrend(method="sen").fit(series)
    theirs = stats.theilslopes(series, series.index - 1940, method="joint")
    assert_allclose([model.slope_, model.intercept_], theirs[:2], rtol=1e-13)
    assert_allclose(slope_table(model).loc["Independent errors"].iloc[1:3], theirs[2:], rtol=1e-13)


@pytest.mark.parametrize("quantile", [0.05, 0.5, 0.95])
def test_the_quantile_line_is_statsmodels(quantile):
    series = annual(n=301)
    model = ts.LinearTrend(method="quantile", quantile=quantile).fit(series)
    theirs = sm.QuantReg(series.to_numpy(), sm.add_constant(np.arange(301.0)))
    expected = theirs.fit(quantile, p_tol=1e-10, max_iter=9999).params
    assert_allclose([model.intercept_, model.slope_], expected, rtol=1e-5)


@pytest.mark.parametrize("scheme", [None, "awb"])
def test_the_interval_agrees_with_a_broken_line_without_breaks(scheme):
    shared = {"bootstrap": scheme, "n_resamples": 9999, "random_state": 0}
    expected = ts.BrokenTrend(n_breaks=0, **shared).fit(annual()).conf_int().to_numpy()
    found = ts.LinearTrend(**shared).fit(annual()).conf_int().to_numpy()
    assert_allclose(found[:, 0], expected[:, 0])
    assert_allclose(np.ptp(found, axis=1), np.ptp(expected, axis=1), rtol=0.08)


@every_method
def test_the_band_for_the_slope_is_as_wide_as_its_interval(method):
    model = ts.LinearTrend(method=method, n_resamples=9999, random_state=0).fit(annual())
    bands = model.bands("slope")
    width = bands.pointwise_upper[0] - bands.pointwise_lower[0]
    assert width == pytest.approx(np.ptp(slope_row(model)), rel=0.08)


@every_method
@given(seed=seeds)
def test_the_interval_meets_zero_at_the_level_of_the_pvalue(method, seed):
    model = ts.LinearTrend(method=method).fit(annual(seed, slope=0.003))
    for factor in 0.9, 1.1:
        if (size := factor * model.pvalue_) < 0.9:
            _, lower, upper = slope_row(model, 1 - size)
            assert (lower <= 0 <= upper) == (factor < 1)


@every_method
def test_the_pvalue_has_no_floor_and_needs_no_seed(method):
    first, second = (ts.LinearTrend(method=method).fit(annual(slope=0.3)) for _ in range(2))
    assert 0 < first.pvalue_ == second.pvalue_ < 1e-5


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("method", ["sen", "quantile"])
def test_gross_outliers_move_neither_the_slope_nor_its_interval_much(method):
    clean = annual(n=200)
    spoilt = clean.mask(np.arange(200) % 20 == 19, 1e20)
    before, after = (slope_row(ts.LinearTrend(method=method).fit(y)) for y in (clean, spoilt))
    assert after[1] < before[0] < after[2]
    assert np.ptp(after) < 1.5 * np.ptp(before)


@every_method
def test_seasons_covariates_and_weights_are_allowed_for(method):
    rng, years = np.random.default_rng(1), 2000 + np.arange(240) / 12
    X = pd.DataFrame({"year": years, "moved": years > 2008})
    sizes = np.where(rng.random(240) < 0.5, 0.1, 3.0)
    y = 0.1 * years + 5 * np.cos(2 * np.pi * years) - 2 * X["moved"] + rng.normal(0, sizes)
    table = ts.LinearTrend(method=method).fit(X, y, sizes**-2).conf_int().loc[["slope", "moved"]]
    assert ((table["lower"] < [0.1, -2]) & (table["upper"] > [0.1, -2])).all()
    unweighted = ts.LinearTrend(method=method).fit(X, y)
    assert np.ptp(table.loc["slope"]) < np.ptp(slope_row(unweighted))


@pytest.mark.parametrize("method", ["sen", "quantile"])
def test_a_slope_that_ties_pin_to_zero_is_flagged(method):
    counts = np.random.default_rng(0).poisson(np.linspace(0.1, 0.5, 400))
    with pytest.warns(ts.TrendWarning, match="many values are tied"):
        model = ts.LinearTrend(method=method).fit(np.arange(400), counts)
    assert model.slope_ == 0
    assert "tied" in str(model.summary())


@every_method
def test_an_exact_line_has_no_width(method):
    model = ts.LinearTrend(method=method).fit(np.arange(40) + 1950, 3 + 0.1 * np.arange(40))
    assert_allclose(model.conf_int(), [[3] * 3, [0.1] * 3])
    assert model.pvalue_ < 1e-9


def test_a_quantile_with_few_values_beyond_it_is_flagged():
    with pytest.warns(ts.TrendWarning, match="only about 4 of the 80"):
        ts.LinearTrend(method="quantile", quantile=0.95).fit(annual())


def test_rates_per_decade_and_in_percent():
    model = ts.LinearTrend().fit(annual())
    assert_allclose(slope_row(model, per="century"), 100 * slope_row(model))
    expected = 1000 * slope_row(model) / annual().mean()
    assert_allclose(slope_row(model, per="decade", percent=True), expected)
    assert "% per" not in str(model.summary())
    with pytest.raises(ValueError, match="true zero"):
        ts.LinearTrend().fit(annual() - 10.5).conf_int(percent=True)
    with pytest.raises(ValueError, match="per='decade' needs time in dates"):
        ts.LinearTrend().fit(range(80), annual().to_numpy()).conf_int(per="decade")


@pytest.mark.parametrize(
    "bad", [{"method": "lad"}, {"quantile": 0.9}, {"quantile": 95, "method": "quantile"}], ids=str
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ts.LinearTrend(**bad).fit(annual())


@every_method
def test_a_slope_at_the_edge_of_significance_takes_the_records_own_length(method):
    model = ts.LinearTrend(method=method).fit(annual())
    edge = np.ptp(slope_row(model)) / 2
    assert model.years_to_detect(edge, power=0.5) == pytest.approx(79, rel=0.05)
    assert model.years_to_detect(0) == model.years_to_detect(1e-9) == np.inf


def test_years_to_detect_follows_weatherheads_formula():
    """Weatherhead et al. (1998), equation 3, for AR(1) noise."""
    series = annual(n=3000, slope=0, ar=0.5)
    model = ts.LinearTrend(bootstrap=ts.NoiseModelBootstrap(memory="short")).fit(series)
    expected = (3.24 * np.sqrt(12 * 3) * series.std() / 0.01) ** (2 / 3)
    assert model.years_to_detect(-0.01) == pytest.approx(expected, rel=0.08)


def test_the_summary_opens_with_a_sentence_for_a_paper():
    series = annual(n=300).rename("ozone")
    series.attrs["units"] = "ppb"
    finding = ts.LinearTrend(method="quantile", quantile=0.95).fit(series).summary().findings[0]
    assert finding.startswith("The 95th percentile of ozone rose by 0.2")
    assert "ppb per decade (95% interval" in finding


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@every_method
@pytest.mark.parametrize("scheme", [None, "block"])
def test_a_cell_equals_its_fit_alone(method, scheme):
    table = pd.DataFrame({k: annual(k, slope=0.01 * k) for k in range(6)})
    table.iloc[5:9, 1], table[2], table[3] = np.nan, 7.0, np.nan
    grid = xr.DataArray(table, dims=["time", "cell"]).assign_attrs(units="K")
    model = ts.LinearTrend(method=method, bootstrap=scheme, random_state=0)
    cells = model.fit(grid)
    limits, pvalues, years = cells.conf_int(), cells.pvalue_, cells.years_to_detect(0.02)
    assert cells.slope_.attrs["units"] == "K year-1"
    assert np.isnan(pvalues[3])
    for k in 0, 1, 2, 5:
        alone = model.fit(table[k])
        assert_allclose(limits.sel(cell=k).to_array().T, alone.conf_int(), rtol=1e-6)
        assert_allclose([pvalues[k], years[k]], [alone.pvalue_, alone.years_to_detect(0.02)], 1e-5)


def test_fdr_finds_one_cell_among_many():
    values = np.random.default_rng(0).standard_normal((60, 300))
    values[:, 7] += np.arange(60) / 4
    grid = xr.DataArray(values, {"time": np.arange(1960, 2020)}, ["time", "cell"])
    assert list(np.flatnonzero(ts.fdr(ts.LinearTrend().fit(grid).pvalue_))) == [7]


def test_a_grid_names_the_units_of_each_form_of_the_slope():
    grid = xr.DataArray(pd.DataFrame({"a": annual(), "b": annual(1)}), dims=["time", "cell"])
    model = ts.LinearTrend().fit(grid.assign_attrs(units="K"))
    assert list(model.conf_int(per="decade")["units"].values) == ["K", "K (10 year)-1"]
    assert list(model.conf_int(percent=True)["units"].values) == ["K", "% year-1"]


@every_method
def test_a_reference_in_the_records_units_gives_the_width_of_the_true_noise(method):
    def width(scheme, seed):
        model = ts.LinearTrend(method=method, bootstrap=scheme).fit(1000 * annual(seed, n=200))
        return np.ptp(slope_row(model))

    learnt = ts.NoiseModelBootstrap(reference=1000 * annual(99, n=3000, slope=0), memory="short")
    own = ts.NoiseModelBootstrap(memory="short")
    ratios = [width(learnt, seed) / width(own, seed) for seed in range(5)]
    assert np.median(ratios) == pytest.approx(1, abs=0.2)


def test_a_broken_line_without_breaks_gives_nearly_the_same_pvalue():
    series = annual(slope=0.005)
    broken = ts.BrokenTrend(n_breaks=0, n_resamples=9999, random_state=0).fit(series)
    finding = broken.summary().findings[0]
    pvalue = float(finding.partition("p = ")[2].partition(")")[0])
    assert pvalue == pytest.approx(ts.LinearTrend().fit(series).pvalue_, abs=0.025)
