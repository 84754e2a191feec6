"""LinearTrend's intervals, and the size and power of its test beside Mann-Kendall's variants."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pymannkendall

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row
from tests.benchmarks.runs import Control
from trendsk.numerics.lines.conventional import conventional_errors, student_row

SHORT = ts.NoiseModelBootstrap(memory="short")
METHODS = {
    "Least squares": {"method": "ols"},
    "With short memory": {"bootstrap": SHORT},
    "Sen": {"method": "sen"},
    "Median": {"method": "quantile"},
    "5th percentile": {"method": "quantile", "quantile": 0.05},
    "95th percentile": {"method": "quantile", "quantile": 0.95},
}
CENTRAL = list(METHODS)[:4]
PEERS = {
    "Classical": pymannkendall.original_test,
    "Hamed-Rao": pymannkendall.hamed_rao_modification_test,
    "Yue-Wang": pymannkendall.yue_wang_modification_test,
    "Prewhitening": pymannkendall.pre_whitening_modification_test,
    "Trend-free prewhitening": pymannkendall.trend_free_pre_whitening_modification_test,
}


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
    methods = METHODS if len(sample.time) >= 200 else CENTRAL
    limits = {method: slope_interval(method, sample.time, sample.values) for method in methods}
    covered = {method: lower <= truth <= upper for method, (lower, upper) in limits.items()}
    widths = {
        f"Width: {method}": np.ptp(limits[method]) * span / oracle_width(design)
        for method in CENTRAL
    }
    return dict.fromkeys(METHODS, np.nan) | covered | widths


def with_outliers(sample, seed):
    """One value in twenty is too high by 10 to 100 standard deviations."""
    rng, n, results = np.random.default_rng(seed), len(sample.time), {}
    spoilt = sample.values.copy()
    spoilt[rng.choice(n, n // 20, replace=False)] += NOISE_SD * rng.uniform(10, 100, n // 20)
    for method in "Least squares", "Sen", "Median":
        clean, found = (slope_interval(method, sample.time, y) for y in (sample.values, spoilt))
        results[method] = found[0] <= sample.slope(sample.time[0]) <= found[1]
        results[f"Width: {method}"] = np.ptp(found) / np.ptp(clean)
    return results


def ar1_pvalue(time, values):
    solver = np.linalg.pinv(design := np.vander(time - time.mean(), 2))
    residuals = values - design @ (solver @ values)
    errors = conventional_errors(solver[0], residuals, np.ones(len(time)), 2)
    return student_row(solver[0] @ values, *errors["AR(1) effective sample size"])[2]


def rejections(sample, seed):
    time, values = sample.time, sample.values
    pvalues = {
        "LinearTrend": ts.LinearTrend().fit(time, values).pvalue_,
        "MannKendallTest": ts.MannKendallTest().fit(time, values).pvalue_,
        "With short memory": ts.MannKendallTest(bootstrap=SHORT).fit(time, values).pvalue_,
        "AR(1) correction": ar1_pvalue(time, values),
    }
    with np.errstate(invalid="ignore"):  # Hamed and Rao's variance can be negative.
        pvalues |= {name: test(values).p for name, test in PEERS.items()}
    return {name: pvalue <= 0.05 for name, pvalue in pvalues.items()}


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


def rise(size):
    """A line that rises by this many of the noise's standard deviations."""
    return f"rise of {size:g} sd", lambda tau: size * NOISE_SD * tau


COVERED = [
    *(("white", n) for n in (30, 60, 300, 3000)),
    *(("AR 0.5", n) for n in (30, 60, 300, 3000)),
    *(("AR 0.8", n) for n in (150, 200, 600)),
    *((noise, n) for noise in ("lognormal", "t4") for n in (30, 300)),
    ("AR 0.5", 360, "monthly", "seasonal"),
    ("AR 0.5", 360, "winter gaps"),
    ("AR 0.5", 1000, "Markov"),
    ("AR 0.5", 100, "uneven"),
]
TESTED = [
    *(Design("flat", noise, n) for noise in ("white", "AR 0.5") for n in (30, 60)),
    Design("flat", "AR 0.8", 150),
    Design("flat", "lognormal", 60),
    Design(rise(1.5), "white", 60),
    Design(rise(3), "AR 0.5", 60),
    Design(rise(1.5), "lognormal", 60),
]
MONTHLY = [("white", 120), ("AR 0.5", 120), ("AR 0.5", 360)]

STUDIES = {
    "linear-intervals": [
        Row(design, functools.partial(intervals, design), n_series=200 if design.n > 1000 else 300)
        for design in (Design("linear", *settings) for settings in COVERED)
    ],
    "linear-outliers": [
        Row(Design("linear", noise, n), with_outliers, n_series=200)
        for noise, n in [("white", 60), ("AR 0.5", 60), ("AR 0.5", 300)]
    ],
    "linear-tests": [Row(design, rejections, n_series=400) for design in TESTED],
    "linear-seasonal": [
        Row(Design(trend, noise, n, "monthly"), seasonal_rejections, n_series=300)
        for trend, (noise, n) in [*(("flat", row) for row in MONTHLY), (rise(1), MONTHLY[-1])]
    ],
    "linear-ties": [
        Row(
            Design(trend, "white", 120),
            functools.partial(tied_rejections, days, floor),
            f"{days} days apart, floor {floor}",
            n_series=300,
        )
        for trend in ("flat", rise(1.5))
        for days, floor in [(30, 1.5), (28, 1.5), (28, 0)]
    ],
    "linear-control": [
        Row(Control(variable, years), rejections, n_series=300)
        for variable in ("tas", "toa")
        for years in (30, 60, 150)
    ],
}
