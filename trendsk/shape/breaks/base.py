"""What a break test gives, whether its dates were searched for or known."""

from dataclasses import dataclass

from trendsk.estimators.broken.lines import BrokenLines
from trendsk.numerics.arrays import Floats
from trendsk.results.schema import TIME, Schema
from trendsk.shape.fit import ShapeFit

VARIANT = "SSR gain"


@dataclass(frozen=True, eq=False, kw_only=True)
class BrokenLineFit(ShapeFit):
    quantity: str
    """Such as "trend" or "median"."""
    line: BrokenLines
    """The best under the alternative."""

    @property
    def dates(self) -> Floats:
        return self.line.dates[:, 0]

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {
            "breaks_": self.record.axis.numbers(self.dates.copy()),
            "break_dates_": self.record.label(self.dates),
        }

    def schemas(self) -> dict[str, Schema]:
        return {"breaks_": Schema(TIME, dim="breakpoint"), "break_dates_": Schema(dim="breakpoint")}

    def headline(self) -> dict[str, object]:
        return super().headline() | {"breaks": ", ".join(map(self.record.axis.format, self.dates))}
