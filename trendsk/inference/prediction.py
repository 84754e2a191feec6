"""The fitted values of a trend: at given times, by component, and scored against data."""

import numpy as np
import pandas as pd

from trendsk.data.cautions import check_sampled
from trendsk.data.inputs import read_inputs, split_columns
from trendsk.data.inputs.rows import check_covariates, is_complete
from trendsk.data.problems import warn
from trendsk.data.seasons import asks_for_trend
from trendsk.data.types import Data, Times
from trendsk.inference.season_change import AMPLITUDE, PHASE, rate_table
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.results.schema import FITTED, TIME, VALUES, Schema, gives

_SEASON_UNITS = (
    dict.fromkeys(["amplitude", "cosine", "sine"], FITTED)
    | dict.fromkeys(AMPLITUDE, f"{FITTED} {TIME}-1")
    | dict.fromkeys(PHASE, f"rad {TIME}-1")
)


@gives(Schema(VALUES))
def trend(fit: TrendFit, time: Times | None = None) -> pd.Series:
    record = fit.record
    times = record.given_time if time is None else record.axis.encode(time, "time")
    record.check_reach(times)
    return pd.Series(fit.transform.back(fit.trend_at(times)), record.label(times), name="trend")


@gives(Schema(VALUES))
def predict(fit: TrendFit, X: Data) -> Floats:
    return _predict_rows(fit, *read_rows(fit, X))


@gives(Schema(_SEASON_UNITS))
def season_(fit: TrendFit) -> pd.DataFrame:
    table = fit.regressors.season.table(fit.coefficients)
    if asks_for_trend(fit.setup.specification.parameters["season"]):
        return table.join(rate_table(fit))
    return table


def adjusted(fit: TrendFit) -> Floats:
    """The observations, less the season and the covariates."""
    return fit.transform.back(fit.observed - fit.regressors.observed @ fit.coefficients)


@gives(Schema(FITTED, rows="observations"))
def components(fit: TrendFit) -> pd.DataFrame:
    record, design = fit.record, fit.regressors.design
    parts = {
        "trend": fit.trend_at(record.time),
        "season": design.effect("season", fit.coefficients),
        "covariates": design.effect("covariate", fit.coefficients),
    }
    if fit.transform.power is not None:
        totals = fit.transform.back(np.cumsum(list(parts.values()), axis=0))
        parts = dict(zip(parts, np.diff(totals, axis=0, prepend=0), strict=True))
    observed = fit.transform.back(fit.observed)
    table = {"observed": observed, **parts, "residual": observed - sum(parts.values())}
    if record.covariate_names:
        table["adjusted"] = adjusted(fit)
    return pd.DataFrame(table, record.labels, copy=True)


def score(
    fit: TrendFit, X: Data, y: Data | None = None, sample_weight: Data | None = None
) -> float:
    model = fit.setup.specification
    inputs = read_inputs(X, y, sample_weight, columns=model.columns, model=model.title)
    labels, values, weights, covariates = inputs.rows()
    scored = ~np.isnan(values) & (weights != 0) & is_complete(covariates)
    predicted = _predict_rows(fit, *_encode(fit, labels[scored], covariates[scored]))
    if np.isnan(predicted).any() or not scored.any():
        warn(
            "The score is NaN: either y is all gaps, or X has rows that the model cannot "
            "predict, such as times deep in a gap. Score on rows nearer the fitted data."
        )
        return np.nan
    from sklearn.metrics import r2_score  # It would add a fifth to the time of our import.

    return float(r2_score(values[scored], predicted, sample_weight=weights[scored]))


def read_rows(fit: TrendFit, X: Data) -> tuple[Floats, Floats]:
    """The times in `X`, and the regressors' columns there."""
    model = fit.setup.specification
    return _encode(fit, *split_columns(X, model.columns, model.title))


def _encode(fit: TrendFit, labels: pd.Index, covariates: Floats) -> tuple[Floats, Floats]:
    check_covariates(covariates, fit.record.covariate_names)
    if count := np.count_nonzero(~is_complete(covariates)):
        warn(
            f"{count} row(s) of X lack a covariate, or have a category that the fit never saw, so "
            "their predictions are NaN. For the trend alone, call trend(time)."
        )
    time = fit.record.axis.encode(labels, "X")
    fit.record.check_reach(time)
    check_sampled(fit.record, fit.regressors.season, time)
    return time, fit.regressors.columns(time, covariates)


def _predict_rows(fit: TrendFit, time: Floats, columns: Floats) -> Floats:
    return fit.transform.back(fit.trend_at(time) + columns @ fit.coefficients)
