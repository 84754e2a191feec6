"""Is the trend monotone? The tests of Ghosal, Sen and van der Vaart, and of Chetverikov."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_choice, check_number
from trendsk.data.record import Record
from trendsk.estimators.model import on_fitted
from trendsk.estimators.reporting import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.numerics.pairs import PairSums
from trendsk.shape.adjustment import Adjustment, describe_rows, period_rows, rule_of_thumb
from trendsk.shape.base import Pointwise, ShapeTest, Wording
from trendsk.shape.matching import matched

_SIGNS = {"increasing": -1.0, "decreasing": 1.0}
_SUMS = {"sign": PairSums.signs, "difference": PairSums.differences}
_MOST_PERIODS = 6


class MonotonicityTest(ShapeTest):
    """Tests that the trend never falls (or never rises), against a fall (or rise) somewhere.

    With τ the time as a fraction of the span and K the Epanechnikov kernel, the statistic is the
    largest over the observed times of

        U(τ) = −2 / (n (n − 1) h²) · Σ f(yⱼ − yᵢ) K((τᵢ − τ) / h) K((τⱼ − τ) / h),

    summed over the pairs with τᵢ < τⱼ. For "decreasing" the sign is reversed. Resamples have a
    flat trend, which is the monotone trend that is hardest to tell from the alternative.

    A flat trend satisfies the null hypothesis, so a large p-value does not show that there is a
    trend. `BrillingerTest` asks that.

    Parameters
    ----------
    direction : {"increasing", "decreasing"}, default "increasing"
        What the trend does under the null hypothesis.
    over : (start, end), or a list of such pairs, optional
        Test these periods only. None is an open end. No pair reaches outside its period.
    bandwidth : "auto", float or Timedelta, default "auto"
        The window's half-width h, as a fraction of the record's span or a length of time. "auto"
        is 0.5 m^(−1/5) of the time tested, which holds m distinct times.
    statistic : {"sign", "difference"}, default "sign"
        f is the sign, which resists outliers, or the identity, which is much faster. With "sign",
        `table_` has both.
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`.
    bandwidth_ : float
        The bandwidth, as a fraction of the record's span.
    location_ : float
        The time at which U is largest, as a number: a decimal year, if time was dates.

    Examples
    --------
    >>> import trendsk as ts
    >>> co2 = ts.datasets.load_co2()
    >>> ts.MonotonicityTest(random_state=0).fit(co2).pvalue_
    1.0
    >>> ts.MonotonicityTest(direction="decreasing", random_state=0).fit(co2).pvalue_
    0.001
    """

    def __init__(
        self,
        *,
        direction: str = "increasing",
        over: Any = None,
        bandwidth: Any = "auto",
        statistic: str = "sign",
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.direction = direction
        self.over = over
        self.bandwidth = bandwidth
        self.statistic = statistic
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    @on_fitted
    def significant_periods(self) -> Any:
        """Where the evidence against monotonicity lies: the runs of U above its 5% critical value.

        Returns
        -------
        DataFrame
            One row for each run, with its `start`, `end` and `peak`; none unless the test
            rejects. These are the centres of windows, so the fall or rise itself may lie up to a
            bandwidth away.
        """
        times = self._runs()
        return pd.DataFrame({name: self._record.label(time) for name, time in times.items()})

    def _check_parameters(self) -> None:
        check_choice("direction", self.direction, _SIGNS)
        check_choice("statistic", self.statistic, _SUMS)
        if isinstance(self.bandwidth, str):
            check_choice("bandwidth, unless a number or a Timedelta,", self.bandwidth, ["auto"])
        elif not is_timedelta(self.bandwidth):
            check_number("bandwidth, as a fraction of the span,", self.bandwidth, 0)

    def _fit(self, record: Record) -> None:
        self._direction, self._periods = self.direction, period_rows(record, self.over)
        times = [np.unique(record.time[rows]) for rows in self._periods]
        self.bandwidth_ = self._choose_bandwidth(record, times)
        windows = [(rows, self._pair_sums(record, rows)) for rows in self._periods]
        if not any(sums.has_pairs for _, sums in windows):
            raise RecordError(
                f"bandwidth={self.bandwidth!r} is too small: no window holds two times to "
                "compare. Raise it."
            )
        variants = list(_SUMS) if self.statistic == "sign" else ["difference"]
        n, sign = len(record), _SIGNS[self.direction]
        factor = 2 / (n * (n - 1)) * (0.75 / self.bandwidth_) ** 2
        adjust = Adjustment(self)

        def pair_sums(variant: str, batch: Floats) -> list[Floats]:
            return [_SUMS[variant](sums, batch[rows]) for rows, sums in windows]

        def largest(errors: Floats) -> Floats:
            errors = adjust(errors)
            errors *= sign
            peaks = [[part.max(axis=0) for part in pair_sums(name, errors)] for name in variants]
            return factor * np.max(peaks, axis=1)

        values = sign * adjust.values[:, None]
        if self._regressors.count:  # Values that only rounding has parted are still ties.
            values = np.rint(values / adjust.rounding) * adjust.rounding
        curves = factor * np.array([np.vstack(pair_sums(name, values))[:, 0] for name in variants])
        resampler = matched(adjust.resampler())
        resampled = resampler.map(largest, len(variants))
        self._judge(variants, curves.max(axis=1), resampled, self.statistic)

        stretch = np.repeat(np.arange(len(times)), [len(time) for time in times])
        name, limit = f"U, {self.statistic} statistic", self.critical_values_["5%"]
        self._curve = Pointwise(name, np.concatenate(times), curves[0], limit, stretch)
        self.location_ = float(record.axis.numbers(self._curve.time)[np.argmax(curves[0])])
        self._notes = resampling_notes(resampler)

    def _choose_bandwidth(self, record: Record, times: list[Floats]) -> float:
        if max(map(len, times)) < 3:
            raise RecordError(
                f"over={self.over!r} has no period with 3 observed times, the fewest that can be "
                "tested. Widen it."
            )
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

    def _pair_sums(self, record: Record, rows: slice) -> PairSums:
        x, bandwidth = record.fraction(record.time[rows]), self.bandwidth_
        build = partial(PairSums, x, record.weights[rows], bandwidth)
        return record.shared(("pair sums", rows.start, rows.stop, bandwidth), build)

    def _pointwise(self) -> Pointwise:
        return self._curve

    def _runs(self) -> dict[str, Floats]:
        curve = self._curve
        assert curve.stretch is not None
        above = np.flatnonzero((curve.statistic > curve.critical_value) & self._rejects())
        cuts = np.flatnonzero((np.diff(above) > 1) | (np.diff(curve.stretch[above]) > 0)) + 1
        runs = np.split(above, cuts) if len(above) else []
        rows = [(run[0], run[-1], run[np.argmax(curve.statistic[run])]) for run in runs]
        times = curve.time[np.array(rows, dtype=np.int64).reshape(-1, 3)]
        return dict(zip(("start", "end", "peak"), times.T, strict=True))

    def _wording(self) -> Wording:
        record, curve, runs = self._record, self._curve, self._runs()
        axis, move = record.axis, "fall" if self._direction == "increasing" else "rise"
        length = axis.format_duration(self.bandwidth_ * record.span)
        facts = {
            "Tested": describe_rows(record, self._periods),
            "Bandwidth": f"{self.bandwidth_:.3g} of the span ({length})",
        }
        peak = axis.format(curve.time[np.argmax(curve.statistic)])
        spans = [
            f"{axis.format(start)} to {axis.format(end)}"
            for start, end in zip(runs["start"], runs["end"], strict=True)
        ]
        if len(spans) > _MOST_PERIODS:
            spans[_MOST_PERIODS:] = [f"and {len(spans) - _MOST_PERIODS} more"]
        where = f"The trend comes nearest to a significant {move} around {peak}."
        if spans:
            where = (
                f"The evidence of a {move} is strongest around {peak}, and significant in the "
                f"windows centred on {'; '.join(spans)}."
            )
        return Wording(
            "Monotonicity test",
            f"the trend is {self._direction} or flat throughout the period tested",
            f"the trend {move}s somewhere in the period tested",
            facts,
            [where, *self._notes],
        )
