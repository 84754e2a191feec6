"""A network's stations, read a few at a time, less their seasons, and on common periods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendsk.data.inputs import VARIABLE, Inputs
from trendsk.data.inputs.rows import FEWEST_TIMES, RecordMaker
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.data.record import Record
from trendsk.data.regressors import choose_regressors
from trendsk.data.terms import polynomial
from trendsk.estimators.regional.periods import Periods
from trendsk.numerics.algebra import pseudo_inverse
from trendsk.numerics.arrays import Floats, Integers

EMPTY = "no values"
_SLAB = 4_000_000
"""So many values of a lazy grid are held at once."""


@dataclass(frozen=True, eq=False)
class Stations:
    """Stations that have the same times. Arrays are station × row."""

    places: Integers
    """Their positions in the network."""
    record: Record
    """That of the first."""
    values: Floats


@dataclass(frozen=True, eq=False)
class Means:
    """Stations' means over the periods in which they report. Arrays are station × period."""

    places: Integers
    periods: Integers
    values: Floats
    """Less `seasons`, each station's own cycle."""
    seasons: Floats
    residuals: Floats
    """About each station's own line."""

    def take(self, rows: np.ndarray) -> "Means":
        arrays = self.values[rows], self.seasons[rows], self.residuals[rows]
        return Means(self.places[rows], self.periods, *arrays)


class Network:
    """The stations or cells of `inputs`, in flat order. A lazy grid is read anew on each pass."""

    def __init__(self, inputs: Inputs, season: object) -> None:
        _check(inputs)
        self.inputs, self.season = inputs, season
        blank = inputs.frame.blank()
        scalars = [name for name, coord in blank.coords.items() if not coord.ndim]
        self.table = blank.drop_vars(scalars).to_dataframe("_").drop(columns="_")
        """The stations' names and coordinates."""
        self.left_out: dict[int, str] = {}
        """Why, by position. Whoever finds that a station cannot be used enters it here."""
        self._held = None if inputs.is_lazy else list(self._read())
        if inputs.is_lazy and inputs.timeline.labels is not None:
            times = [inputs.timeline.labels]
        else:
            times = [stations.record.labels for stations in self.stations()]
        self.check_count()
        self.periods = Periods.of(times)
        timeline = Timeline("time", "time", self.periods.labels)
        self._maker = RecordMaker(timeline, (), inputs.name, inputs.maker().units)
        self.sampling = self.record(np.zeros(len(self.periods)))
        """That of a series with a value in every period."""
        self._has_season = bool(self.season_columns(self.sampling).shape[1])

    def record(self, values: Floats, weights: Floats | None = None) -> Record:
        """The record of a value, or NaN, for each period."""
        weights = np.ones(len(values)) if weights is None else weights
        return self._maker.make({"values": values, "weights": weights})

    def season_columns(self, record: Record) -> Floats:
        with holding_warnings():  # The regional series' own fit gives them once.
            return choose_regressors(record, self.season).observed

    def stations(self) -> Iterator[Stations]:
        """Those that have not been left out."""
        for stations in self._read() if self._held is None else self._held:
            kept = np.array([place not in self.left_out for place in stations.places.tolist()])
            if kept.any():
                yield replace(stations, places=stations.places[kept], values=stations.values[kept])

    def seasons(self, stations: Stations) -> Floats | None:
        """Their own cycles, as station × row. None leaves them out, as theirs cannot be fitted."""
        record, columns = stations.record, self.season_columns(stations.record)
        if not columns.shape[1]:
            if self._has_season:
                self.leave_out(stations.places, "too short or sparse to show a seasonal cycle")
                return None
            return np.zeros(stations.values.shape)
        line = polynomial(record.fraction(record.time), 1).matrix
        solver = pseudo_inverse(np.hstack([columns, line]))[: columns.shape[1]]
        return stations.values @ solver.T @ columns.T

    def means(self) -> Iterator[Means]:
        for stations in self.stations():
            rows = self.periods.locate(stations.record.labels)
            periods, first, counts = np.unique(rows, return_index=True, return_counts=True)
            if len(periods) < FEWEST_TIMES:
                self.leave_out(stations.places, f"values in fewer than {FEWEST_TIMES} periods")
            elif (seasons := self.seasons(stations)) is not None:
                parts = stations.values - seasons, seasons
                values, seasons = (np.add.reduceat(p, first, axis=1) / counts for p in parts)
                line = polynomial(self.sampling.fraction(self.sampling.time[periods]), 1).matrix
                residuals = values - values @ pseudo_inverse(line).T @ line.T
                yield Means(stations.places, periods, values, seasons, residuals)

    def leave_out(self, places: Integers, reason: str) -> None:
        self.left_out |= dict.fromkeys(places.tolist(), reason)

    def check_count(self) -> None:
        if len(self.table) - len(self.left_out) < 2:
            raise RecordError(
                " ".join(["A network needs two stations that can be used.", *self.cautions()])
            )

    def reasons(self) -> pd.Series:
        """Why each station was left out."""
        places = sorted(self.left_out)
        reasons = [self.left_out[place] for place in places]
        return pd.Series(reasons, self.table.index[places], name="reason", dtype=object)

    def cautions(self) -> list[str]:
        """A sentence for each reason to leave stations out. A grid's empty cells need none."""
        reasons = self.reasons()
        if len(self.inputs.frame.dims) > 1:
            reasons = reasons[reasons != EMPTY]
        return [
            f"Left out ({reason}): {name_stations(same.index)}."
            for reason, same in reasons.groupby(reasons.to_numpy())
        ]

    def _read(self) -> Iterator[Stations]:
        maker, timeline = self.inputs.maker(), self.inputs.timeline
        variable = self.inputs.arrays["values"]
        n_rows, per_entry = variable.shape[-1], variable.size // variable.shape[0]
        own = None
        if timeline.own is not None:
            own = np.broadcast_to(self.inputs.arrays["times"], variable.shape).reshape(-1, n_rows)
        size = max(_SLAB // per_entry, 1) if self.inputs.is_lazy else variable.shape[0]
        for start in range(0, variable.shape[0], size):
            slab = variable[start : start + size].to_numpy().reshape(-1, n_rows)
            offset, alike = start * per_entry // n_rows, dict[object, list[int]]()
            for row, gaps in enumerate(np.isnan(slab)):
                is_alone = own is not None or np.isinf(slab[row]).any()
                alike.setdefault(row if is_alone else gaps.tobytes(), []).append(row)
            for rows in map(np.array, alike.values()):
                times = {} if own is None else {"times": own[offset + rows[0]]}
                yield from self._stations(maker, offset + rows, slab[rows], times)

    def _stations(
        self, maker: RecordMaker, places: Integers, values: Floats, times: dict[str, np.ndarray]
    ) -> Iterator[Stations]:
        """Those stations with their rows in order of time; or nothing, if they have no record."""
        if (gaps := np.isnan(values[0])).all():
            self.leave_out(places, EMPTY)
            return
        if np.isinf(values).any():
            self.leave_out(places, "infinite values")
            return
        try:  # A record of the row numbers tells how it was sorted.
            record = maker.make({"values": np.where(gaps, np.nan, np.arange(len(gaps))), **times})
        except RecordError as error:
            self.leave_out(places, str(error).partition(". ")[0])
            return
        values = values[:, record.values.astype(np.int64)].astype(np.float64)
        yield Stations(places, record.with_values(values[0]), values)


def name_stations(names: pd.Index | list[str], most: int = 12) -> str:
    """The first few, and how many more there are."""
    more = [f"and {len(names) - most} more"] if len(names) > most else []
    return ", ".join([*map(str, names[:most]), *more])


def _check(inputs: Inputs) -> None:
    frame = inputs.frame
    if frame.size < 2:
        raise ValueError(
            "X is one series, and a regional result needs several stations. Pass a wide table, a "
            "DataArray, or a long table through by_station."
        )
    if {"covariates", "weights"} & set(inputs.arrays):
        raise ValueError(
            "A regional result takes neither covariates nor sample_weight. Make unwanted values "
            "NaN. For covariates, fit an estimator to the series_ of a RegionalTrend."
        )
    is_mixed = VARIABLE in frame.dims and 1 < frame.blank().sizes[VARIABLE] < frame.size
    if is_mixed or isinstance(inputs.units, dict):
        raise ValueError("X has several variables, which cannot be averaged. Select one.")
