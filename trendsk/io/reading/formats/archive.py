"""Take a file out of gzip, bzip2, xz or zip."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace

from trendsk.io.reading.account import Account, quoted
from trendsk.io.reading.limits import MAX_BYTES, check_bytes
from trendsk.io.reading.request import Request
from trendsk.io.reading.table import choose_part

ZIP = b"PK\x03\x04"

_PACKERS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_PAPERWORK = re.compile(
    r"(?i)(\b|_)(meta(dat[ae]n?)?|read_?me|licen[cs]e|notes?)(\b|_)|\.(pdf|html?|xml|json|md|png)$"
    r"|^(stations|sources|elements)\.txt$"
)


def unpack(data: bytes, request: Request, account: Account) -> tuple[bytes, Request]:
    """What is inside, and the request less `sheet` if that picked a file from a zip."""
    try:
        if data.startswith(ZIP):
            data, request = _from_zip(data, request, account)
        for signature, packer in _PACKERS.items():
            if data.startswith(signature):
                data = packer.open(io.BytesIO(data)).read(MAX_BYTES + 1)
    except _DAMAGE as error:
        raise ValueError(f"the file is damaged or locked: it does not unpack ({error}).") from error
    check_bytes(len(data), "the file unpacks to")
    return data, request


def _from_zip(data: bytes, request: Request, account: Account) -> tuple[bytes, Request]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.\w", name)]
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
        return data, request  # A workbook is a zip file too.
    if len(names) == 1:
        name = names[0]
    else:
        tables = [name for name in names if not _PAPERWORK.search(name.rpartition("/")[2])]
        name = choose_part(names, tables, request.sheet, "file")
        request = replace(request, sheet=None)
    check_bytes(archive.getinfo(name).file_size, "the file unpacks to")
    account.note(f"Read {quoted(name)} from the archive.")
    return archive.open(name).read(MAX_BYTES), request
