import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts
from trendsk.data.inputs import read_inputs


def dates(freq, periods):
    return pd.date_range("2000", periods=periods, freq=freq)


def fit(time, values=None, **parameters):
    values = np.random.default_rng(0).random(len(time)) if values is None else values
    return ts.KernelTrend(bandwidth=0.3, n_resamples=99, **parameters).fit(time, values)


@pytest.mark.parametrize(
    ("time", "chosen"),
    [
        (dates("MS", 60), "3 annual harmonics"),
        (1990 + np.arange(60) / 12, "3 annual harmonics"),
        (dates("QS", 60), "2 annual harmonics"),
        (dates("YS", 60), "none"),
        (dates("D", 400), "none"),
        (np.arange(60) / 12, "none"),
    ],
)
def test_auto_takes_what_the_sampling_identifies(time, chosen):
    assert fit(time).summary().facts["Season"].startswith(chosen)


def test_harmonics_of_another_period():
    hours = np.arange(240)
    cycle = np.cos(2 * np.pi * hours / 24)
    parts = fit(hours, hours + cycle, season=ts.Harmonics(1, period=24)).components()
    assert_allclose(parts["season"], cycle, atol=1e-9)


def test_too_many_harmonics_are_dropped_with_a_warning():
    with pytest.warns(ts.TrendWarning, match="identifies only 2"):
        fit(2000 + np.arange(60) / 4, season=ts.Harmonics(5))


def test_monthly_means():
    time, levels = dates("MS", 96), np.arange(12.0) ** 2
    parts = fit(time, np.tile(levels, 8), season=ts.MonthlyMeans()).components()
    assert_allclose(parts["season"][:12], levels - levels.mean())
    assert_allclose(parts["trend"], levels.mean())


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS", "ME", "QS", "YS"])
def test_a_calendar_step_is_one_base_step(freq):
    kept = np.delete(np.arange(90), [3, 4, 50])
    spacing = read_inputs(dates(freq, 90)[kept], kept, None).record().spacing
    assert spacing.regular
    assert_allclose(spacing.steps, kept)
