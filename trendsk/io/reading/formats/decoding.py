"""From bytes to text."""

import codecs

from trendsk.io.reading.account import Account

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}


def decode(data: bytes, encoding: str | None, account: Account) -> str:
    """Decode as told, else as the bytes are marked, else as UTF-8, else as Windows-1252."""
    known = encoding or _evident_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown; try a name like 'cp1250'.") from None
    except UnicodeError:
        if known:
            raise ValueError(f"the file is not valid {known}; set encoding to its own.") from None
        # Code pages agree on digits, so a wrong choice can garble a name but not a number.
        text = data.decode("cp1252", errors="replace")
        account.note("Not UTF-8, so read as Windows-1252; set encoding if names look wrong.")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ended files with Ctrl-Z
    if "\0" in text:
        raise ValueError("the file is not text, xlsx or NetCDF; save the data as one of those.")
    return text


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows in the zero byte beside each digit.
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        halves = data[offset:2000:2]
        if halves.count(0) > len(halves) / 2:
            return encoding
    return None
