"""An estimator that the grid has never heard of is labelled from its own declarations."""

from dataclasses import dataclass, replace

import dask
import numpy as np
import pandas as pd
import pytest

import trendsk as ts
from tests.grid.cases import QUICK, assert_cell, field
from tests.grid.test_lazy import refuse
from trendsk.data.tables import table_of_intervals
from trendsk.estimators.kernel.fit import KernelFit, KernelOptions
from trendsk.inference.bands import bands
from trendsk.results.schema import RATE, TIME, VALUES, Schema, gives, rate_per


@dataclass(frozen=True, eq=False, kw_only=True)
class PeakFit(KernelFit):
    n_peaks: int

    def attributes(self):
        highest = np.argsort(self.values)[::-1][: self.n_peaks]
        years = self.record.axis.numbers(self.record.time)
        floods = pd.DataFrame({"year": years, "size": self.values})[self.values > 24]
        return {
            "peaks_": self.values[highest],
            "floods_": floods.reset_index(drop=True),
            "skill_": 0.5,
        }

    def schemas(self):
        return {
            "peaks_": Schema(VALUES, dim="rank"),
            "floods_": Schema({"year": TIME, "size": VALUES}, dim="flood", rows="varying"),
        }


@dataclass(frozen=True)
class PeakOptions(KernelOptions):
    n_peaks: int | None = None
    """By default two in a record with gaps, and otherwise one."""

    def largest_forms(self, n_times, *, is_lazy):
        return [{"n_peaks": 2}]

    def fit(self, setup, choices):
        fit = super().fit(setup, choices)
        has_gaps = len(fit.record) < len(fit.record.given_time)
        parts = {name: getattr(fit, name) for name in KernelFit.__dataclass_fields__}
        return PeakFit(**parts, n_peaks=self.n_peaks or 1 + has_gaps)


@gives(Schema(RATE))
def steepest(fit):
    return float(np.diff(fit.values).max())


def intervals(fit):
    numbers = np.outer(fit.values[:3], [1, 0.9, 1.1])
    return table_of_intervals(numbers, ("level", "rate", "shape"), (VALUES, rate_per(10)))


@gives(Schema(named_after="height"))
def margin(fit, height):
    return replace(bands(fit), quantity=f"margin over {height:g}")


class Peaks(ts.KernelTrend):
    _options = PeakOptions


def peaks():
    return Peaks(bandwidth=0.3, bootstrap="awb", **QUICK)


@pytest.fixture(scope="module", params=["in memory", "lazy"])
def grid(request):
    data = field((3,))
    return peaks().fit(data.chunk(station=2) if request.param == "lazy" else data)


def test_attributes_get_their_units_and_dimensions(grid):
    assert (grid.peaks_.dims, grid.peaks_.units) == (("station", "rank"), "K")
    assert list(grid.peaks_.count("rank").values) == [1, 2, 1]
    assert "units" not in grid.skill_.attrs
    floods = grid.floods_
    assert floods["year"].dims == ("station", "flood")
    assert (floods["year"].units, floods["size"].units) == ("year", "K")
    for place, series in enumerate(field((3,))):
        alone = peaks().fit(series)
        for name in "peaks_", "floods_", "skill_":
            assert_cell(getattr(grid, name), {"station": place}, getattr(alone, name))


def test_methods_get_theirs_before_anything_is_computed(grid):
    heights = field((3,)).max("time")
    with dask.config.set(scheduler=refuse):
        rate, table = grid._ask(steepest), grid._ask(intervals)
        margins = grid._ask(margin, height=heights)
    assert (rate.name, rate.units) == ("steepest", "K year-1")
    assert list(table["units"].values) == ["K", "K (10 year)-1", ""]
    assert (margins.quantity, margins.units) == ("margin over the cell's height", "K")
    alone = peaks().fit(field((3,))[1])
    assert_cell(rate, {"station": 1}, alone._ask(steepest))
    assert_cell(table, {"station": 1}, alone._ask(intervals).to_frame())
    np.testing.assert_allclose(margins.upper[1], alone.bands().upper)
