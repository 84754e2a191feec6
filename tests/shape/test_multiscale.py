import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")

YEARS = np.arange(1900, 2020)


def noisy(trend, seed=0, sd=0.2):
    noise = sd * np.random.default_rng(seed).standard_normal(len(YEARS))
    return pd.Series(trend + noise, YEARS, name="tas")


def scan(*data, **parameters):
    return ts.MultiscaleTest(**{"n_resamples": 199, "random_state": 0} | parameters).fit(*data)


ZIGZAG = noisy(np.interp(YEARS, [1900, 1940, 1970, 2019], [0, 2, 0.5, 4]))


class Given(ts.Bootstrap):
    """Hands out these errors, in one batch."""

    def __init__(self, *, errors):
        self.errors = errors

    def sampler(self, residuals):
        return lambda rng, size: self.errors[:, :size]


def test_the_whole_test_equals_a_regression_on_every_period_of_every_resample():
    rng = np.random.default_rng(1)
    time, weights = np.sort(rng.uniform(0, 50, 24)), rng.uniform(0.5, 2, 24)
    values, errors = time / 8 + rng.normal(size=24), rng.normal(size=(24, 99))
    test = scan(time, values, weights, shortest=10, bootstrap=Given(errors=errors), n_resamples=99)

    periods = [slice(i, j + 1) for i in range(24) for j in range(i + 2, 24)]
    periods = [p for p in periods if np.ptp(time[p]) >= 10]
    batch = np.c_[values, errors]
    slopes = np.array([np.polyfit(time[p], batch[p], 1, w=weights[p] ** 0.5)[0] for p in periods])
    spread = np.abs(slopes[:, 1:]).mean(axis=1) * np.sqrt(np.pi / 2)
    shares = np.array([np.ptp(time[p]) for p in periods]) / np.ptp(time)
    allowance = np.sqrt(2 * np.log(1 / shares)) + np.minimum(7 * (1 - shares), 0.7)
    statistic, *resampled = (np.abs(slopes.T) / spread - allowance).max(axis=1)
    assert test.statistic_ == pytest.approx(statistic)
    assert test.pvalue_ == (1 + np.sum(resampled >= statistic)) / 100

    k = periods.index(slice(3, 20))
    together = (np.sort(resampled)[94] + allowance[k]) * spread[k]
    alone = np.sort(np.abs(slopes[k, 1:]))[94]
    expected = slopes[k, 0] + np.array([0, -together, together, -alone, alone])
    assert_allclose(test.rate(time[3], time[19]), expected)


def test_seasons_and_covariates_are_estimated_again_in_each_resample():
    """Errors that consist of nothing else then leave no uncertainty."""
    rng = np.random.default_rng(0)
    time, enso = 2000 + np.arange(240) / 12, rng.normal(size=240)
    terms = np.c_[np.cos(2 * np.pi * time), enso]
    values = 0.1 * time + terms @ [3, 2] + 0.1 * rng.normal(size=240)
    errors = terms @ rng.normal(size=(2, 199))
    rate = scan(np.c_[time, enso], values, bootstrap=Given(errors=errors)).rate(2003, 2009.3)
    assert_allclose(rate, rate["slope"], atol=1e-8)
    assert rate["slope"] == pytest.approx(0.1, abs=0.015)


def test_a_zigzag_gives_its_three_legs():
    test = scan(ZIGZAG)
    periods = test.periods_
    assert list(periods.columns) == ["start", "end", "direction", "slope", "lower", "upper"]
    assert list(periods["direction"]) == ["rise", "fall", "rise"]
    assert_allclose(periods[["start", "end"]], [[1900, 1940], [1940, 1970], [1970, 2019]], atol=6)
    assert (periods["lower"] < [0.05, -0.05, 0.0714]).all()
    assert (periods["upper"] > [0.05, -0.05, 0.0714]).all()
    start, end, _, *numbers = periods.iloc[1]
    assert_allclose(test.rate(start, end)[["slope", "lower", "upper"]], numbers)


@pytest.mark.parametrize("seed", range(3))
def test_a_line_is_one_period_and_a_step_is_not_hidden(seed):
    assert scan(noisy(YEARS / 50, seed)).periods_[["start", "end"]].values.tolist() == [
        [1900, 2019]
    ]
    (start, end, direction, *_), *others = scan(noisy(-2.0 * (YEARS > 1960), seed)).periods_.values
    assert (start < 1960 < end, direction, others) == (True, "fall", [])


def test_an_oscillation_gives_at_most_a_handful():
    series = noisy(np.sin(YEARS / 3), sd=0.01)
    errors = 0.01 * np.random.default_rng(0).normal(size=(120, 199))
    test = scan(series, bootstrap=Given(errors=errors))
    assert len(test.periods_) == 8
    assert "Last, it" in test.summary().findings[0]


def test_noise_has_no_period_and_the_summary_gives_the_size_that_is_ruled_out():
    test = scan(noisy(0))
    assert test.periods_.empty
    assert "no clear rise or fall from 1900 to 2019: " in " ".join(test.summary().findings)


def test_over_and_shortest_confine_the_periods():
    periods = scan(ZIGZAG, over=[(1905, 1935), (1980, None)], shortest=20).periods_
    assert periods[["start", "end"]].values.tolist() == [[1905, 1935], [1980, 2019]]
    assert (scan(ZIGZAG, shortest=0.5).periods_.eval("end - start") >= 59.5).all()


def test_rate_takes_any_period_and_text_means_the_whole_year():
    months = pd.date_range("1950", "2019-12", freq="MS")
    series = pd.Series(np.random.default_rng(0).normal(size=len(months)), months)
    test = scan(series, season=None, over=("1990", None))
    assert isinstance(test.periods_["start"].dtype, np.dtypes.DateTime64DType)
    for start, end in [("1998", "2012"), ("1960-03", "1961-07"), (None, None)]:
        part = series[start:end]
        years = part.index.year + (part.index.day_of_year - 1) / (365 + part.index.is_leap_year)
        rate = test.rate(start, end)
        assert rate["slope"] == pytest.approx(sm.OLS(part, np.vander(years, 2)).fit().params["x1"])
        assert rate[
            ["lower", "pointwise_lower", "pointwise_upper", "upper"]
        ].is_monotonic_increasing


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: scan(ZIGZAG, shortest=-1), "shortest"),
        (lambda: scan(ZIGZAG, shortest=500), "longer than the 119 years"),
        (lambda: scan(ZIGZAG, over=(1950, 1951)), "3 observed times"),
        (lambda: scan(ZIGZAG).rate(2000, 1990), "Swap them"),
        (lambda: scan(ZIGZAG).rate(2018, 2030), "fewer than 3"),
    ],
)
def test_what_cannot_be_scanned_is_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


def test_too_few_resamples_find_no_period():
    with pytest.warns(ts.TrendWarning, match="too few"):
        assert scan(ZIGZAG, n_resamples=9).periods_.empty


@pytest.mark.parametrize("chunks", [None, {"station": 2}])
def test_a_cell_is_its_series_alone(chunks):
    cells = xr.DataArray([ZIGZAG, noisy(0), noisy(np.nan)], {"station": list("abc"), "time": YEARS})
    grid = scan(cells.chunk(chunks) if chunks else cells)
    alone = scan(ZIGZAG)
    assert grid.periods_["slope"].count("period").values.tolist() == [3, 0, 0]
    assert_allclose(grid.periods_["lower"].sel(station="a"), alone.periods_["lower"])
    assert_allclose(grid.rate(1950, 1990).sel(station="a"), alone.rate(1950, 1990))


def test_the_plot_marks_the_periods_above_the_triangle():
    ax = scan(ZIGZAG).plot()
    triangle = ax.figure.axes[1]
    assert len(ax.patches) == 3
    rates, outline = triangle.collections
    assert rates.get_array()[0, -1] == pytest.approx(10 * np.polyfit(YEARS, ZIGZAG, 1)[0])
    assert len(outline.get_segments())


def test_famous_records(data_dir):
    monthly = ts.read_series(data_dir / "raw/GLB.Ts+dSST.csv")[:"2022"]
    last = ts.MultiscaleTest(random_state=0).fit(monthly.resample("YS").mean()).periods_.iloc[-1]
    assert (last["direction"], last["start"].year >= 1950) == ("rise", True)

    ice = ts.read_series(next(data_dir.glob("raw/N_seaice*")), value="extent")
    september = ice[ice.index.month == 9].resample("YS").mean()
    debilt = ts.read_series(data_dir / "series/debilt_txx.csv")
    assert list(scan(september).periods_["direction"]) == ["fall"]
    assert list(scan(debilt).periods_["direction"]) == ["rise"]
