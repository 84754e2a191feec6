"""The answer for a grid: that of its area mean, and a map of the cells' slopes."""

from typing import TYPE_CHECKING

import xarray as xr

from trendsk.analysis import figures
from trendsk.analysis.phrases import Line
from trendsk.analysis.question import Question, Source
from trendsk.analysis.regions import RegionalAnalysis, fit_region
from trendsk.grid.labelled import maps
from trendsk.results import wording
from trendsk.results.findings import Finding
from trendsk.results.summary import format_value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class GridAnalysis(RegionalAnalysis):
    """`cells` has each cell's straight line, in the unit of the sentences."""

    _subject = "The area mean"

    def __init__(
        self,
        source: Source,
        data: xr.DataArray,
        question: Question,
        code: list[str],
        warnings: list[str],
    ) -> None:
        source.announce(self._subject)
        super().__init__(source, fit_region(data, question), question, code, warnings)
        self.cells, troubles = self._fit_parts("cells", data, "data")
        self._of_parts[0].code.append("cells.plot_map()")
        self.table = self.cells.to_dataframe().rename_axis(columns=self._rate_units)
        self._parts = [self._tell_cells(troubles)]

    def plot(self) -> "Figure":
        above, below = figures.new_axes([5.2, 4.2], self.heading)
        cells, period = self.cells.squeeze(), wording.describe_period(self._bench.record)
        maps.draw_map(cells["slope"], cells["pvalue"], wording.ALPHA, above)
        figures.add_title(above, f"{self._name_lines('cell')} {period}", pad=24)
        self._draw_trends(below)
        return above.figure  # type: ignore[return-value]

    def _tell_cells(self, troubles: list[str]) -> Line:
        slopes, marked = self.cells["slope"].squeeze(), self.cells["significant"].squeeze()
        text = self._tell_parts("cells", slopes, marked, "at a false discovery rate of 5%")
        rose, fell = (int((marked & (sign * slopes > 0)).sum()) for sign in (1, -1))
        if rose or fell:
            steepest = slopes.isel(abs(slopes).where(marked).argmax(...))
            names = [each.name for each in maps.find_position(slopes)[::-1]]
            if places := [steepest[name] for name in names if name in steepest.coords]:
                place = ", ".join(f"{each.name} {format_value(each.item())}" for each in places)
                text += f" The steepest significant one is at {place}."
        details = {"alternative": "some cells have a trend", "tested": int(slopes.count())}
        found = Finding.of(
            "test", self._bench.record, details=details | {"rose": rose, "fell": fell}
        )
        return Line("Cells", text, [found], troubles)

    def _count(self) -> str:
        sizes = " × ".join(map(str, self.cells["slope"].squeeze().shape))
        return f"{sizes} cells, {super()._count()}"
