"""Many curves that the true trend might be."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trendsk.data.boxcox import BoxCox
from trendsk.data.problems import check_count
from trendsk.data.types import BandMethod
from trendsk.numerics.arrays import Floats
from trendsk.portable import Portable
from trendsk.results import plotting
from trendsk.results.bands import Bands, read_only
from trendsk.results.curves import Curves, check_band_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Portable):
    """Plausible trends, one for each resample: their spread is the trend's uncertainty.

    Attributes
    ----------
    time : Index
    estimate : ndarray
        The fitted curve.
    draws : ndarray
        Resample × time.
    centre : ndarray
        What the draws scatter about: the estimate, less its bias if that is known.
    boxcox : float or None
        The power of the scale on which the curves were drawn, and on which bands are made.

    Examples
    --------
    How sure is it that the Nile's flow was lower in 1950 than in 1880?

    >>> import trendsk as ts
    >>> model = ts.KernelTrend(random_state=0).fit(ts.datasets.load_nile())
    >>> falls = model.ensemble(at=[1880, 1950]).apply(lambda curve: curve[1] < curve[0])
    >>> bool(falls.mean() > 0.95)
    True
    """

    time: pd.Index
    quantity: str = "trend"
    name: str | None = None
    units: str | None = None
    _curves: Curves
    _boxcox: float | None = None

    def __repr__(self) -> str:
        return "<Ensemble of {} curves at {} times>".format(*self.draws.shape)

    @property
    def estimate(self) -> Floats:
        return read_only(self._curves.estimate)

    @property
    def draws(self) -> Floats:
        return read_only(self._curves.draws.T)

    @property
    def centre(self) -> Floats:
        return read_only(self._curves.centre)

    @property
    def boxcox(self) -> float | None:
        return self._boxcox

    def apply(self, func: Callable[[Floats], ArrayLike]) -> "Ensemble | np.ndarray":
        """Call `func` on each curve.

        Returns
        -------
        Ensemble or ndarray
            An Ensemble if `func` returns one value for each time. Otherwise its results, with
            one row for each resample.
        """
        results = np.array([func(curve.copy()) for curve in self.draws])
        if results.shape != self.draws.shape:
            return results
        parts = (func(self._curves.estimate.copy()), func(self._curves.centre.copy()), results.T)
        curves = Curves(*(np.asarray(part, dtype=np.float64) for part in parts))
        return replace(self, _curves=curves, quantity="derived curve", units=None, _boxcox=None)

    def bands(self, *, level: float = 0.95, method: BandMethod | None = None) -> Bands:
        """Bands that are simultaneous over this ensemble's times, by the estimators' methods."""
        level, chosen = check_band_options(level, method)
        transform, judged = BoxCox(self._boxcox), np.ones(len(self.time), dtype=bool)
        limits = self._curves.map(transform.forward).limits(judged, level, chosen, transform.back)
        return Bands(
            time=self.time,
            **limits,
            level=level,
            method=chosen,
            quantity=self.quantity,
            name=self.name,
            units=self.units,
        )

    def plot(self, ax: "Axes | None" = None, *, n_curves: int = 100) -> "Axes":
        """Draw the estimate over `n_curves` of the draws, and return the axes."""
        ax = plotting.get_axes(ax)
        x = plotting.plot_time(self.time)
        order = np.argsort(x)
        every = -(-len(self.draws) // check_count("n_curves", n_curves, 1))
        ax.plot(x[order], self.draws[::every, order].T, color=plotting.TREND, alpha=0.12, lw=0.7)
        ax.plot(x[order], self.estimate[order], color="black")
        plotting.label_axes(ax, self.time, self.name, self.units)
        return ax
