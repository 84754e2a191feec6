"""From the command's files to the data for `analyze`, with an account of what was read."""

import argparse
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import trendsk as ts
from trendsk.analysis.cautions import of_stations
from trendsk.analysis.question import Source
from trendsk.cli import grids, stations
from trendsk.cli.arguments import reader_options
from trendsk.cli.flags import with_flags
from trendsk.data.problems import holding_warnings
from trendsk.data.units import spell_units, units_in_name
from trendsk.io.reading.request import ChoiceError

_UNNAMED = re.compile(r"column \d+|value", re.IGNORECASE)


def read(options: argparse.Namespace) -> tuple[Source, dict[str, Any]]:
    """The data, and those arguments of `analyze` that are data too."""
    given, extra = reader_options(options), dict[str, Any]()
    if options.file is None:
        return _example(), extra
    if options.others:
        source = _read_files([options.file, *options.others], given)
    elif grid := grids.read_grid(options.file, given, options.nearest):
        source = grid
        if options.by or options.censored:
            flag = "--by" if options.by else "--censored"
            raise ValueError(f"{flag} is for a table, and {options.file} is a grid. Leave it out.")
    elif options.by:
        source = stations.read_stations(options.file, options.by, given)
    else:
        source, extra["censored"] = read_one(options.file, given, is_censored=options.censored)
    if options.covariate:
        source, extra["covariates"] = _add_covariates(source, options, extra.get("censored"))
    return source, extra


def read_one(
    file: str, options: Mapping[str, Any], *, is_censored: bool = False
) -> tuple[Source, pd.Series | None]:
    options = {**options, "return_censored": True} if is_censored else options
    with holding_warnings() as cautions:
        result = ts.read_series(file, **options)
    series, censored = result if is_censored else (result, None)
    found, column = series.attrs, str(series.name)
    facts = {
        "File": found["source"],
        "Time column": found["time_column"],
        "Value column": found["value_column"],
        "Units": found.get("units") or units_in_name(column) or "not given",
        "Span": f"{found['start']} to {found['end']}",
        "Values": found["n_values"],
        "Gaps": found["n_gaps"],
        "Codes taken as missing": found["missing_codes"] or "none",
    }
    title = f"{column} in {found['source']}"
    code = [f"data{', censored' * is_censored} = {_call(file, options)}"]
    if _UNNAMED.fullmatch(column):
        series.name = title = found["source"]
        code.append(f"data.name = {title!r}")
    if _UNNAMED.fullmatch(str(series.index.name)):
        series.index.name = "time"
        code.append("data.index.name = 'time'")
    if "where" in options:
        title += f" ({', '.join(options['where'])})"
    cautions = [text.removeprefix(f"{found['source']}: ") for text in cautions]
    notes = [*found["flags"].splitlines(), *found["notes"].splitlines()]
    notes = [with_flags(note) for note in notes if note not in cautions]
    account = ts.Summary("What was read", facts, notes=notes)
    return Source(series, title, code, account, cautions), censored


def _call(file: str, options: Mapping[str, Any]) -> str:
    arguments = [repr(file), *(f"{name}={value!r}" for name, value in options.items())]
    return f"ts.read_series({', '.join(arguments)})"


def _example() -> Source:
    series = ts.datasets.load_co2()
    facts = {
        "Example": "weekly CO2 at Mauna Loa (Keeling and Whorf, Scripps)",
        "Values": series.count(),
        "Gaps": series.isna().sum(),
    }
    account = ts.Summary("What was read", facts)
    return Source(series, "CO2 at Mauna Loa", ["data = ts.datasets.load_co2()"], account)


def _read_files(files: list[str], options: Mapping[str, Any]) -> Source:
    """A network, with a station for each file."""
    names = [Path(file).stem for file in files]
    names = names if len(set(names)) == len(names) else files
    if len(set(names)) < len(names):
        raise ValueError("A FILE is given twice. Give each once.")
    sources = {name: read_one(file, options)[0] for name, file in zip(names, files, strict=True)}
    data = {name: source.data for name, source in sources.items()}
    code = [
        "data = {}",
        *(f"data[{n!r}] = {_call(f, options)}" for n, f in zip(names, files, strict=True)),
    ]
    units = {
        name: spell_units(series.attrs.get("units") or units_in_name(str(series.name)) or "")
        for name, series in data.items()
    }
    if len(set(units.values())) > 1:  # As for 0.1 °C beside °C.
        for name, own in units.items():
            if scaled := re.fullmatch(r"(0\.0*1) +(.+)", own):
                data[name] = data[name] * float(scaled[1])
                data[name].attrs["units"] = scaled[2]
                code.append(f"data[{name!r}] *= {scaled[1]}")
    facts = {
        name: f"{series.attrs['value_column']} ({units[name] or 'no units'}), "
        f"{series.attrs['n_values']} values from {series.attrs['start']} to {series.attrs['end']}"
        for name, series in data.items()
    }
    title = " and ".join(names) if len(names) == 2 else f"{names[0]} and {len(names) - 1} more"
    cautions = of_stations({name: source.cautions for name, source in sources.items()})
    return Source(data, title, code, ts.Summary("What was read", facts), cautions)


def _add_covariates(
    source: Source, options: argparse.Namespace, censored: pd.Series | None
) -> tuple[Source, pd.DataFrame]:
    """Each is a file of its own, or else a column beside the values."""
    columns, calls, cautions = [], [], list(source.cautions)
    for name in options.covariate:
        is_file = Path(name).is_file()
        if not is_file and not isinstance(source.data, pd.Series):
            raise ValueError(
                f"--covariate {name} is no file. For a network or a grid, name a file with one "
                "series, which all stations or cells then share."
            )
        path = name if is_file else options.file
        own = {} if is_file else {**reader_options(options), "value": name}
        try:
            covariate, marks = read_one(path, own, is_censored=censored is not None)
        except ChoiceError:
            raise ValueError(f"--covariate {name} must hold just a time and a value.") from None
        except ValueError as error:
            raise ValueError(f"--covariate {name}: {error}") from None
        if not is_file and covariate.data.equals(source.data):
            raise ValueError(f"--covariate {name} is the column of the values. Name another.")
        columns.append(covariate.data)
        calls.append(f"{_call(path, own)}.rename({covariate.data.name!r})")
        # What the file says of the values, such as their flags, is no news of the covariate.
        news = [text for text in covariate.cautions if text not in source.cautions]
        if marks is not None and marks.any() and not marks.equals(censored):
            news.append("Its censored values are put at their limits.")
        cautions += [f"Covariate {name}: {text}" for text in news]
    if not all(each.index.equals(columns[0].index) or each.index.is_unique for each in columns):
        raise ValueError("--covariate: one with repeated times must have the others' very times.")
    code = [*source.code, f"covariates = pd.concat([{', '.join(calls)}], axis=1)"]
    return replace(source, code=code, cautions=cautions), pd.concat(columns, axis=1)
