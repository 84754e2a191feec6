import os
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

# Workers and subprocesses inherit these. With threads of their own they would fight for the cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
plt.switch_backend("Agg")
settings.register_profile("quick", max_examples=12, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real records, which are not ours to ship."""
    if not os.path.isdir(os.environ.get("TRENDSK_DATA", "")):
        pytest.skip("set TRENDSK_DATA to the folder of real records")
    return Path(os.environ["TRENDSK_DATA"])


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
