"""Turn missing-value codes such as -9999 into gaps, without taking real values for them."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from trendsk.io.reading.account import Account, counted
from trendsk.io.reading.columns.numerals import to_number

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(1, 10) for part in range(6)]
_USUAL_CODES = [
    *(-nines for nines in _NINES if nines != 9),
    *(nines for nines in _NINES if nines >= 99),
    *(-888, -8888, -7777, -32767, -32768, 32767, 65535),
]
_FILL_VALUE = 0.99e20  # models write 1e20 and NetCDF 9.97e36
_DECLARATION = re.compile(
    r"(?i)(?<!number of )(?<!no\. of )(?:missing|fill|no[ _]?data)"
    r"(?![ _](?:day|month|year|hour|row|record|count)s?\s*[:=]\s*\d{1,2}\b)"  # a count, no code
    r"[a-z _]{0,30}[\s:=,;(\"']+(-?\d+(?:[.,]\d+)?)(?!\w)"
)


def mask_numbers(values: pd.Series, codes: Sequence[str], mark: str, account: Account) -> pd.Series:
    """Mask these codes, however many zeros end them."""
    for code in codes:
        values = _mask(values, _number(code, mark), account)
    return values


def mask_codes(
    values: pd.Series, given: Sequence[str], preamble: Sequence[str], mark: str, account: Account
) -> pd.Series:
    """Mask the codes given, those the file declares, and usual ones far from the data."""
    values = mask_numbers(values, given, mark, account)
    if "none" in map(str.casefold, given):
        return values
    declared = {_number(code, mark) for line in preamble for code in _DECLARATION.findall(line)}
    suspect = values.abs() >= _FILL_VALUE
    for code in [*_USUAL_CODES, *declared]:
        suspect |= _equal(values, code)
    rest = values[~suspect].dropna()
    commonest = rest.value_counts().max()
    for code, count in values[suspect].value_counts().items():
        subject = f"{code:.7g} ({counted(count, 'row')})"
        outside = rest.empty or not rest.min() <= code <= rest.max()
        # 'Missing values: 12' may be a count, so a declared code must also look like one.
        if code in declared and (outside or code in _USUAL_CODES):
            values = _mask(values, code, account)
            if code >= 0 and code not in _USUAL_CODES and code < _FILL_VALUE:
                account.caution(f"Took {subject} as missing; set missing to 'none' to keep it.")
        elif _is_far(code, rest):
            values = _mask(values, code, account)
            if -999 < code < 9999:
                account.caution(f"Took {subject} as missing; set missing to 'none' to keep it.")
        elif (outside and (count > 1 or code <= -99)) or count > max(4, 3 * commonest):
            account.caution(f"Kept {subject} as data; if it is a code, set missing to {code:.7g}.")
    _check_zeros(values, account)
    return values


def _check_zeros(values: pd.Series, account: Account) -> None:
    """Some networks write 0 for no measurement, but a fishery may also collapse: only warn."""
    zero = values == 0
    rest = values[~zero].dropna()
    if not zero.any() or rest.nunique() < 5:
        return
    steps = rest.diff().abs()
    if rest.abs().min() > 5 * steps[steps > 0].median():
        account.caution(
            f"Kept 0 ({counted(zero.sum(), 'row')}), far from the other values, as data; if it is "
            "a code, set missing to 0."
        )


def _number(code: str, mark: str) -> float:
    """With a point a code is as Python writes it, else as the file does."""
    return to_number(code, "." if "." in code else mark)


def _is_far(code: float, rest: pd.Series) -> bool:
    if rest.empty:
        return abs(code) >= 999
    return abs(code) > 2 * rest.abs().max() or (code <= -99 and rest.min() > code / 10)


def _equal(values: pd.Series, code: float) -> pd.Series:
    # -999.9 may have been through single precision; whole codes come through it unharmed.
    exact = math.isnan(code) or (code == int(code) and abs(code) < _FILL_VALUE)
    return values == code if exact else (values - code).abs() <= 6e-8 * abs(code)


def _mask(values: pd.Series, code: float, account: Account) -> pd.Series:
    found = _equal(values, code)
    if found.any():
        account.missing_codes[f"{code:.7g}"] += int(found.sum())
    return values.mask(found)
