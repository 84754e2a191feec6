"""The parameter `alternative`, of tests whose statistic is positive for a rise."""

from dataclasses import dataclass
from typing import TypeVar

from trendsk.data.problems import check_choice
from trendsk.inference.fit import Options
from trendsk.numerics.arrays import Floats

Statistic = TypeVar("Statistic", float, Floats)

ALTERNATIVES = {
    "increasing": "the trend rises",
    "decreasing": "the trend falls",
    "two-sided": "the trend rises or falls",
}


@dataclass(frozen=True)
class DirectedOptions(Options):
    alternative: str

    def __post_init__(self) -> None:
        check_choice("alternative", self.alternative, ALTERNATIVES)

    @property
    def n_tails(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    def orient(self, statistic: Statistic) -> Statistic:
        """The statistic, turned so that it is large under the alternative."""
        if self.alternative == "two-sided":
            return abs(statistic)
        return statistic if self.alternative == "increasing" else -statistic

    def oriented_name(self, name: str) -> str:
        forms = {"increasing": name, "decreasing": f"−{name}", "two-sided": f"|{name}|"}
        return forms[self.alternative]
