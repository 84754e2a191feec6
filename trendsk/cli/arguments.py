"""The command's options."""

import argparse
import math
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import trendsk as ts

_READER_OPTIONS = (
    "time",
    "value",
    "missing",
    "where",
    "date_order",
    "decimal",
    "encoding",
    "sheet",
)
_ANALYSIS_OPTIONS = (
    "start",
    "end",
    "aggregate",
    "season",
    "quantile",
    "family",
    "breaks",
    "threshold",
    "below",
    "units",
    "per",
    "memory",
)
_TAKE_NEGATIVES = ("--missing", "--threshold", "--nearest", "--from", "--to", "--break")
_DESCRIPTION = """\
How fast is a record changing, since when, and how sure is that?

Reads a series, a network or a grid from FILE. Says whether it shows no change, a line, an
acceleration, a broken line or a step, with the latest rate and the total change, and writes a
report. With no FILE, it does so for the Mauna Loa CO2 record, and saves a figure."""
_EXAMPLES = """\
examples:
  trendsk station.csv --from 1970 --season JJA           summers since 1970
  trendsk river.csv --threshold 29 --output flood.json   the chance of a flood, then and now
  trendsk temperature.csv --value tas --covariate enso   the trend, less what El Nino adds
  trendsk flasks.csv --by site --output stations.csv     a regional trend, and each station's
  trendsk model.nc --output map.png --output slopes.nc   a map, and the area mean"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"trendsk: error: {' '.join(message.split())} (see trendsk --help)\n")


def parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _build_parser()
    options = parser.parse_args(_attach_negatives(sys.argv[1:] if arguments is None else arguments))
    if options.file is None and (given := reader_options(options)):
        parser.error(f"--{next(iter(given)).replace('_', '-')} needs a FILE to read")
    for name in "by", "nearest", "censored":
        if vars(options)[name] and (options.file is None or options.others):
            parser.error(f"--{name} needs one FILE")
    if options.covariate and options.file is None:
        parser.error("--covariate needs a FILE")
    if options.by and (options.nearest or options.censored):
        parser.error(f"--by cannot be used with --{'nearest' if options.nearest else 'censored'}")
    if options.below and options.threshold is None:
        parser.error("--below needs a --threshold")
    return options


def reader_options(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read_series` that were given."""
    return {name: value for name in _READER_OPTIONS if (value := vars(options)[name]) is not None}


def analysis_options(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `analyze`, but for those that are read from files."""
    return {name: vars(options)[name] for name in _ANALYSIS_OPTIONS} | {
        "random_state": options.seed
    }


def as_flags(options: Mapping[str, str | list[str]]) -> list[str]:
    """The arguments that would give these options of `read_series`."""
    return [
        word
        for name, given in options.items()
        for value in ([given] if isinstance(given, str) else given)
        for word in (f"--{name.replace('_', '-')}", value)
    ]


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="trendsk",
        usage="trendsk [FILE ...] [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # An abbreviation would break once another option shares it.
    )
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="text, a workbook, parquet or NetCDF; may be compressed",
    )
    parser.add_argument(
        "others", nargs="*", metavar="FILE ...", help="more files make a network; two are compared"
    )
    parser.add_argument("--version", action="version", version=f"trendsk {ts.__version__}")

    add = parser.add_argument_group(
        "reading (columns go by name, or by number from 1)"
    ).add_argument
    add("--time", metavar="COL", help="the time column, or several: year,month,day")
    add("--value", metavar="COL", help="the value column")
    add("--missing", metavar="CODE", action="append", help="a code for a gap; may be repeated")
    add("--where", metavar="COL=X", action="append", help="keep only these rows; may be repeated")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="what 01/02/2003 means")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet of a workbook, file in a zip, or number of a table",
    )

    add("--units", metavar="TEXT", help="the values' units, if the file does not give them")

    add = parser.add_argument_group("which values").add_argument
    add("--from", dest="start", metavar="DATE", type=_time, help="the first year or date to use")
    add("--to", dest="end", metavar="DATE", type=_time, help="the last year or date to use")
    add("--aggregate", choices=["mean", "max", "min", "sum"], help="take one value a year")
    add("--season", metavar="MONTHS", help="one value a year from these months: DJF, sep or 6,7,8")
    add("--by", metavar="COL", help="the column that names a network's stations")
    add("--nearest", metavar="LAT,LON", type=_place, help="take the nearest cell of a grid")

    add = parser.add_argument_group("which question").add_argument
    add(
        "--quantile",
        metavar="Q",
        type=_finite,
        action="append",
        help="the trend of a quantile, such as 0.9; may be repeated",
    )
    add(
        "--family",
        choices=["normal", "lognormal", "count"],
        default="normal",
        help="lognormal and count give a trend in percent",
    )
    add("--censored", action="store_true", help="take values marked as in <0.5 for upper limits")
    add(
        "--covariate",
        metavar="COL",
        action="append",
        help="adjust for this column, or for the series in this file; may be repeated",
    )
    add(
        "--break",
        dest="breaks",
        metavar="DATE",
        type=_time,
        action="append",
        help="a known date at which the rate or the level may have changed; may be repeated",
    )
    add("--threshold", metavar="X", type=_finite, help="add the chance of passing X, then and now")
    add("--below", action="store_true", help="make that the chance of falling below X")
    add(
        "--memory",
        choices=["auto", "short", "long"],
        default="auto",
        help="how long the noise remembers: short suits rainfall, long suits global means and sea "
        "level (default: judged from the record)",
    )
    add("--seed", metavar="N", type=_seed, default=0, help="of the resampling (default 0)")

    add = parser.add_argument_group("output").add_argument
    add("--per", choices=["year", "decade", "century"], help="the rates' unit of time")
    add(
        "--details",
        "--full",
        dest="full",
        action="store_true",
        help="add smooth trends, periods of rise and fall, more tests, and all their tables",
    )
    add(
        "--output",
        metavar="PATH",
        action="append",
        help="what to write, by its ending: a report with all details (.html), the findings "
        "(.json), the numbers (.csv, .nc) or a figure (.png, .svg, .pdf); may be repeated "
        "(default: a short report, FILE's name plus -report.html, here)",
    )
    return parser


def _attach_negatives(arguments: Sequence[str]) -> list[str]:
    """argparse would take -1e30 or -999,9 for an option, unless it is joined to its own."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _TAKE_NEGATIVES and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 35 or -2.5")
    return number


def _time(text: str) -> str:
    if not re.fullmatch(r"-?\d[\d.:+ TZ-]*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 1990 or 1990-06-30")
    return text


def _place(text: str) -> tuple[float, float]:
    numbers = [_finite(part) for part in text.split(",")]
    if len(numbers) != 2 or abs(numbers[0]) > 90:
        raise argparse.ArgumentTypeError(f"{text!r} is not a latitude and longitude, as in 40,-105")
    return numbers[0], numbers[1]


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)
