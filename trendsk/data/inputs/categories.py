"""Covariates that are categories, as a 0/1 column for each but the first."""

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd

from trendsk.numerics.arrays import Floats

Categories: TypeAlias = tuple[Hashable, ...]
"""Those of one covariate, with the baseline first. A covariate of numbers has none."""


def find_categories(column: pd.Series, name: str) -> Categories:
    """Those that occur, if the column is categorical or all words.

    Text that is partly numbers is more likely a measurement with a flag in it.
    """
    present = column.dropna()
    if not isinstance(column.dtype, pd.CategoricalDtype):
        is_text = pd.api.types.infer_dtype(present) == "string"
        if not is_text or pd.to_numeric(present.drop_duplicates(), errors="coerce").notna().any():
            return ()
    found = present.astype("category").cat.remove_unused_categories().cat.categories
    if len(found) > max(len(present) / 2, 2):
        raise ValueError(
            f"The covariate {name!r} in X has {len(found)} categories in {len(present)} rows, "
            "which is too many to fit. Group them, or leave the column out."
        )
    return tuple(found.tolist())


def name_indicators(name: str, categories: Categories) -> list[str]:
    """Such as "sector: S vs N", since each coefficient is a difference from the baseline."""
    return [f"{name}: {other} vs {categories[0]}" for other in categories[1:]] or [name]


def encode(values: np.ndarray | pd.Series, categories: Categories) -> Floats:
    """The indicators, along a new last axis. They are NaN for a missing or unknown category."""
    given = np.asarray(values, dtype=object)
    codes = pd.Index(categories, dtype=object).get_indexer(pd.Index(given.ravel(), dtype=object))
    codes = codes.reshape(*given.shape, 1)
    return np.where(codes < 0, np.nan, codes == np.arange(1, max(len(categories), 2)))


def decode(indicators: Floats, categories: Categories) -> np.ndarray:
    """The category of each row of indicators, or None."""
    codes = np.where(indicators.max(axis=1) == 1, indicators.argmax(axis=1) + 1, 0)
    known = pd.Index([*categories, None], dtype=object).to_numpy()
    return known[np.where(np.isnan(indicators[:, 0]), -1, codes)]
