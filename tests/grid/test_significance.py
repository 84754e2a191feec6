import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

import trendsk as ts


@given(st.integers(0, 1000), st.sampled_from([0.05, 0.2]))
def test_against_the_formula_and_scipy(seed, alpha):
    pvalues = np.random.default_rng(seed).random(40) ** 3
    passing = [p for rank, p in enumerate(sorted(pvalues), 1) if p <= alpha * rank / 40]
    assert list(ts.fdr(pvalues, alpha)) == list(pvalues <= max(passing, default=-1))
    adjusted = false_discovery_control(pvalues, method="by")
    assert list(ts.fdr(pvalues, alpha, method="by")) == list(adjusted <= alpha)


def test_cells_without_a_result_neither_count_nor_are_marked():
    assert list(ts.fdr([0.04, *[np.nan] * 9])) == [True] + [False] * 9
    assert list(ts.fdr(np.ma.array([0.04, 0.0, 0.9], mask=[0, 1, 1]))) == [True, False, False]
    assert not ts.fdr([np.nan]).any()


def test_labels_are_kept_and_all_chunks_are_one_family():
    table = pd.DataFrame([[0.001, 0.04], [0.5, 0.9]], ["a", "b"], ["x", "y"])
    assert ts.fdr(table).equals(table < 0.01)
    assert ts.fdr(table["y"]).index.equals(table.index)
    array = xr.DataArray(table, attrs={"model": "BreakTest"})
    marked = ts.fdr(array.chunk(1))
    assert marked.chunks is not None
    xr.testing.assert_equal(marked.compute(), array < 0.01)
    assert marked.attrs == {"model": "BreakTest", "fdr_alpha": 0.05, "fdr_method": "bh"}


def test_bad_input_is_named():
    with pytest.raises(ValueError, match=r"between 0 and 1.*got 5"):
        ts.fdr([0.1, 5])
    with pytest.raises(ValueError, match="alpha must be"):
        ts.fdr([0.1], 5)
    with pytest.raises(TypeError, match=r"test\.pvalue_"):
        ts.fdr(ts.BreakTest())
