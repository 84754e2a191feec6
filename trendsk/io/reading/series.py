"""The reader's public face."""

import os

import pandas as pd

from trendsk.data.problems import check_choice
from trendsk.io.reading.account import Account
from trendsk.io.reading.columns.tabular import series_from_table
from trendsk.io.reading.formats.netcdf import read_netcdf
from trendsk.io.reading.formats.text import read_text
from trendsk.io.reading.formats.workbook import read_workbook
from trendsk.io.reading.request import (
    Codes,
    Column,
    Columns,
    DateOrder,
    DecimalMark,
    Request,
    Where,
    parse_codes,
    parse_where,
)
from trendsk.io.reading.source import file_kind, local_file


def read_series(
    path: str | os.PathLike[str],
    *,
    time: Columns | None = None,
    value: Columns | None = None,
    missing: Codes | None = None,
    where: Where | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
) -> pd.Series:
    """Read one series from a CSV, TSV, aligned text, xlsx or NetCDF file.

    The layout is worked out from the contents. Where a file can be read in two ways, the error
    names the option that settles it. Columns go by name, in any letter case, or by number,
    **counting from 1**; ``2`` and ``"2"`` are the same column.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 50 MB.
    time : str, int or sequence of them, optional
        The time column, or several: ``["year", "month"]``, ``"year,month"`` or ``"1-2"``.
        Columns whose names do not say what they are go from the year down to the second.
    value : str, int or sequence of them, optional
        The value column or NetCDF variable, or twelve columns for January to December.
    missing : float, str or sequence of them, optional
        Codes that mark a gap, besides blanks, words such as ``NA``, and numbers such as -9999
        that lie far from the data. Add ``"none"`` to stop numbers being taken for codes.
    where : str, sequence of str or mapping, optional
        The rows to keep: ``"site=MHD"``, ``"flag=0,1"``, ``"flag!=9"`` or ``{"flag": [0, 1]}``.
        All conditions must hold. In a NetCDF file it also picks a point on another dimension.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read dates such as 01/02/2003, when no date in the file settles it.
    decimal : {".", ","}, optional
        The decimal mark, when no number in the file settles it.
    encoding : str, optional
        The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.

    Returns
    -------
    pandas.Series
        Floats in time order, with NaN for gaps and repeated times kept. The index holds dates,
        numbers (years, say), or cftime dates for a model calendar. ``attrs`` says what was read,
        in strings and integers: ``source``, ``time_column``, ``value_column``, ``start``,
        ``end``, ``n_values``, ``n_gaps``, ``missing_codes``, ``flags``, ``notes`` and, if the
        file gives them, ``units``.

    Raises
    ------
    ValueError
        If the file is ambiguous, malformed or too large. The message is one line.
    OSError
        If the file cannot be opened.
    ImportError
        If the format needs an extra that is not installed: ``excel`` or ``grid``.

    Warns
    -----
    TrendWarning
        For an assumption that could well be wrong. It is also in ``attrs["notes"]``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gauge.csv")
    ...     _ = path.write_text("Year;Level (m)\\n2001;7,25\\n2002;-9999\\n2003;7,5\\n")
    ...     level = read_series(path)
    >>> level.to_dict()
    {2001: 7.25, 2002: nan, 2003: 7.5}
    >>> level.attrs["units"], level.attrs["missing_codes"]
    ('m', '-9999 (1 row)')
    """
    check_choice("date_order", date_order, ("dmy", "mdy", "ymd", None))
    check_choice("decimal", decimal, (".", ",", None))
    request = Request(time, value, parse_codes(missing), parse_where(where), date_order, decimal)
    file = local_file(path)
    account = Account(file.name)
    try:
        kind = file_kind(file)
        if sheet is not None and kind != "xlsx":
            raise ValueError("sheet applies only to xlsx workbooks, and this is not one.")
        if kind == "netcdf":
            series = read_netcdf(file, request, account)
        elif kind == "xlsx":
            table = read_workbook(file, sheet, decimal, account)
            series = series_from_table(table, request, account)
        else:
            series = series_from_table(read_text(file, encoding, account), request, account)
        return account.attach_to(series.sort_index(kind="stable"))
    except ValueError as error:
        raise ValueError(" ".join(f"{file.name}: {error}".split())) from error
