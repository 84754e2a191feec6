"""The words by which column names say what the columns hold."""

import re
import unicodedata

_MONTH_NAMES = (
    "jan january januar janvier janv januari enero ene",
    "feb february februar février févr februari febrero",
    "mar march märz mär mrz mars maart mrt marzo",
    "apr april avril avr abril abr",
    "may mai mei mayo",
    "jun june juni juin junio",
    "jul july juli juillet juil julio",
    "aug august août augustus agosto ago",
    "sep sept september septembre septiembre",
    "oct october oktober okt octobre octubre",
    "nov november novembre noviembre",
    "dec december dezember dez décembre déc diciembre dic",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_PART_NAMES = {
    "year": "year years yr yyyy yy jahr annee ano anno jaar",
    "month": "month mon mo mth mm monat mois mes maand",
    "day": "day dy dd tag jour dia dag",
    "day of year": "doy yday dayofyear jday",
    "hour": "hour hr hh stunde heure",
    "minute": "minute minutes min mn",
    "second": "second seconds sec ss",
}
PARTS = {name: part for part, names in _PART_NAMES.items() for name in names.split()}

TIME = re.compile(
    r"\b(date|time|datetime|timestamp|datum|zeit|fecha|yyyymm(dd)?|dec(imal)?(year|date))\b"
)
FLAG = re.compile(r"flag|qual|\b(qc|qa|qf|qn|status)\b|^q [a-z]{2}$")
SERIES_LABEL = re.compile(
    r"\b(site|stations?|staid|stn|location|gauge|city|country|region|entity|variable|parameter"
    r"|species|element|scenario)( ?(id|code|name|no|number))?$"
)
NOT_A_MEASUREMENT = re.compile(
    r"\b(id|souid|lat|latitude|lon|longitude|unc|uncertainty|std|stdev|sd|err|error)$"
)
BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_UNITS = re.compile(
    r"[(\[].*[)\]]|units?:?|y{4}\W.*|yyyy|utc|K|C|(?:[\d.^]+ ?)?(?:"
    r"[°º%‰].{0,8}|deg(?:rees?)?[ _]?[cfk]?|celsius|kelvin|percent|pp[mbt]v?|[hk]?pa|mbar|psu|cfs"
    r"|(?:sq )?[mck]?m[23²³]?|met(?:er|re)s|ft|feet|inches"
    r"|(?:[mckµμunp]?(?:m|g|mol)|w|j)\^?[23²³]?(?: ?/ ?\S+|(?: [a-z]+\^?-\d)+))",
    re.IGNORECASE,
)


def looks_like_units(cell: str) -> bool:
    """Whether a cell is more likely a unit than a name."""
    return bool(_UNITS.fullmatch(cell))


def words(name: str) -> str:
    """A name as plain lower-case words, less its units: 'SampleYear (UTC)' is 'sample year'."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", BRACKETED.sub("", name) or name)
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", bare))
    return " ".join(re.findall(r"[^\W_]+", unaccented.casefold()))


def time_part(name: str) -> tuple[str, str]:
    """Split 'sample_yr' into its family, 'sample', and its part, 'year'; '' if it has none."""
    plain = re.sub(r"day of (the )?year|julian day", "doy", words(name))
    family, _, last = plain.removesuffix(" utc").rpartition(" ")
    return family, PARTS.get(last, "")


def names_time(name: str) -> bool:
    """Whether a name is one that a time column would have."""
    return bool(TIME.search(words(name))) or time_part(name)[1] in ("year", "month", "day")
