"""The reader's public face."""

import os
import re
from pathlib import Path
from typing import Literal, overload

import numpy as np
import pandas as pd

from trendsk.data.problems import check_choice
from trendsk.io.reading import request as options
from trendsk.io.reading.account import Account
from trendsk.io.reading.columns.tabular import series_from_table
from trendsk.io.reading.formats.archive import ZIP, unpack
from trendsk.io.reading.formats.netcdf import read_netcdf
from trendsk.io.reading.formats.parquet import read_parquet
from trendsk.io.reading.formats.text import read_text
from trendsk.io.reading.formats.workbook import read_workbook
from trendsk.io.reading.limits import check_bytes
from trendsk.io.reading.request import ChoiceError, Request, as_strings, parse_where
from trendsk.io.reading.table import Table

# Downloads carry any extension, so the first bytes tell the format.
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_WORKBOOK = (ZIP, b"\xd0\xcf\x11\xe0")
_PARQUET = b"PAR1"


@overload
def read_series(
    path: str | os.PathLike[str],
    *,
    time: options.Columns | None = ...,
    value: options.Columns | None = ...,
    missing: options.Codes | None = ...,
    where: options.Where | None = ...,
    date_order: options.DateOrder | None = ...,
    decimal: options.DecimalMark | None = ...,
    encoding: str | None = ...,
    sheet: options.Column | None = ...,
    return_censored: Literal[False] = ...,
) -> pd.Series: ...
@overload
def read_series(
    path: str | os.PathLike[str],
    *,
    time: options.Columns | None = ...,
    value: options.Columns | None = ...,
    missing: options.Codes | None = ...,
    where: options.Where | None = ...,
    date_order: options.DateOrder | None = ...,
    decimal: options.DecimalMark | None = ...,
    encoding: str | None = ...,
    sheet: options.Column | None = ...,
    return_censored: Literal[True],
) -> tuple[pd.Series, pd.Series]: ...
def read_series(
    path: str | os.PathLike[str],
    *,
    time: options.Columns | None = None,
    value: options.Columns | None = None,
    missing: options.Codes | None = None,
    where: options.Where | None = None,
    date_order: options.DateOrder | None = None,
    decimal: options.DecimalMark | None = None,
    encoding: str | None = None,
    sheet: options.Column | None = None,
    return_censored: bool = False,
) -> pd.Series | tuple[pd.Series, pd.Series]:
    """Read one series from a text, workbook, parquet or NetCDF file, compressed or not.

    The layout is worked out from the contents. Where a file can be read in two ways, the error
    names the option that settles it; an assumption that could well be wrong gives a
    `TrendWarning`. Columns go by name, in any letter case, or by number, **counting from 1**.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 50 MB, once unpacked.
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
        The sheet of a workbook or file in a zip, by name or by number from 1, or the number of
        a table in a text file that has several.
    return_censored : bool, default False
        Whether to return which values are upper limits. A cell such as ``<0.5`` is read as its
        limit either way, but without this option it gives a warning.

    Returns
    -------
    series : pandas.Series
        Floats in time order, with NaN for gaps and repeated times kept. The index holds dates,
        numbers (years, say), or cftime dates for a model calendar. ``attrs`` says what was read,
        in strings and integers: ``source``, ``time_column``, ``value_column``, ``start``,
        ``end``, ``n_values``, ``n_gaps``, ``missing_codes``, ``flags``, ``notes`` and, if the
        file gives them, ``units``.
    censored : pandas.Series
        Only with `return_censored`: booleans on the same index, true where the value is an upper
        limit. Where the file gives no limit, it is true and the value is NaN.

    Raises
    ------
    ValueError
        If the file is ambiguous, malformed or too large. The message is one line.
    OSError, ImportError
        If it cannot be opened, or its format needs an extra that is not installed.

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
    codes = () if missing is None else as_strings(missing)
    check_choice("return_censored", return_censored, (True, False))
    request = Request(
        time,
        value,
        codes,
        parse_where(where),
        date_order,
        decimal,
        encoding,
        sheet,
        return_censored,
    )
    file = local_file(path)
    account = Account(file.name)
    try:
        check_bytes(file.stat().st_size, "the file holds")
        series, below = _read(*unpack(file.read_bytes(), request, account), account)
        order = series.index.to_numpy().argsort(kind="stable")
        series = account.attach_to(series.iloc[order])
    except ChoiceError as error:
        raise ChoiceError(account.explain(error.problem), **error.suggestion) from None
    except ValueError as error:
        raise ValueError(account.explain(str(error))) from error
    if return_censored:
        return series, pd.Series(below[order], series.index, name="censored")
    return series


def local_file(path: str | os.PathLike[str]) -> Path:
    """Require an ordinary file on this computer; pandas and xarray would fetch a URL."""
    name = os.fspath(path)
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        raise ValueError(f"only local files are read; download {name!r} first.")
    file = Path(name).expanduser().absolute()
    if not file.exists():
        raise FileNotFoundError(f"there is no file {name!r}.")
    if not file.is_file():
        raise OSError(f"{name!r} is a folder, pipe or device, not a file.")
    return file


def _read(data: bytes, request: Request, account: Account) -> tuple[pd.Series, np.ndarray]:
    if request.sheet is not None and data.startswith((*NETCDF, _PARQUET)):
        raise ValueError("sheet does not apply to a NetCDF or parquet file.")
    if data.startswith(NETCDF):
        series = read_netcdf(data, request, account)
        return series, np.zeros(len(series), dtype=bool)
    return series_from_table(read_table(data, request, account), request, account)


def read_table(data: bytes, request: Request, account: Account) -> Table:
    """The cells of a text, workbook or parquet file."""
    if data.startswith(_PARQUET):
        return read_parquet(data, request.decimal)
    return (read_workbook if data.startswith(_WORKBOOK) else read_text)(data, request, account)
