"""Resampled curves before they get labels, and their reduction to limits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from trendsk.data.problems import check_choice, check_number, warn
from trendsk.numerics.arrays import Floats, Mask, floats
from trendsk.numerics.limits import METHODS, band_limits
from trendsk.portable import Portable

Link = Callable[[Floats], Floats]
"""An increasing map from the scale on which bands are made to that on which they are reported."""


@dataclass(frozen=True, eq=False)
class Curves(Portable):
    """An estimate at some times, and curves that the truth might as well be."""

    estimate: Floats
    centre: Floats
    """What the draws scatter about: the estimate, less its bias if that is known."""
    draws: Floats
    """Time × resample."""

    def map(self, function: Callable[[Floats], Floats]) -> Self:
        """Apply a function that works along the first axis, time, to each part."""
        return type(self)(function(self.estimate), function(self.centre), function(self.draws))

    def limits(
        self, judged: Mask, level: float, method: str, link: Link | None = None
    ) -> dict[str, Any]:
        """The five curves of `Bands`, simultaneous over the times that are `judged`."""
        draws, estimate, centre = map(floats, (self.draws, self.estimate, self.centre))
        limits = vars(band_limits(draws, estimate, centre, judged, level, method)).copy()
        if not limits.pop("reaches_level"):
            warn(
                f"n_resamples={self.draws.shape[1]} is too few for {method} bands to reach "
                f"level={level:g}, so they are too narrow. Raise n_resamples."
            )
        limits = {"estimate": self.estimate, **limits}
        return {name: link(curve) for name, curve in limits.items()} if link else limits


def check_band_options(level: float, method: str | None) -> tuple[float, str]:
    """The arguments `level` and `method`, checked and with the default filled in."""
    check_choice("method", method, (None, *METHODS))
    return check_number("level", level, 0, 1), method or "studentized"
