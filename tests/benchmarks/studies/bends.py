"""Breaks at a known date, breaks in a quantile, and differences between quantiles' slopes."""

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import NOISE_SD, Design
from tests.benchmarks.harness import Row

WHERE, QUANTILE, N_RESAMPLES = 0.6, 0.9, 399


def bend(size):
    """A line that leaves its course by this many of the noise's standard deviations."""
    return f"bend of {size:g} sd", lambda tau: size * NOISE_SD * (tau - WHERE).clip(0) / (1 - WHERE)


def known_date(sample, seed):
    date = sample.time[0] + WHERE * np.ptp(sample.time)
    return {
        name: ts.BreakTest(breaks=breaks, n_resamples=N_RESAMPLES, random_state=seed)
        .fit(sample.time, sample.values)
        .pvalue_
        <= 0.05
        for name, breaks in {"Found at the known date": date, "Found by a search": None}.items()
    }


def quantile_break(sample, seed):
    time, given = sample.time, {"quantile": QUANTILE, "n_resamples": N_RESAMPLES}
    test = ts.BreakTest(**given, random_state=seed).fit(time, sample.values)
    results = {"Break found": test.pvalue_ <= 0.05}
    change = sample.slope(time[-2]) - sample.slope(time[1])
    if abs(change) < 1e-9:
        return results | dict.fromkeys(["Date", "Change of slope", "Width ÷ the change"], np.nan)
    table = ts.BrokenTrend(**given, random_state=seed).fit(time, sample.values).conf_int()
    dates, changes = table.loc[["break_0", "slope_change_0"], ["lower", "upper"]].to_numpy()
    return results | {
        "Date": dates[0] <= time[0] + WHERE * np.ptp(time) <= dates[1],
        "Change of slope": changes[0] <= change <= changes[1],
        "Width ÷ the change": np.ptp(changes) / change,
    }


def slopes_differ(sample, seed):
    line = ts.LinearTrend(method="quantile", quantile=[0.05, 0.25, 0.5, 0.75, 0.95])
    return {"Slopes differ": line.fit(sample.time, sample.values).homogeneity_pvalue_ <= 0.05}


NOISES = "white", "AR 0.5"
STUDIES = {
    "bends-known": [
        *(
            Row(Design(trend, noise, 60), known_date, n_series=300)
            for trend in ("linear", bend(3))
            for noise in NOISES
        ),
    ],
    "bends-quantile": [
        Row(Design(trend, noise, 300), quantile_break, n_series=100)
        for trend in ("linear", bend(4))
        for noise in (*NOISES, "lognormal")
    ],
    "quantile-differences": [
        Row(Design("linear", noise, 400, variance=variance), slopes_differ, n_series=200)
        for variance in ("constant", "trending")
        for noise in (*NOISES, "lognormal")
    ],
}
