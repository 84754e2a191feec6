"""Stacking the cells' results, which is the form in which a dask worker holds them."""

import numpy as np

from trendsk.grid.cells.layout import Layout
from trendsk.grid.cells.outcomes import Outcome
from trendsk.grid.cells.rows import as_rows


def test_cells_share_one_copy_of_equal_text():
    dates = ["1960-01-01", "1962-01-01", "1960-01-01"]
    results = [as_rows({"first": date}) for date in dates]
    stacked = Layout.holding(results, None).stack(np.array(list(map(Outcome, results))))["first"]
    assert list(stacked) == dates
    assert stacked[0] is stacked[2]
