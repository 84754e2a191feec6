"""What a record's units say about its values."""

import re

from trendsk.data.record import Record

_AMOUNT = re.compile(
    r"""
    pp[mbt]v?\b | du\b | dobson | [mµμunp]?mol | [kmµμunp]?g\b | [kMGT]t\b | tonne | bq\b | count
    | k?m\W*[23²³] | (sq\.?|square)\s    # An area, a volume or a flow.
    | (cfs|cumecs?|knots?)\b | [mck]?m\s*(/|per\s)?\s*(s|h|hr|d|day|month)\b  # A rate.
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SCALE = re.compile(r"^\s*((10\W*\d+|[\d.e+-]+|million|thousand)\s*)?", re.IGNORECASE)
_DEPARTURE = re.compile(r"anom|depart|diff|change|resid", re.IGNORECASE)


def has_true_zero(record: Record) -> bool:
    """Whether the values are surely amounts, so that a percentage of them has a meaning.

    Kelvin and metres do not count: they are as often anomalies, or heights above a datum.
    """
    units = record.units or ""
    if record.values.min() < 0 or _DEPARTURE.search(f"{record.name} {units}"):
        return False
    return _AMOUNT.match(_SCALE.sub("", units)) is not None
