"""The result objects of many cells. Their arrays are DataArrays; one cell's are ordinary again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import parse_time
from trendsk.data.problems import RecordError
from trendsk.grid.cells import lazy
from trendsk.grid.cells.blocks import Workers
from trendsk.grid.cells.outcomes import CONSTANT, OK, Arrays, Outcome
from trendsk.grid.cells.questions import Answers, Question, ask
from trendsk.grid.cells.times import Times
from trendsk.grid.input.frame import Frame
from trendsk.grid.labelled.datasets import as_dataset

Result = TypeVar("Result")

CELL_STATUS = "cell_status"
_LONGEST_TEXT = 500


def unpackable(cls: type[Result]) -> type[Result]:
    """Let `dask.compute` take the dataclass, which it rebuilds from its fields by position."""
    by_keyword, names = cls.__init__, [entry.name for entry in fields(cast(Any, cls))]

    def initialise(self: Result, *args: Any, **kwargs: Any) -> None:
        by_keyword(self, **dict(zip(names, args, strict=False)), **kwargs)

    cast(Any, cls).__init__ = initialise
    return cls


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OverCells:
    """What the results of many cells have in common."""

    status: xr.DataArray
    """"ok", "constant", or why the cell has no result."""
    settings: dict[str, Any] = field(default_factory=dict)

    def sel(
        self, indexers: Any = None, method: Any = None, tolerance: Any = None, **more: Any
    ) -> Any:
        """Select cells by label, as xarray does. One cell gives an ordinary result."""
        return self._select(dict(indexers or {}) | more, True, method=method, tolerance=tolerance)

    def isel(self, indexers: Any = None, **more: Any) -> Any:
        """Select cells by position, as xarray does. One cell gives an ordinary result."""
        return self._select(dict(indexers or {}) | more, False)

    def compute(self, **options: Any) -> Self:
        """The same result in memory, with all of its lazy arrays computed together."""
        arrays = self._arrays()
        if all(array.chunks is None for array in arrays.values()):
            return self
        import dask

        return replace(self, **dask.compute(arrays, **options)[0])

    def _one(self) -> Any:
        """The ordinary result, once there is one cell left."""
        raise NotImplementedError

    def _with_status(self, arrays: dict[str, xr.DataArray]) -> xr.Dataset:
        """The arrays as they are saved."""
        return as_dataset({**arrays, CELL_STATUS: as_text(self.status)}, self.settings)

    def _arrays(self) -> dict[str, Any]:
        found = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {k: v for k, v in found.items() if isinstance(v, xr.DataArray | xr.Dataset)}

    def _select(self, indexers: dict[Any, Any], by_label: bool, **options: Any) -> Any:
        frame, _ = Frame.of(self.status).select(indexers, by_label, **options)
        chosen = replace(
            self,
            **{
                name: array.sel(indexers, **options) if by_label else array.isel(indexers)
                for name, array in self._arrays().items()
            },
        )
        if frame.dims:
            return chosen
        chosen = chosen.compute()
        if (status := chosen.status.item()) not in (OK, CONSTANT):
            raise RecordError(f"The cell {indexers} has no result: {status}")
        return chosen._one()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OverTime(OverCells):
    """Results with rows by `time`: an Index, or a DataArray where cells have their own."""

    time: Any

    @property
    def _dim(self) -> Any:
        if isinstance(self.time, pd.Index):
            return self.time.name
        return next(dim for dim in self.time.dims if dim not in self.status.dims)

    def _curves_by_name(self) -> dict[str, xr.DataArray]:
        raise NotImplementedError

    def _builder(self) -> Callable[..., Any]:
        """A function that makes the ordinary result from `time` and the curves, as arrays."""
        raise NotImplementedError

    def _variables(self) -> dict[str, xr.Variable]:
        parts = {name: array.variable for name, array in self._curves_by_name().items()}
        parts |= {} if isinstance(self.time, pd.Index) else {"own": self.time.variable}
        order = (*self.status.dims, self._dim, ...)
        return {name: part.transpose(*order) for name, part in parts.items()}

    def _maker(self) -> Callable[..., Any]:
        shared = self.time if isinstance(self.time, pd.Index) else None
        return partial(_make_one, self._builder(), shared, self.time.name)

    def _one(self) -> Any:
        one = self._maker()(**{name: part.to_numpy() for name, part in self._variables().items()})
        coords = next(iter(self._curves_by_name().values())).coords
        known = {"name": "variable", "units": "units"}
        found = {key: coords[name].item() for key, name in known.items() if name in coords}
        return replace(
            one, **{key: str(text) for key, text in found.items() if text and not getattr(one, key)}
        )

    def _ask(
        self, name: str, function: Callable[[Any], Any], example: Callable[[], Any]
    ) -> Answers:
        """`function` of each cell's ordinary result."""
        parts = self._variables()
        times = Times(self.time.name, shared=self.time)
        if "own" in parts:
            times = Times(
                self.time.name, self.time.attrs, None, False, self._dim, self.time.sizes[self._dim]
            )
        question = Question(name, partial(_of_one, self._maker(), function), example, times, parts)
        fits = lazy.per_block(_as_outcomes, self.status.data)
        return ask(question, Frame.of(self.status), fits, Workers())

    def _made_up(self) -> Any:
        """An ordinary result of this shape, made without looking at any value."""
        parts, rng = self._variables(), np.random.default_rng(0)
        shapes = {name: part.shape[self.status.ndim :] for name, part in parts.items()}
        arrays: dict[str, Any] = {name: 10 + rng.random(shape) for name, shape in shapes.items()}
        if "own" in parts:
            steps, dtype = np.arange(shapes["own"][0]), parts["own"].dtype
            arrays["own"] = (steps.astype("M8[D]") if dtype.kind == "O" else steps).astype(dtype)
        return self._maker()(**arrays)

    def _each(self) -> Iterator[Any]:
        """Each cell's ordinary result, or None, in the order of `status`."""
        computed = self.compute()
        for place, status in np.ndenumerate(computed.status.to_numpy()):
            cell = dict(zip(self.status.dims, place, strict=True))
            yield computed.isel(cell) if status in (OK, CONSTANT) else None


def as_text(array: xr.DataArray) -> xr.DataArray:
    """Ready to be saved. Only text of a known width can be written chunk by chunk."""
    return array if array.chunks is None else array.astype(f"U{_LONGEST_TEXT}")


def _make_one(build: Callable[..., Any], time: Any, name: Any, **arrays: np.ndarray) -> Any:
    if time is None:
        own = arrays.pop("own")
        rows = pd.notna(own)
        time = parse_time(own[rows], "time").rename(name)
        arrays = {key: array[rows] for key, array in arrays.items()}
    return build(time=time, **arrays)


def _of_one(
    make: Callable[..., Any], function: Callable[[Any], Any], _: Any, **arrays: Arrays
) -> Any:
    return function(make(**arrays))


def _as_outcomes(status: np.ndarray) -> np.ndarray:
    outcomes = [Outcome(text in (OK, CONSTANT) or None, text) for text in status.flat]
    return np.array(outcomes, dtype=object).reshape(status.shape)
