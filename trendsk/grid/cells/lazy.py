"""The same blocks of work as dask tasks. Only `collect_blocks` runs any."""

import itertools
import math
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from operator import getitem
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from trendsk.data.problems import require, warn
from trendsk.grid.cells.footprint import footprint, lean
from trendsk.grid.cells.layout import Layout
from trendsk.grid.cells.outcomes import Arrays, remarks

if TYPE_CHECKING:
    from dask.array import Array as Lazy

Array: TypeAlias = "np.ndarray | Lazy"
Work: TypeAlias = Callable[[Arrays], np.ndarray]
"""From the blocks of some cells' arrays to an outcome for each."""

_FEW_CELLS, _FEWEST_TASKS = 100, 32
"""A task takes more cells than that, to spare the scheduler, only if enough tasks remain."""
_MOST_BYTES, _MOST_VALUES = 128e6, 1_000_000
"""Of the fits that one task makes, and of the data that a task of few cells takes."""
_MOST_KEPT = 128e6
"""Bytes. The fits of a grid up to this size are kept from one computation to the next."""

Chunks = tuple[tuple[int, ...], ...]
_announced: dict[str, object] = {}


def is_lazy(array: Array) -> bool:
    return not isinstance(array, np.ndarray)


def cell_chunks(values: Array) -> Chunks:
    """Chunks over the cells: those of `values`, whose last axis is time, cut to a task's size."""
    *shape, n_times = values.shape
    few = min(_FEW_CELLS, _MOST_VALUES // max(n_times, 1))
    many = min(math.prod(shape) // _FEWEST_TASKS, int(_MOST_BYTES / footprint((n_times,))))
    given = getattr(values, "chunks", tuple((size,) for size in values.shape))[:-1]
    return _cut(given, max(1, few, many))


def in_few_cells(outcomes: "Lazy") -> "Lazy":
    """Smaller chunks, for a question whose answers are far larger than the fits."""
    return outcomes.rechunk(_cut(outcomes.chunks, _FEW_CELLS))


def _cut(given: Chunks, room: int) -> Chunks:
    """The chunks, each cut into even pieces of at most `room` cells."""
    chunks: list[tuple[int, ...]] = []
    for sizes in reversed(given):
        pieces = [np.array_split(range(size), -(-size // room)) for size in sizes if size]
        chunks.insert(0, tuple(len(piece) for cut in pieces for piece in cut))
        room = max(1, room // max(chunks[0]))
    return tuple(chunks)


def map_blocks(work: Work, arrays: Mapping[str, Array], chunks: Chunks, what: str | None) -> "Lazy":
    """A dask array of outcomes: `work(blocks)` for each chunk of cells.

    Each array has an axis for each of `chunks`, perhaps of length 1, then axes of its own. A
    warning about `what` is raised if a cell needs attention.
    """
    return _blockwise(_Task(work, tuple(arrays), what, None), arrays, chunks)


def fit_blocks(work: Work, arrays: Mapping[str, Array], what: str) -> Array:
    """As `map_blocks`, for the fit itself, which is kept if that takes little memory."""
    shape = arrays["values"].shape
    shelf = None
    if footprint(shape, is_lean=True) <= _MOST_KEPT:
        shelf = _Shelf(is_lean=footprint(shape) > _MOST_KEPT)
    task = _Task(work, tuple(arrays), what, shelf)
    return _blockwise(task, arrays, cell_chunks(arrays["values"]))


def stack_blocks(outcomes: "Lazy", layout: Layout) -> dict[str, "Lazy"]:
    """`layout.stack(outcomes)`, with dask arrays for arrays."""
    cells, name = tuple(range(outcomes.ndim)), _unique("stack")
    stacked = _dask().blockwise(
        layout.stack, cells, outcomes, cells, meta=_objects(outcomes.ndim), name=name
    )
    arrays = {}
    for key, empty in layout.blanks((0,) * outcomes.ndim).items():
        arrays[key] = _dask().blockwise(
            getitem,
            tuple(range(empty.ndim)),
            *(stacked, cells, key, None),
            new_axes=dict(list(enumerate(empty.shape))[outcomes.ndim :]),
            meta=empty,
            name=_unique("result"),
        )
    return arrays


def collect_blocks(outcomes: "Lazy", layout: Layout) -> dict[str, np.ndarray]:
    """`layout.stack(outcomes)`, computed now.

    The blocks are joined here. Dask would join them on one worker, which must then hold the
    results of the whole grid twice.
    """
    import dask

    stack = dask.delayed(layout.stack, name=_unique("stack"))
    blocks = dask.compute(*map(stack, outcomes.to_delayed().flat))
    edges = [itertools.pairwise(np.cumsum([0, *sizes])) for sizes in outcomes.chunks]
    stacked = layout.blanks(outcomes.shape)
    for extent, block in zip(itertools.product(*edges), blocks, strict=True):
        for key, array in block.items():
            stacked[key][tuple(slice(*ends) for ends in extent)] = array
    return stacked


def per_block(function: Callable[..., np.ndarray], outcomes: Array, *args: object) -> Array:
    """`function(outcomes, *args)`, which gives an object for each cell, lazily or not."""
    if isinstance(outcomes, np.ndarray):
        return function(outcomes, *args)
    return outcomes.map_blocks(function, *args, meta=_objects(outcomes.ndim))


class _Shelf:
    """The fits of each block, between computations. Lean ones are lent as copies, to stay lean."""

    def __init__(self, *, is_lean: bool) -> None:
        self._blocks: dict[int, np.ndarray] = {}
        self._copy = np.vectorize(lean, otypes=[object]) if is_lean else np.asarray

    def put(self, number: int, fits: np.ndarray) -> None:
        self._blocks[number] = self._copy(fits)

    def take(self, number: int) -> np.ndarray | None:
        return self._copy(self._blocks[number]) if number in self._blocks else None


class _Task:
    """One step of work on the blocks of a grid. It warns once, not once for each block."""

    def __init__(
        self,
        work: Work,
        names: tuple[str, ...],
        what: str | None,
        shelf: _Shelf | None,
    ) -> None:
        self.work, self.names, self.what, self.name = work, names, what, _unique("cells")
        self.shelf = shelf

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"shelf": None}  # A copy sent to a worker lasts for one task only.

    def __dask_tokenize__(self) -> str:
        return self.name

    def __call__(self, number: np.ndarray, *blocks: np.ndarray) -> np.ndarray:
        if self.shelf and (kept := self.shelf.take(number.item())) is not None:
            return kept
        outcomes = self.work(dict(zip(self.names, blocks, strict=True)))
        if self.shelf:
            self.shelf.put(number.item(), outcomes)
        notable = next((cell for cell in outcomes.flat if cell.needs_attention), None)
        # `setdefault` is atomic, so of several threads only one finds its own mark.
        if notable and self.what and _announced.setdefault(self.name, mark := object()) is mark:
            warn(f"{self.what}: some cells need attention. The first found: {remarks(notable)[0]}")
        return outcomes


def _blockwise(task: _Task, arrays: Mapping[str, Array], chunks: Chunks) -> "Lazy":
    dask, cells, counts = _dask(), tuple(range(len(chunks))), tuple(map(len, chunks))
    numbers = dask.from_array(np.arange(math.prod(counts)).reshape(counts), chunks=1)
    operands: list[object] = [numbers, cells]
    own_axes = itertools.count(len(chunks))
    for array in arrays.values():
        wanted = [c if size > 1 else (1,) for c, size in zip(chunks, array.shape, strict=False)]
        own = array.shape[len(chunks) :]
        is_plain = isinstance(array, np.ndarray)
        cut = partial(dask.from_array, name=False) if is_plain else dask.rechunk
        axes = (*cells, *itertools.islice(own_axes, len(own)))
        operands += [cut(array, (*wanted, *((size,) for size in own))), axes]
    return dask.blockwise(
        task,
        cells,
        *operands,
        adjust_chunks=dict(enumerate(chunks)),
        align_arrays=False,
        concatenate=True,
        meta=_objects(len(chunks)),
        name=task.name,
    )


def _objects(ndim: int) -> np.ndarray:
    """What tells dask that a result holds objects."""
    return np.empty((0,) * ndim, object)


def _unique(prefix: str) -> str:
    return f"trendsk-{prefix}-{uuid.uuid4().hex}"


def _dask() -> ModuleType:
    return require("dask.array", extra="grid", purpose="A lazy grid")
