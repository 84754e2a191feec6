"""Resamples whose slow noise is exactly as strong as the record's, which studentizes a test.

The noise model draws its parameters from their posterior. That suits an interval, but a test then
uses the record twice: noise that happens to look like the alternative also raises the critical
value, and a 5% test rejects 1% or 2%. So the slow part of each resample is scaled until a gauge,
which reads the frequencies just above those of a trend, shows what it does on the record. A test
then depends on the shape of the model's spectrum, and hardly on its level.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft, linalg, sparse

from trendsk.bootstrap.base import Bootstrap, Draw, Residuals, Sampler, record_of, removed_from
from trendsk.bootstrap.batches import Plan
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap
from trendsk.bootstrap.resampler import Resampler
from trendsk.numerics.arrays import Floats, Integers

_BINS = 40
_TREND_COSINES = 6
_FEWEST_READINGS = 12


def probe(draw: Draw, measure: Callable[[Floats], Floats], n_rows: int, plan: Plan) -> Floats:
    """`measure` of a few resamples. Their seed is fixed, so what it calibrates is not random."""
    probes = Plan(n_resamples=64, seed=0, n_jobs=plan.n_jobs)
    return probes.run(lambda rng, size: measure(draw(rng, size)), n_rows, 1)[0]


def matched(resampler: Resampler) -> Resampler:
    """`resampler`, matched to the record if it is the noise model's. Others stay as published."""
    if not isinstance(resampler.scheme, NoiseModelBootstrap):
        return resampler
    scheme = _Matched(resampler.scheme, resampler.plan)
    return Resampler(scheme, resampler.residuals, resampler.plan)


class _Matched(Bootstrap):
    def __init__(self, scheme: NoiseModelBootstrap, plan: Plan) -> None:
        self.scheme, self.plan = scheme, plan

    def sampler(self, residuals: Residuals) -> Draw:
        model, smooth = self.scheme.sampler(residuals), removed_from(residuals).smooth
        bins, to_means = _bin(residuals)
        gauge = _gauge(residuals, to_means)
        if len(gauge) < _FEWEST_READINGS or not isinstance(model, Sampler):
            return model

        def read(means: Floats) -> Floats:
            return np.abs(gauge @ means).mean(axis=0)

        # What the record shows beyond the reach of the model's noise is a sharp feature of the
        # trend, and must not count against the test.
        usual = probe(model, lambda errors: read(to_means @ errors), len(bins), self.plan)
        values = residuals.values if smooth is None else residuals.values + smooth
        target = min(float(read(to_means @ values)), float(np.quantile(usual, 0.9)))

        def draw(rng: np.random.Generator, size: int) -> Floats:
            errors = model(rng, size)
            means = to_means @ errors
            readings = read(means)
            means *= np.divide(target, readings, out=np.ones(size), where=readings > 0) - 1
            errors += means[bins]
            return errors

        return replace(model, draw=draw)


def _bin(residuals: Residuals) -> tuple[Integers, sparse.csr_array]:
    """Bins of about equal weight: each row's bin, and the matrix that takes values to means."""
    weights, time = residuals.weights, residuals.time
    before = (np.cumsum(weights) - weights)[np.searchsorted(time, time)]
    bins = np.unique(np.floor(before / len(time) * _BINS + 1e-9), return_inverse=True)[1]
    shares = weights / np.bincount(bins, weights)[bins]
    return bins, sparse.csr_array((shares, (bins, np.arange(len(bins)))))


def _gauge(residuals: Residuals, to_means: sparse.csr_array) -> Floats:
    """Contrasts of the bins' means: the faster cosines, made blind to a cubic and to the design."""
    fraction = record_of(residuals).fraction(residuals.time)
    terms = to_means @ np.hstack([np.vander(fraction, 4), removed_from(residuals).design])
    blind = linalg.orth(terms, rcond=1e-6)
    cosines = fft.dct(np.eye(len(terms)), norm="ortho", axis=0)[_TREND_COSINES + 1 :]
    if len(terms) - blind.shape[1] < _FEWEST_READINGS:
        return cosines[:0]
    return cosines - cosines @ blind @ blind.T
