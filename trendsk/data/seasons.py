"""The parameter `season`, and which of its cycles a record's sampling identifies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator

from trendsk.data.axes import TimeAxis
from trendsk.data.cycles import Cycle, Months, Period, SeasonTerms, Waves
from trendsk.data.dates import is_timedelta
from trendsk.data.problems import RecordError, check_choice, check_count, warn
from trendsk.data.record import Sampling
from trendsk.data.sharing import shared
from trendsk.data.spacing import is_new
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats
from trendsk.portable import Portable

# The smallest eigenvalue allowed in the terms' correlation with each other and with a constant.
_WELL_IDENTIFIED = 2e-3
_IDENTIFIED = 1e-6
_TWO_MONTHS = 0.1
"""A wave's variance is 0.13 over two neighbouring months, and 0.05 over the days of one."""
_MOST_HARMONICS = 1000
_FEWEST_CYCLES = 5
"""To show a change, and the scatter from one cycle to the next about it."""
_SPARSE_STEP = 0.6
"""In years. With a longer base step, no record has several values a year."""


class Season(Portable, BaseEstimator, ABC):
    """A form of seasonal cycle. It holds no data, so `season__n` works in a search."""

    @abstractmethod
    def cycle_in(self, record: Sampling) -> Cycle | None:
        """The terms that the record's sampling identifies, if any."""


SeasonLike: TypeAlias = Season | Literal["auto"] | Sequence[Season | Literal["auto"]] | None


class Harmonics(Season):
    """A cycle made of sines and cosines: Σ aⱼ cos(2πjt/period) + bⱼ sin(2πjt/period).

    Parameters
    ----------
    n : int, default 3
        The number of harmonics, at most 1,000. Those that the sampling cannot identify are
        dropped, with a warning.
    period : float or Timedelta, default 1.0
        The length of the cycle: in years for dates, else in the unit of time. A Timedelta keeps to
        the clock through leap years.
    trend : bool, default False
        Let each aⱼ and bⱼ change linearly in time, and with them the amplitudes and the phases.
        `season_` and the summary then give the rates of both in mid-record, with 95% intervals.
        It takes five cycles.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.KernelTrend(season=ts.Harmonics(2)).fit(ts.datasets.load_co2())
    >>> round(float(model.components()["season"].max()))
    3
    """

    def __init__(self, n: int = 3, period: Duration = 1.0, trend: bool = False) -> None:
        self.n = n
        self.period = period
        self.trend = trend

    def cycle_in(self, record: Sampling) -> Cycle | None:
        wanted = check_count("Harmonics' n", self.n, 1)
        check_choice("Harmonics' trend", self.trend, (False, True))
        if wanted > _MOST_HARMONICS:
            raise ValueError(
                f"Harmonics' n must be at most {_MOST_HARMONICS}; got {wanted}. It counts the "
                "harmonics, of which a few will do. The length of the cycle is `period`."
            )
        waves = _identified_harmonics(record, wanted, self._period(record.axis), _IDENTIFIED)
        if (found := waves.n_harmonics if waves else 0) < wanted:
            warn(
                f"season asks for {wanted} harmonic(s), but the sampling identifies only "
                f"{found}, so the rest are left out. Lower n, or check period."
            )
        return _with_trend(waves, record) if waves and self.trend else waves

    def _period(self, axis: TimeAxis) -> Period:
        length = axis.duration(self.period, "Harmonics' period")
        days = round(length * axis.days_in_year, 11)
        if axis.has_dates and abs(days - 1) < 0.0025:  # As from 1/365 or 1/366.
            return Period.of_days(axis, 1)
        if axis.has_dates and is_timedelta(self.period) and length != 1:
            return Period.of_days(axis, days)
        return Period(axis, length)


class MonthlyMeans(Season):
    """A cycle with one level for each calendar month. Time must be dates or decimal years.

    A month that was never observed has no level, so predictions in it are NaN.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.KernelTrend(season=ts.MonthlyMeans()).fit(ts.datasets.load_co2())
    >>> model.components()["season"].idxmax().month_name()
    'May'
    """

    def cycle_in(self, record: Sampling) -> Cycle | None:
        if not record.axis.is_years:
            raise ValueError(
                "season=MonthlyMeans() needs dates or decimal years, but time is plain numbers. "
                "Pass dates, or use Harmonics(period=...)."
            )
        present = np.unique(record.axis.months(record.time))
        if len(present) < 2 or len(record.distinct_time) < len(present) + 3:
            warn("season=MonthlyMeans() needs several months, seen more than once: none is fitted.")
            return None
        return Months(Period(record.axis, 1.0), present)


def asks_for_trend(season: object) -> bool:
    """Whether the parameter `season` lets a cycle change."""
    return any(isinstance(part, Harmonics) and part.trend for part in _parts(season))


def choose_season(season: object, record: Sampling) -> SeasonTerms:
    """Resolve the parameter `season` for one record."""
    parts = _parts(season)
    named = [part for part in parts if isinstance(part, Season)]
    is_auto = [part == "auto" for part in parts if isinstance(part, str)]
    if len(named) + sum(is_auto) < len(parts):
        raise ValueError(
            "season must be 'auto', None, Harmonics(...), MonthlyMeans() or a list of these; got "
            f"{season!r}."
        )
    cycles = [cycle for part in named if (cycle := part.cycle_in(record))]
    if not _are_distinct(cycles, record, 1e-9):
        raise RecordError(
            f"The cycles in season={season!r} cannot be told apart at these times. Give each "
            "period once, and none that is a harmonic of another."
        )
    sampled = _sampled_periods(record) if is_auto else []
    for period in sampled:
        waves = _identified_harmonics(record, 3, period, _WELL_IDENTIFIED)
        if waves and _are_distinct([*cycles, waves], record, _IDENTIFIED):
            cycles.append(waves)
    if cycles or not parts:
        return SeasonTerms(tuple(sorted(cycles, key=lambda cycle: -cycle.period.length)))
    if named or sampled:
        return SeasonTerms(why_none="none (the sampling identifies no cycle)")
    if record.axis.is_years:
        return SeasonTerms(why_none="none (that needs several values a year, over two years)")
    return SeasonTerms(why_none="none (time is not dates or years)")


def natural_periods(axis: TimeAxis) -> list[Period]:
    """The year and the day, where the axis knows them."""
    periods = [Period(axis, 1.0)] if axis.is_years else []
    return [*periods, Period.of_days(axis, 1)] if axis.has_dates else periods


@shared
def samples_the_year(record: Sampling) -> bool:
    """Whether there are several values a year, over two years or more."""
    if not record.axis.is_years or record.spacing.step > _SPARSE_STEP:
        return False
    spacing = np.median(np.diff(record.distinct_time))
    return bool(spacing < 0.4 and record.span + spacing > 1.99)


def _parts(season: object) -> Sequence[object]:
    return season if isinstance(season, list | tuple) else [] if season is None else [season]


def _with_trend(waves: Waves, record: Sampling) -> Waves:
    """These waves, free to change if the record can show it."""
    time = record.distinct_time
    changing = replace(waves, ends=(float(time[0]), float(time[-1])))
    columns = np.column_stack([time, changing.columns(time)])
    if (
        len(np.unique((time - time[0]) // waves.period.length)) >= _FEWEST_CYCLES
        and len(time) >= changing.count + 2 * _FEWEST_CYCLES
        and np.linalg.eigvalsh(np.corrcoef(columns.T))[0] > _IDENTIFIED
    ):
        return changing
    warn(
        "season asks for a cycle that changes, but the record cannot show that, so it is fitted as "
        f"fixed. It takes {_FEWEST_CYCLES} cycles or more, sampled at like phases early and late. "
        "Lower n, or pass trend=False."
    )
    return waves


def _samples_the_day(record: Sampling) -> bool:
    """Whether most days have values hours apart, over two days or more.

    Replicates that were taken minutes apart do not show a daily cycle.
    """
    days = record.axis.elapsed(record.distinct_time) + 1e-8  # Midnight must not round down.
    first = np.flatnonzero(is_new(np.floor(days)))
    if len(first) == len(days):
        return False
    reach = days[np.r_[first[1:], len(days)] - 1] - days[first]
    return bool(np.median(reach) > 0.2 and np.ptp(days) + np.median(np.diff(days)) > 1.99)


def _sampled_periods(record: Sampling) -> list[Period]:
    is_sampled = {"annual": samples_the_year, "daily": _samples_the_day}
    return [period for period in natural_periods(record.axis) if is_sampled[period.name](record)]


def _are_distinct(cycles: list[Cycle], record: Sampling, floor: float) -> bool:
    """Whether the cycles can be fitted side by side."""
    if len(cycles) < 2:
        return True
    columns = SeasonTerms(tuple(cycles)).columns(record.distinct_time)
    return bool(
        len({cycle.period for cycle in cycles}) == len(cycles)
        and columns.shape[1] + 4 <= len(columns)
        and np.linalg.eigvalsh(np.corrcoef(columns.T))[0] > floor
    )


def _identified_harmonics(
    record: Sampling, most: int, period: Period, floor: float
) -> Waves | None:
    time = record.distinct_time
    most = min(most, len(time) // 2)
    waves = period.waves(time, most)
    scaled = np.column_stack([np.ones(len(time)), np.sqrt(2) * waves])
    gram = scaled.T @ scaled / len(time)
    loadings, found = np.eye(2 * most + 1)[:, :1], 0
    for order in range(1, most + 1):
        pair = np.eye(2 * most + 1)[:, 2 * order - 1 : 2 * order + 1]
        power, directions = np.linalg.eigh(pair.T @ gram @ pair)
        if power[0] < 0.02:  # Sampled twice a cycle: only one phase shows.
            pair = pair @ directions[:, 1:]
        elif order == 1:
            spread, directions = np.linalg.eigh(np.cov(scaled[:, 1:3].T))
            if spread[0] < floor and spread[1] > _TWO_MONTHS:  # Two phases show one contrast.
                pair = pair @ directions[:, 1:]
        wider = np.hstack([loadings, pair])
        if wider.shape[1] + 3 > len(time) or np.linalg.eigvalsh(wider.T @ gram @ wider)[0] < floor:
            break
        loadings, found = wider, order
    if not found:
        return None
    means = _means_where_sampled(record, period, waves @ loadings[1:, 1:])
    return Waves(period, loadings[1 : 2 * found + 1, 1:], means)


def _means_where_sampled(record: Sampling, period: Period, columns: Floats) -> Floats | None:
    """The columns' means over the phases that were sampled; None if these stand for all.

    The mean over a whole cycle would be an extrapolation into seasons that were never seen. Each
    sampled phase counts alike, however often it was sampled.
    """
    phases = period.phase(record.distinct_time)
    order = np.argsort(phases)
    gaps = np.diff(phases[order], append=phases[order[0]] + 1)
    if gaps.clip(max=1 / 12).sum() > 0.95:  # No month's worth is missing.
        return None
    gaps = gaps.clip(max=min(1 / 12, record.spacing.step / period.length))
    means = np.average(columns[order], axis=0, weights=gaps + np.roll(gaps, 1))
    return means if np.abs(means).max() > 0.05 else None
