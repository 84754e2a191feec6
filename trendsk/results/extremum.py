"""When a trend was lowest or highest."""

from dataclasses import dataclass

from trendsk.data.types import TimeLike
from trendsk.portable import Portable
from trendsk.results.summary import percent


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Extremum(Portable):
    """The date of a trend's minimum or maximum, with its interval. Immutable.

    Attributes
    ----------
    time, lower, upper : date or number
        The date and its interval, in the form that time was given.
    value : float
        The trend at `time`.
    kind : {"min", "max"}
    level : float
    share_without : float
        The share of resampled trends that have no such turning point in the period searched. They
        count towards the interval with the end at which they are most extreme.
    at_end : bool
        Whether `time` is an end of the record or of the period searched, so that the trend does
        not turn there.

    Examples
    --------
    >>> import numpy as np, trendsk as ts
    >>> time = np.arange(101.0)
    >>> values = (time - 40) ** 2 + np.random.default_rng(0).normal(0, 20, 101)
    >>> lowest = ts.KernelTrend(random_state=0).fit(time, values).extremum()
    >>> round(lowest.time / 10) * 10, lowest.lower <= 40 <= lowest.upper, lowest.at_end
    (40, True, False)
    """

    time: TimeLike
    lower: TimeLike
    upper: TimeLike
    value: float
    kind: str
    level: float
    share_without: float
    at_end: bool

    def __repr__(self) -> str:
        word = f"{self.kind}imum"
        time, lower, upper = map(_format, (self.time, self.lower, self.upper))
        lines = [
            f"{word.title()} of {self.value:.6g} at {time} "
            f"({percent(self.level)} interval: {lower} to {upper})."
        ]
        if self.at_end:
            lines.append("It lies at an end of the period searched, and is no turning point.")
        if self.share_without:
            lines.append(f"{100 * self.share_without:.3g}% of resamples have no local {word}.")
        return "\n".join(lines)


def _format(time: TimeLike) -> str:
    return f"{time:.10g}" if isinstance(time, float) else str(time).removesuffix(" 00:00:00")
