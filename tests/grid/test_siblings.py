from dataclasses import replace

import numpy as np
import pandas as pd

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, field
from trendsk.data import regressors
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.estimators.kernel.fit import KernelOptions


def test_set_up_is_made_once_for_each_pattern_of_gaps_and_then_freed(monkeypatch):
    calls, choose = [], regressors._choose
    monkeypatch.setattr(regressors, "_choose", lambda *args: calls.append(1) or choose(*args))
    data = field()
    data[1, 1] = data[0, 1] + 1
    model = ts.KernelTrend(**QUICK).fit(data)
    assert len(calls) == 2
    model.bands()
    assert not any(fit.value.record.set_up for fit in model._grid.fits.flat)


def test_every_sibling_hears_what_the_shared_set_up_warns_of():
    data = field((4,))
    X = pd.DataFrame({"time": data.time, "flat": 1.0})
    cautions = ts.BrokenTrend(**QUICK).fit(X, data).cautions_
    assert all("cannot be told apart" in text for text in cautions.values)


def test_rows_at_one_time_keep_their_own_weights():
    data = field((4,)).assign_coords(time=np.arange(48)[::-1] // 3)
    weights = np.random.default_rng(0).uniform(0.1, 3, 48)
    for given in weights, None:
        bands = ts.KernelTrend(bootstrap="awb", **QUICK).fit(data, None, given).bands()
        for k in 2, 3:
            alone = ts.KernelTrend(bootstrap="awb", **QUICK).fit(data[k], None, given)
            assert_cell(bands, {"station": k}, alone.bands())


class Demeaning(KernelOptions):
    """Its `bandwidth_scores_` are the record's mean, its batch's size, and the mean of its logs."""

    def fit(self, setup, choices):
        record = setup.record
        means, column = record.together("means", lambda values: values.mean(axis=0))
        logs = record.with_values(np.log(record.values))
        log_means, other = logs.together("means", lambda values: values.mean(axis=0))
        scores = Scores([means[column], len(means), log_means[other]], [1.0, 2.0, 3.0])
        return replace(super().fit(setup, choices), scores=scores)


def test_siblings_are_batched_and_each_finds_its_own_column(monkeypatch):
    monkeypatch.setattr(ts.KernelTrend, "_options", Demeaning)
    data = field((6,))
    data[0, 3], data[4] = np.inf, np.nan
    model = ts.KernelTrend(bootstrap="awb", progress=False, **QUICK).fit(data)
    means, sizes, log_means = model.bandwidth_scores_.T.values
    np.testing.assert_array_equal(sizes, [np.nan, 1, 3, 3, np.nan, 3])
    np.testing.assert_allclose(means[1:], data.mean("time")[1:])
    np.testing.assert_allclose(log_means[1:], np.log(data).mean("time")[1:])
    assert "inf" in model.status_[0].item()
