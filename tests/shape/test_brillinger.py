import re

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import trendsk as ts
from trendsk.data.problems import RecordError
from trendsk.numerics.contrast import lowest_frequencies

TIME = np.arange(200.0)
NOISE = np.random.default_rng(0).normal(size=200)
BY_HAND = {"half_window": 20, "n_frequencies": 15}


def fit(values, time=TIME, **parameters):
    parameters = {"n_resamples": 199, "random_state": 0} | parameters
    return ts.BrillingerTest(**parameters).fit(time, values)


def coefficients(n):
    t = np.arange(n)
    return np.sqrt(t * (1 - t / n)) - np.sqrt((t + 1) * (1 - (t + 1) / n))


def formula(steps, values, half_window, n_frequencies, n_fft):
    c = pd.Series(coefficients(len(steps))).groupby(steps).transform("mean").to_numpy()
    kept = (steps > half_window) & (steps <= steps[-1] - half_window)
    residuals = values - [values[np.abs(steps - step) <= half_window].mean() for step in steps]
    j, window = np.arange(1, n_frequencies + 1), 2 * half_window + 1
    transform = np.exp(-2j * np.pi * np.outer(j, steps[kept]) / n_fft) @ residuals[kept]
    transfer = np.sin(np.pi * j * window / n_fft) / (window * np.sin(np.pi * j / n_fft))
    variance = np.sum(np.abs(transform) ** 2) / kept.sum() / np.sum((1 - transfer) ** 2)
    return c @ values / np.sqrt(variance * (c @ c))


@pytest.mark.parametrize("gaps_and_ties", [False, True])
def test_statistic_equals_its_formula(gaps_and_ties):
    steps = np.arange(200)
    if gaps_and_ties:
        steps = np.sort(np.r_[0, np.random.default_rng(1).integers(0, 250, 199)])
    values = NOISE.round() + steps // 100
    test = fit(values, steps, half_window=12, n_frequencies=9, n_fft=256)
    assert test.statistic_ == pytest.approx(formula(steps, values, 12, 9, 256))
    assert test.pointwise()["statistic"].iloc[-1] == pytest.approx(test.statistic_)


def test_the_published_value_for_manaus(data_dir):
    stage = pd.read_csv(data_dir / "series/manaus_daily.csv", index_col=0, parse_dates=True)
    stage = stage.loc["1903":, "stage_m"].iloc[:30_529]
    test = ts.BrillingerTest(season=None, half_window=1461, n_frequencies=25, n_fft=30_720)
    test.fit(stage)
    assert (round(test.statistic_, 3), round(test.pvalue_, 3)) == (1.961, 0.025)


@pytest.mark.parametrize(
    ("alternative", "tail", "limit"),
    [
        ("increasing", stats.norm.sf, 1.645),
        ("decreasing", stats.norm.cdf, -1.645),
        ("two-sided", lambda z: 2 * stats.norm.sf(abs(z)), 1.960),
    ],
)
def test_each_alternative_takes_its_tail(alternative, tail, limit):
    normal = fit(NOISE, alternative=alternative, **BY_HAND)
    assert normal.pvalue_ == pytest.approx(tail(normal.statistic_))
    assert normal.critical_values_["5%"] == pytest.approx(limit, abs=1e-3)
    assert normal.power(0, alpha=0.1) == pytest.approx(0.1)
    iid = ts.BlockBootstrap(block_length=1)
    resampled = fit(NOISE, alternative=alternative, bootstrap=iid, n_resamples=1999, **BY_HAND)
    assert resampled.statistic_ == normal.statistic_
    assert resampled.pvalue_ == pytest.approx(normal.pvalue_, abs=0.05)
    assert resampled.critical_values_["5%"] == pytest.approx(limit, abs=0.25)
    assert resampled.power(0) == pytest.approx(0.05, abs=0.002)
    assert resampled.power(3 * limit) > 0.99


def test_default_tuning_takes_students_t_with_the_freedom_of_the_variance():
    test = fit(NOISE)
    freedom = float(re.search(r"t with (\S+) degrees", test.summary().notes[1])[1])
    assert test.pvalue_ == pytest.approx(stats.t.sf(test.statistic_, freedom), rel=1e-3)
    assert test.critical_values_["1%"] == pytest.approx(stats.t.isf(0.01, freedom), rel=1e-3)
    assert test.power(0) == pytest.approx(0.05)
    noises = np.random.default_rng(1).normal(size=(600, 200))
    variances = np.array([fit(noise, **BY_HAND).standard_error_ ** 2 for noise in noises])
    assert freedom == pytest.approx(2 * variances.mean() ** 2 / variances.var(), rel=0.2)


def test_resamples_of_a_long_record_are_studentized_like_the_record():
    steps, rng = np.arange(5000), np.random.default_rng(0)
    errors = rng.normal(size=(5000, 19))

    class Given(ts.Bootstrap):
        def sampler(self, residuals):
            return lambda rng, size: errors

    settings = {"half_window": 300, "n_frequencies": 20, "n_resamples": 19}
    test = fit(rng.normal(size=5000), steps, bootstrap=Given(), **settings)
    refits = [fit(e, steps, **settings).statistic_ for e in errors.T]
    assert test.critical_values_["5%"] == pytest.approx(max(refits), rel=5e-3)


@pytest.mark.filterwarnings("ignore:The noise is close to a unit root")
@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.where(TIME == 50, np.nan, NOISE), "gaps"),
        (NOISE * (1 + TIME / 40), "changes in size"),
        (signal.lfilter([1], [1, -0.9], NOISE), "too persistent"),
    ],
)
def test_it_resamples_where_students_t_fails(values, reason):
    assert reason in fit(values).summary().notes[1]


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("n", [3, 30])
def test_a_short_record_is_resampled(n):
    test = fit(NOISE[:n], TIME[:n])
    assert "too short" in test.summary().notes[1]
    assert test.pvalue_ > 0.05


def test_weights_are_resampled_and_count_like_repeated_rows():
    weights = 1 + TIME.astype(int) % 3
    settings = {"half_window": 20, "n_frequencies": 10, "n_resamples": 19}
    weighted = ts.BrillingerTest(**settings).fit(TIME, NOISE, weights)
    repeated = fit(NOISE.repeat(weights), TIME.repeat(weights), **settings)
    assert weighted.statistic_ == pytest.approx(repeated.statistic_)
    assert "weights" in weighted.summary().notes[1]


def test_power_equals_its_formula_for_each_form_of_signal():
    test, line = fit(NOISE, **BY_HAND), 0.8 * TIME / 199
    expected = stats.norm.sf(stats.norm.isf(0.05) - coefficients(200) @ line / test.standard_error_)
    for form in 0.8, line, list(line + 5), lambda t: 0.8 * t / 199:
        assert test.power(form) == pytest.approx(expected)
    with pytest.raises(ValueError, match="each of the 200 observed times"):
        test.power(line[1:])


def test_a_signal_may_include_the_gaps():
    observed = TIME % 7 != 3
    test = fit(np.where(observed, NOISE, np.nan))
    assert test.power(TIME / 198) == test.power(TIME[observed] / 198) == test.power(1)


def test_half_window_may_be_a_length_of_time():
    days = pd.date_range("2001", periods=200)
    assert fit(NOISE, days, half_window=pd.Timedelta(weeks=2)).half_window_ == 14


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("bootstrap", [None, "awb"])
def test_a_line_without_noise_rises(bootstrap):
    assert fit(TIME, bootstrap=bootstrap).pvalue_ <= 0.005


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ({"half_window": 100}, RecordError, "shorter than the record's 200"),
        ({"half_window": 2.5}, ValueError, "half_window"),
        ({"n_frequencies": 101}, RecordError, "more than the 100 frequencies"),
        ({"n_frequencies": 0}, ValueError, "n_frequencies"),
        ({"n_fft": 128}, RecordError, "Raise it to 200"),
        ({"alternative": "greater"}, ValueError, "'two-sided'"),
    ],
)
def test_bad_settings_are_explained(parameters, error, message):
    with pytest.raises(error, match=message):
        fit(NOISE, **parameters)


def test_a_record_with_an_empty_middle_is_explained():
    with pytest.raises(RecordError, match="leaves no residuals"):
        fit(np.where(abs(TIME - 100) < 70, np.nan, NOISE), half_window=40)


@pytest.mark.parametrize("length", [7, 20_011, 22_500])
def test_the_lowest_frequencies_are_those_of_the_whole_transform(length):
    series = np.random.default_rng(0).normal(size=(length, 2))
    expected = np.fft.rfft(series, axis=0)[1:51]
    np.testing.assert_allclose(lowest_frequencies(series, 50), expected, rtol=1e-11)
