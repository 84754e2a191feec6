"""The variables of an open NetCDF file, read only as far as they are needed."""

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from trendsk.data.masks import as_numbers, mask_invalid
from trendsk.data.problems import holding_warnings
from trendsk.io.reading.account import Account, quoted
from trendsk.io.reading.limits import MAX_CELLS, MAX_CHUNK_BYTES, MAX_ROWS, check_count

if TYPE_CHECKING:
    from netCDF4 import Dataset

_PACKING = ("scale_factor", "add_offset")
_FILLS = ("_FillValue", "missing_value")
_BYTE_FILLS = {"int8": -127, "uint8": 255}
_VALIDITY = ("valid_range", "valid_min", "valid_max", "_Unsigned")


class Variables:
    """A file's variables, with the places kept so far along each dimension.

    A dimension that has no variable of its own counts from 1.
    """

    def __init__(self, file: "Dataset", account: Account) -> None:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        self.stored, self.account = file.variables, account
        self.sizes = {name: len(dimension) for name, dimension in file.dimensions.items()}
        self.kept: dict[str, np.ndarray] = {}
        self.coordinates = {*self.sizes, *self.named_in("coordinates")}
        self.names = sorted(self.stored, key=lambda name: name in self.coordinates)

    def attribute(self, name: str, key: str) -> str:
        return str(vars(self.stored[name]).get(key, "")) if name in self.stored else ""

    def having(self, key: str) -> list[str]:
        return [name for name in self.names if self.attribute(name, key)]

    def named_in(self, *keys: str) -> set[str]:
        """The variables that others refer to in these attributes."""
        return set(" ".join(self.attribute(n, key) for n in self.stored for key in keys).split())

    def kind(self, name: str) -> str:
        return np.dtype(self.stored[name].dtype).kind

    def dims(self, name: str) -> tuple[str, ...]:
        """The dimensions, less the one along which text is spelled."""
        if name not in self.stored:
            return (name,)
        dims = self.stored[name].dimensions
        return dims[:-1] if self.kind(name) == "S" else dims

    def size(self, dim: str) -> int:
        return len(self.kept[dim]) if dim in self.kept else self.sizes[dim]

    def places(self, dim: str) -> np.ndarray:
        check_count(self.size(dim), f"places along {quoted(dim)}", MAX_ROWS)
        return self.kept[dim] if dim in self.kept else np.arange(self.sizes[dim])

    def bounds(self, name: str) -> str:
        """The variable that gives the two ends of each of a coordinate's cells (CF 7.1); or ''."""
        for bounds in self.attribute(name, "bounds"), f"{name}_bnds", f"{name}_bounds":
            if bounds in self.stored and self.kind(bounds) in "fiu":
                dims = self.dims(bounds)
                if dims and dims[:-1] == self.dims(name) and self.sizes[dims[-1]] == 2:
                    return bounds
        return ""

    def flag_legend(self, name: str) -> list[str]:
        """What each of a flag's values means (CF 3.5), as in '4 = bad_data'."""
        values = as_numbers(vars(self.stored[name]).get("flag_values", ()))
        meanings = self.attribute(name, "flag_meanings").split()
        return [f"{value:g} = {meaning}" for value, meaning in zip(values, meanings, strict=False)]

    def ragged(self, along: str) -> tuple[str, np.ndarray]:
        """The dimension of stations whose rows share `along`, and each row's station (CF 9.3)."""
        for name in (name for name in self.names if len(self.dims(name)) == 1):
            if self.attribute(name, "sample_dimension") == along:
                ends = np.nan_to_num(self.read(name)).cumsum()
                if (np.diff(ends, prepend=0) < 0).any() or ends[-1] > self.size(along):
                    raise ValueError(f"the counts in {name!r} do not fit {along!r}; correct them.")
                return self.dims(name)[0], np.searchsorted(ends, self.places(along), side="right")
            stations = self.attribute(name, "instance_dimension")
            if stations in self.sizes and self.dims(name) == (along,):
                return stations, self.read(name)
        return "", np.array([])

    def read(self, name: str) -> np.ndarray:
        """The kept values in one row: text, or numbers with NaN for gaps."""
        if name not in self.stored:
            return self.places(name) + 1
        variable = self.stored[name]
        places = [self.places(dim) for dim in variable.dimensions]
        if not all(map(len, places)):
            raise ValueError(f"{quoted(name)} holds no values.")
        chunk = sizes if isinstance(sizes := variable.chunking(), list) else []
        extent = [int(kept[-1] - kept[0]) + 1 for kept in places]
        check_count(math.prod(extent), f"values of {name!r}", MAX_CELLS)
        width = np.dtype(variable.dtype).itemsize or 16  # Text is stored as a length and a place.
        check_count(math.prod(chunk) * width, f"bytes in one chunk of {name!r}", MAX_CHUNK_BYTES)
        block = np.asarray(variable[tuple(slice(kept[0], kept[-1] + 1) for kept in places)])
        block = block[np.ix_(*(kept - kept[0] for kept in places))]
        if self.kind(name) == "S":
            letters = np.ascontiguousarray(np.atleast_1d(block))
            return np.char.decode(letters.view(f"S{letters.shape[-1]}").ravel(), "utf-8", "replace")
        return self._decode(name, block.ravel()) if block.dtype.kind in "fiu" else block.ravel()

    def _decode(self, name: str, stored: np.ndarray) -> np.ndarray:
        declared = vars(self.stored[name])
        attrs = {key: as_numbers(declared[key]) for key in declared.keys() & {*_PACKING, *_FILLS}}
        for key, numbers in attrs.items():
            if key in _PACKING and not (len(numbers) == 1 and np.isfinite(numbers[0])):
                raise ValueError(f"the {key} of {name!r} is not one number; correct the file.")
            if not len(numbers):
                self.account.caution(f"Ignored the {key} of {name!r}, which is not a number.")
            elif key in _FILLS and stored.dtype.kind == "f":
                attrs[key] = numbers.astype(stored.dtype)
        attrs = {key: numbers.squeeze()[()] for key, numbers in attrs.items() if len(numbers)}
        attrs |= {key: declared[key] for key in _VALIDITY if key in declared}
        packed = xr.Dataset({name: (f"{name} row", stored, attrs)})
        with holding_warnings() as held:
            values = mask_invalid(xr.decode_cf(packed)[name]).to_numpy()
        for sentence in held:
            self.account.caution(sentence)
        # Any byte may be data, so the default fill marks only the records unwritten at the end.
        if stored.dtype.name in _BYTE_FILLS and "_FillValue" not in declared:
            unwritten = np.logical_and.accumulate(stored[::-1] == _BYTE_FILLS[stored.dtype.name])
            values = np.where(unwritten[::-1], np.nan, values)
        # Whole numbers stay whole, as labels and as counts of nanoseconds.
        return stored if np.array_equal(stored, values) else values
