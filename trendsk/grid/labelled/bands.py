"""Bands and ensembles for many cells."""

# These classes give labelled arrays wherever their parents give plain ones.
# mypy: disable-error-code="assignment, override"

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from trendsk.data.inputs import conform
from trendsk.data.problems import check_number
from trendsk.data.types import BandMethod
from trendsk.grid.cells.layout import STATUS
from trendsk.grid.cells.questions import Answers
from trendsk.grid.cells.rows import ONLY
from trendsk.grid.labelled import plots
from trendsk.grid.labelled.attributes import Description, Settings
from trendsk.grid.labelled.base import OverTime, as_text, unpackable, with_status
from trendsk.grid.labelled.datasets import as_dataset
from trendsk.inference.fit import Fit
from trendsk.numerics.arrays import Floats
from trendsk.results.bands import CURVES, Bands, Curve
from trendsk.results.curves import Curves, check_band_options
from trendsk.results.ensemble import Ensemble
from trendsk.results.netcdf import Fields
from trendsk.results.schema import Schema
from trendsk.results.summary import percent

CELL_METHOD = "cell_method"
ENSEMBLE = ("estimate", "centre", "draws")
_UNCORRELATED = (
    "Draws ignore any correlation between cells. To compare stations, or for a regional trend, "
    "fit the difference or the weighted mean of the series."
)


@unpackable
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridBands(OverTime[Bands], Bands):
    """`Bands` whose five curves are DataArrays over the cells and time."""

    estimate: xr.DataArray
    lower: xr.DataArray
    upper: xr.DataArray
    pointwise_lower: xr.DataArray
    pointwise_upper: xr.DataArray
    _stretch: xr.DataArray | None = None
    _methods: xr.DataArray | None = None
    """Each cell's own, where the default method is not the same for all."""

    @classmethod
    def of(cls, answers: Answers, about: Description) -> Self:
        one, question = answers.example, answers.question
        quantity, argument = one.quantity, question.schema.named_after
        if argument in question.arrays:  # The example names only its own.
            quantity = f"{quantity.rpartition(' ')[0]} the cell's {argument}"
        method, methods = _method_of(answers, about)
        settings = about.settings | {"quantity": quantity, "level": one.level, "method": method}
        curves = _described(answers, CURVES, settings, about)
        return cls(
            time=answers.labels,
            **curves,
            quantity=quantity,
            level=one.level,
            method=method,
            name=about.name,
            units=curves["estimate"].attrs.get("units"),
            reference=one.reference,
            assumption=one.assumption,
            _stretch=answers.arrays.get("stretch"),
            _methods=methods,
            status=answers.arrays[STATUS].rename("status"),
            settings=settings,
        )

    def __post_init__(self) -> None:
        for array in self._curves_by_name().values():
            if array.chunks is None:
                array.to_numpy().flags.writeable = False

    def __repr__(self) -> str:
        title = f"{percent(self.level)} {self.method} bands for the {self.quantity}"
        return f"{title}\n{self.to_xarray()!r}"

    def to_xarray(self) -> xr.Dataset:
        """The five curves over the cells and time, with the settings as attributes."""
        return as_dataset({name: getattr(self, name).copy() for name in CURVES}, self.settings)

    def to_frame(self) -> pd.DataFrame:
        """The five curves, with a row for each cell and time."""
        frame = self.compute().to_xarray().to_dataframe([*self.status.dims, self._dim])
        if isinstance(self.time, pd.Index):
            return frame[list(CURVES)]
        frame = frame.dropna(subset=self.time.name).droplevel(self._dim)
        return frame.set_index(self.time.name, append=True)[list(CURVES)]

    def contains(self, curve: Curve) -> xr.DataArray:
        """For each cell, whether a curve lies inside its simultaneous band. False if it has none.

        `curve` is as for one cell, or a DataArray over any of these dimensions.
        """
        curve = curve(self.time) if callable(curve) else curve
        if isinstance(curve, xr.DataArray):
            curve = conform(curve, self.lower, "curve")
        elif isinstance(curve, pd.Series) and isinstance(self.time, pd.Index):
            is_covered = curve.index.is_unique and self.time.isin(curve.index).all()
            curve = curve.loc[self.time] if is_covered else curve
        if not isinstance(curve, xr.Variable):
            values = np.asarray(curve, np.float64)
            if values.shape not in ((), (self.lower.sizes[self._dim],)):
                raise ValueError(
                    f"curve has shape {values.shape}, but the bands have "
                    f"{self.lower.sizes[self._dim]} times. Give one value for each of bands.time, "
                    "a constant, a function of time, or a DataArray."
                )
            curve = xr.Variable([self._dim][: values.ndim], values)
        lower, upper = self.lower.variable, self.upper.variable
        inside = xr.apply_ufunc(
            _lies_inside,
            *(
                part.chunk({self._dim: -1}) if part.chunks else part
                for part in (lower, upper, curve + xr.zeros_like(lower))
            ),
            input_core_dims=[[self._dim]] * 3,
            dask="parallelized",
            output_dtypes=[bool],
        )
        return xr.DataArray(inside, self.status.coords, name="contains")

    def significant_periods(self, reference: float | None = None) -> xr.Dataset:
        """A Dataset of each cell's `start`, `end` and `direction`, along the dimension `period`."""
        if reference is not None:
            check_number("reference", reference)
        periods = methodcaller("significant_periods", reference)
        answers = self._ask("significant_periods", periods, Schema(dim="period", rows="varying"))
        columns = {name: answers.arrays[name] for name in ("start", "end", "direction")}
        return as_dataset(columns, self.settings)

    def plot(self, ax: plots.Where = None) -> np.ndarray:
        """Draw each cell in a small panel, on an array of axes or a new figure; return the axes."""
        return self._plot(ax)

    def _stored(self) -> xr.Dataset:
        methods = {} if self._methods is None else {CELL_METHOD: as_text(self._methods)}
        return with_status(self, self._curves_by_name() | methods)

    def _one(self) -> Bands:
        bands: Bands = super()._one()
        return bands if self._methods is None else replace(bands, method=self._methods.item())

    def _curves_by_name(self) -> dict[str, xr.DataArray]:
        stretch = {} if self._stretch is None else {"stretch": self._stretch}
        return {name: getattr(self, name) for name in CURVES} | stretch

    def _builder(self) -> Callable[..., Bands]:
        return partial(_bands, self._description())


@unpackable
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridEnsemble(OverTime[Ensemble], Ensemble):
    """An `Ensemble` whose `estimate` and `draws` are DataArrays over the cells."""

    _curves: xr.Dataset
    """The parts of `Curves`."""

    @classmethod
    def of(cls, answers: Answers, about: Description) -> Self:
        curves = _described(answers, ENSEMBLE, about.settings, about)
        curves["draws"].attrs["comment"] = _UNCORRELATED
        return cls(
            time=answers.labels,
            quantity=answers.example.quantity,
            name=about.name,
            units=curves["estimate"].attrs.get("units"),
            _curves=as_dataset(curves, {}),
            _boxcox=answers.example.boxcox,
            status=answers.arrays[STATUS].rename("status"),
            settings=about.settings,
        )

    def __repr__(self) -> str:
        return f"<Ensembles of sizes {dict(self.draws.sizes)}>\n{_UNCORRELATED}"

    @property
    def estimate(self) -> xr.DataArray:
        return self._curves["estimate"]

    @property
    def centre(self) -> xr.DataArray:
        return self._curves["centre"]

    @property
    def draws(self) -> xr.DataArray:
        """Over the cells, the resamples and time."""
        return self._curves["draws"].transpose(..., self._dim)

    def apply(self, func: Callable[[Floats], ArrayLike]) -> Self | xr.DataArray:
        """Call `func` on each curve of each cell: an ensemble, or a DataArray by resample."""
        answers = self._ask("apply", methodcaller("apply", func), Schema(dim="resample"))
        if isinstance(answers.example, Ensemble):
            return self.of(answers, Description(self.settings, self.name))
        return answers.arrays[ONLY].assign_attrs(self.settings)

    def bands(self, *, level: float = 0.95, method: BandMethod | None = None) -> GridBands:
        """Bands that are simultaneous over this ensemble's times, cell by cell."""
        check_band_options(level, method)
        answers = self._ask("bands", methodcaller("bands", level=level, method=method), Schema())
        result = GridBands.of(answers, Description(self.settings, self.name))
        if "units" not in self._curves.coords:
            return result
        units = self._curves["units"].variable
        return replace(result, **{c: getattr(result, c).assign_coords(units=units) for c in CURVES})

    def plot(self, ax: plots.Where = None, *, n_curves: int = 100) -> np.ndarray:
        """Draw each cell in a small panel, on an array of axes or a new figure; return the axes."""
        return self._plot(ax, n_curves=n_curves)

    def _curves_by_name(self) -> dict[str, xr.DataArray]:
        return {name: self._curves[name] for name in ENSEMBLE}

    def _builder(self) -> Callable[..., Ensemble]:
        names = ("quantity", "name", "units", "_boxcox")
        return partial(_ensemble, {name: getattr(self, name) for name in names})


def untied(ask: Callable[..., Any], fit: Fit, **arguments: np.ndarray) -> Ensemble:
    """A cell's ensemble, with its draws in an order of its own.

    All cells resample from one seed, so draw k would have the same luck in each. The order follows
    from the cell's values, and so depends on neither the chunks nor the other cells.
    """
    ensemble = ask(fit, **arguments)
    rng = np.random.default_rng([fit.setup.plan.seed, zlib.crc32(fit.record.values.tobytes())])
    draws = rng.permutation(ensemble.draws).T
    return replace(ensemble, _curves=Curves(ensemble.estimate, ensemble.centre, draws))


def _method_of(answers: Answers, about: Description) -> tuple[str, xr.DataArray | None]:
    """The method's name; and each cell's if they may differ, as a default can with the terms."""
    methods = answers.arrays["method"].rename("method")
    if methods.chunks is None:
        used = sorted(set(methods.to_numpy().flat) - {""}) or [answers.example.method]
        return " or ".join(used), methods if len(used) > 1 else None
    if about.chooses_form and "method" not in about.settings:
        return "default", methods
    return answers.example.method, None


def _described(
    answers: Answers, names: tuple[str, ...], settings: Settings, about: Description
) -> dict[str, xr.DataArray]:
    arrays = (answers.arrays[name].rename(name).assign_attrs(settings) for name in names)
    return {str(array.name): about.with_units(array, answers.example.units) for array in arrays}


def _bands(description: Fields, stretch: np.ndarray | None = None, **curves: Any) -> Bands:
    return Bands(**description, **curves, _stretch=stretch)


def _ensemble(description: Fields, time: pd.Index, **curves: Floats) -> Ensemble:
    return Ensemble(time=time, **description, _curves=Curves(**curves))


def _lies_inside(lower: np.ndarray, upper: np.ndarray, curve: np.ndarray) -> np.ndarray:
    defined = ~np.isnan(lower)
    if (np.isnan(curve) & defined).any():
        raise ValueError("curve is NaN where the band is defined. Give it at every time.")
    return ((lower <= curve) & (curve <= upper) | ~defined).all(axis=-1) & defined.any(axis=-1)
