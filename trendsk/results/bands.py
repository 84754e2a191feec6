"""A curve with its pointwise and simultaneous limits."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from trendsk.data.axes import axis_of
from trendsk.data.problems import check_number
from trendsk.numerics.arrays import Floats, Integers, Mask
from trendsk.portable import Portable
from trendsk.results import netcdf, plotting
from trendsk.results.headings import in_units
from trendsk.results.summary import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVES = ("estimate", "lower", "upper", "pointwise_lower", "pointwise_upper")
_LONGEST_DRAWN = 1e9
_DESCRIPTION = ("level", "method", "quantity", "name", "units", "reference")

Curve: TypeAlias = ArrayLike | Callable[[pd.Index], ArrayLike]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bands(Portable):
    """An estimated curve and its confidence bands. Immutable.

    Attributes
    ----------
    time : Index
        In the form that time was given.
    estimate : ndarray
        The curve. It and its limits are NaN where the data say nothing.
    lower, upper : ndarray
        The simultaneous band: with probability `level`, it holds the whole true curve.
    pointwise_lower, pointwise_upper : ndarray
        The pointwise intervals: each, taken alone, holds the truth with probability `level`.
    level : float
    method : str
        How the simultaneous band was made.
    quantity : str
        What the curve is, such as "trend" or "slope".
    name, units : str or None
        The series' name, and the curve's units, if the series had them.
    reference : float
        The value that means "no change": 0, or 1 for ratios.
    assumption : str
        What the curve rests on, if it needs saying. It is printed below the curves.
    stretch : ndarray or None
        Where `over` had separate periods: the one that each time belongs to.

    Examples
    --------
    >>> import trendsk as ts
    >>> bands = ts.KernelTrend(random_state=0).fit(ts.datasets.load_co2()).bands()
    >>> bands.contains(340.0)
    False
    >>> list(bands.to_frame())
    ['estimate', 'lower', 'upper', 'pointwise_lower', 'pointwise_upper']
    """

    time: pd.Index
    estimate: Floats
    lower: Floats
    upper: Floats
    pointwise_lower: Floats
    pointwise_upper: Floats
    level: float
    method: str
    quantity: str = "trend"
    name: str | None = None
    units: str | None = None
    reference: float = 0.0
    assumption: str = ""
    _stretch: Integers | None = None

    def __post_init__(self) -> None:
        for name in CURVES:
            object.__setattr__(self, name, read_only(getattr(self, name)))

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        title = f"{percent(self.level)} {self.method} bands for the {self.quantity}"
        return f"{title}\n{self.to_frame()!r}\n{self.assumption}".rstrip()

    @property
    def stretch(self) -> Integers | None:
        return self._stretch

    def to_frame(self) -> pd.DataFrame:
        """The five curves, indexed by time."""
        curves = {name: getattr(self, name) for name in CURVES}
        return in_units(pd.DataFrame(curves, self.time, copy=True), self.units)

    def to_xarray(self) -> xr.Dataset:
        """The five curves along time, with the settings as attributes."""
        dim = str(self.time.name or "time")
        units = {"units": self.units} if self.units else {}
        return xr.Dataset(
            {name: (dim, getattr(self, name).copy(), units) for name in CURVES},
            coords={dim: self.time.rename(dim)},
            attrs={"quantity": self.quantity, "level": self.level, "method": self.method},
        )

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Save the bands as NetCDF, whole or not at all. `trendsk.load` gives them back."""
        netcdf.write(self._stored(), "bands", self._description(), path)

    def contains(self, curve: Curve) -> bool:
        """Whether a curve lies inside the simultaneous band, wherever the band is defined.

        Parameters
        ----------
        curve : float, array, Series or callable
            A constant; one value for each of `time`; a Series that covers `time`; or a function,
            which is called with `time`.
        """
        if callable(curve):
            curve = curve(self.time)
        if isinstance(curve, pd.Series) and curve.index.is_unique:
            curve = curve.loc[self.time] if self.time.isin(curve.index).all() else curve
        values = np.asarray(curve, dtype=np.float64)
        if values.shape not in ((), self.lower.shape):
            raise ValueError(
                f"curve has shape {values.shape}, but the bands have {len(self.time)} times. Give "
                "one value for each of bands.time, a constant, or a function of time."
            )
        defined = ~np.isnan(self.lower)
        if (np.isnan(values) & defined).any():
            raise ValueError("curve is NaN where the band is defined. Give it at every time.")
        return bool(((self.lower <= values) & (values <= self.upper))[defined].all())

    def significant_periods(self, reference: float | None = None) -> pd.DataFrame:
        """The periods in which the simultaneous band lies wholly above or below a value.

        Parameters
        ----------
        reference : float, optional
            By default 0, or 1 if the curve is a ratio.

        Returns
        -------
        DataFrame
            One row a period, with `start`, `end` and `direction`: "above" or "below".
        """
        reference = self.reference if reference is None else check_number("reference", reference)
        order = self._order()
        sides = ((self.lower > reference).astype(int) - (self.upper < reference))[order]
        edges = np.flatnonzero(np.r_[True, (np.diff(sides) != 0) | self._period_ends(order), True])
        significant = sides[edges[:-1]] != 0
        starts, ends = edges[:-1][significant], edges[1:][significant] - 1
        return pd.DataFrame(
            {
                "start": self.time[order[starts]],
                "end": self.time[order[ends]],
                "direction": np.where(sides[starts] > 0, "above", "below"),
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve and both bands, on `ax` or a new figure, and return the axes."""
        ax = plotting.get_axes(ax)
        order = self._order()
        # A NaN between separate periods keeps the line from joining them.
        cuts = np.flatnonzero(self._period_ends(order)) + 1
        x = plotting.plot_time(self.time)[order]
        x = np.insert(x, cuts, x[cuts])
        estimate, *limits = (np.insert(getattr(self, c)[order], cuts, np.nan) for c in CURVES)
        if self.quantity.startswith("return period"):  # Longer ones overflow a logarithmic axis.
            estimate = np.where(estimate > _LONGEST_DRAWN, np.nan, estimate)
            limits = [limit.clip(max=_LONGEST_DRAWN) for limit in limits]
        for kind, (low, high), alpha in (
            ("simultaneous", limits[:2], 0.2),
            ("pointwise", limits[2:], 0.35),
        ):
            label = f"{percent(self.level)} {kind}"
            ax.fill_between(x, low, high, color=plotting.TREND, alpha=alpha, lw=0, label=label)
        ax.plot(x, estimate, color=plotting.TREND, label=self.quantity)
        name = self.name
        if self.quantity.startswith("return period"):
            ax.set_yscale("log")
        elif self.quantity != "trend":
            ax.axhline(self.reference, color="black", lw=0.6)
        if self.quantity != "trend":
            name = f"{name}: {self.quantity}" if name else self.quantity
        plotting.label_axes(ax, self.time, name, self.units)
        ax.legend(frameon=False)
        return ax

    def _description(self) -> netcdf.Fields:
        stated = {"assumption": self.assumption} if self.assumption else {}
        return {name: getattr(self, name) for name in _DESCRIPTION} | stated

    def _stored(self) -> xr.Dataset:
        stretch = {} if self._stretch is None else {"stretch": ("time", self._stretch)}
        units = {"units": self.units} if self.units else {}
        curves = {name: ("time", getattr(self, name), units) for name in CURVES}
        return netcdf.along_time(curves | stretch, self.time)

    def _period_ends(self, order: Integers) -> Mask:
        """Whether each step through the times in `order` passes from one period to another."""
        stretch = np.zeros(len(order)) if self._stretch is None else self._stretch[order]
        return np.diff(stretch) != 0

    def _order(self) -> Integers:
        return np.argsort(axis_of(self.time).encode(self.time, "time"), kind="stable")


def read_only(values: Floats) -> Floats:
    view = np.asarray(values, dtype=np.float64).view()
    view.flags.writeable = False
    return view
