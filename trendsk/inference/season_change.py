"""How fast the amplitude and the phase of each harmonic change, under `Harmonics(trend=True)`.

The rates come from least squares beside a smooth trend, whichever trend the model has: a bend that
a line leaves over would pass for a change of the season.

A rate's error is not that of the noise at large, since a cycle may be strong or late for years on
end. So the residuals are reduced to one number for each cycle: how much its amplitude, or its
phase, departs from the fit. The rate is the slope of that series, and gets its interval from the
noise model, as any slope does.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from trendsk.bootstrap.base import assumptions_of
from trendsk.data.axes import NumberAxis
from trendsk.data.cycles import Period, Waves
from trendsk.data.record import Record
from trendsk.data.spacing import Spacing, is_new
from trendsk.inference.fit import Fit
from trendsk.inference.report import interval_table
from trendsk.inference.smoothing import Smoothing, coefficient_map, narrowest_reach
from trendsk.noise.fitting import Assumptions, fit_noise
from trendsk.noise.prior import Memory
from trendsk.numerics.arrays import Floats
from trendsk.results import wording
from trendsk.results.findings import Finding, Kind
from trendsk.results.wording import Estimate

AMPLITUDE, PHASE = (
    [f"{name}_rate{end}" for end in ("", "_lower", "_upper")] for name in ("amplitude", "phase")
)
"""The columns that `season_` gains."""
_REACH = 2
"""The smooth trend's bandwidth, in cycles. It takes up 2% of a cycle's own size."""
_LEAST_WEIGHT = 1e-3
"""Of a usual cycle's. One that was sampled only where a wave is zero says nothing of it."""


class Rate(NamedTuple):
    size: Estimate
    pvalue: float


class Change(NamedTuple):
    """Of one harmonic, in mid-record and per unit of time."""

    name: str
    order: int
    length: float
    amplitude: Rate
    phase: Rate
    """In radians. It is positive if the peak comes later."""


_UNKNOWN = Rate(Estimate(np.nan, np.nan, np.nan), np.nan)


def rate_table(fit: Fit) -> pd.DataFrame:
    """The rates with their 95% limits, by the rows of `season_`."""
    changes = find_changes(fit)
    rows = [[*change.amplitude.size, *change.phase.size] for change in changes]
    return pd.DataFrame(rows, [change.name for change in changes], AMPLITUDE + PHASE, np.float64)


def describe_changes(fit: Fit) -> tuple[list[Finding], list[pd.DataFrame]]:
    """The rates as findings and as tables. Only a cycle's first harmonic gets a sentence."""
    record = fit.record
    factor, units = wording.rate_units(record)
    periods, per = wording.rate_units(replace(record, units=None))
    if fit.transform.power is not None:
        factor, units = periods, f"{per} on the transformed scale"
    found, tables = [], dict[str, dict[str, Estimate]]()
    for change in find_changes(fit):
        length, unit = _duration(record, change)
        shift = periods * length / (2 * np.pi)
        rows: list[tuple[Kind, str, Rate, float, str]] = [
            ("amplitude", "Change of amplitude", change.amplitude, factor, units),
            ("phase", "Delay of the peak", change.phase, shift, f"{unit} {per}"),
        ]
        for kind, title, rate, scale, label in rows:
            if np.isnan(rate.size.value):
                continue
            size = rate.size.times(scale)
            tables.setdefault(f"{title}, {label}", {})[change.name] = size
            finding = Finding.of(kind, record, size, unit=label, pvalue=rate.pvalue)
            found.append(replace(finding, quantity=change.name, is_aside=change.order > 1))
    return found, [interval_table(heading, rows) for heading, rows in tables.items()]


def find_changes(fit: Fit) -> list[Change]:
    record, regressors = fit.record, fit.regressors
    changing = regressors.season.changing()
    if not changing:
        return []
    reach = max(_REACH * (regressors.season.period or 0) / record.span, narrowest_reach(record))
    smoothing = Smoothing("epanechnikov", 1, reach)
    to_coefficients = coefficient_map(record, regressors, smoothing, False)
    values = record.values - np.median(record.values)
    residuals = values - regressors.observed @ (to_coefficients @ values)
    residuals -= smoothing.at(record, record.time)(residuals)
    memory = (assumptions_of(fit.setup.scheme) or Assumptions()).memory
    return [
        change
        for cycle, place in changing
        for change in _Residuals(record, cycle.period, values, residuals, memory).changes(
            cycle, to_coefficients[place]
        )
    ]


class _Residuals(NamedTuple):
    """A record's values, and what the fit leaves of them, to be taken a period at a time."""

    record: Record
    period: Period
    values: Floats
    residuals: Floats
    memory: Memory

    def changes(self, cycle: Waves, to_coefficients: Floats) -> list[Change]:
        """A harmonic is a complex number z, cosine + i sine, and ż/z = Ȧ/A + i φ̇."""
        changes = []
        for order, (to_wave, to_rate) in enumerate(cycle.to_harmonics(to_coefficients), 1):
            wave, rate = to_wave @ self.values, to_rate @ self.values
            amplitude = phase = _UNKNOWN
            if abs(wave) > 1e-12 * np.abs(self.record.values).max():
                relative, level, slope = rate / wave, to_wave / wave, to_rate / wave
                # The derivatives of both rates with respect to the values: the delta method.
                of_amplitude = abs(wave) * (slope.real + relative.imag * level.imag)
                amplitude = self.judge(abs(wave) * relative.real, of_amplitude, level.real)
                if cycle.has_phase(order):
                    phase = self.judge(relative.imag, (slope - relative * level).imag, level.imag)
            length = self.period.length / order
            changes.append(Change(cycle.name_of(order), order, length, amplitude, phase))
        return changes

    def judge(self, rate: float, to_rate: Floats, to_level: Floats) -> Rate:
        """The interval of a rate whose error is `to_rate @ noise`.

        `to_level @ noise` is the error in the mean of what changes, up to a factor. Each cycle's
        part of that sum, over its variance in white noise, is the cycle's own departure.
        """
        record = self.record
        turns = self.period.turns(record.time)
        cycles = np.floor(turns - turns[0] + 0.003)  # A leap year moves a date by this much.
        starts = np.flatnonzero(is_new(cycles))
        terms = [to_level / record.weights, self.residuals, to_rate / record.weights]
        weights, sums, leverages = np.add.reduceat(to_level * terms, starts, axis=1)
        kept = weights > _LEAST_WEIGHT * np.median(weights)
        weights, sums, leverages = weights[kept], sums[kept], leverages[kept]
        series = _by_cycle(record, cycles[starts[kept]], weights / weights.mean())
        departures = (sums / weights)[None]
        noise = fit_noise(series, departures, series.covariates, Assumptions(self.memory))
        # A little of the error comes from within the cycles, and is not in their departures.
        share = np.sum(leverages**2 / weights) / np.sum(to_rate**2 / record.weights)
        errors = noise.distribution(leverages / np.sqrt(share))
        reach = float(errors.quantile(0.975)[0])
        return Rate(Estimate(rate, rate - reach, rate + reach), float(errors.pvalue(rate)[0]))


def _by_cycle(record: Record, cycles: Floats, weights: Floats) -> Record:
    """A sampling with a row for each of these cycles."""
    return replace(
        record,
        axis=NumberAxis(),
        time=cycles,
        spacing=Spacing(cycles - cycles[0], 1.0, regular=True),
        weights=weights,
        covariates=np.empty((len(cycles), 0)),
        cache=None,
    )


def _duration(record: Record, change: Change) -> tuple[float, str]:
    """A harmonic's period, in the unit in which to tell a shift of its peak."""
    if not record.axis.is_years:
        return change.length, "time units"
    days = change.length * record.axis.days_in_year
    return (days, "days") if days * change.order > 2 else (days * 1440, "minutes")
