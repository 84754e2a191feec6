import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def walk():
    """120 steps of the model, with a ratio of 1e-3 and white noise of variance 1."""
    rng = np.random.default_rng(1)
    trend = np.cumsum(np.cumsum(np.sqrt(1e-3) * rng.standard_normal(120)))
    return pd.Series(50 + trend + rng.standard_normal(120))


@pytest.fixture(scope="session")
def gappy(walk):
    return walk.mask(walk.index.isin([5, 17, 18, *range(60, 75), 117]))


@pytest.fixture(scope="session")
def de_bilt(data_dir):
    return pd.read_csv(data_dir / "series/debilt_txx.csv", index_col="year")["txx_degc"]
