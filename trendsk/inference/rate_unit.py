"""The arguments `per` and `percent`, which every `conf_int` takes."""

from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from trendsk.data.problems import RecordError, check_choice
from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats
from trendsk.results.schema import rate_per
from trendsk.results.wording import YEARS_IN

Per: TypeAlias = Literal["year", "decade", "century"] | None


@dataclass(frozen=True)
class RateUnit:
    """The unit in which rates are asked for. An `order` of 2 means an acceleration."""

    record: Record
    years: int
    percent: bool

    @classmethod
    def of(cls, record: Record, per: str | None, percent: bool) -> Self:
        check_choice("per", per, (None, *YEARS_IN))
        check_choice("percent", percent, (True, False))
        if per is not None and not record.axis.is_years:
            raise ValueError(
                f"per={per!r} needs time in dates or years, but it is plain numbers. Leave per "
                "out for the slope per unit of time, or fit with dates."
            )
        return cls(record, YEARS_IN[per] if per else 1, percent)

    def factor(self, trend: Floats, order: int = 1) -> float:
        """What takes a rate per unit of time to this unit.

        Percentages are of the mean of `trend`: its values at even times, or a line's two ends.
        """
        if not self.percent:
            return float(self.years**order)
        if trend.mean() <= 0 or trend.min() < 0 < -self.record.values.min():
            raise RecordError(
                "percent=True needs a quantity that is measured from a true zero, but this trend "
                "is not positive throughout. Leave percent out."
            )
        return float(100 * self.years**order / trend.mean())

    def units(self, order: int = 1) -> str:
        """As in a `Schema`."""
        return rate_per(self.years, percent=self.percent, order=order)
