"""Each family on records with no trend, beside the interval that assumes independence.

Power is against a rise in the normal scores, which makes a bent trend in the values.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

import trendsk as ts
from tests.benchmarks.harness import SLOPE_SERIES, Row

RISE = 2
"""In standard deviations."""
SHAPES = {f"GEV, shape {shape:g}": shape for shape in (-0.2, 0, 0.2)}
MARGINS = {name: stats.genextreme(-shape) for name, shape in SHAPES.items()}
MARGINS |= {"count": stats.nbinom(5, 0.5), "lognormal": stats.lognorm(1)}
CENSORED = {"falling limit": "ols", "falling limit, ranks": "sen"}
MARGINS |= dict.fromkeys(CENSORED, stats.lognorm(1))


@dataclass(frozen=True)
class Copula:
    """A margin, with AR(1) dependence through a Gaussian copula."""

    margin: str
    ar: float
    n: int

    def labels(self):
        return {"Family": self.margin, "Noise": f"AR {self.ar:g}", "n": str(self.n)}

    def sample(self, rng):
        shocks = rng.standard_normal(self.n + 30)
        normals = signal.lfilter([np.sqrt(1 - self.ar**2)], [1, -self.ar], shocks)[30:]
        risen = normals + RISE * np.linspace(-0.5, 0.5, self.n)
        return self, *MARGINS[self.margin].ppf(stats.norm.cdf([normals, risen]))

    def fit(self, values, seed=0):
        time = np.arange(self.n)
        if self.margin in SHAPES:
            return ts.ExtremeTrend(random_state=seed).fit(time, values)
        if self.margin not in CENSORED:
            return ts.LinearTrend(family=self.margin).fit(time, values)
        limits = 10 ** np.linspace(0.5, -0.5, self.n)  # Tenfold, and half the values are below.
        model = ts.LinearTrend(method=CENSORED[self.margin], family="lognormal")
        return model.fit(time, np.maximum(values, limits), censored=values < limits)


@functools.cache
def oracle_width(design, count=400):
    rng = np.random.default_rng(0)
    return 2 * 1.96 * np.std([design.fit(design.sample(rng)[1]).slope_ for _ in range(count)])


def slope(sample, seed):
    design, values, risen = sample
    model = design.fit(values, seed)
    _, lower, upper = model.conf_int().loc["slope"]
    judged = model._fit.judged
    usual = next(iter(judged.method.conventional(judged.line).values()))
    return {
        "False trends": model.pvalue_ <= 0.05,
        "Power": design.fit(risen, seed).pvalue_ <= 0.05,
        "Covers": lower <= 0 <= upper,
        "Assuming independence": usual.lower <= 0 <= usual.upper,
        "Width ÷ oracle's": (upper - lower) / oracle_width(design),
    }


def return_level(sample, seed):
    design, values, _ = sample
    level = design.fit(values, seed).return_level(100, at=[design.n - 1])
    lower, upper = level.pointwise_lower[0], level.pointwise_upper[0]
    truth = MARGINS[design.margin].ppf(0.99)
    return {"Covers": lower <= truth <= upper, "Width, in scales": upper - lower}


EXTREMES = [
    Copula("GEV, shape -0.2", 0.5, 40),
    Copula("GEV, shape 0", 0, 100),
    Copula("GEV, shape 0.2", 0.5, 100),
]
OTHERS = [
    Copula("count", 0, 100),
    Copula("count", 0.5, 40),
    Copula("lognormal", 0.5, 100),
    Copula("falling limit", 0.5, 100),
    Copula("falling limit, ranks", 0, 100),
    Copula("falling limit, ranks", 0.5, 40),
]
STUDIES = {
    "families": [Row(design, slope, n_series=SLOPE_SERIES) for design in EXTREMES + OTHERS],
    "return-levels": [Row(design, return_level) for design in EXTREMES],
}
