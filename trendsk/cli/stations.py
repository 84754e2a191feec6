"""A long table as a network: what `read_series` gives for each station, from one parsing."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import trendsk as ts
from trendsk.analysis.cautions import of_stations
from trendsk.analysis.question import Source
from trendsk.cli.flags import with_flags
from trendsk.data.problems import holding_warnings
from trendsk.io.reading.account import Account
from trendsk.io.reading.columns.labels import filter_rows
from trendsk.io.reading.columns.tabular import series_from_table
from trendsk.io.reading.formats.archive import unpack
from trendsk.io.reading.limits import check_bytes
from trendsk.io.reading.request import Condition, Request, as_strings, parse_where
from trendsk.io.reading.series import local_file, read_table
from trendsk.io.reading.table import Table

_LATITUDE = re.compile(r"lat(itude)?(_.*)?", re.IGNORECASE)


def read_stations(file: str, by: str, options: Mapping[str, Any]) -> Source:
    path = local_file(file)
    check_bytes(path.stat().st_size, "the file holds")
    account = Account(path.name)
    data, request = unpack(path.read_bytes(), _request(options), account)
    table = read_table(data, request, account)
    column = table.find(by, "--by")
    table = filter_rows(table, request.where, account)
    labels = table.cells[column]
    if blank := int((labels == "").sum()):
        account.caution(f"Left out {blank} row(s) where {by} is blank.")
    table = replace(table, cells=table.cells[labels != ""])
    names = list(labels[labels != ""].unique())
    if not 2 <= len(names) <= len(table.cells) / 2:
        raise ValueError(
            f"--by {by} divides {len(table.cells)} rows into {len(names)} series. Name the column "
            "of the stations."
        )

    # All stations take the column that suits the table as a whole.
    pooled = Account(path.name)
    every = Condition(by, tuple(names))
    whole, _ = series_from_table(table, replace(request, where=(*request.where, every)), pooled)
    if request.value is None and whole.name in table.names:
        request, options = replace(request, value=str(whole.name)), {**options, "value": whole.name}

    stations, cautions = {}, {}
    for name, rows in table.cells.groupby(column, sort=False):
        own, part = Account(path.name), replace(table, cells=rows)
        where = (*request.where, Condition(by, (str(name),)))
        series, _ = series_from_table(part, replace(request, where=where), own)
        if series.count():
            with holding_warnings():
                stations[name] = own.attach_to(series.sort_index(kind="stable"))
            stations[name].attrs |= _latitude(part)
        cautions[name] = own.cautions if series.count() else ["It has no values, and is left out."]

    given = "".join(f", {key}={value!r}" for key, value in options.items() if key != "where")
    rows_of = f"[*{options.get('where', [])!r}, {by + '=='!r} + name]".replace("*[], ", "")
    code = [
        f"names = {list(stations)!r}",
        f"data = {{name: ts.read_series({file!r}, where={rows_of}{given}) for name in names}}",
    ]
    facts = {
        "File": path.name,
        "Stations": f"{len(stations)}, by {table.name(column)}",
        "Time column": pooled.time_column,
        "Value column": pooled.value_column,
        "Values": sum(series.count() for series in stations.values()),
    }
    summary = ts.Summary("What was read", facts, notes=list(map(with_flags, account.notes)))
    title = f"{whole.name} in {path.name}"
    return Source(stations, title, code, summary, [*account.cautions, *of_stations(cautions)])


def _request(options: Mapping[str, Any]) -> Request:
    names = "time", "value", "date_order", "decimal", "encoding", "sheet"
    return Request(
        **{name: options.get(name) for name in names},
        missing=as_strings(options.get("missing", ())),
        where=parse_where(options.get("where")),
        return_censored=False,
    )


def _latitude(table: Table) -> dict[str, float]:
    """A station's, if the table has one, to draw its slope against."""
    for column in table.columns:
        if _LATITUDE.fullmatch(table.names[column]):
            degrees = pd.to_numeric(table.cells[column], errors="coerce").median()
            return {"latitude": float(degrees)} if pd.notna(degrees) else {}
    return {}
