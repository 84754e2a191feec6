"""Sen's and the quantiles' slopes, and the seasonal Mann-Kendall test."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design, beside_power, rise
from tests.benchmarks.harness import SLOPE_SERIES, Row

METHODS = {
    "Least squares": {"method": "ols"},
    "Sen": {"method": "sen"},
    "Median": {"method": "quantile"},
    "5th percentile": {"method": "quantile", "quantile": 0.05},
    "95th percentile": {"method": "quantile", "quantile": 0.95},
}
CENTRAL = list(METHODS)[:3]


def slope_interval(method, time, values):
    return ts.LinearTrend(**METHODS[method]).fit(time, values).conf_int().to_numpy()[1, 1:]


@functools.cache
def oracle_width(design):
    """Of the least-squares interval under the true noise law, at one draw of the times."""
    rng = np.random.default_rng(0)
    sample = design.sample(rng)
    slopes = np.polyfit(sample.time, sample.noise(rng, 2000), 1)[0]
    return 2 * np.quantile(np.abs(slopes), 0.95) * np.ptp(sample.time)


def intervals(design, sample, seed):
    truth, span = sample.slope(sample.time[0]), np.ptp(sample.time)
    methods = METHODS if design.n == 300 else CENTRAL
    limits = {method: slope_interval(method, sample.time, sample.values) for method in methods}
    covered = {f"Covers: {name}": low <= truth <= high for name, (low, high) in limits.items()}
    widths = {
        f"Width: {method}": np.ptp(limits[method]) * span / oracle_width(design)
        for method in methods
    }
    return covered | widths


def with_outliers(sample, seed):
    """One value in twenty is too high by 10 to 100 standard deviations."""
    rng, n, results = np.random.default_rng(seed), len(sample.time), {}
    spoilt = sample.values.copy()
    spoilt[rng.choice(n, n // 20, replace=False)] += NOISE_SD * rng.uniform(10, 100, n // 20)
    for method in "Least squares", "Sen":
        clean, found = (slope_interval(method, sample.time, y) for y in (sample.values, spoilt))
        results[f"Covers: {method}"] = found[0] <= sample.slope(sample.time[0]) <= found[1]
        results[f"Width ÷ clean: {method}"] = np.ptp(found) / np.ptp(clean)
    return results


def seasonal_rejections(sample, seed):
    plain, seasonal = (
        ts.MannKendallTest(seasonal=flag).fit(sample.time, sample.values) for flag in (False, True)
    )
    return {
        "Season taken out": plain.pvalue_ <= 0.05,
        "seasonal=True": seasonal.pvalue_ <= 0.05,
        "Classical seasonal": seasonal.table_.loc["classical", "pvalue"] <= 0.05,
    }


def tied_rejections(days, floor, sample, seed):
    """Skewed values with a strong cycle, sampled every so many days, with a detection limit."""
    dates = pd.date_range("2000", periods=len(sample.time), freq=f"{days}D")
    cycle = 1.5 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    values = np.exp(cycle + sample.values).clip(min=floor)
    return seasonal_rejections(replace(sample, time=dates, values=values), seed)


COVERED = [
    ("AR 0.5", 30),
    ("AR 0.8", 150),
    ("lognormal", 300),
    ("AR 0.5", 360, "winter gaps"),
    ("AR 0.5", 100, "uneven"),
]

STUDIES = {
    "linear-intervals": [
        Row(design, functools.partial(intervals, design), n_series=SLOPE_SERIES)
        for design in (Design("linear", *settings) for settings in COVERED)
    ],
    "linear-outliers": [Row(Design("linear", "AR 0.5", 60), with_outliers, n_series=SLOPE_SERIES)],
    "linear-seasonal": [
        Row(Design("flat", "AR 0.5", 120, "monthly"), beside_power(seasonal_rejections, *rise(2))),
        *(
            Row(
                Design("flat", "white", 120),
                beside_power(functools.partial(tied_rejections, days, floor), *rise(2)),
                f"{days} days apart, floor {floor}",
            )
            for days, floor in [(30, 1.5), (28, 1.5), (28, 0)]
        ),
    ],
}
