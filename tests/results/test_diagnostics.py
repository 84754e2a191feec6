import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, breakvar_heteroskedasticity_test

import trendsk as ts
from trendsk.data.inputs import read_inputs

NORMALS = np.random.default_rng(0).standard_normal(400)


def diagnose(values):
    record = read_inputs(pd.Series(values), None, None).record()
    return ts.Diagnostics(record, record.values, modelled=True)


def test_checks_agree_with_statsmodels():
    checks = diagnose(NORMALS)
    correlations = acf(NORMALS, nlags=len(checks.autocorrelation))
    statistics, pvalues = acorr_ljungbox(NORMALS, len(checks.autocorrelation)).to_numpy().T
    assert_allclose(checks.autocorrelation, correlations[1:])
    expected = [
        (correlations[1], pvalues[0]),
        (statistics[-1], pvalues[-1]),
        jarque_bera(NORMALS)[:2],
        tuple(breakvar_heteroskedasticity_test(NORMALS, subset_length=200))[:2],
    ]
    assert_allclose(checks.table, expected)
    assert checks.problems == []


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        (signal.lfilter([1, 0, 0, 0.6], [1], NORMALS), "autocorrelated, most at lag 3"),
        (NORMALS * np.repeat([1, 1.4], 200), "in the second half"),
        (np.exp(NORMALS / 3) - 1.06, "not normal"),
    ],
)
def test_each_flaw_is_named(values, problem):
    checks = diagnose(values)
    assert problem in " ".join(checks.problems)
    assert checks.summary().notes == checks.problems


def test_gaps_are_not_closed_up():
    values = signal.lfilter([1, 1], [1], np.random.default_rng(0).standard_normal(3000))
    values[2::3] = np.nan
    assert_allclose(diagnose(values).autocorrelation[:3], [0.5, 0, 0], atol=0.08)


@pytest.mark.parametrize("values", [np.zeros(30), NORMALS[:3]])
def test_too_little_to_check_gives_no_verdict(values):
    checks = diagnose(values)
    assert checks.table.isna().all(axis=None)
    assert "Too few" in checks.summary().notes[0]


def test_the_three_plots():
    checks = diagnose(NORMALS)
    left, middle, right = checks.plot().axes
    assert_allclose([bar.get_height() for bar in left.patches], checks.autocorrelation)
    assert_allclose(middle.lines[0].get_ydata(), checks.innovations)
    assert_allclose(right.lines[0].get_ydata(), np.sort(checks.innovations))
