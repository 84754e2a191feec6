"""The quick ways in which a record's times are judged, against the plain ones."""

import numpy as np
import pandas as pd
import pytest

from trendsk.data import cautions, seasons
from trendsk.data.axes import CalendarAxis, CFAxis
from trendsk.data.inputs import read_inputs


def record_at(days, jitter):
    """Sixty samples so many days apart, give or take, with a fifth of them missing."""
    rng = np.random.default_rng(0)
    elapsed = days * (np.arange(60) + jitter * rng.uniform(-1, 1, 60))
    dates = pd.Timestamp("1950-01-01") + pd.to_timedelta(elapsed, "D")
    return read_inputs(dates, np.where(rng.random(60) < 0.2, np.nan, 1), None, None).record()


@pytest.mark.parametrize("jitter", [0, 1e-4, 0.01, 0.3])
@pytest.mark.parametrize("days", [0.25, 1, 140, 220, 365.25])
def test_sparse_sampling_and_steady_phases_are_told_as_the_long_way(days, jitter):
    record = record_at(days, jitter)
    spacing = np.median(np.diff(record.time))
    assert seasons.samples_the_year(record) == (spacing < 0.4 and record.span + spacing > 1.99)
    for period in seasons.natural_periods(record.axis):
        reach = np.ptp(cautions._offsets(record, period))
        expected = reach > cautions._LEAST_DRIFT[period.name]
        assert cautions._phases_differ(record, period) == expected


@pytest.mark.parametrize(
    ("calendar", "days"), [("360_day", 360), ("noleap", 365), ("julian", 365.25)]
)
def test_days_elapse_in_a_model_calendar_as_in_any(calendar, days):
    axis, time = CFAxis(calendar), np.array([1.0, 1850.3, np.nan, 2099.999])
    np.testing.assert_allclose(axis.elapsed(time), CalendarAxis.elapsed(axis, time), rtol=1e-14)
    assert axis.days_in_year == days
