"""Running a scheme on residuals of our own choosing."""

import numpy as np

from trendsk.bootstrap.base import Origin, Residuals
from trendsk.data.inputs import read_inputs
from trendsk.noise.fitting import Assumptions, LazyNoise


def residuals_of(time, values, weights=None):
    record = read_inputs(time, values, weights).record()
    noise = LazyNoise(record, record.values[None], np.empty((len(record), 0)), Assumptions())
    return Residuals(record.values, Origin(record, noise))


def draw(scheme, residuals, size):
    return scheme.sampler(residuals)(np.random.default_rng(0), size)
