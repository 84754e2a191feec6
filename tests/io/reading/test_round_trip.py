"""A table in any supported layout reads back equal, or is refused, but is never read otherwise."""

import gzip
import io
import random

import numpy as np
import pandas as pd
import pytest

from trendsk.data.problems import holding_warnings

TIMES = {
    "date": [
        "%Y-%m-%d",
        "%Y%m%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%Y-%m-%d_%H:%M",
    ],
    "year|month|day": ["%Y|%m|%d", "%Y|%b|%d"],
    "date|time": ["%Y-%m-%d|%H:%M"],
}
ABOVE = [
    [],
    ["Upper weir"],
    ["# Gauge 7, since 1990", "#"],
    ['" see "The Weirs, 2001",  "'],
    ["Station|Weir", "Latitude|52.1", "First|1990-01-05"],
    ["Code|Start|Height", "W1|1980-01-01|12", ""],
    ["1990|2001"],
]
BELOW = [[], [""], ["Source: the water board"], ["# end"]]


def record(random):
    size = random.choice([3, 8, 30])
    times = pd.date_range("1990-01-05", periods=size, freq=random.choice(["D", "17D", "MS"]))
    level, spread = random.choice([(0, 1), (15, 8), (1800, 30), (0, 5000)])
    values = [round(random.gauss(level, spread), random.choice([1, 2, 3])) for _ in times]
    values[random.randrange(size)] = np.nan
    return pd.Series(values, times)


def as_text(series, random):
    separator = random.choice([",", ";", "\t", "|", " ", "aligned"])
    mark = "." if separator == "," else random.choice("..,")
    gap = random.choice(["NA", "---", "-99999", "NaN" if separator == " " else ""])
    names = random.choice(list(TIMES))
    form, suffix = random.choice(TIMES[names]), random.choice(["", "", "", "*", "mm"])
    lines = [f"{names}|level|flag", "|" * names.count("|") + "-|(mm)|-"][: random.choice([1, 2])]
    for time, value in series.items():
        cell = gap if np.isnan(value) else str(value).replace(".", mark) + suffix
        lines.append(f"{time:{form}}|{cell}|{random.choice('AAB')}")
    if random.random() < 0.2:
        lines.insert(-1, random.choice(["", "# moved", lines[0]]))
    lines = random.choice(ABOVE) + lines + random.choice(BELOW)
    if separator == "aligned":
        lines = ["".join(f"{cell:>18}" for cell in line.split("|")) for line in lines]
    elif random.random() < 0.2:
        lines = ['"' + line.replace("|", '"|"') + '"' if "|" in line else line for line in lines]
    text = random.choice(["\n", "\r\n", "\r\r\n"]).join(lines).replace("|", separator)
    return text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def as_file(series, random):
    frame, stream = series.rename("level").rename_axis("date").to_frame(), io.BytesIO()
    kind = random.choice(["xlsx", "parquet", "netcdf", *["text"] * 17])
    if kind == "xlsx":
        frame.to_excel(stream, startrow=random.randrange(3), startcol=random.randrange(3))
    elif kind == "parquet":
        frame.to_parquet(stream)
    elif kind == "netcdf":
        stream.write(frame.to_xarray().to_netcdf(engine="scipy"))
    else:
        stream.write(as_text(series, random))
    return random.choice([bytes, bytes, gzip.compress])(stream.getvalue())


@pytest.mark.parametrize("seed", [0])
def test_a_table_reads_back_equal_or_is_refused(read, seed):
    trials, refusals = 60, []
    for trial in range(trials):
        generator = random.Random(f"{seed} {trial}")
        series = record(generator)
        data = as_file(series, generator)
        try:
            with holding_warnings():
                found = read(data)
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert list(found.index) == list(series.index), data
            np.testing.assert_array_equal(found, series, err_msg=repr(data))
    assert len(refusals) < trials / 5, refusals
