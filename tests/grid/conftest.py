import warnings

import pytest

from trendsk import TrendWarning


@pytest.fixture(autouse=True)
def _quiet():
    """Short records and few resamples draw cautions, which most of these tests are not about."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TrendWarning)
        yield
