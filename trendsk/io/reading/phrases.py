"""Pieces of one-line messages, kept short whatever the file holds."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """'1 row', '2 rows'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def quoted(text: object, limit: int = 50) -> str:
    """Text from a file, shortened, with its control characters made visible."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[:limit] + "...")


def listed(items: Iterable[str], limit: int = 30) -> str:
    """The first few items, and how many more there are."""
    everything = list(items)
    rest = f" and {len(everything) - limit} more" if len(everything) > limit else ""
    return ", ".join(everything[:limit]) + rest
