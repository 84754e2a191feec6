"""What summaries, components and plots say of covariates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts

RNG = np.random.default_rng(2)
YEARS = pd.Index(np.arange(1940, 2020), name="year")
ENSO = pd.Series(RNG.normal(size=80), YEARS, name="enso")
Y = 0.05 * (YEARS - 1940) + ENSO.rename(None) + RNG.normal(0, 0.2, 80)


def test_foster_and_rahmstorf(data_dir):
    """The references are from R's lm. Under ARMA noise the rate's standard error is 0.0020."""
    table = pd.read_csv(data_dir / "records/gistemp_covariates_monthly.csv", index_col="month")
    table.index = pd.PeriodIndex(table.index, freq="M")
    lags = {"mei": 4, "aod": 7, "sunspots": 3}
    X = pd.DataFrame({name: table[name].shift(lag) for name, lag in lags.items()})
    y = table["gistemp_degc"]["1979":"2010"]
    model = ts.LinearTrend(season=ts.Harmonics(2)).fit(X, y)
    limits = model.conf_int()
    assert_allclose(limits.iloc[1:, 0], [0.017962, 0.07773, -2.0941, 0.000626], rtol=1e-3)
    assert 0.00075 < (limits.loc["slope", "upper"] - model.slope_) / 1.96 < 2 * 0.0020
    found = ts.LinearTrend(season=None).fit(X, y).summary().found
    (line_alone,) = (each for each in found if each.kind == "unadjusted")
    assert line_alone.estimate == pytest.approx(0.16687, rel=1e-3)


@pytest.mark.parametrize("kind", [ts.LinearTrend, ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend])
def test_the_summary_gives_the_trend_without_them_on_the_same_rows(kind):
    with pytest.warns(ts.TrendWarning, match="left out"):
        summary = kind(n_resamples=49, random_state=0).fit(ENSO.iloc[5:], Y).summary()
    plain = kind(n_resamples=49, random_state=0).fit(Y.iloc[5:]).summary()
    found = next(each for each in summary.found if each.kind == "unadjusted")
    assert found.size == next(each for each in plain.found if each.kind == found.details["of"]).size
    assert "This allows for 'enso'. Without covariates, the trend " in summary.findings[-1]
    assert '"kind": "unadjusted"' in summary.as_json()


@pytest.mark.parametrize(
    "column", [np.maximum(YEARS - 2010, 0), YEARS > 1970, (YEARS - 1980) ** 2, abs(YEARS - 1975)]
)
def test_beside_a_function_of_time_the_slope_claims_no_period(column):
    X = ENSO.to_frame().assign(made=column)
    first, *_, last = ts.LinearTrend().fit(X, Y).summary().findings
    assert first.startswith("With 'made' held fixed, the trend rose")
    assert "from 1940" not in first
    assert "'made' is a function of time" in last
    assert last.endswith("from 1940 to 2019.")


@pytest.mark.parametrize("column", [ENSO, np.sin(YEARS * 2 * np.pi / 11), YEARS == 1992])
def test_other_covariates_leave_the_period(column):
    model = ts.LinearTrend().fit(ENSO.to_frame().assign(enso=column), Y)
    assert "from 1940 to 2019" in model.summary().findings[0]


def test_the_adjusted_record_is_tabulated_and_drawn():
    released = ["observed", "trend", "season", "covariates", "residual"]
    assert list(ts.LinearTrend().fit(Y).components()) == released
    model = ts.LinearTrend().fit(ENSO, Y)
    parts = model.components()
    assert list(parts) == [*released, "adjusted"]
    assert_allclose(parts["adjusted"], parts["trend"] + parts["residual"])
    drawn = {line.get_label(): line.get_ydata() for line in model.plot().lines}
    assert_allclose(drawn["data"], Y)
    assert_allclose(drawn["data less covariates"], parts["adjusted"])


@pytest.mark.parametrize(
    "model", [ts.StepTrend(steps=[1899], n_resamples=99), ts.MannKendallTest()]
)
def test_no_slope_beside_a_hinge_claims_the_whole_period(model):
    nile = ts.datasets.load_nile()
    X = pd.DataFrame({"hinge": np.maximum(nile.index - 1940, 0)}, nile.index)
    findings = model.fit(X, nile).summary().findings
    assert "'hinge' held fixed" in findings[1]
    assert "1871" not in findings[1]
    assert "only part of the change" in " ".join(findings)


def test_a_grids_summary_says_what_is_held_fixed():
    rng, years = np.random.default_rng(0), pd.Index(range(1960, 2020), name="year")
    stations = pd.DataFrame(rng.normal(size=(60, 2)), years, ["a", "b"])
    covariates = pd.DataFrame({"enso": rng.normal(size=60)}, years)
    summary = ts.LinearTrend().fit(covariates, stations).summary()
    assert summary.facts["Covariates"] == "enso"
    assert summary.findings[0].startswith("With enso held fixed, the trend")
