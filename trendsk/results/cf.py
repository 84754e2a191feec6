"""What the CF conventions ask of a file, added when it is written and undone when it is read."""

import json
import re
from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import xarray as xr

from trendsk.data.dates import is_dates

CONVENTIONS = "CF-1.11"
_ORIGINAL = "trendsk_original"
_GLOBAL = ""
_BOUNDS = ("bounds", "climatology")
_REFERENCES = (*_BOUNDS, "grid_mapping", "ancillary_variables", "cell_measures", "formula_terms")

Changes = dict[str, str | None]
"""New values of attributes. None removes one."""


def bounds_in(dataset: xr.Dataset) -> dict[Hashable, Hashable]:
    """From each variable that holds the bounds of cells, to the coordinate that it bounds."""
    return {
        bounds: name
        for name, variable in dataset.variables.items()
        for key in _BOUNDS
        if (bounds := _reference(variable, key)) in dataset.variables
    }


def conform(dataset: xr.Dataset, title: str, long_names: Mapping[str, str]) -> xr.Dataset:
    """A copy that follows the conventions, with a note of all that differs, for `restore`."""
    dataset, bounds = dataset.copy(), bounds_in(dataset)
    mappings = [str(name) for name, part in dataset.variables.items() if _is_grid_mapping(part)]
    original = {_GLOBAL: _apply(dataset.attrs, _global_changes(dataset.attrs, title))}
    for name, variable in dataset.variables.items():
        changes = dict(_mend_references(variable, dataset))
        if name not in bounds and not {"long_name", "standard_name"} & set(variable.attrs):
            changes["long_name"] = long_names.get(str(name), str(name).replace("_", " ").strip())
        if name in dataset.coords:
            changes |= _identity(str(name), variable)
            changes["actual_range"] = None  # Selecting cells, or new units of time, outdate it.
        elif variable.ndim and name not in bounds and len(mappings) == 1:
            changes["grid_mapping"] = changes.get("grid_mapping") or mappings[0]
        original[str(name)] = _apply(variable.attrs, changes)
    # xarray keeps these among the coordinates. A file must not list them as such.
    coords = [str(name) for name in dataset.coords if name in (*bounds, *mappings)]
    changed = {name: old for name, old in original.items() if old}
    note: dict[str, object] = {"attrs": changed, "coords": coords}
    if _has_plain_time(dataset):
        steps = "time_step"
        while steps in dataset.variables or steps in dataset.dims:
            steps += "_"
        dataset, note["time_dim"] = dataset.drop_indexes("time").rename_dims(time=steps), steps
    return dataset.reset_coords(coords).assign_attrs({_ORIGINAL: json.dumps(note)})


def restore(dataset: xr.Dataset) -> xr.Dataset:
    """What `conform` was given."""
    dataset = dataset.copy()
    note = json.loads(dataset.attrs.pop(_ORIGINAL, "{}"))
    for name, original in note.get("attrs", {}).items():
        if name == _GLOBAL:
            _apply(dataset.attrs, original)
        elif name in dataset.variables:
            _apply(dataset.variables[name].attrs, original)
    if note.get("time_dim") in dataset.dims:
        dataset = dataset.swap_dims({note["time_dim"]: "time"})
    return dataset.set_coords([name for name in note.get("coords", []) if name in dataset])


def _apply(attrs: dict[Hashable, object], changes: Changes) -> dict[str, object]:
    """Make the changes, and return those that undo them."""
    undo = {}
    for key, new in changes.items():
        old = np.asarray(attrs.pop(key, None)).tolist()
        if new is not None:
            attrs[key] = new
        if old != new:
            undo[key] = old
    return undo


def _global_changes(attrs: Mapping[Hashable, object], title: str) -> Changes:
    others = re.sub(r"CF-[\d.]+,?", "", str(attrs.get("Conventions", ""))).strip(" ,")
    defaults = {"title": title, "history": "Saved by trendsk"}
    missing: Changes = {key: text for key, text in defaults.items() if not attrs.get(key)}
    return missing | {"Conventions": f"{CONVENTIONS} {others}".strip()}


def _has_plain_time(dataset: xr.Dataset) -> bool:
    """Years and other plain numbers are no time axis (CF 4.4), so the dimension is not "time"."""
    if "time" not in dataset.dims or "time" not in dataset.indexes:
        return False
    time = dataset.variables["time"]
    return time.dtype.kind in "iuf" and "standard_name" not in time.attrs


def _identity(name: str, coordinate: xr.Variable) -> Changes:
    """What marks an unmarked coordinate as time, latitude or longitude."""
    if "standard_name" in coordinate.attrs:
        return {}
    counts_from_a_date = " since " in str(coordinate.attrs.get("units"))
    if coordinate.dims == (name,) and (counts_from_a_date or is_dates(coordinate.to_index())):
        return {"standard_name": "time"}
    for standard, units in ("latitude", "degrees_north"), ("longitude", "degrees_east"):
        is_named = name.lower() in (standard, standard[:3]) and coordinate.dtype.kind in "iuf"
        if is_named and coordinate.attrs.get("units", units) == units:
            return {"standard_name": standard, "units": units}
    return {}


def _mend_references(
    variable: xr.Variable, dataset: xr.Dataset
) -> Iterator[tuple[str, str | None]]:
    """The attributes that name other variables: as they are if those are present, else None."""
    present = {*dataset.variables, *str(dataset.attrs.get("external_variables", "")).split()}
    for key in _REFERENCES:
        if text := _reference(variable, key):
            # In "area: cell_area" the first word is a role. In "crs: x y" it is a variable too.
            names = text.replace(":", " ") if key == "grid_mapping" else re.sub(r"\S+:", "", text)
            yield key, text if present.issuperset(names.split()) else None


def _reference(variable: xr.Variable, key: str) -> str:
    """With decode_coords="all", xarray moves such an attribute to the encoding."""
    return str(variable.attrs.get(key) or variable.encoding.get(key) or "")


def _is_grid_mapping(variable: xr.Variable) -> bool:
    return not variable.ndim and bool({"grid_mapping_name", "crs_wkt"} & set(variable.attrs))
