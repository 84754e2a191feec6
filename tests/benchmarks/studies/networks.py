"""Networks: the regional slope, the test of equal slopes, and the regional Kendall test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, stats

import trendsk as ts
from tests.benchmarks.harness import SLOPE_SERIES, Row


@dataclass(frozen=True)
class Stations:
    """Yearly values, with 5% missing. The later a station opens, the higher it lies.

    If "staggered", a fifth of the stations span the record and the others open in its first two
    thirds. In a "relay", each reports for a third of the record, and none for all of it.
    """

    n_stations: int
    n_years: int
    correlation: float
    ar: float
    openings: str = "staggered"

    def labels(self):
        return {
            "Stations": f"{self.n_stations}, {self.openings}",
            "Years": str(self.n_years),
            "Correlation": f"{self.correlation:g}",
            "Noise": f"AR {self.ar:g}" if self.ar else "white",
        }

    def sample(self, rng):
        n, count, years = self.n_years, self.n_stations, np.arange(self.n_years)[:, None]
        opens = rng.integers(2 * n // 3, size=count) * (np.arange(count) >= count // 5)
        closes = n
        if self.openings == "relay":
            opens = np.linspace(0, n - n // 3, count).round()
            closes = opens + n // 3
        reports = (years >= opens) & (years < closes) & (rng.random((n, count)) > 0.05)
        in_time = linalg.toeplitz(self.ar ** np.arange(n))
        shocks = np.linalg.cholesky(in_time) @ rng.standard_normal((n, count + 1))
        noise = np.sqrt(self.correlation) * shocks[:, :1]
        noise = noise + np.sqrt(1 - self.correlation) * shocks[:, 1:]
        values = np.where(reports, noise + 10 * opens / n + rng.standard_normal(count), np.nan)
        return pd.DataFrame(values, 1920 + years[:, 0]), self._error(reports, in_time)

    def _error(self, reports, in_time):
        """The true standard error of the slope of a regression with a level for each station."""
        years = np.arange(self.n_years)[:, None]
        weights = reports * (years - (reports * years).sum(axis=0) / reports.sum(axis=0))
        weights /= np.sum(weights**2)
        shared, own = weights.sum(axis=1), np.sum(weights * (in_time @ weights))
        return np.sqrt(self.correlation * shared @ in_time @ shared + (1 - self.correlation) * own)


def regional(sample, seed):
    """The real slope is four of the oracle's standard errors."""
    table, error = sample
    slope, years = 4 * error, table.index.to_numpy() - table.index[0]
    rising = table.add(slope * years, axis=0)
    region = ts.RegionalTrend().fit(rising)
    _, lower, upper = region.conf_int().loc["slope"]
    longest = rising[table.count().idxmax()]
    return {
        "Coverage": lower <= slope <= upper,
        "Width ÷ oracle": (upper - lower) / (2 * stats.norm.ppf(0.975) * error),
        "Power": region.pvalue_ <= 0.05,
        "Power, best station": ts.LinearTrend().fit(longest).pvalue_ <= 0.05,
    }


def kendall(sample, seed):
    table, error = sample
    rising = table.add(4 * error * (table.index.to_numpy() - table.index[0]), axis=0)
    test = ts.MannKendallTest(regional=True, random_state=seed)
    return {
        "False trends": test.fit(table).pvalue_ <= 0.05,
        "Power": test.fit(rising).pvalue_ <= 0.05,
    }


def equal_slopes(sample, seed):
    """For power, the first station departs by ten of the oracle's standard errors."""
    table, error = sample
    years, apart = table.index.to_numpy() - table.index[0], table.copy()
    apart[0] += 10 * error * years
    alike, unlike = (ts.RegionalTrend().fit(values) for values in (table, apart))
    return {
        "False alarms": alike.homogeneity_pvalue_ <= 0.05,
        "Power": unlike.homogeneity_pvalue_ <= 0.05,
        "Right station marked": unlike.departures_["significant"].iloc[0],
    }


DESIGNS = [Stations(10, 30, 0.3, 0), Stations(10, 100, 0.7, 0.5), Stations(10, 60, 0.3, 0, "relay")]

STUDIES = {
    "networks": [Row(design, regional, n_series=SLOPE_SERIES) for design in DESIGNS],
    "regional-kendall": [Row(design, kendall) for design in DESIGNS[:2]],
    "equal-slopes": [Row(design, equal_slopes) for design in DESIGNS[:2]],
}
