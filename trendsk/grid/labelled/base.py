"""The result objects of many cells. Their arrays are DataArrays; one cell's are ordinary again."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Generic, Self, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.data.dates import parse_time
from trendsk.data.inputs import VARIABLE
from trendsk.data.inputs.frame import Frame
from trendsk.data.problems import RecordError
from trendsk.data.types import Indexers
from trendsk.grid.cells import lazy
from trendsk.grid.cells.outcomes import CONSTANT, OK, Outcome
from trendsk.grid.cells.questions import Answers, Question, ask
from trendsk.grid.cells.times import Times
from trendsk.grid.cells.workers import Workers
from trendsk.grid.labelled import plots
from trendsk.grid.labelled.attributes import Settings
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.results.bands import Bands
from trendsk.results.ensemble import Ensemble
from trendsk.results.schema import Schema

Result = TypeVar("Result")
Curved = TypeVar("Curved", Bands, Ensemble)

CELL_STATUS = "cell_status"
_LONGEST_TEXT = 500


def unpackable(cls: type[Result]) -> type[Result]:
    """Let `dask.compute` take the dataclass, which it rebuilds from its fields by position."""
    by_keyword, names = cls.__init__, [entry.name for entry in fields(cls)]  # type: ignore[arg-type]

    def initialise(self: Result, *args: object, **kwargs: object) -> None:
        by_keyword(self, **dict(zip(names, args, strict=False)), **kwargs)

    cls.__init__ = initialise  # type: ignore[method-assign, assignment]
    return cls


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OverCells(Generic[Result]):
    """What the results of many cells have in common. `Result` is one cell's type."""

    status: xr.DataArray
    """"ok", "constant", or why the cell has no result."""
    settings: Settings = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds numbers: the steps towards them would not outlive this version."""
        return vars(self.compute())

    def sel(
        self,
        indexers: Indexers | None = None,
        method: str | None = None,
        tolerance: float | None = None,
        **more: object,
    ) -> Self | Result:
        """Select cells by label, as xarray does. One cell gives an ordinary result."""
        return self._select(dict(indexers or {}, **more), True, method=method, tolerance=tolerance)

    def isel(self, indexers: Indexers | None = None, **more: object) -> Self | Result:
        """Select cells by position, as xarray does. One cell gives an ordinary result."""
        return self._select(dict(indexers or {}, **more), False)

    def compute(self, **options: object) -> Self:
        """The same result in memory, with all of its lazy arrays computed together."""
        arrays = self._arrays()
        if all(array.chunks is None for array in arrays.values()):
            return self
        import dask

        return replace(self, **dask.compute(arrays, **options)[0])

    def _one(self) -> Result:
        """The ordinary result, once there is one cell left."""
        raise NotImplementedError

    def _arrays(self) -> dict[str, xr.DataArray | xr.Dataset]:
        found = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {k: v for k, v in found.items() if isinstance(v, xr.DataArray | xr.Dataset)}

    def _select(self, indexers: Indexers, by_label: bool, **options: Any) -> Self | Result:
        frame, _ = Frame.of(self.status).select(dict(indexers), by_label, **options)
        arrays: dict[str, Any] = {
            name: array.sel(indexers, **options) if by_label else array.isel(indexers)
            for name, array in self._arrays().items()
        }
        chosen: Self = replace(self, **arrays)
        if frame.dims:
            return chosen
        chosen = chosen.compute()
        if (status := chosen.status.item()) not in (OK, CONSTANT):
            raise RecordError(f"The cell {indexers} has no result: {status}")
        return chosen._one()  # noqa: SLF001


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OverTime(OverCells[Curved]):
    """Results with rows by `time`: an Index, or a DataArray where cells have their own."""

    time: pd.Index | xr.DataArray

    @property
    def _dim(self) -> Hashable:
        if isinstance(self.time, pd.Index):
            return self.time.name
        return next(dim for dim in self.time.dims if dim not in self.status.dims)

    def _curves_by_name(self) -> dict[str, xr.DataArray]:
        raise NotImplementedError

    def _builder(self) -> Callable[..., Curved]:
        """A function that makes the ordinary result from `time` and the curves, as arrays."""
        raise NotImplementedError

    def _variables(self) -> dict[str, xr.Variable]:
        parts = {name: array.variable for name, array in self._curves_by_name().items()}
        parts |= {} if isinstance(self.time, pd.Index) else {"own": self.time.variable}
        order = (*self.status.dims, self._dim, ...)
        return {name: part.transpose(*order) for name, part in parts.items()}

    def _maker(self) -> Callable[..., Curved]:
        shared = self.time if isinstance(self.time, pd.Index) else None
        return partial(_make_one, self._builder(), shared, self.time.name)

    def _one(self) -> Curved:
        one = self._maker()(**{name: part.to_numpy() for name, part in self._variables().items()})
        coords = next(iter(self._curves_by_name().values())).coords
        # In a Dataset, each variable has its own name and units.
        for attribute, coord in ("name", VARIABLE), ("units", "units"):
            if coord in coords and coords[coord].item() and not getattr(one, attribute):
                one = replace(one, **{attribute: str(coords[coord].item())})  # type: ignore[arg-type]
        return one

    def _ask(self, name: str, function: Callable[[Curved], object], schema: Schema) -> Answers:
        """`function` of each cell's ordinary result."""
        parts = self._variables()
        times = Times(self.time.name, shared=self.time)
        if "own" in parts:
            most = self.time.sizes[self._dim]
            times = Times(self.time.name, self.time.attrs, own_dim=self._dim, most=most)
        of_cell = partial(_of_one, self._maker(), function)
        question = Question(name, schema, of_cell, lambda: function(self._made_up()), times, parts)
        fits = lazy.per_block(_as_outcomes, self.status.data)
        return ask(question, Frame.of(self.status), fits, Workers())

    def _made_up(self) -> Curved:
        """An ordinary result of this shape, made without looking at any value."""
        parts, rng = self._variables(), np.random.default_rng(0)
        shapes = {name: part.shape[self.status.ndim :] for name, part in parts.items()}
        arrays = {name: 10 + rng.random(shape) for name, shape in shapes.items()}
        if "own" in parts:
            steps, dtype = np.arange(shapes["own"][0]), parts["own"].dtype
            arrays["own"] = (steps.astype("M8[D]") if dtype.kind == "O" else steps).astype(dtype)
        return self._maker()(**arrays)

    def _plot(self, ax: plots.Where, **options: Any) -> np.ndarray:
        frame = Frame.of(self.status)

        def panels() -> Iterator[plots.Panel | None]:
            computed = self.compute()
            for place, status in np.ndenumerate(computed.status.to_numpy()):
                if status in (OK, CONSTANT):
                    one = cast(Curved, computed.isel(dict(zip(frame.dims, place, strict=True))))
                    yield plots.Panel(partial(one.plot, **options))
                else:
                    yield None

        return plots.small_multiples(frame, panels(), ax)


def with_status(result: OverCells, arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """The arrays of a result as they are saved."""
    return as_dataset({**arrays, CELL_STATUS: as_text(result.status)}, result.settings)


def as_text(array: xr.DataArray) -> xr.DataArray:
    """Ready to be saved. Only text of a known width can be written chunk by chunk."""
    return array if array.chunks is None else array.astype(f"U{_LONGEST_TEXT}")


def _make_one(
    build: Callable[..., Curved], time: pd.Index | None, name: Hashable, **arrays: np.ndarray
) -> Curved:
    if time is None:
        own = arrays.pop("own")
        rows = pd.notna(own)
        time = parse_time(own[rows], "time").rename(name)
        arrays = {key: array[rows] for key, array in arrays.items()}
    return build(time=time, **arrays)


def _of_one(
    make: Callable[..., Curved], function: Callable[[Curved], object], _: bool, **arrays: np.ndarray
) -> object:
    return function(make(**arrays))


def _as_outcomes(status: np.ndarray) -> np.ndarray:
    outcomes = [Outcome(text in (OK, CONSTANT) or None, text) for text in status.flat]
    return np.array(outcomes, dtype=object).reshape(status.shape)
