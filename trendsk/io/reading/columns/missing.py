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
    r"(?:missing|fill|no[ _]?data)[a-z _]{0,30}[\s:=,;(\"']+(-?\d+(?:[.,]\d+)?)(?!\w)", re.I
)


def mask_codes(
    values: pd.Series, given: Sequence[str], preamble: Sequence[str], mark: str, account: Account
) -> pd.Series:
    """Mask the codes given, those the file declares, and usual ones far from the data."""

    def number(code: str) -> float:  # With a point it is as Python writes it, else as the file.
        return to_number(code, "." if "." in code else mark)

    for text in given:
        values = _mask(values, number(text), account)
    if "none" in map(str.casefold, given):
        return values
    declared = {number(code) for line in preamble for code in _DECLARATION.findall(line)}
    suspect = values.abs() >= _FILL_VALUE
    for code in [*_USUAL_CODES, *declared]:
        suspect |= _equal(values, code)
    rest = values[~suspect].dropna()
    commonest = rest.value_counts().max()
    for code, count in values[suspect].value_counts().items():
        subject = f"{code:.7g} ({counted(count, 'row')})"
        outside = rest.empty or not rest.min() <= code <= rest.max()
        # 'Missing days: 12' declares nothing, so a declared code must also look like one.
        if code in declared and (outside or code in _USUAL_CODES):
            values = _mask(values, code, account)
        elif _is_far(code, rest):
            values = _mask(values, code, account)
            if -999 < code < 9999:
                account.caution(f"Took {subject} as missing; set missing to 'none' to keep it.")
        elif (outside and (count > 1 or code <= -99)) or count > max(4, 3 * commonest):
            account.caution(f"Kept {subject} as data; if it is a code, set missing to {code:.7g}.")
    return _mask_zeros(values, account)


def _mask_zeros(values: pd.Series, account: Account) -> pd.Series:
    """Some networks write 0 for no measurement. A true zero has other values close to it."""
    zero = values == 0
    rest = values[~zero].dropna()
    if not zero.any() or rest.nunique() < 5:
        return values
    steps, nearest = rest.diff().abs(), rest.abs().min()
    if nearest <= 5 * steps[steps > 0].median():
        return values
    subject = f"0 ({counted(zero.sum(), 'row')}), far from the other values,"
    if nearest > (rest.max() - rest.min()) / 2 and (zero & zero.shift(fill_value=False)).any():
        account.caution(f"Took {subject} as missing; set missing to 'none' to keep it.")
        return _mask(values, 0, account)
    account.caution(f"Kept {subject} as data; if it is a code, set missing to 0.")
    return values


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
