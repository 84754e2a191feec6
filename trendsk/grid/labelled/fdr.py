"""Field significance: which of many p-values still stand once all are counted."""

from typing import Literal, overload

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from trendsk.data.inputs import read_numbers
from trendsk.data.problems import check_choice, check_number
from trendsk.numerics.arrays import Mask

_METHODS = {"bh": "indep", "by": "negcorr"}

Method = Literal["bh", "by"]


@overload
def fdr(pvalues: xr.DataArray, alpha: float = ..., *, method: Method = ...) -> xr.DataArray: ...
@overload
def fdr(
    pvalues: ArrayLike, alpha: float = ..., *, method: Method = ...
) -> Mask | pd.Series | pd.DataFrame: ...
def fdr(
    pvalues: ArrayLike, alpha: float = 0.05, *, method: Method = "bh"
) -> xr.DataArray | Mask | pd.Series | pd.DataFrame:
    """Mark the cells that are significant, with the false discovery rate held at `alpha`.

    With the m p-values sorted, k is the largest rank for which p₍ₖ₎ ≤ α·k/m, and the k smallest
    are marked. NaN is never marked, and does not count towards m.

    Parameters
    ----------
    pvalues : DataArray, Series, DataFrame or array
        All entries are one family of tests. A dask array stays lazy.
    alpha : float, default 0.05
        The expected share of the marked cells that are false alarms, at most. If no cell has a
        signal, it is also the probability of marking any.
    method : {"bh", "by"}, default "bh"
        Benjamini and Hochberg's rule holds for independent or positively correlated cells.
        Benjamini and Yekutieli's divides α by 1 + 1/2 + … + 1/m, and holds for any.

    Returns
    -------
    Booleans, labelled like `pvalues`.

    Examples
    --------
    >>> import trendsk as ts
    >>> ts.fdr([0.001, 0.02, 0.045, 0.6, float("nan")])
    array([ True,  True, False, False, False])
    """
    alpha = check_number("alpha", alpha, 0, 1)
    check_choice("method", method, _METHODS)
    if isinstance(pvalues, xr.Dataset) or hasattr(pvalues, "fit"):
        raise TypeError(
            f"pvalues must be one array; got a {type(pvalues).__name__}. Pass its p-values, such "
            "as test.pvalue_ or table['pvalue']."
        )
    if isinstance(pvalues, xr.DataArray):
        marked = pvalues.copy(data=fdr(pvalues.data, alpha, method=method)).rename("significant")
        attrs = {key: value for key, value in pvalues.attrs.items() if key != "units"}
        marked.attrs, marked.encoding = attrs | {"fdr_alpha": alpha, "fdr_method": method}, {}
        return marked
    if hasattr(pvalues, "rechunk") and hasattr(pvalues, "chunks"):
        meta = np.empty((0,) * np.ndim(pvalues), bool)
        whole = pvalues.rechunk(-1).map_blocks(_mark, alpha, method, meta=meta)
        return whole.rechunk(pvalues.chunks)
    marks = _mark(pvalues, alpha, method)
    if isinstance(pvalues, pd.Series):
        return pd.Series(marks, pvalues.index, name="significant")
    if isinstance(pvalues, pd.DataFrame):
        return pd.DataFrame(marks, pvalues.index, pvalues.columns)
    return marks


def _mark(pvalues: ArrayLike, alpha: float, method: Method) -> Mask:
    from statsmodels.stats.multitest import fdrcorrection  # Slow to import.

    array = np.asanyarray(pvalues)
    flat = read_numbers(array.ravel(), "pvalues")
    if (outside := (flat < 0) | (flat > 1)).any():
        raise ValueError(
            f"pvalues must lie between 0 and 1, or be NaN; got {flat[outside][0]:g}. Pass "
            "p-values, with NaN for cells that have none."
        )
    marks, known = np.zeros(len(flat), dtype=bool), ~np.isnan(flat)
    if known.any():
        marks[known] = fdrcorrection(flat[known], alpha, _METHODS[method])[0]
    return marks.reshape(array.shape)
