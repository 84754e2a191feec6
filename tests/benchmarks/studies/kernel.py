"""KernelTrend's bands, with the defaults and with a stated memory."""

from functools import partial

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, Oracle
from tests.benchmarks.harness import Row

DESIGNS = [
    Design("flat", "white", 200),
    Design("transition", "white", 60),
    Design("transition", "white", 200, variance="paper's"),
    Design("sine", "white", 1000),
    Design("linear", "AR 0.5", 60),
    Design("sine", "AR 0.5", 120),
    Design("transition", "AR 0.5", 200, variance="paper's"),
    Design("flat", "AR 0.5", 500),
    Design("transition", "AR 0.5", 3000),
    Design("linear", "AR 0.8", 200),
    Design("sine", "AR 0.8", 1000),
    Design("transition", "AR -0.5", 200),
    Design("transition", "MA 0.5", 200, variance="paper's"),
    Design("sine", "AR(2)", 300),
    Design("linear", "two scales", 800),
    Design("sine", "AR 0.5", 400, variance="trending"),
    Design("linear", "AR 0.5", 480, "monthly", "seasonal"),
    Design("transition", "white", 666, "Markov", "paper's"),
    Design("transition", "AR 0.5", 666, "Markov", "paper's"),
    Design("transition", "AR 0.8", 666, "Markov"),
    Design("sine", "AR 0.5", 360, "winter gaps"),
    Design("sine", "AR 0.5", 300, "uneven"),
    Design("transition", "AR 0.5", 1000, "Summit", "seasonal"),
    Design("bump", "white", 300),
    Design("bump", "AR 0.5", 1000),
    Design("transition", "skewed", 300),
    Design("sine", "t4", 300),
    Design("linear", "Prague", 300, "monthly"),
    Design("transition", "Prague", 800, "monthly"),
    Design("flat", "Prague", 2400, "monthly"),
    Design("sine", "Hannover", 300, "monthly"),
    Design("linear", "Hannover", 792, "monthly"),
    Design("linear", "two scales", 300),
    Design("bump", "AR 0.5", 300),
    Design("sine", "long memory", 500),
    Design("sine", "smooth", 3000),
    Design("linear", "yearly echo", 360, "monthly"),
    Design("linear", "ENSO", 480, "monthly"),
    Design("linear", "flicker", 300),
]
SLOW_NOISES = "two scales", "long memory", "flicker"
SHORT_NOISES = "white", "AR 0.5", "AR 0.8", "MA 0.5", "AR(2)", "yearly echo"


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
    "kernel": [Row(design, default) for design in DESIGNS],
    "kernel-memory": [
        Row(design, partial(default, memory=memory), f"{memory} memory")
        for memory, noises in (("short", SHORT_NOISES), ("long", SLOW_NOISES))
        for design in DESIGNS
        if design.noise in noises and design.n <= 500 and design.sampling in ("complete", "monthly")
    ],
}
