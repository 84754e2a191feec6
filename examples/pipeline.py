"""Covariates in a scikit-learn pipeline

A trend beside an ENSO index and a change of instrument. A search chooses the number of breaks.
"""

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

import trendsk as ts

print("Data: simulated.")
rng = np.random.default_rng(0)
months = np.arange(480)
X = pd.DataFrame(
    {
        "date": pd.date_range("1985", periods=480, freq="MS"),
        "enso": np.convolve(rng.standard_normal(485), np.ones(6), "valid"),
        "new instrument": 1.0 * (months >= 100),
    }
)
y = 0.004 * np.maximum(months - 200, 0) + 0.05 * X["enso"] - 0.3 * X["new instrument"]
y += np.cos(np.pi * months / 6) + 0.15 * rng.standard_normal(480)
y = y.mask(rng.random(480) < 0.1).rename("temperature")  # Gaps need no imputing.

scale = make_column_transformer(
    (StandardScaler(), ["enso"]), remainder="passthrough", verbose_feature_names_out=False
).set_output(transform="pandas")  # A table keeps the dates as dates.
pipeline = Pipeline([("scale", scale), ("trend", ts.BrokenTrend(random_state=0))])

folds = TimeSeriesSplit(4, test_size=36)
search = GridSearchCV(pipeline, {"trend__n_breaks": [0, 1]}, cv=folds).fit(X, y)
print(search.best_params_, f"R² = {search.best_score_:.2f}")

best = search.best_estimator_["trend"]
print(best.conf_int())
best.plot().figure.savefig("pipeline.png")
