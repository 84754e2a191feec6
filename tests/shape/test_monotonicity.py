import numpy as np
import pandas as pd
import pytest

import trendsk as ts
from trendsk.data.problems import RecordError

TIME = np.arange(300.0)
NOISE = np.random.default_rng(0).normal(0, 0.3, 300)
DIP = TIME / 40 - 3 * np.exp(-(((TIME - 200) / 25) ** 2)) + NOISE


def fit(values, time=TIME, **parameters):
    parameters = {"n_resamples": 99, "random_state": 0} | parameters
    return ts.MonotonicityTest(**parameters).fit(time, values)


def formula(time, values, bandwidth, f):
    tau, n = (time - time.min()) / np.ptp(time), len(time)
    pairs = f(values[None, :] - values[:, None]) * (tau[:, None] < tau[None, :])
    kernels = 0.75 / bandwidth * (1 - ((tau - np.unique(tau)[:, None]) / bandwidth) ** 2).clip(0)
    return -2 / (n * (n - 1)) * np.einsum("ci,ij,cj->c", kernels, pairs, kernels)


@pytest.mark.parametrize(("direction", "side"), [("increasing", 1), ("decreasing", -1)])
@pytest.mark.parametrize(("statistic", "f"), [("sign", np.sign), ("difference", np.positive)])
def test_statistic_equals_its_formula_with_ties_and_gaps(direction, side, statistic, f):
    rng = np.random.default_rng(1)
    time, values = rng.integers(0, 90, 120).astype(float), rng.normal(size=120).round()
    values[rng.random(120) < 0.2] = np.nan
    test = fit(values, time, direction=direction, statistic=statistic)
    time, values = time[~np.isnan(values)], values[~np.isnan(values)]
    assert test.bandwidth_ == pytest.approx(0.5 * len(set(time)) ** -0.2)
    expected = side * formula(time, values, test.bandwidth_, f)
    np.testing.assert_allclose(test.pointwise()["statistic"], expected, atol=1e-10)
    assert test.statistic_ == pytest.approx(expected.max())


def test_pvalue_counts_resamples_about_a_flat_trend():
    errors = np.random.default_rng(2).normal(0, 0.3, (60, 39))

    class Given(ts.Bootstrap):
        def sampler(self, residuals):
            return lambda rng, size: errors

    test = fit(NOISE[:60], TIME[:60], bootstrap=Given(), n_resamples=39, bandwidth=0.2)
    for name, f in ("sign", np.sign), ("difference", np.positive):
        peaks = np.array([formula(TIME[:60], e, 0.2, f).max() for e in errors.T])
        row = test.table_.loc[name]
        assert row["pvalue"] == (1 + np.sum(peaks >= row["statistic"])) / 40
        assert row["5%"] == pytest.approx(np.sort(peaks)[-2])


def test_it_says_where_the_trend_falls():
    test = fit(DIP, bandwidth=0.08)
    (start, end, peak), *others = test.significant_periods().to_numpy()
    assert test.pvalue_ == 0.01
    assert not others
    assert 155 < start < peak < end < 200
    assert peak == test.location_
    assert f"strongest around {peak:g}" in test.summary().notes[1]


def test_a_rise_is_not_rejected_and_has_no_periods():
    test = fit(TIME / 40 + NOISE)
    assert test.pvalue_ > 0.5
    assert test.significant_periods().shape == (0, 3)
    assert "not proof" in test.summary().notes[0]


def test_falls_outside_or_between_the_periods_do_not_count():
    values = TIME / 40 - 5.0 * (TIME > 150) + NOISE
    assert fit(values).table_.loc["difference", "pvalue"] == 0.01
    assert (fit(values, over=(151, None)).table_["pvalue"] > 0.2).all()
    both = fit(values, over=[(None, 150), (151, None)])
    assert (both.table_["pvalue"] > 0.2).all()
    assert both.summary().facts["Tested"] == "0 to 150; 151 to 299 (300 observations)"


def test_the_season_is_not_a_fall():
    dates = pd.date_range("2000", periods=300, freq="W")
    values = TIME / 300 + 4 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25) + NOISE
    settings = {"bandwidth": pd.Timedelta(days=150), "statistic": "difference"}
    assert fit(values, dates, **settings).pvalue_ > 0.1
    assert fit(values, dates, season=None, bootstrap=ts.AWB(gamma=0), **settings).pvalue_ == 0.01


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ({"bandwidth": 1.5}, RecordError, "longer than the record"),
        ({"bandwidth": 0.001}, RecordError, "too small"),
        ({"bandwidth": -1}, ValueError, "bandwidth"),
        ({"bandwidth": "cv"}, ValueError, "'auto'"),
        ({"direction": "up"}, ValueError, "'increasing', 'decreasing'"),
        ({"statistic": "sup"}, ValueError, "'sign', 'difference'"),
        ({"over": (10, 11)}, RecordError, "3 observed times"),
    ],
)
def test_bad_settings_are_explained(parameters, error, message):
    with pytest.raises(error, match=message):
        fit(DIP, **parameters)
