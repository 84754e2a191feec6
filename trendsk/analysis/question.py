"""What was asked, and of which data.

Messages name an option between backticks, as in `quantile=0.5`, so that the command can turn it
into its own flag.
"""

import calendar
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from trendsk.data.problems import check_choice, check_number
from trendsk.data.types import Data, Progress, Seed, TimeLike
from trendsk.inference.rate_unit import Per
from trendsk.noise.prior import Memory
from trendsk.results.summary import Summary

Aggregate: TypeAlias = Literal["mean", "max", "min", "sum"]
Family: TypeAlias = Literal["normal", "lognormal", "count"]

_INITIALS = "JFMAMJJASOND"


@dataclass(frozen=True, eq=False)
class Source:
    """Data, with an account of where they came from. The command hands one to `analyze`."""

    data: Any
    title: str | None = None
    code: Sequence[str] = ("# data, and any covariates or censored, are what analyze was given.",)
    """The Python that loads them."""
    account: Summary | None = None
    cautions: Sequence[str] = ()
    spell: Callable[[str], str] = str
    """Rewrites a message in the options of whoever asks."""
    announce: Callable[[str], object] = str
    """Is told the title of each model before it is fitted."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """The options of `analyze`, checked."""

    start: TimeLike | None
    end: TimeLike | None
    aggregate: Aggregate | None
    season: str | Sequence[int] | None
    quantiles: Sequence[float]
    family: Family
    censored: Data | None
    covariates: Data | None
    breaks: Sequence[Any]
    threshold: float | None
    below: bool
    units: str | None
    per: Per
    memory: Memory
    random_state: Seed
    progress: Progress

    def __post_init__(self) -> None:
        check_choice("aggregate", self.aggregate, (None, "mean", "max", "min", "sum"))
        check_choice("family", self.family, ("normal", "lognormal", "count"))
        check_choice("per", self.per, (None, "year", "decade", "century"))
        check_choice("memory", self.memory, ("auto", "short", "long"))
        for quantile in self.quantiles:
            check_number("`quantile=`", quantile, 0, 1)
        if self.threshold is not None:
            check_number("`threshold=`", self.threshold)
        elif self.below:
            raise ValueError("`below=` needs a `threshold=`.")
        given = {
            "quantile": bool(self.quantiles),
            "family": self.family != "normal",
            "censored": self.censored is not None,
            "aggregate": self.aggregate is not None,
            "season": self.season is not None,
            "covariates": self.covariates is not None,
            "breaks": bool(self.breaks),
            "threshold": self.threshold is not None,
        }
        for option, others in _CLASHES.items():
            for other in others:
                if given[option] and given[other]:
                    raise ValueError(f"`{option}=` cannot be used with `{other}=`. Leave one out.")

    @property
    def is_yearly(self) -> bool:
        return self.aggregate is not None or self.season is not None

    @property
    def is_least_squares(self) -> bool:
        """Whether the mean is asked about, which any description can follow."""
        return not self.quantiles and self.family == "normal" and self.censored is None

    @property
    def is_plain(self) -> bool:
        """Whether it is the mean as it stands, which is what `RegionalTrend` compares."""
        return self.is_least_squares and self.covariates is None

    @property
    def months(self) -> list[int] | None:
        """Those of `season`: initials such as "DJF", names such as "sep", or numbers."""
        if self.season is None:
            return None
        if not isinstance(self.season, str):
            return list(self.season)
        names = {name.lower(): n for n, name in enumerate(calendar.month_name)}
        names |= {name[:3]: n for name, n in names.items()} | {str(n): n for n in range(1, 13)}
        months = [names.get(word.lower(), 0) for word in re.split(r"[,\s]+", self.season.strip())]
        if all(months):
            return months
        first = (2 * _INITIALS).find(self.season.upper())
        if first < 0 or not 2 <= len(self.season) <= 12:
            raise ValueError(
                f"`season=` must be months, as in DJF, sep or 6,7,8; got {self.season!r}."
            )
        return [(first + n) % 12 + 1 for n in range(len(self.season))]


_CLASHES = {
    "quantile": ("family", "censored", "breaks", "threshold"),
    "family": ("breaks", "threshold"),
    "censored": ("aggregate", "season", "breaks", "threshold"),
    "covariates": ("threshold",),
}
