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
MONTH_LABELS = [names[:3].title() for names in _MONTH_NAMES]
# Three running months, from DJF to NDJ, stand for the middle one.
SEASONS = {"djfmamjjasondj"[month - 1 : month + 2]: month for month in range(1, 13)}

_PART_NAMES = {
    "year": "year years yr yyyy yy jahr annee ano anno jaar",
    "month": "month mon mo mth mm monat mois mes maand seas season",
    "day": "day dy dd tag jour dia dag",
    "day of year": "doy yday dayofyear jday",
    "hour": "hour hr hh stunde heure",
    "minute": "minute minutes min mn",
    "second": "second seconds sec ss",
}
PARTS = {name: part for part, names in _PART_NAMES.items() for name in names.split()}

TIME = re.compile(
    r"\b((start|end)?(date|time)|datetime|timestamp|\w*datum|zeit|fecha|yyyymm(dd)?"
    r"|dec(imal)?(year|date))\b"
)
CLOCK_NAME = re.compile(r"(time|hour|hh ?mm( ?ss)?|uhrzeit|zeit|heure|hora|tijd)( utc| gmt)?")
FLAG = re.compile(
    r"flag|qual|\b(qc|qa|qf|qn|status|attributes|censored)\b|^q [a-z]{2}$"
    r"|^(?!agency|tz|parameter).* cd$"
)
SERIES_LABEL = re.compile(
    r"\b(site|stations?|staid|stn|location|gauge|city|country|region|entity|variable|parameter"
    r"|species|element|scenario|poste)( ?(?P<suffix>id|code|cd|name|no|nr|num|number))?$"
)
_QUANTITY = re.compile(
    r"\b(min|max|mean|avg|average|total|sum|pres(sure)?|temp(erature)?|level|height|depth|wind)\b"
)
_NOT_A_MEASUREMENT = re.compile(
    r"\b(id|souid|wban|usaf|lat|latitude|lon|longitude|unc|uncertainty|std|stdev|sd|err|error)$"
    r"|^(id|code|codigo)\b|^(wmo|(start|stop|mid|end) utc|utc (start|stop|mid|end))$"
)
_DERIVED = re.compile(
    r"\b(ci|conf|confidence|bounds?|limits?|percentile|quantile|unc|uncertainty|sigma|stderr"
    r"|std? ?dev\w*|sdev|standard (deviation|error)|missing"
    r"|data coverage|days of accumulation|period over)\b"
    r"|^(lower|upper|se|n|record|ind|[lu]c[li])$|^(lo|hi|low|high|p|q) ?(0?5|95)$"
    r"|\b(n|nb|num|number of|no of) ?(obs|val|day|point|sample|meas|stat)[a-z]*$"
    r"|(?<!no )\b(fit|fitted|trend|smooth(ed|ing)?|lowess|loess|filled|interpolated"
    r"|de ?season\w*|seasonally|(running|moving|\d+ (year|yr|month|day)) (mean|average))\b"
)
BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
UNIT = (
    r"(?:(?:0\.0*1|10\^-?\d+|1e-?\d+|1000|[mb]illion) ?)?(?:sq |square |cubic )?(?:"
    r"(?:[°º] ?|deg(?:rees?)?[ _.]?|graden )(?:celsius|fahrenheit|kelvin|[cfkt])?|celsius|kelvin"
    r"|[%‰℃]|percent|per ?mil|pp[mbt]v?|[hk]?pa|mbar|psu|cfs|cumecs|du|dobson units|sv|[gm]t|zj|ntu"
    r"|ft|feet|inches|knots|tonnes|(?:milli|centi|kilo)?met(?:er|re)s|[mckµμunp]?(?:m|g|mol)|[wjkc]"
    r")(?:\^?[23²³])?(?: ?/ ?[\w^]+| per \w+|[ .][a-z]+\^?-\d)*"
)
UNITS_CELL = re.compile(rf"[(\[].*[)\]]|units?:?|y{{4}}(\W.*)?|utc|{UNIT}", re.IGNORECASE)
_UNITS_IN_PROSE = re.compile(rf"(?:\bin |\bas |[(\[])({UNIT})(?![\w-])", re.IGNORECASE)


def units_in(text: str) -> str:
    """The units in a sentence such as 'Rainfall (mm)' or 'Mean temperature in 0.1 °C'; or ''."""
    return next((found.strip() for found in _UNITS_IN_PROSE.findall(text) if found != "c"), "")


def is_bookkeeping(name: str) -> bool:
    """Whether a name is that of a flag, a label, a position or an uncertainty."""
    return names_series(name) or any(p.search(words(name)) for p in (FLAG, _NOT_A_MEASUREMENT))


def names_series(name: str) -> bool:
    """Whether a name is that of a label, as 'station' is and 'pressure at station' is not."""
    label = SERIES_LABEL.search(words(name))
    return bool(label and (label["suffix"] or not _QUANTITY.search(words(name))))


def is_derived(name: str) -> bool:
    """Whether a name is that of a limit, a count or a fit: the values only if nothing else is."""
    return name.startswith("#") or bool(_DERIVED.search(words(re.sub(r"[(\[]", " ", name))))


def words(name: str) -> str:
    """A name as plain lower-case words, less its units: 'SampleYear (UTC)' is 'sample year'."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", BRACKETED.sub("", name) or name)
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", bare))
    return " ".join(re.findall(r"[^\W_]+", unaccented.casefold()))


def time_part(name: str) -> tuple[str, str]:
    """Split 'sample_yr' into its family, 'sample', and its part, 'year'; '' if it has none."""
    plain = re.sub(r"day of (the )?year|julian day", "doy", words(name))
    family, _, last = re.sub(" (utc|nu)$", "", plain).rpartition(" ")
    return family, PARTS.get(last, "")


def names_time(name: str) -> bool:
    """Whether a name is one that a time column would have."""
    return bool(TIME.search(words(name))) or time_part(name)[1] in ("year", "month", "day")
