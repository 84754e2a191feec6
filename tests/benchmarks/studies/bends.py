"""Breaks at a known date, breaks in a quantile, and differences between quantiles' slopes."""

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, as_trend, bend, beside_power
from tests.benchmarks.harness import Row

WHERE, QUANTILE, N_RESAMPLES = 0.6, 0.9, 199


def known_date(sample, seed):
    date = sample.time[0] + WHERE * np.ptp(sample.time)
    return {
        name: ts.BreakTest(breaks=breaks, n_resamples=N_RESAMPLES, random_state=seed)
        .fit(sample.time, sample.values)
        .pvalue_
        <= 0.05
        for name, breaks in {"known date": date, "search": None}.items()
    }


def quantile_break(sample, seed):
    test = ts.BreakTest(quantile=QUANTILE, n_resamples=N_RESAMPLES, random_state=seed)
    return {"break": test.fit(sample.time, sample.values).pvalue_ <= 0.05}


def quantile_intervals(sample, seed):
    time = sample.time
    change = sample.slope(time[-2]) - sample.slope(time[1])
    model = ts.BrokenTrend(quantile=QUANTILE, n_resamples=N_RESAMPLES, random_state=seed)
    table = model.fit(time, sample.values).conf_int()
    dates, changes = table.loc[["break_0", "slope_change_0"], ["lower", "upper"]].to_numpy()
    return {
        "Date": dates[0] <= time[0] + WHERE * np.ptp(time) <= dates[1],
        "Change of slope": changes[0] <= change <= changes[1],
        "Width ÷ the change": np.ptp(changes) / change,
    }


def slopes_differ(sample, seed):
    """Power is against noise whose size triples over the record."""
    line = ts.LinearTrend(method="quantile", quantile=[0.05, 0.25, 0.5, 0.75, 0.95])
    spreading = sample.values * np.linspace(0.5, 1.5, len(sample.time))
    return {
        name: line.fit(sample.time, values).homogeneity_pvalue_ <= 0.05
        for name, values in (("False alarms", sample.values), ("Power", spreading))
    }


STUDIES = {
    "bends-known": [
        Row(Design("linear", noise, 60), beside_power(known_date, *bend(3, WHERE)))
        for noise in ("white", "AR 0.5")
    ],
    "bends-quantile": [
        Row(Design("linear", "lognormal", 300), beside_power(quantile_break, *bend(4, WHERE))),
        Row(Design(as_trend(*bend(4, WHERE)), "AR 0.5", 300), quantile_intervals),
    ],
    "quantile-differences": [
        Row(Design("flat", noise, 400), slopes_differ) for noise in ("AR 0.5", "lognormal")
    ],
}
