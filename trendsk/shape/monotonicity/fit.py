"""How the monotonicity test is run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_choice, check_number, warn
from trendsk.data.record import Record, Sampling
from trendsk.data.sharing import shared
from trendsk.data.types import Duration, Periods
from trendsk.inference.adjustment import Adjustment, describe_rows, period_rows, rule_of_thumb
from trendsk.inference.fit import Choices, Setup
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.pairs import PairSums
from trendsk.results.findings import Finding
from trendsk.results.schema import TIME, Schema, gives
from trendsk.results.sentences import describe
from trendsk.shape.fit import Pointwise, ShapeFit, Wording, judge, stored_verdicts
from trendsk.shape.smooth import SmoothOptions

_SIGNS = {"increasing": -1.0, "decreasing": 1.0}
_SUMS = {"sign": PairSums.signs, "difference": PairSums.differences}
_NO_POWER = (
    "The published monotonicity test has almost no power: its resamples keep the record's own "
    "trend, falls and rises included, so a large p-value says nothing. Use procedure='calibrated'."
)


@dataclass(frozen=True)
class MonotonicityOptions(SmoothOptions):
    direction: str
    over: Periods | None
    bandwidth: Duration | str
    statistic: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.trend is not None and not self.is_published:
            raise ValueError(
                "trend applies only to procedure='published'. Ask for it, or drop trend."
            )
        check_choice("direction", self.direction, _SIGNS)
        check_choice("statistic", self.statistic, _SUMS)
        if isinstance(self.bandwidth, str):
            check_choice("bandwidth, unless a number or a Timedelta,", self.bandwidth, ["auto"])
        elif not is_timedelta(self.bandwidth):
            check_number("bandwidth, as a fraction of the span,", self.bandwidth, 0)

    def fit(self, setup: Setup, choices: Choices) -> "MonotonicityFit":
        record = setup.record
        periods = period_rows(record, self.over)
        times = [np.unique(record.time[rows]) for rows in periods]
        bandwidth = self._choose_bandwidth(record, times)
        if self.is_published:  # One set of pairs serves the centres of all periods.
            windows = [slice(0, len(record))]
            centres: Integers | slice = np.searchsorted(record.distinct_time, np.concatenate(times))
        else:
            windows, centres = periods, slice(None)
        pairs = [_pair_sums(record, rows, bandwidth) for rows in windows]
        if not any(sums.has_pairs for sums in pairs):
            raise RecordError(
                f"bandwidth={self.bandwidth!r} is too small: no window holds two times to "
                "compare. Raise it."
            )
        variants = list(_SUMS) if self.statistic == "sign" else ["difference"]
        n, sign = len(record), _SIGNS[self.direction]
        factor = 2 / (n * (n - 1)) * (0.75 / bandwidth) ** 2
        adjust, resampler, to_series = self._resampling(setup, choices)
        setup = adjust.setup

        def curve(variant: str, batch: Floats) -> Floats:
            """U, as centre × resample."""
            parts = [
                _SUMS[variant](sums, batch[rows]) for rows, sums in zip(windows, pairs, strict=True)
            ]
            return (np.vstack(parts) if len(parts) > 1 else parts[0])[centres]

        def largest(errors: Floats) -> Floats:
            series = to_series(errors)
            series *= sign
            return factor * np.array([curve(name, series).max(axis=0) for name in variants])

        values = sign * adjust.values[:, None]
        if setup.regressors.count:  # Values that only rounding has parted are still ties.
            values = np.rint(values / adjust.rounding) * adjust.rounding
        curves = factor * np.array([curve(name, values)[:, 0] for name in variants])
        if not (verdicts := stored_verdicts(choices)):
            verdicts = judge(variants, curves.max(axis=1), resampler.map(largest, len(variants)))

        stretch = np.repeat(np.arange(len(times)), [len(time) for time in times])
        name, limit = f"U, {self.statistic} statistic", verdicts[self.statistic].limit
        notes = resampling_notes(resampler)
        if self.is_published:
            warn(_NO_POWER)
            notes.append(f"Warning: {_NO_POWER}")
        return MonotonicityFit(
            setup=setup,
            verdicts=verdicts,
            variant=self.statistic,
            notes=notes,
            direction=self.direction,
            periods=periods,
            bandwidth=bandwidth,
            curve=Pointwise(name, np.concatenate(times), curves[0], limit, stretch),
        )

    def _resampling(
        self, setup: Setup, choices: Choices
    ) -> tuple[Adjustment, Resampler, Callable[[Floats], Floats]]:
        """The record less its season; the errors; and what turns a batch of them into resamples."""
        if not self.is_published:
            adjust = Adjustment(setup)
            return adjust, adjust.resampler(), adjust
        trend = self.fit_trend(setup, choices)  # Algorithm 3, steps 1 to 3.
        pilot = trend.pilot.at(setup.record, setup.record.time)(trend.adjusted)[:, None]
        return Adjustment(trend.setup, trend.to_coefficients), trend.resampler, pilot.__add__

    def _choose_bandwidth(self, record: Record, times: list[Floats]) -> float:
        if max(map(len, times)) < 3:
            raise RecordError(
                f"over={self.over!r} has no period with 3 observed times, the fewest that can be "
                "tested. Widen it."
            )
        if isinstance(self.bandwidth, str) and self.is_published:
            return rule_of_thumb(len(record))
        if isinstance(self.bandwidth, str):
            tested = sum(np.ptp(time) for time in times)
            spacing = np.median(np.concatenate([np.diff(time) for time in times]))
            length = max(rule_of_thumb(sum(map(len, times))) * tested, 1.5 * spacing)
            return float(length / record.span)
        fraction = record.axis.duration(self.bandwidth, "bandwidth")
        fraction /= record.span if is_timedelta(self.bandwidth) else 1
        if fraction > 1:
            raise RecordError(
                f"bandwidth={self.bandwidth!r} makes the window longer than the record, which "
                f"spans {record.axis.format_duration(record.span)}. Lower it: a number is a "
                "fraction of the span, at most 1."
            )
        return fraction


@dataclass(frozen=True, eq=False, kw_only=True)
class MonotonicityFit(ShapeFit):
    direction: str
    periods: list[slice]
    bandwidth: float
    curve: Pointwise

    def attributes(self) -> dict[str, object]:
        peak = self.record.axis.numbers(self.curve.time)[np.argmax(self.curve.statistic)]
        return super().attributes() | {"bandwidth_": self.bandwidth, "location_": float(peak)}

    def schemas(self) -> dict[str, Schema]:
        return {"location_": Schema(TIME)}

    @gives(Schema(dim="period", rows="varying"))
    def significant_periods(self) -> pd.DataFrame:
        return pd.DataFrame({name: self.record.label(time) for name, time in self._runs().items()})

    def pointwise(self) -> Pointwise:
        return self.curve

    def _runs(self) -> dict[str, Floats]:
        curve = self.curve
        assert curve.stretch is not None
        above = np.flatnonzero((curve.statistic > curve.critical_value) & self.rejects)
        cuts = np.flatnonzero((np.diff(above) > 1) | (np.diff(curve.stretch[above]) > 0)) + 1
        runs = np.split(above, cuts) if len(above) else []
        rows = [(run[0], run[-1], run[np.argmax(curve.statistic[run])]) for run in runs]
        times = curve.time[np.array(rows, dtype=np.int64).reshape(-1, 3)]
        return dict(zip(("start", "end", "peak"), times.T, strict=True))

    def wording(self) -> Wording:
        record, curve, runs = self.record, self.curve, self._runs()
        axis, move = record.axis, "fall" if self.direction == "increasing" else "rise"
        length = axis.format_duration(self.bandwidth * record.span)
        facts = {
            "Tested": describe_rows(record, self.periods),
            "Bandwidth": f"{self.bandwidth:.3g} of the span ({length})",
        }
        peak = curve.time[np.argmax(curve.statistic)]
        windows = [
            [axis.format(start), axis.format(end)]
            for start, end in zip(runs["start"], runs["end"], strict=True)
        ]
        where = Finding.of(
            "reversal", record, date=peak, details={"move": move, "windows": windows}
        )
        return Wording(
            "Monotonicity test",
            f"the trend is {self.direction} or flat throughout the period tested",
            f"the trend {move}s somewhere in the period tested",
            facts,
            notes=describe([where]),
            findings=[where],
        )


@shared
def _pair_sums(sampling: Sampling, rows: slice, bandwidth: float) -> PairSums:
    return PairSums(sampling.fraction(sampling.time[rows]), sampling.weights[rows], bandwidth)
