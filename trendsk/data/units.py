"""A record's units: how they are written, and what they say about its values."""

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

_SPELLINGS = {
    r"(deg(rees?)?[ _.]?|[°º] ?)c(elsius)?|celsius|℃": "°C",
    r"(deg(rees?)?[ _.]?|[°º] ?)f(ahrenheit)?|fahrenheit": "°F",
    r"deg(rees?)?[ _.]?k(elvin)?|kelvin": "K",
    r"percent|pct": "%",
    r"(10\^6|1e6) ?(sq km|km\^?2)": "million km²",
    r"sq km|km\^?2": "km²",
    r"m\^?3[_/ ]?s(-1)?|cumecs": "m³/s",
    r"w[_/ ]?m\^?-?2": "W/m²",
    r"[uµμ]g[_/ ]?m\^?-?3": "µg/m³",
    r"ng[_/ ]?m\^?-?3": "ng/m³",
    r"(?-i:m)g[_/ ]?m\^?-?3": "mg/m³",
    r"[uµμ]g[_/ ]?l(-1)?": "µg/L",
    r"ng[_/ ]?l(-1)?": "ng/L",
    r"(?-i:m)g[_/ ]?l(-1)?": "mg/L",
    r"[uµμ]eq[_/ ]?l(-1)?": "µeq/L",
    r"hpa": "hPa",
}
# Beside any other word, "ppt" may be precipitation, or a salinity in parts per thousand.
_TRACE_GAS = re.compile(r"\w*(ane|ene|yne|c\d?h\d+|[ch]fc\w*|sf6)_(pptv?)", re.IGNORECASE)


def spell_units(units: str) -> str:
    """Units as a paper would print them: "degc" is °C. Those that are not known stay as given."""
    scale, rest = re.fullmatch(r"(0\.0*1 +)?(.*)", units.strip(), re.DOTALL).groups("")  # type: ignore[union-attr]
    return scale + (_spelling(rest) or rest)


def units_in_name(name: str) -> str | None:
    """The units that a column's name ends in, as in "ozone_ugm3"."""
    if gas := _TRACE_GAS.fullmatch(name):
        return gas[2].lower()
    words = name.split("_")
    endings = ("_".join(words[first:]) for first in range(1, len(words)))
    return next(filter(None, map(_spelling, endings)), None)


def _spelling(units: str) -> str | None:
    known = (text for form, text in _SPELLINGS.items() if re.fullmatch(form, units, re.IGNORECASE))
    return next(known, None)


def has_true_zero(record: Record) -> bool:
    """Whether the values are surely amounts, so that a percentage of them has a meaning.

    Kelvin and metres do not count: they are as often anomalies, or heights above a datum.
    """
    units = record.units or ""
    if record.values.min() < 0 or _DEPARTURE.search(f"{record.name} {units}"):
        return False
    return _AMOUNT.match(_SCALE.sub("", units)) is not None
