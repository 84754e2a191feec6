"""Values that wrap round a known circle, such as days of the year or directions."""

import re
from typing import NamedTuple

import numpy as np

from trendsk.numerics.arrays import Floats, Mask


class _Circle(NamedTuple):
    low: float
    high: float
    period: float
    name: str
    units: str
    """A pattern for the units that such values may have."""

    def is_spanned(self, low: Floats, high: Floats) -> Mask:
        return (self.low <= low) & (high <= self.high) & (high - low > 0.7 * self.period)


_ANGLE = r"(deg(rees?)?|°)[ _]?(e|east|t|true|n|north|from.*)?"
_CIRCLES = (
    _Circle(0, 24, 24, "24 hours", r"h|hrs?|hours?\b.*|utc"),
    _Circle(0, 360, 360, "360 degrees (for days of the year, use 365 below)", _ANGLE),
    _Circle(0, 367, 365, "365 days", r"d|doy|.*\bdays?( of.*| since.*)?|day_?of_?year"),
    _Circle(-180, 180, 360, "360 degrees", _ANGLE),
    _Circle(0, 6.284, 2 * np.pi, "2π radians", r"rad(ians?)?"),
    _Circle(-3.142, 3.142, 2 * np.pi, "2π radians", r"rad(ians?)?"),
)
_WRAPPED_SHARE = 0.25
"""Of the squared changes, what is left on the circle. Values spread evenly over it leave 0.5."""


def spans_a_circle(lows: Floats, highs: Floats) -> Mask:
    """For the series that have these ranges: whether `check_wrapping` has anything to look at."""
    return np.logical_or.reduce([circle.is_spanned(lows, highs) for circle in _CIRCLES])


def check_wrapping(values: Floats, name: str, units: object) -> list[str]:
    """A caution if values, in order of time, jump between the two ends of a known circle."""
    low, high = values.min(), values.max()
    for circle in _CIRCLES:
        if circle.is_spanned(low, high) and _may_be_in(units, circle) and _wraps(values, circle):
            mean = np.angle(np.exp(2j * np.pi * values / circle.period).mean()) / (2 * np.pi)
            cut = circle.low + ((mean + 0.5) * circle.period - circle.low) % circle.period
            return [
                f"The values of {name} gather at both ends of a circle of {circle.name}. If they "
                "wrap round it, their means and trends are wrong. Unwrap them first, as with "
                f"{name} + {circle.period:.5g} * ({name} < {cut:.3g}); or, if they go all the way "
                "round, use np.unwrap or take their sine and cosine."
            ]
    return []


def _may_be_in(units: object, circle: _Circle) -> bool:
    text = str(units or "").strip().lower()
    return text in ("", "1") or re.fullmatch(circle.units, text) is not None


def _wraps(values: Floats, circle: _Circle) -> bool:
    """Whether the changes are much smaller round the circle than along the line."""
    if np.mean(values == 0) > 0.4:  # Dry months, or calms.
        values = values[values != 0]
    changes = np.diff(values)
    around = changes - circle.period * np.rint(changes / circle.period)
    if around @ around >= _WRAPPED_SHARE * (changes @ changes) or len(np.unique(values)) < 5:
        return False
    # Skewed values, such as rain, crowd against zero and have a few far above. Those thin out
    # upwards, whereas wrapped ones gather again at the top.
    quarters = np.histogram(values, 4, (circle.low, circle.high))[0]
    return bool(quarters[3] >= 2 and quarters[3] > quarters[2])
