"""Whatever `fit` warns of is in the summary too."""

import pickle
import re

import numpy as np
import pytest
import xarray as xr

import trendsk as ts

YEARS = np.arange(1960, 2020)
CLEAN = xr.DataArray(280 + np.random.default_rng(3).normal(0, 0.3, 60), {"year": YEARS})
FAULTY = {
    "missing-value code": CLEAN.where(YEARS != 1990, -999),
    "malformed valid_range": CLEAN.assign_attrs(valid_range="wide"),
}
FORMS = {
    "series": lambda data: data,
    "grid": lambda data: data.expand_dims(cell=2),
    "lazy": lambda data: data.expand_dims(cell=2).chunk(cell=1),
}


def text(summary):
    return " ".join(str(summary).split())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("words", FAULTY)
def test_a_warning_about_the_input_is_in_the_summary(words, form):
    with pytest.warns(ts.TrendWarning) as heard:
        summary = ts.LinearTrend(method="sen").fit(FORMS[form](FAULTY[words])).summary()
    assert words in text(summary)
    assert any(words in str(warning.message) for warning in heard)


@pytest.mark.parametrize("words", FAULTY)
def test_a_pickle_keeps_it(words):
    with pytest.warns(ts.TrendWarning):
        model = ts.LinearTrend().fit(FAULTY[words])
    assert words in text(pickle.loads(pickle.dumps(model)).summary())


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("count", [1, 3])
def test_outliers_are_neither_played_down_nor_called_a_random_walk(count):
    model = ts.BrokenTrend(n_breaks=0, n_resamples=99).fit(CLEAN.shift(year=-count, fill_value=0))
    said = text(model.summary()) + text(model.diagnostics().summary())
    assert re.search("drives? the result", text(model.diagnostics().summary()))
    assert "little affected" not in said
    assert "random walk" not in said
