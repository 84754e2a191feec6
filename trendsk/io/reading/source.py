"""Whether a path is a file we will read, and of what kind."""

import os
import re
from pathlib import Path
from typing import Literal

MAX_BYTES = 50_000_000
MAX_CELLS = 20_000_000

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNREADABLE = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf"): "is compressed; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "is an xls or password-protected workbook; save it as xlsx or CSV",
    (b"%PDF", b"PAR1", b"GRIB"): "is not text, xlsx or NetCDF; save the data as one of those",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "is a web page or XML, not a table of data",
}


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


def file_kind(file: Path) -> Literal["netcdf", "xlsx", "text"]:
    """Tell the format from the first bytes, since downloads carry any extension."""
    check_bytes(file.stat().st_size, "the file is")
    with file.open("rb") as stream:
        start = stream.read(64)
    for signatures, problem in _UNREADABLE.items():
        if start.lstrip().startswith(signatures):
            raise ValueError(f"the file {problem}.")
    if start.startswith(_NETCDF):
        return "netcdf"
    return "xlsx" if start.startswith(b"PK\x03\x04") else "text"


def check_bytes(size: int, subject: str) -> None:
    """Refuse more data than a station record plausibly holds."""
    if size > MAX_BYTES:
        raise ValueError(
            f"{subject} {size / 1e6:,.1f} MB, above the limit of {MAX_BYTES / 1e6:g} MB; save "
            "just the series you need, or load it with pandas or xarray and pass that to fit."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a small file that one stray cell would pad into an enormous table."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"{rows:,} rows by {columns:,} columns is above the limit of {MAX_CELLS:,} cells; "
            "save just the rows and columns you need."
        )
