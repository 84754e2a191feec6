"""How much the reader will take from a file, whatever its size on disk."""

MAX_BYTES = 50_000_000
MAX_CELLS = 20_000_000
MAX_ROWS = 5_000_000
MAX_CHUNK_BYTES = 1_000_000_000  # NetCDF unpacks a whole chunk to give one value of it
MAX_OBJECTS = 1_000_000  # of what is handled one by one: labels, dates on a model calendar
_ADVICE = "save just the part you need, or load it with pandas or xarray and pass that to fit."


def check_bytes(size: int, subject: str) -> None:
    """Refuse more data than a station record plausibly holds."""
    if size > MAX_BYTES:
        raise ValueError(f"{subject} more than the limit of {MAX_BYTES / 1e6:g} MB; {_ADVICE}")


def check_count(count: int, things: str, limit: int) -> None:
    """Refuse a small file that would grow enormous in memory."""
    if count > limit:
        raise ValueError(f"{count:,} {things} are above the limit of {limit:,}; {_ADVICE}")


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table that one stray cell would pad to an enormous size."""
    check_count(columns, "columns", 20_000)
    check_count(rows * columns, f"cells ({rows:,} rows by {columns:,} columns)", MAX_CELLS)
