"""Running a scheme on residuals of our own choosing."""

import numpy as np

from trendsk.bootstrap.base import Removed, Residuals
from trendsk.data.inputs import read_inputs


def residuals_of(time, values, weights=None):
    record = read_inputs(time, values, weights).record()
    return Residuals(record.values, record, Removed(np.empty((len(record), 0))))


def draw(scheme, residuals, size):
    return scheme.sampler(residuals)(np.random.default_rng(0), size)
