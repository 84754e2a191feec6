import numpy as np
import pytest

import trendsk as ts
from trendsk.data.problems import RecordError

YEARS = 1990 + (np.arange(240) + 0.5) / 12
SEASON = np.cos(2 * np.pi * YEARS)
VALUES = (SEASON + np.random.default_rng(0).normal(size=240)).round(1)
WITH_PERIODS = [ts.LinearityTest, ts.MonotonicityTest]
TESTS = [*WITH_PERIODS, ts.BrillingerTest]


def fit(test, values=VALUES, time=YEARS, **parameters):
    return test(**{"n_resamples": 99, "random_state": 0} | parameters).fit(time, values)


@pytest.mark.parametrize("test", TESTS)
def test_pvalues_do_not_depend_on_units(test):
    values = np.where(np.arange(240) % 11 == 5, np.nan, VALUES)
    expected = fit(test, values).table_["pvalue"]
    in_days = fit(test, values, 360 * (YEARS - 1990), season=ts.Harmonics(period=360))
    for other in fit(test, 1e15 * values), fit(test, values + 1e4), in_days:
        np.testing.assert_allclose(other.table_["pvalue"], expected)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("values", [0 * YEARS, 0 * YEARS + 0.1, 5 + SEASON])
def test_a_flat_record_without_noise_is_no_evidence(test, values):
    assert (fit(test, values).table_["pvalue"] >= 0.5).all()


@pytest.mark.parametrize("test", TESTS)
def test_a_covariate_is_not_taken_for_trend(test):
    step = 1.0 * (YEARS > 2000)
    jump = 8 if test is ts.BrillingerTest else -8
    assert fit(test, VALUES + jump * step).pvalue_ <= 0.05
    assert fit(test, VALUES + jump * step, np.c_[YEARS, step]).pvalue_ > 0.05


@pytest.mark.parametrize("test", TESTS)
def test_the_plot_shows_the_pointwise_statistic_and_its_critical_value(test):
    fitted = fit(test)
    curve, limit = fitted.plot().lines
    np.testing.assert_array_equal(curve.get_ydata(), fitted.pointwise()["statistic"])
    assert limit.get_ydata()[0] == fitted.pointwise()["critical_value"].iloc[0]


def test_the_plot_does_not_join_separate_periods():
    fitted = fit(ts.MonotonicityTest, over=[(None, 1995), (2000, None)])
    assert np.isnan(fitted.plot().lines[0].get_ydata()).sum() == 1


def test_the_summary_states_the_hypotheses_and_the_conclusion():
    summary = fit(ts.LinearityTest, VALUES + (YEARS - 2000) ** 2).summary()
    assert summary.facts["Null hypothesis"].startswith("the trend is linear")
    assert summary.facts["Alternative"].startswith("the trend is not linear")
    assert "is rejected at the 5% level (p = 0.01, ave statistic)" in summary.notes[0]


def test_too_few_resamples_to_reject_get_a_warning():
    with pytest.warns(ts.TrendWarning, match="too few for the test ever to reject"):
        fit(ts.MonotonicityTest, n_resamples=10)


@pytest.mark.parametrize("test", WITH_PERIODS)
@pytest.mark.parametrize(
    ("over", "error", "message"),
    [
        ((2000, 2000), ValueError, "is empty"),
        ((2005, 2000), ValueError, "is reversed"),
        ((2020, None), RecordError, "outside the record"),
        ((2000.001, 2000.002), RecordError, "holds no observations"),
    ],
)
def test_bad_periods_are_explained(test, over, error, message):
    with pytest.raises(error, match=message):
        fit(test, over=over)
