"""What a published scheme chose for one record."""

from typing import cast

from trendsk.bootstrap.sieve import SieveBootstrap, SieveSampler
from trendsk.bootstrap.wild import AWB, AutoregressiveSampler
from trendsk.inference.trend import TrendFit


def sieve_order_(fit: TrendFit) -> int:
    if not isinstance(fit.setup.scheme, SieveBootstrap):
        raise AttributeError("sieve_order_ belongs to a model with bootstrap='sieve'.")
    return cast(SieveSampler, fit.resampler.sampler).order


def gamma_(fit: TrendFit) -> float:
    if not isinstance(fit.setup.scheme, AWB):
        raise AttributeError("gamma_ belongs to a model with bootstrap='awb'.")
    return cast(AutoregressiveSampler, fit.resampler.sampler).gamma
