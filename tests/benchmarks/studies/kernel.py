"""KernelTrend's bands, with the defaults and with a stated memory."""

from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, Oracle
from tests.benchmarks.harness import Row

DESIGNS = [
    Design("transition", "white", 60),
    Design("sine", "AR 0.5", 120),
    Design("linear", "AR 0.8", 200),
    Design("sine", "t4", 100),
    Design("transition", "AR 0.5", 666, "Markov", "paper's"),
    Design("transition", "AR 0.5", 400, "Summit", "seasonal"),
    Design("bump", "AR 0.5", 300),
    Design("linear", "two scales", 300),
    Design("sine", "long memory", 300),
    Design("linear", "flicker", 300),
    Design("linear", "ENSO", 480, "monthly"),
]


def holds(bands, truth):
    """Whether the band holds the whole curve, and the share of pointwise intervals that do."""
    known = ~np.isnan(bands.lower)
    inside = (bands.pointwise_lower <= truth) & (truth <= bands.pointwise_upper)
    return bands.contains(truth), inside[known].mean()


def width(bands):
    return np.nanmedian(bands.upper - bands.lower)


def default(sample, seed, memory="auto"):
    scheme = ts.NoiseModelBootstrap(memory=memory)
    model = ts.KernelTrend(bootstrap=scheme, random_state=seed).fit(sample.time, sample.values)
    oracle = ts.KernelTrend(
        bandwidth=model.bandwidth_, bootstrap=Oracle(noise=sample.noise), random_state=seed
    )
    trend, slope = model.bands(), model.bands("slope")
    time = trend.time.to_numpy()
    results = [*holds(trend, sample.truth(time)), *holds(slope, sample.slope(time))]
    results.append(width(trend) / width(oracle.fit(sample.time, sample.values).bands()))
    names = ["Band", "Pointwise", "Slope band", "Slope pointwise", "Width ÷ oracle's"]
    return dict(zip(names, results, strict=True))


STUDIES = {
    "kernel": [
        *(Row(design, default, "default") for design in DESIGNS),
        Row(Design("sine", "AR 0.5", 120), partial(default, memory="short"), "short"),
        Row(Design("linear", "flicker", 300), partial(default, memory="long"), "long"),
    ]
}
