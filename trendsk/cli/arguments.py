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
_DESCRIPTION = """\
Does a record have a trend, what shape has it, when did it turn, and how sure is that?

Reads one series from FILE, prints how fast it changed and when, and writes a report with the
details. With no FILE, it does so for the Mauna Loa CO2 record, and saves a figure."""
_EXAMPLES = """\
examples:
  trendsk station.csv
  trendsk flasks.txt --value 12 --where site=SUM --output report.html --output numbers.csv
  trendsk hottest.xlsx --time year --value tmax --threshold 35"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"trendsk: error: {' '.join(message.split())} (see trendsk --help)\n")


def parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _build_parser()
    options = parser.parse_args(_attach_negatives(sys.argv[1:] if arguments is None else arguments))
    if options.file is None and (given := reader_options(options)):
        parser.error(f"--{next(iter(given)).replace('_', '-')} needs a FILE to read")
    if options.below and options.threshold is None:
        parser.error("--below needs a --threshold")
    return options


def reader_options(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read_series` that were given."""
    return {name: value for name in _READER_OPTIONS if (value := vars(options)[name]) is not None}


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

    add = parser.add_argument_group("analysis").add_argument
    add("--threshold", metavar="X", type=_finite, help="add the probability of a value above X")
    add("--below", action="store_true", help="make that the probability of a value below X")
    add(
        "--memory",
        choices=["auto", "short", "long"],
        default="auto",
        help="how long the noise remembers: short suits rainfall, long suits global means and sea "
        "level (default: judged from the record)",
    )
    add("--seed", metavar="N", type=_seed, default=0, help="of the resampling (default 0)")

    add = parser.add_argument_group("output").add_argument
    add("--full", action="store_true", help="print the tables too, as when output is redirected")
    add(
        "--output",
        metavar="PATH",
        action="append",
        help="what to write, by its ending: a report (.html), the numbers (.csv, .nc) or a figure "
        "(.png, .svg, .pdf); may be repeated (default: FILE's name plus -report.html, here)",
    )
    return parser


def _attach_negatives(arguments: Sequence[str]) -> list[str]:
    """argparse would take -1e30 or -999,9 for an option, unless it is joined to its own."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] in (["--missing"], ["--threshold"]) and re.match(r"-[\d.]", argument):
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


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)
