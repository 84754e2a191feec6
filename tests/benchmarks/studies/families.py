"""Each family on records with no trend, beside the interval that assumes independence."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

import trendsk as ts
from tests.benchmarks.harness import Row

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
        return {"Family": self.margin, "Noise": f"AR {self.ar:g}", "n": self.n}

    def sample(self, rng):
        shocks = rng.standard_normal(self.n + 30)
        normals = signal.lfilter([np.sqrt(1 - self.ar**2)], [1, -self.ar], shocks)[30:]
        return self, MARGINS[self.margin].ppf(stats.norm.cdf(normals))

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
    design, values = sample
    model = design.fit(values, seed)
    _, lower, upper = model.conf_int().loc["slope"]
    judged = model._fit.judged
    usual = next(iter(judged.method.conventional(judged.line).values()))
    return {
        "False trends": model.pvalue_ <= 0.05,
        "Covers": lower <= 0 <= upper,
        "Assuming independence": usual.lower <= 0 <= usual.upper,
        "Width ÷ oracle's": (upper - lower) / oracle_width(design),
    }


def return_level(sample, seed):
    design, values = sample
    level = design.fit(values, seed).return_level(100, at=[design.n - 1])
    lower, upper = level.pointwise_lower[0], level.pointwise_upper[0]
    truth = MARGINS[design.margin].ppf(0.99)
    return {"Covers": lower <= truth <= upper, "Width, in scales": upper - lower}


def designs(margins):
    return [Copula(margin, ar, n) for margin in margins for ar in (0, 0.5) for n in (40, 100)]


STUDIES = {
    "families": [Row(design, slope) for design in designs(MARGINS)],
    "return levels": [Row(design, return_level, n_series=200) for design in designs(SHAPES)],
}
