import numpy as np
from scipy import fft

import trendsk as ts
from trendsk.inference.adjustment import Adjustment
from trendsk.shape.matching import matched

TIME = np.arange(400.0)
NOISE = np.random.default_rng(0).normal(size=400)


def resampler_of(values, **parameters):
    test = ts.MonotonicityTest(n_resamples=99, random_state=0, **parameters)
    return Adjustment(test.fit(TIME[: len(values)], values)._fit.setup).resampler()


def draws(resampler):
    return resampler.map(lambda errors: errors, len(resampler.residuals))


def slow_size(batch):
    means, basis = batch.reshape(40, 10, -1).mean(axis=1), np.vander(np.arange(40.0), 4)
    rest = means - basis @ np.linalg.lstsq(basis, means)[0]
    return np.abs(fft.dct(rest, axis=0)[7:]).mean(axis=0)


def test_every_resample_is_as_strong_as_the_record_and_keeps_its_fast_noise():
    plain = resampler_of(NOISE)
    before, after = draws(plain), draws(matched(plain))
    np.testing.assert_allclose(slow_size(after), slow_size(NOISE).item())
    assert np.ptp((after - before).reshape(40, 10, -1), axis=1).max() < 1e-12


def test_a_sharp_feature_does_not_pass_for_noise():
    values = NOISE + 30 * np.exp(-(((TIME - 200) / 12) ** 2))
    assert slow_size(draws(matched(resampler_of(values)))).max() < slow_size(values) / 3


def test_published_schemes_and_very_short_records_are_left_alone():
    for plain in resampler_of(NOISE, bootstrap="awb"), resampler_of(NOISE[:15]):
        np.testing.assert_array_equal(draws(matched(plain)), draws(plain))
