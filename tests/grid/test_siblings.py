from dataclasses import replace

import numpy as np
import pandas as pd

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, field
from trendsk.data import regressors
from trendsk.data.problems import RecordError
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.estimators.kernel.fit import KernelOptions


def test_set_up_is_made_once_for_each_pattern_of_gaps_and_then_freed(monkeypatch):
    calls, choose = [], regressors.choose_season
    monkeypatch.setattr(regressors, "choose_season", lambda *args: calls.append(1) or choose(*args))
    data = field()
    data[1, 1] = data[0, 1] + 1
    model = ts.KernelTrend(**QUICK).fit(data)
    assert len(calls) == 2
    model.bands()
    assert not any(fit.value.record.cache for fit in model._grid.fits.flat)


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
    """Its `bandwidth_scores_` are the series' mean and its block's size. It refuses huge values."""

    def fit_block(self, block):
        if block.values.max() > 1e6:
            raise RecordError("Too large.")
        means = block.values.mean(axis=1)
        return [
            replace(fit, scores=Scores([mean, len(means)], [1.0, 2.0]))
            for fit, mean in zip(super().fit_block(block), means, strict=True)
        ]


def test_siblings_are_one_block_and_each_finds_its_own_row(monkeypatch):
    monkeypatch.setattr(ts.KernelTrend, "_options", Demeaning)
    data = field((6,))
    data[0, 3], data[4] = np.inf, np.nan
    model = ts.KernelTrend(bootstrap="awb", progress=False, **QUICK).fit(data)
    means, sizes = model.bandwidth_scores_.T.values
    np.testing.assert_array_equal(sizes, [np.nan, 1, 3, 3, np.nan, 3])
    np.testing.assert_allclose(means[1:], data.mean("time")[1:])
    assert "inf" in model.status_[0].item()


def test_a_series_that_fails_its_block_fails_alone(monkeypatch):
    monkeypatch.setattr(ts.KernelTrend, "_options", Demeaning)
    data = field((6,))
    data[3] += 1e7
    model = ts.KernelTrend(bootstrap="awb", progress=False, **QUICK).fit(data)
    assert list(model.status_) == ["ok", "ok", "ok", "Too large.", "ok", "ok"]
