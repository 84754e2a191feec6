"""Seasonal cycles as regression terms."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.base import BaseEstimator

from trendsk.data.axes import TimeAxis
from trendsk.data.problems import check_count, warn
from trendsk.data.record import Record
from trendsk.data.types import Duration
from trendsk.numerics.arrays import Floats, Integers
from trendsk.pickling import Portable

# The smallest eigenvalue allowed in the terms' correlation with each other and with a constant.
_WELL_IDENTIFIED = 2e-3
_IDENTIFIED = 1e-6


def _no_columns(time: Floats) -> Floats:
    return np.empty((len(time), 0))


@dataclass(frozen=True)
class SeasonTerms:
    """The seasonal terms chosen for one record. Each averages zero over a cycle."""

    description: str
    count: int = 0
    period: float | None = None
    columns: Callable[[Floats], Floats] = _no_columns


class Season(Portable, BaseEstimator, ABC):
    """A form of seasonal cycle. It holds no data, so `season__n` works in a search."""

    @abstractmethod
    def terms(self, record: Record) -> SeasonTerms: ...


class Harmonics(Season):
    """A cycle made of sines and cosines: Σ aⱼ cos(2πjt/period) + bⱼ sin(2πjt/period).

    Parameters
    ----------
    n : int, default 3
        The number of harmonics. Those that the sampling cannot identify are dropped, with a
        warning.
    period : float or Timedelta, default 1.0
        The length of the cycle: in years for dates, else in the unit of time.

    Examples
    --------
    >>> import trendsk as ts
    >>> model = ts.KernelTrend(season=ts.Harmonics(2)).fit(ts.datasets.load_co2())
    >>> round(float(model.components()["season"].max()))
    3
    """

    def __init__(self, n: int = 3, period: Duration = 1.0) -> None:
        self.n = n
        self.period = period

    def terms(self, record: Record) -> SeasonTerms:
        wanted = check_count("Harmonics' n", self.n, 1)
        period = record.axis.duration(self.period, "Harmonics' period")
        terms = _identified_harmonics(record, wanted, period, _IDENTIFIED)
        if terms.count < 2 * wanted - 1:
            warn(
                f"season asks for {wanted} harmonic(s), but the sampling identifies only "
                f"{(terms.count + 1) // 2}, so the rest are left out. Lower n, or check period."
            )
        return terms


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

    def terms(self, record: Record) -> SeasonTerms:
        if not record.axis.is_years:
            raise ValueError(
                "season=MonthlyMeans() needs dates or decimal years, but time is plain numbers. "
                "Pass dates, or use Harmonics(period=...)."
            )
        present = np.unique(record.axis.months(record.time))
        if len(present) < 2 or len(record.distinct_time) < len(present) + 3:
            warn("season=MonthlyMeans() needs several months, seen more than once: none is fitted.")
            return SeasonTerms("none (the sampling identifies no monthly means)")
        columns = partial(_month_columns, record.axis, present)
        return SeasonTerms(f"means of {len(present)} months", len(present) - 1, 1.0, columns)


def choose_season(season: object, record: Record) -> SeasonTerms:
    """Resolve the parameter `season` for one record."""
    if season is None:
        return SeasonTerms("none")
    if isinstance(season, Season):
        return season.terms(record)
    if not (isinstance(season, str) and season == "auto"):
        raise ValueError(
            f"season must be 'auto', None, Harmonics(...) or MonthlyMeans(); got {season!r}."
        )
    if not record.axis.is_years:
        return SeasonTerms("none (time is not dates or years)")
    if not samples_the_year(record):
        return SeasonTerms("none (that needs several values a year, over two years)")
    return _identified_harmonics(record, 3, 1.0, _WELL_IDENTIFIED)


def samples_the_year(record: Record) -> bool:
    """Whether there are several values a year, over two years or more."""
    spacing = np.median(np.diff(record.distinct_time))
    return bool(record.axis.is_years and spacing < 0.4 and record.span + spacing > 1.99)


def _identified_harmonics(record: Record, most: int, period: float, floor: float) -> SeasonTerms:
    time = record.distinct_time
    waves = np.column_stack([np.ones(len(time)), np.sqrt(2) * _waves(time, most, period)])
    gram = waves.T @ waves / len(time)
    loadings = np.eye(2 * most + 1)[:, :1]
    for order in range(1, most + 1):
        pair = np.eye(2 * most + 1)[:, 2 * order - 1 : 2 * order + 1]
        power, directions = np.linalg.eigh(pair.T @ gram @ pair)
        if power[0] < 0.02:  # Sampled twice a cycle: only one phase shows.
            pair = pair @ directions[:, 1:]
        wider = np.hstack([loadings, pair])
        if wider.shape[1] + 3 > len(time) or np.linalg.eigvalsh(wider.T @ gram @ wider)[0] < floor:
            break
        loadings = wider
    count = loadings.shape[1] - 1
    if not count:
        return SeasonTerms("none (the sampling identifies no cycle)")
    harmonics = "harmonics" if count > 2 else "harmonic"
    if record.axis.is_years and period == 1:
        kind = f"annual {harmonics}"
    else:
        kind = f"{harmonics} of period {record.axis.format_duration(period)}"
    columns = partial(_harmonic_columns, period, loadings[1:, 1:])
    return SeasonTerms(f"{(count + 1) // 2} {kind}", count, period, columns)


def _waves(time: Floats, count: int, period: float) -> Floats:
    """Columns cos 1, sin 1, cos 2, sin 2, and so on."""
    first = np.exp(2j * np.pi * (time / period % 1))
    return np.cumprod(np.repeat(first[:, None], count, axis=1), axis=1).view(np.float64)


def _harmonic_columns(period: float, loadings: Floats, time: Floats) -> Floats:
    return _waves(time, len(loadings) // 2, period) @ loadings


def _month_columns(axis: TimeAxis, present: Integers, time: Floats) -> Floats:
    contrasts = np.full((12, len(present) - 1), np.nan)
    contrasts[present] = np.eye(len(present))[:, :-1] - 1 / len(present)
    return contrasts[axis.months(time)]
