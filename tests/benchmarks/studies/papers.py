"""The published procedures, each with its own paper's settings."""

import warnings

import numpy as np

import trendsk as ts
from tests.benchmarks.designs import Design, Oracle
from tests.benchmarks.harness import Row

DESIGN = Design("transition", "AR 0.5", 666, "Markov", "paper's")
"""One of the theory paper's own simulations."""

PRINTED = {"degree": 0, "two_stage": True, "bias": "pilot"}


def ethane(sample, seed):
    return ts.KernelTrend(
        bandwidth="mcv", bootstrap=ts.AWB(theta=0.1), random_state=seed, **PRINTED
    )


def theory(sample, seed):
    """Its ℓ counts the gaps. It has the ethane paper's bandwidth, and the widest pilot listed."""
    n_steps = np.ptp(sample.time) / np.diff(sample.time).min() + 1
    scheme = ts.AWB(block_length=1.75 * n_steps ** (1 / 3))
    return ethane(sample, seed).set_params(bootstrap=scheme, pilot_factor=2)


def sieve(sample, seed):
    """Leave-one-out cross-validation over the paper's range, and the trend as its own pilot."""
    grid = np.arange(80, 381, 10) / 792
    model = ts.KernelTrend(bandwidth="cv", bandwidth_grid=grid, random_state=seed, **PRINTED)
    bandwidth = model.set_params(bootstrap="sieve").fit(sample.time, sample.values).bandwidth_
    return model.set_params(bandwidth=bandwidth, pilot_bandwidth=bandwidth)


def bands(settings):
    def trial(sample, seed):
        model = settings(sample, seed).fit(sample.time, sample.values)
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            whole = model.bands(method="rank")
        middle, reach = np.median(sample.time), model.bandwidth_ * np.ptp(sample.time)
        local = model.bands(method="rank", over=(middle - reach, middle + reach))
        model.set_params(bandwidth=model.bandwidth_, bootstrap=Oracle(noise=sample.noise))
        exact = model.fit(sample.time, sample.values).bands(method="rank")
        return judge(sample, whole, local) | {
            "Whole, true noise": exact.contains(sample.truth),
            "Too few resamples": any("too few" in str(warning.message) for warning in heard),
        }

    return trial


def irw(sample, seed):
    model = ts.IRWTrend(noise="white", parameter_uncertainty=False, random_state=seed)
    return judge(sample, model.fit(sample.time, sample.values).bands(method="envelope"), None)


def default(sample, seed):
    model = ts.KernelTrend(random_state=seed).fit(sample.time, sample.values)
    middle, reach = np.median(sample.time), model.bandwidth_ * np.ptp(sample.time)
    return judge(sample, model.bands(), model.bands(over=(middle - reach, middle + reach)))


def judge(sample, whole, local):
    truth, known = sample.truth(whole.time), ~np.isnan(whole.lower)
    inside = (whole.pointwise_lower <= truth) & (truth <= whole.pointwise_upper)
    return {
        "Pointwise": inside[known].mean(),
        "Local": np.nan if local is None else local.contains(sample.truth),
        "Whole": whole.contains(sample.truth),
        "Width": np.nanmedian(whole.upper - whole.lower),
    }


def shape(procedure):
    """How often each test rejects, and how often the interval for the minimum holds it."""

    def trial(sample, seed):
        results = {}
        for name, kind in ("Linearity", ts.LinearityTest), ("Monotonicity", ts.MonotonicityTest):
            test = kind(procedure=procedure, n_resamples=199, random_state=seed)
            results[f"{name} rejects"] = test.fit(sample.time, sample.values).pvalue_ <= 0.05
        time = np.linspace(*sample.time[[0, -1]], 2001)
        if not 0 < (lowest := np.argmin(sample.truth(time))) < 2000:
            return results
        model = ts.KernelTrend(random_state=seed)
        if procedure == "published":
            model = ethane(sample, seed)
        turn = model.fit(sample.time, sample.values).extremum(procedure=procedure)
        return results | {
            "Minimum held": turn.lower <= time[lowest] <= turn.upper,
            "Width ÷ span": (turn.upper - turn.lower) / np.ptp(time),
        }

    return trial


METHODS = {
    "ethane": bands(ethane),
    "theory": bands(theory),
    "sieve": bands(sieve),
    "IRW": irw,
    "default": default,
}
STUDIES = {
    "papers-bands": [Row(DESIGN, trial, name) for name, trial in METHODS.items()],
    "papers-shape": [
        Row(Design(trend, "AR 0.5", 200), shape(procedure), procedure)
        for trend in ("flat", "transition")
        for procedure in ("published", "calibrated")
    ],
}
