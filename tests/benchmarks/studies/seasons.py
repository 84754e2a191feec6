"""The intervals for the rates at which a seasonal cycle's amplitude and phase change."""

import functools
from dataclasses import dataclass

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import arma
from tests.benchmarks.harness import SLOPE_SERIES, Row

AMPLITUDE, PHASE = 5.0, 1.0
RATES = {"amplitude": 0.02, "phase": -0.004}
WANDERS = {"none": None, "white": arma(), "AR 0.8": arma([0.8])}


@dataclass(frozen=True)
class Seasonal:
    """Monthly values: a trend that bends, a cycle that changes, and AR 0.5 noise.

    From year to year the amplitude may also wander by 10%, and the phase by 0.05 radians.
    """

    years: int
    wander: str
    missing: float = 0.0

    def labels(self):
        return {"Years": str(self.years), "Wander": self.wander, "Missing": f"{self.missing:.0%}"}

    def sample(self, rng):
        time = 1960 + (np.arange(12 * self.years) + 0.5) / 12
        age, wander = time - time.mean(), np.zeros((len(time), 2))
        if draw := WANDERS[self.wander]:
            wander = draw(rng, self.years, 2).repeat(12, axis=0)
        amplitude = AMPLITUDE * (1 + 0.1 * wander[:, 0]) + RATES["amplitude"] * age
        phase = PHASE + 0.05 * wander[:, 1] + RATES["phase"] * age
        values = 0.01 * age**2 + amplitude * np.cos(2 * np.pi * time - phase)
        values += 0.5 * arma([0.5])(rng, len(time), 1)[:, 0]
        rows = rng.random(len(time)) >= self.missing
        return time[rows], values[rows]


def plain_rates(time, values):
    """Plain least squares, beside the true form of the trend."""
    age = time - time.mean()
    waves = np.column_stack([np.cos(2 * np.pi * time), np.sin(2 * np.pi * time)])
    design = np.hstack([waves, waves * age[:, None], np.vander(age, 3)])
    wave, rate = np.linalg.lstsq(design, values)[0][:4].view(complex)
    return abs(wave) * (rate / wave).real, (rate / wave).imag


@functools.cache
def oracle_widths(design):
    rng = np.random.default_rng(0)
    rates = np.array([plain_rates(*design.sample(rng)) for _ in range(500)])
    return dict(zip(RATES, 2 * 1.96 * rates.std(axis=0), strict=True))


def intervals(design, sample, seed):
    row = ts.LinearTrend(season=ts.Harmonics(2, trend=True)).fit(*sample).season_.iloc[0]
    results = {}
    for name, truth in RATES.items():
        lower, upper = row[f"{name}_rate_lower"], row[f"{name}_rate_upper"]
        results[f"Covers: {name}"] = lower <= truth <= upper
        results[f"Width: {name}"] = (upper - lower) / oracle_widths(design)[name]
    return results


DESIGNS = [Seasonal(15, "white"), Seasonal(15, "AR 0.8"), Seasonal(30, "none", 0.4)]
STUDIES = {
    "season-change": [
        Row(design, functools.partial(intervals, design), n_series=SLOPE_SERIES)
        for design in DESIGNS
    ]
}
