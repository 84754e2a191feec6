"""`analyze`: from its arguments to the kind of analysis that suits the data."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.analysis import cautions
from trendsk.analysis.answer import Analysis
from trendsk.analysis.grid import GridAnalysis
from trendsk.analysis.network import NetworkAnalysis, station_series, well_covered
from trendsk.analysis.preparing import Prepared, prepare, prepare_values
from trendsk.analysis.question import Aggregate, Family, Question, Source
from trendsk.analysis.regions import fit_region
from trendsk.analysis.trials import Bench
from trendsk.data.inputs.columns import as_pandas
from trendsk.data.inputs.long_tables import time_columns
from trendsk.data.inputs.timeline import Timeline
from trendsk.data.stations import as_network, by_station
from trendsk.data.types import Data, Progress, Seed, TimeLike, Times
from trendsk.inference.rate_unit import Per
from trendsk.noise.prior import Memory

_PLACES = ("latitude", "lat", "longitude", "lon")


def analyze(
    data: Data,
    *,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    aggregate: Aggregate | None = None,
    season: str | Sequence[int] | None = None,
    quantile: float | Sequence[float] | None = None,
    family: Family = "normal",
    censored: Data | None = None,
    covariates: Data | None = None,
    breaks: Times | None = None,
    by: Hashable | None = None,
    threshold: float | None = None,
    below: bool = False,
    units: str | None = None,
    per: Per = None,
    memory: Memory = "auto",
    random_state: Seed = 0,
    progress: Progress = "auto",
) -> Analysis:
    """How fast is it changing, since when, and how sure is that? The command's answer, in Python.

    It chooses among no change, a line, an acceleration, a broken line and a step, and gives the
    latest rate and the total change from that one model.

    Parameters
    ----------
    data : Series, DataArray, DataFrame or dict
        One series; a network, as `RegionalTrend` takes it; or a grid. Two series are compared.
    start, end : date or number, optional
        The period. Both ends are in it, so `end=2000` takes in all of that year.
    aggregate : {"mean", "max", "min", "sum"}, optional
        Analyse a value for each year, from `by_season`.
    season : str or list of int, optional
        The same for some months only: "DJF", "sep" or `[6, 7, 8]`.
    quantile : float or list of float, optional
        A straight line for each of these quantiles, in place of the mean's trend. A network or a
        grid takes one.
    family, censored
        As for `LinearTrend` and its `fit`. The trend is then a straight line.
    covariates : Series or DataFrame, optional
        What to adjust for, indexed by time. All stations or cells share them.
    breaks : dates or numbers, optional
        Dates known beforehand, at which the rate or the level may have changed.
    by : str, optional
        The column that names the stations of a long table.
    threshold : float, optional
        Add the chance of a value above this, or `below` it. With several values a year it is that
        of the year's extreme, from `ExtremeTrend`.
    below : bool, default False
    units : str, optional
        By default `attrs["units"]`, or those that the name ends in, as in "ozone_ugm3". It
        converts nothing.
    per : {"year", "decade", "century"}, optional
        The rates' unit of time. By default a decade, if the record spans 20 years.
    memory : {"auto", "short", "long"}, default "auto"
        As for `NoiseModelBootstrap`.
    random_state : int, default 0
    progress : bool or "auto", default "auto"
        Whether a grid shows a bar.

    Returns
    -------
    Analysis
        Print it, or show it in a notebook. `description` names what was chosen, `model` is that
        fitted estimator, and `models` has all that were tried. `findings` and `warnings` are
        sentences, and `found` the findings as data. `table` has a row for each station or cell.
        Its methods are `summary`, `plot`, `as_text`, `as_json`, `as_html` for the report, `script`
        for the Python behind it, and `details`, which fits smooth trends and more tests.

    Examples
    --------
    >>> import trendsk as ts
    >>> answer = ts.analyze(ts.datasets.load_co2(), start=1980, aggregate="mean")
    >>> answer.heading
    'co2: 22 yearly means from 1980 to 2001'
    """
    question = Question(
        start=start,
        end=end,
        aggregate=aggregate,
        season=season,
        quantiles=_as_list(quantile),
        family=family,
        censored=censored,
        covariates=covariates,
        breaks=_as_list(breaks),
        threshold=threshold,
        below=below,
        units=units,
        per=per,
        memory=memory,
        random_state=random_state,
        progress=progress,
    )
    source = data if isinstance(data, Source) else Source(data)
    data = _as_labelled(source.data, by)
    if isinstance(data, Mapping):
        return _of_stations(source, data, question)
    if data.ndim > 3:
        raise ValueError(
            f"A map needs two dimensions beside time, and the data have {data.dims}. Select along "
            "the others first."
        )
    prepared = prepare_values(data, question)
    question, code = _with_covariates(question)
    code += [*_assignment("data", prepared.code), *_units_code(data, prepared.data)]
    if isinstance(data, pd.Series):
        return _of_series(source, data, prepared, question, code)
    _check_left(prepared.data.size, question)
    return GridAnalysis(source, prepared.data, question, code, prepared.warnings)


def _as_labelled(data: Any, by: Hashable | None) -> pd.Series | dict[Any, pd.Series] | xr.DataArray:
    """One series, a dict of the stations' series, or a grid."""
    if isinstance(data, xr.Dataset):
        raise TypeError("data is a Dataset. Pass one of its variables, as in data['tas'].")
    if isinstance(data, Mapping):
        records = {name: _as_labelled(record, None) for name, record in data.items()}
        if not records or not all(isinstance(record, pd.Series) for record in records.values()):
            raise ValueError("A dict must hold one series for each station.")
        return records if len(records) > 1 else next(iter(records.values()))
    data = as_network(as_pandas(data)) if by is None else by_station(data, by)
    if isinstance(data, pd.DataFrame):
        times = time_columns(data)
        if len(times) > 1:
            raise ValueError(f"data has several columns of time, {times}. Make one the index.")
        table = data.set_index(times[0]) if times else data
        if labels := [name for name in table if table[name].dtype.kind not in "biuf"]:
            raise ValueError(
                f"The column {labels[0]!r} is not numbers. If it names stations, pass it as by."
            )
        return _as_labelled({name: table[name] for name in table}, None)
    if isinstance(data, xr.DataArray):
        data = data.squeeze(drop=True)
        if data.ndim == 1:
            index = Timeline.of(data, None).labels
            series = pd.Series(data.to_numpy(), index, name=data.name)
            series.attrs = dict(data.attrs)
            return series
        if data.ndim == 2:
            (dim,) = set(data.dims) - {Timeline.of(data, None).dim}
            data = data.assign_coords({dim: data[dim]})
            stations = {name: station_series(data, dim, name) for name in data.indexes[dim]}
            return {name: series.rename(data.name) for name, series in stations.items()}
        return data
    if isinstance(data, pd.Series):
        return data
    if np.ndim(data) != 1:
        raise TypeError(
            f"data must be a Series, a DataArray, a DataFrame or a dict; got {type(data).__name__}."
        )
    return pd.Series(data)


def _with_covariates(question: Question) -> tuple[Question, list[str]]:
    """The question with its covariates in the period asked about, and the Python for that."""
    if question.covariates is None:
        return question, []
    covariates = prepare(pd.DataFrame(question.covariates), question, how="mean")
    return replace(question, covariates=covariates.data), _assignment("covariates", covariates.code)


def _of_series(
    source: Source, given: pd.Series, prepared: Prepared, question: Question, code: list[str]
) -> Analysis:
    _check_left(prepared.data.count(), question)
    arguments: tuple[Data, ...] = (prepared.data,)
    call, censored, warnings = "data", None, prepared.warnings
    if question.covariates is not None:
        arguments, call = (question.covariates, prepared.data), "covariates, data"
    if question.censored is not None:
        marks = prepare(pd.Series(question.censored, given.index), question)
        code = [*code, *_assignment("censored", marks.code)]
        censored, call = marks.data, f"{call}, censored=censored"
        if not censored.any():
            warnings = [*warnings, "No value is marked as a limit, so leave out `censored=`."]
    bench = Bench(question, source.announce, arguments, f"{{}}.fit({call})", censored)
    return Analysis(source, bench, code, warnings)


def _of_stations(source: Source, given: Mapping[Any, pd.Series], question: Question) -> Analysis:
    source.announce("The regional mean")
    question, of_covariates = _with_covariates(question)
    network, code, warnings = _as_network(given, question)
    whole, code = fit_region(network, question), [*of_covariates, *code]
    if question.start is not None or question.end is not None or not (ends := well_covered(whole)):
        return NetworkAnalysis(source, whole, question, code, warnings)
    question = replace(question, **ends)
    network, narrower, warnings = _as_network(given, question)
    region = fit_region(network, question)
    analysis = NetworkAnalysis(source, region, question, ["data = given", *narrower], warnings)
    analysis.add_whole(whole, ["given = data", *code])
    return analysis


def _as_network(
    given: Mapping[Any, pd.Series], question: Question
) -> tuple[xr.DataArray, list[str], list[str]]:
    """The stations as asked about, the Python that makes them so, and the warnings."""
    parts = {
        name: prepare_values(series, question)
        for name, series in given.items()
        if prepare(series, replace(question, aggregate=None, season=None)).data.count() > 1
    }
    _check_left(len(parts), question)
    first = next(iter(parts.values()))
    network = as_network({name: part.data for name, part in parts.items()})
    network = network.sel(station=list(parts))  # In the order given.
    names = {part.data.name for part in parts.values()}
    network = network.rename(names.pop() if len(names) == 1 else None)
    for place in _PLACES:
        if all(place in part.data.attrs for part in parts.values()):
            where = [parts[name].data.attrs[place] for name in network.indexes["station"]]
            network = network.assign_coords({place: ("station", where)})
    code = []
    if first.code != "{}":
        names_kept = "data" if len(parts) == len(given) else repr(list(parts))
        code = [f"data = {{name: {first.code.format('data[name]')} for name in {names_kept}}}"]
    if units := network.attrs.get("units"):
        code += ["for series in data.values():", f"    series.attrs['units'] = {units!r}"]
    warnings = cautions.of_stations({name: part.warnings for name, part in parts.items()})
    if empty := [str(name) for name in given if name not in parts]:
        warnings.append(f"Left out, with no values to speak of: {', '.join(empty)}.")
    return network, code, warnings


def _check_left(count: int, question: Question) -> None:
    if not count and (question.start is not None or question.end is not None):
        raise ValueError("No values lie between `start=` and `end=`. Choose another period.")
    if not count and question.is_yearly:
        raise ValueError("No year has enough values for `aggregate=` or `season=`. Leave them out.")
    if not count:
        raise ValueError("data has no values to analyse.")


def _units_code(given: Any, prepared: Any) -> list[str]:
    units = prepared.attrs.get("units")
    return [f"data.attrs['units'] = {units!r}"] * (units not in (None, given.attrs.get("units")))


def _assignment(name: str, code: str) -> list[str]:
    return [] if code == "{}" else [f"{name} = {code.format(name)}"]


def _as_list(given: Any) -> list[Any]:
    return [] if given is None else [given] if np.ndim(given) == 0 else list(given)
