"""From written dates, or their parts, to datetime64. What is not a date becomes NaT."""

import contextlib
import datetime
import re

import numpy as np
import pandas as pd

from trendsk.io.reading.account import Account, counted, quoted
from trendsk.io.reading.cells import CLOCK, DATE, RESPELLINGS, sample
from trendsk.io.reading.columns.numerals import to_numbers
from trendsk.io.reading.request import ChoiceError
from trendsk.io.reading.vocabulary import MONTHS, SEASONS

_PLAIN_ISO = re.compile(r"(?!0000)\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_FIELDS = ["first", "middle", "last"]
_LIMITS = {"hour": 24, "minute": 59, "second": 60.999999}


def from_parts(parts: pd.DataFrame) -> pd.Series:
    """Dates from numeric columns named year, month, day, day of year, hour, minute, second."""
    ones = pd.Series(1.0, index=parts.index)
    year, month = parts["year"], parts.get("month", ones)
    day = parts.get("day", parts.get("day of year", ones))
    valid = year.between(1, 9999) & month.between(1, 12) & day.between(1, 366.999999)
    valid &= (year % 1 == 0) & (month % 1 == 0)
    # Whole-number arithmetic on months and microseconds reaches any century.
    months = ((year - 1970) * 12 + month - 1).where(valid, 0).to_numpy("int64").astype("M8[M]")
    dates = months.astype("M8[us]") + _microseconds((day - 1).where(valid, 0) * 86400)
    period = "M8[Y]" if "day of year" in parts else "M8[M]"
    valid &= dates.astype(period) == months.astype(period)
    return add_clock(pd.Series(dates, index=parts.index).where(valid), parts)


def months_after(months: np.ndarray, year: int, month: int, day: int) -> pd.DatetimeIndex:
    """Dates a number of calendar months after one. A fraction is that share of its month."""
    whole, share = np.divmod(np.round(months, 3) + year * 12 + month - 1, 1)
    first = from_parts(pd.DataFrame({"year": whole // 12, "month": whole % 12 + 1}))
    if first.isna().any():
        raise ValueError("a date lies outside the years 1 to 9999.")
    length = first.dt.days_in_month
    days = np.minimum(day, length) - 1 + share * length
    return pd.DatetimeIndex(first + _microseconds((days * 86400).round()))


def add_clock(dates: pd.Series, parts: pd.DataFrame) -> pd.Series:
    """Add whichever of hour, minute and second the parts hold."""
    seconds = pd.Series(0.0, index=parts.index)
    for (part, limit), length in zip(_LIMITS.items(), (3600, 60, 1), strict=True):
        if part in parts:
            seconds += parts[part].where(parts[part].between(0, limit)) * length
    return (dates + _microseconds(seconds.fillna(0))).where(seconds.notna())


def apply_offsets(local: pd.Series, parts: pd.DataFrame, account: Account) -> pd.Series:
    """Times in UTC, unless they stand for the days or months of one place, which UTC would move."""
    if "offset" not in parts or not parts["offset"].any():
        return local
    offsets, known = parts["offset"], local.notna()
    utc = local - _microseconds(offsets.fillna(0))
    days = local.dt.normalize()
    is_one_place = offsets.max() - offsets.min() <= 2 * 3600  # with its summer time
    is_daily = days.nunique() > 0.9 * local.nunique()
    is_moved = (utc.dt.normalize() != days)[known].any()
    if is_one_place and is_daily and (is_moved or (local == days)[known].all()):
        account.note("Kept the local dates and times, without their offsets from UTC.")
        return local
    account.note("Converted times to UTC.")
    if (offsets.isna() & (local != days) & known).any():
        account.caution("Took the times with no zone as UTC.")
    if moved := int((utc.dt.month != local.dt.month)[known].sum()):
        account.caution(
            f"In UTC another month has {counted(moved, 'row')}. For local months, use "
            "series.tz_localize('UTC').tz_convert(zone)."
        )
    return utc


def parse_clock(cells: pd.Series) -> pd.DataFrame:
    """The parts of times of day such as 13:05, 1305 or 1:05 PM."""
    cells = cells.str.replace(r"^(\d\d)(\d\d)$", r"\1:\2", regex=True)
    cells = cells.str.replace(r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3", regex=True)
    fields = cells.str.extract(f"^{CLOCK}$", flags=re.IGNORECASE)
    return _clock_parts(fields).where(fields["hour"].notna() | (cells == ""), axis=0)


def parse_dates(
    cells: pd.Series, order: str | None, account: Account, stated: str | None = None
) -> pd.Series:
    """Dates with separators or month names, in one order of day and month throughout.

    That is the caller's `order`, or the only one that fits, or the one `stated` by the header.
    """
    if all(map(_PLAIN_ISO.fullmatch, cells.tolist())):
        # numpy is much faster, but refuses them all if one is, say, 30 February.
        with contextlib.suppress(ValueError):
            return pd.Series(np.array(cells.tolist(), dtype="M8[us]"), index=cells.index)
    found = cells.str.extract(f"^(?:{DATE.pattern})$", flags=re.IGNORECASE).fillna("")
    numbers = pd.DataFrame({field: month_numbers(found[field]) for field in _FIELDS})
    layouts = _evident_layouts(found)
    if (open_rows := (layouts == "") & (found["first"] != "")).any():
        if not order:
            order = _only_order(found[open_rows], numbers[open_rows], cells, stated)
            account.note(f"Read dates in the order {order}, the only fit.")
        layouts[open_rows] = order
    parts = pd.DataFrame(np.nan, index=cells.index, columns=["year", "month", "day"])
    short_year = pd.Series(False, index=cells.index)
    for layout in set(layouts) - {""}:
        rows = layouts == layout
        if (found.loc[rows, "last"] == "").all():
            parts.loc[rows, "day"] = 1
        for letter, field in zip(layout, _FIELDS, strict=False):
            part = {"y": "year", "m": "month", "d": "day"}[letter]
            parts.loc[rows, part] = numbers.loc[rows, field]
        short_year |= rows & (found[_FIELDS[layout.index("y")]].str.len() <= 2)
    parts.loc[short_year, "year"] = with_century(parts.loc[short_year, "year"], account)
    parts = parts.join(_clock_parts(found))
    return apply_offsets(from_parts(parts), parts, account)


def spell_out(cells: pd.Series, order: str | None = None) -> pd.Series:
    """Put separators into YYYYMM, YYYYMMDD and YYYYMMDDhh[mm[ss]]; respell rarer forms."""
    date = r"(\d\d)(\d\d)(\d{4})" if order in ("dmy", "mdy") else r"(\d{4})(\d\d)(\d\d)"
    compact = re.compile(rf"{date}(?:[T _@:-]?(\d\d):?(\d\d)?:?(\d\d)?(Z?))?(?:\.0)?")

    def separated(cell: str) -> str:
        if match := compact.fullmatch(cell):
            first, middle, last, hour, minute, second, _ = match.groups("00")
            return f"{first}-{middle}-{last} {hour}:{minute}:{second}"
        return f"{cell[:4]}-{cell[4:]}" if len(cell) == 6 and cell.isdigit() else cell

    for form, spelling in RESPELLINGS.items():
        if any(map(form.fullmatch, sample(cells))):
            cells = cells.str.replace(f"^{form.pattern}$", spelling, regex=True)
    return cells.map(separated)


def month_numbers(cells: pd.Series) -> pd.Series:
    """Numbers, with the names of months and of running seasons counted as numbers too."""
    months = MONTHS | SEASONS
    named = {cell: months.get(cell.lower().rstrip("."), np.nan) for cell in cells.unique()}
    return to_numbers(cells).fillna(cells.map(named).astype(float))


def with_century(years: pd.Series, account: Account) -> pd.Series:
    """Complete two-digit years, which is safe only for a record within the last hundred."""
    if years.dropna().empty:
        return years
    now = datetime.date.today().year
    full = now - (now - years) % 100
    if (full.diff().abs() > 90).any():
        raise ValueError("the years have two digits and their century is unclear; write all four.")
    account.caution(f"Took the two-digit years as {full.min():.0f} to {full.max():.0f}.")
    return full


def _evident_layouts(found: pd.DataFrame) -> pd.Series:
    """The order of year, month and day where a row shows it by itself; '' elsewhere."""
    named = {field: found[field].str.isalpha().astype(bool) for field in _FIELDS}
    year = {field: (found[field].str.len() == 4) & ~named[field] for field in _FIELDS}
    no_day = found["last"] == ""
    rules = {
        "ym": no_day & year["first"],
        "my": no_day & (year["middle"] | named["first"]),
        "ymd": ~no_day & year["first"],
        "mdy": ~no_day & named["first"],
        "dmy": ~no_day & named["middle"] & year["last"],
    }
    return pd.Series(np.select(list(rules.values()), list(rules), ""), found.index, dtype=object)


def _only_order(
    found: pd.DataFrame, numbers: pd.DataFrame, cells: pd.Series, stated: str | None
) -> str:
    """The one order in which all these dates have a month up to 12 and a day up to 31."""
    orders = ["dmy", "ymd"] if found["middle"].str.isalpha().any() else ["dmy", "mdy", "ymd"]
    if (found["last"].str.len() == 4).any():
        orders.remove("ymd")
    misfits: dict[str, pd.Index] = {}
    readings: dict[bytes, str] = {}
    for order in orders:
        parts = numbers.set_axis(list(order), axis=1)[list("ymd")]
        misfits[order] = parts.index[~(parts["m"].between(1, 12) & parts["d"].between(1, 31))]
        if misfits[order].empty:
            readings.setdefault(parts.to_numpy().tobytes(), order)
    if len(readings) == 1:
        return str(*readings.values())
    if stated in readings.values():
        return str(stated)
    if readings:
        line = next(iter(numbers.index[numbers["first"] != numbers["middle"]]), numbers.index[0])
        raise ChoiceError(
            f"dates such as {quoted(cells[line])} on line {line} do not show which number is the "
            f"day; set date_order to {' or '.join(map(repr, readings.values()))}.",
            date_order=next(iter(readings.values())),
        )
    reasons = (f"{quoted(cells[at[0]])} on line {at[0]} is not {o}" for o, at in misfits.items())
    raise ValueError(f"no date_order fits every date: {', and '.join(reasons)}; correct the file.")


def _clock_parts(found: pd.DataFrame) -> pd.DataFrame:
    """Hour, minute, second, and the offset from UTC in seconds, which is NaN if not given."""
    found = found[[*_LIMITS, "half", "zone"]].fillna("").astype(object)
    numbers = {part: to_numbers(found[part].str.replace(",", ".")) for part in _LIMITS}
    parts = pd.DataFrame(numbers).fillna(0)
    half = found["half"].str.lower()
    parts["hour"] = parts["hour"].where(half == "", parts["hour"] % 12 + 12 * (half == "pm"))
    hhmm = to_numbers(found["zone"].str.replace(":", "").str.ljust(5, "0")).fillna(0)
    offsets = np.trunc(hhmm / 100) * 3600 + np.fmod(hhmm, 100) * 60
    parts["offset"] = offsets.where(found["zone"] != "")
    return parts.astype(float)


def _microseconds(seconds: pd.Series) -> np.ndarray:
    return (seconds * 1e6).round().to_numpy("int64").astype("m8[us]")
