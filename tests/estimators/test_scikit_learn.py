import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")

ESTIMATORS = [
    ts.KernelTrend(),
    ts.BrokenTrend(),
    ts.IRWTrend(),
    ts.StepTrend(n_resamples=99),
    ts.QuadraticTrend(),
]
ESTIMATORS += [ts.LinearTrend(method=method) for method in ("ols", "sen", "quantile")]
EXPECTED_FAILURES = {
    "check_fit1d": "One-dimensional time is accepted.",
    "check_sample_weight_equivalence_on_dense_data": "Weights are precisions, not counts.",
}
OTHERS = [
    ts.ExtremeTrend(n_resamples=99),
    *(ts.LinearTrend(family=family) for family in ("count", "lognormal")),
]
NO_GEV = (
    "check_estimators_dtypes",
    "check_regressors_no_decision_function",
    "check_sample_weights_not_overwritten",
    "check_sample_weights_shape",
)


def expected_failures(estimator):
    own = NO_GEV if isinstance(estimator, ts.ExtremeTrend) else ()
    reason = "Two or three distinct values, or a copy of a column of X, have no likeliest GEV."
    return EXPECTED_FAILURES | dict.fromkeys(own, reason)


@parametrize_with_checks(ESTIMATORS + OTHERS, expected_failed_checks=expected_failures)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_a_search_over_a_pipeline_with_dates_and_gaps(estimator):
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000", periods=200, freq="MS")
    X = pd.DataFrame({"date": dates, "index": 50 + 9 * rng.standard_normal(200)})
    y = np.arange(200) / 99 + X["index"] / 9 + 2 * np.cos(np.arange(200) * np.pi / 6)
    y = (y + 0.1 * rng.standard_normal(200)).mask(rng.random(200) < 0.1)
    scaler = make_column_transformer((StandardScaler(), ["index"]), remainder="passthrough")
    pipeline = make_pipeline(scaler.set_output(transform="pandas"), estimator)
    season = f"{pipeline.steps[-1][0]}__season"
    folds = TimeSeriesSplit(2, test_size=12)
    search = GridSearchCV(pipeline, {season: [None, "auto"]}, cv=folds, error_score="raise")
    assert search.fit(X, y).best_params_ == {season: "auto"}
    assert search.best_score_ > 0.95


class Smooth(ts.KernelTrend):
    def __init__(self, width=0.2):
        self.width = width
        super().__init__(bandwidth=width)


def test_a_subclass_may_have_its_own_signature():
    nile = ts.datasets.load_nile()
    assert Smooth(0.3).fit(nile).bandwidth_ == 0.3
    assert Smooth(0.3).fit(nile.to_frame("a")).sel(station="a").bandwidth_ == 0.3
