"""The CF rules for invalid values that xarray leaves out when it decodes a NetCDF variable."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from trendsk.data.problems import warn

_LIMITS = {"valid_range": slice(0, 2), "valid_min": slice(0, 1), "valid_max": slice(1, 2)}
_MOST_CODES = 5
_MOST_INVALID, _STALE = 0.1, 1 / 3
# What NetCDF leaves in a record that was never written. Bytes have no such value.
_UNWRITTEN = {
    "int16": -32767,
    "uint16": 65535,
    "int32": -2147483647,
    "uint32": 4294967295,
    "int64": -9223372036854775806,
    "uint64": 18446744073709551614,
    "float32": 9.969209968386869e36,
    "float64": 9.969209968386869e36,
}


def declares_range(data: xr.DataArray) -> bool:
    return bool(_LIMITS.keys() & data.attrs)


def whole_series(data: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """`data` with each series along `dim` in one chunk, if it is lazy."""
    if data.chunks is None or len(data.chunksizes[dim]) == 1:
        return data
    return data.chunk(dict.fromkeys(data.dims, "auto") | {dim: -1})


def mask_invalid(data: xr.DataArray, dim: Hashable = None) -> xr.DataArray:
    """Make gaps of values outside the declared valid range, and of records never written.

    `data` is as xarray decodes it, with the packing in its ``encoding``. A dask array stays lazy.
    The result no longer declares a range, so masking twice does no harm. A malformed limit is
    ignored, with a warning.

    Arithmetic drops the encoding but keeps the attributes. So without an encoding, a series along
    `dim` that plainly has other units than the range, or is an anomaly, is left as it is.
    """
    from_file = "dtype" in data.encoding
    may_be_unwritten = from_file and data.encoding.get("_FillValue") is None
    if data.dtype.kind not in "fiu" or not (may_be_unwritten or declares_range(data)):
        return data
    packing, along = _Packing(data), []
    if not from_file and dim in data.dims:
        data, along = whole_series(data, dim), [dim]
    values = data.variable.astype(float)
    low, high = _valid_range(data, packing)
    valid = xr.apply_ufunc(
        partial(_is_valid, low, high, data.name, may_be_stale=bool(along)),
        values,
        input_core_dims=[along],
        output_core_dims=[along],
        dask="parallelized",
        output_dtypes=[bool],
    ).transpose(*values.dims)
    if may_be_unwritten and packing.stored.name in _UNWRITTEN:
        fill = np.array([_UNWRITTEN[packing.stored.name]] * 2, packing.stored)
        low, high = packing.unpack(packing.with_sign(fill))
        valid &= (values < low) | (values > high)
    masked = data.copy(deep=False, data=data.variable.where(valid).data)
    masked.attrs = {name: value for name, value in data.attrs.items() if name not in _LIMITS}
    return masked


def _is_valid(
    low: float, high: float, name: Hashable, values: np.ndarray, *, may_be_stale: bool
) -> np.ndarray:
    """Warns if the values outside are too many for faults, and too varied for missing codes."""
    is_inside, is_outside = (values >= low) & (values <= high), (values < low) | (values > high)
    is_stale = np.zeros((), dtype=bool)
    if may_be_stale and is_outside.any():
        is_stale = is_outside.sum(axis=-1) > _STALE * (is_inside | is_outside).sum(axis=-1)
        ordered = np.sort(np.where(is_outside, values, np.nan))
        is_stale = (is_stale & ((np.diff(ordered) > 0).sum(axis=-1) >= _MOST_CODES))[..., None]
    lost = values[is_outside & ~is_stale]
    is_many = len(lost) > _MOST_INVALID * np.count_nonzero(is_inside | is_outside)
    are_gaps = is_many and len(np.unique(lost)) > _MOST_CODES
    if are_gaps or (is_stale.any() and is_inside.any()):
        outcome = "are taken as gaps" if are_gaps else "are kept in series that have many"
        warn(
            f"Many values of {name or 'the data'!r} lie outside its declared valid range, "
            f"{low:g} to {high:g}, and {outcome}. xarray keeps valid_range and its like "
            "through arithmetic: if you changed units or took anomalies, delete them from attrs."
        )
    return is_inside | (is_outside & is_stale)


class _Packing:
    """How a variable's numbers were stored: value = stored * scale + offset."""

    def __init__(self, data: xr.DataArray) -> None:
        self.stored = np.dtype(data.encoding.get("dtype", data.dtype))
        self.scale = float(np.ravel(data.encoding.get("scale_factor", 1))[0])
        self.offset = float(np.ravel(data.encoding.get("add_offset", 0))[0])
        self.is_packed = (self.scale, self.offset) != (1, 0)
        self.meant = self.stored
        unsigned = str(data.encoding.get("_Unsigned")).lower()
        if self.stored.kind in "iu" and unsigned in ("true", "false"):
            self.meant = np.dtype(f"{'u' if unsigned == 'true' else 'i'}{self.stored.itemsize}")

    def with_sign(self, numbers: np.ndarray) -> np.ndarray:
        """Stored numbers as ``_Unsigned`` means them: the byte -6 may be 250."""
        if self.meant == self.stored or not _fit(numbers, self.stored):
            return numbers
        return numbers.astype(self.stored).astype(self.meant)

    def unpack(self, ends: np.ndarray) -> np.ndarray:
        """The values of a stored range, widened by the rounding that unpacking may bring."""
        ends = ends.astype(float)
        if self.stored.kind == "f":
            precision = np.finfo(self.stored).eps
            slack = precision * (np.abs(ends) + abs(self.offset / self.scale))
        else:
            slack = np.full(2, 0.5)
        return np.sort((ends + slack * [-1, 1]) * self.scale + self.offset)

    def holds_unpacked(self, limits: np.ndarray) -> bool:
        """Whether limits are in unpacked units, against CF but as some reanalyses have them.

        The sign of it is a float limit on packed integers, unless only packed units make sense.
        """
        if not (self.is_packed and self.stored.kind in "iu" and limits.dtype.kind == "f"):
            return False
        whole = np.iinfo(self.meant)
        low, high = self.unpack(np.array([whole.min, whole.max]))
        return not _fit(limits, self.meant) or bool(((limits >= low) & (limits <= high)).all())


def _fit(numbers: np.ndarray, integers: np.dtype) -> bool:
    whole = np.iinfo(integers)
    return all(whole.min <= number <= whole.max and number % 1 == 0 for number in numbers.tolist())


def _valid_range(data: xr.DataArray, packing: _Packing) -> np.ndarray:
    """The least and greatest valid value, in the units of the decoded data."""
    for names in (["valid_range"], ["valid_min", "valid_max"]):
        ranges = [_declared_range(data, name, packing) for name in names if name in data.attrs]
        if usable := [ends for ends in ranges if ends is not None]:
            return np.array([max(ends[0] for ends in usable), min(ends[1] for ends in usable)])
    return np.array([-np.inf, np.inf])


def _declared_range(data: xr.DataArray, name: str, packing: _Packing) -> np.ndarray | None:
    ends = np.array([-np.inf, np.inf])
    limits = packing.with_sign(as_numbers(data.attrs[name]))
    if len(limits) == len(ends[_LIMITS[name]]):
        ends[_LIMITS[name]] = limits
        if ends[0] <= ends[1]:
            if packing.holds_unpacked(limits):
                return ends + np.array([-0.5, 0.5]) * abs(packing.scale)
            return packing.unpack(ends)
    warn(f"Ignored the malformed {name} of {data.name!r}: {str(data.attrs[name])[:50]!r}.")
    return None


def as_numbers(attribute: object) -> np.ndarray:
    """The numbers in an attribute, even if they were written as text; else none."""
    numbers = np.ravel(np.asarray(attribute))
    if numbers.dtype.kind in "fiu":
        return numbers
    try:
        return np.array(" ".join(map(str, numbers)).replace(",", " ").split(), dtype=float)
    except ValueError:
        return np.array([])
