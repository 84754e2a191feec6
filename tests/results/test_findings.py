"""Every summary opens with what was found, and then with any warning."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")


def falling(mistyped=False):
    years = np.arange(1960, 2020)
    values = 12 - 0.05 * (years - 1960) + 0.2 * np.random.default_rng(0).standard_normal(60)
    values[30] *= 10 if mistyped else 1
    series = pd.Series(values, years, name="ice")
    series.attrs["units"] = "km2"
    return series


def summary(model, data):
    return model.set_params(n_resamples=99, random_state=0).fit(data).summary()


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (ts.KernelTrend(), r"ice fell by [23]\.\d+ km2 \(95% interval .*It fell by 0\.[45]\d* km2"),
        (ts.IRWTrend(boxcox=0), r"fell by 2\d% \(95% interval .*It fell by 0\.[45]\d* km2 per dec"),
        (ts.BrokenTrend(n_breaks=0), r"fell by 0\.[45]\d* km2 per decade .* from 1960 to 2019"),
        (ts.MultiscaleTest(), r"fell by 0\.[45]\d* km2 per decade .* from 1960 to 2019"),
        (ts.BrillingerTest(alternative="two-sided"), r"There is evidence .* It falls\."),
        (ts.BreakTest(), "There is no clear evidence that the trend is a broken line"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_finding_has_its_sign_and_size(model, words):
    assert pd.Series([" ".join(summary(model, falling()).findings)]).str.contains(words).all()


@pytest.mark.parametrize("kind", [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend, ts.LinearityTest])
def test_warnings_come_once_between_the_finding_and_the_details_in_every_format(kind):
    found = summary(kind(), falling(mistyped=True))
    (warning,) = [text for text in found.warnings if "1990" in text[:80]]
    for text in found.as_text(), found.as_html(), found.as_latex(), found.as_csv():
        places = [text.index(part[:14]) for part in (found.findings[0], warning, "Observations")]
        assert places == sorted(places)


def read_json(found):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(found.as_json(), parse_constant=refuse)


@pytest.mark.parametrize(
    ("model", "kinds"),
    [
        (ts.LinearTrend(), ["rate", "change"]),
        (ts.KernelTrend(), ["change", "period"]),
        (ts.IRWTrend(), ["change", "period"]),
        (ts.BrokenTrend(n_breaks=0), ["rate", "change", "test"]),
        (ts.BrokenTrend(breaks=[1990]), ["rate", "rate", "break", "change"]),
        (ts.MultiscaleTest(), ["period", "test", "latest"]),
        (ts.MannKendallTest(), ["test", "slope"]),
        (ts.BrillingerTest(alternative="two-sided"), ["test", "direction"]),
        (ts.BreakTest(), ["test"]),
        (ts.LinearityTest(), ["test", "departure"]),
        (ts.MonotonicityTest(), ["test", "reversal"]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_model_gives_data_that_json_and_pickles_hold(model, kinds):
    found = summary(model, falling())
    document = read_json(found)
    assert [each["kind"] for each in document["found"] if each["kind"] != "memory"] == kinds
    assert {each["series"] for each in document["found"]} == {"ice"}
    assert document["findings"] == found.findings
    pickled = pickle.dumps(found)
    assert b"trendsk.results" not in pickled
    assert read_json(pickle.loads(pickled)) == document


def test_a_rate_holds_the_numbers_of_the_model():
    model = ts.LinearTrend(method="quantile", quantile=0.75).fit(falling())
    rate = read_json(model.summary())["found"][0]
    limits = [rate.pop(name) for name in ("estimate", "lower", "upper")]
    assert_allclose(limits, model.conf_int(per="decade").loc["slope"])
    assert rate == {
        "kind": "rate",
        "series": "ice",
        "quantity": "75th percentile",
        "unit": "km2 per decade",
        "period": ["1960", "2019"],
        "pvalue": model.pvalue_,
        "date": None,
        "date_limits": None,
        "details": {"method": "quantile regression"},
    }


def test_a_break_agrees_with_its_segments_and_they_with_the_total_change():
    series = falling()
    series += 0.2 * np.maximum(series.index.to_numpy() - 1990, 0)
    first, second, bend, change, _ = summary(ts.BrokenTrend(), series).found
    assert first.period[1] == bend.date == second.period[0]
    assert bend.date_limits[0].number <= 1990 <= bend.date_limits[1].number
    assert bend.details == pytest.approx({"before": first.estimate, "after": second.estimate})
    assert 0 < bend.lower < second.estimate - first.estimate < bend.upper
    parts = [s.estimate * (s.period[1].number - s.period[0].number) / 10 for s in (first, second)]
    assert change.estimate == pytest.approx(sum(parts))


def test_that_a_verdict_rests_on_the_memory_is_a_finding():
    nile = ts.datasets.load_nile()
    rate, memory, _ = ts.LinearTrend().fit(nile).summary().found
    other = ts.LinearTrend(bootstrap=ts.NoiseModelBootstrap(**memory.details)).fit(nile)
    assert (memory.kind, memory.pvalue) == ("memory", pytest.approx(other.pvalue_))
    assert memory.is_significant != rate.is_significant


@pytest.mark.parametrize("seed", range(6))
def test_a_percentile_of_mostly_dry_months_is_worded_by_its_pvalue(seed):
    months = pd.date_range("1980", periods=240, freq="MS")
    rain = np.random.default_rng(seed).gamma(2, 30, 240) * np.linspace(1, 2, 240)
    rain = pd.Series(rain * months.month.isin([6, 7, 8, 9]), months)
    model = ts.LinearTrend(method="quantile", quantile=0.9).fit(rain)
    assert ("no clear rise or fall" in model.summary().findings[0]) == (model.pvalue_ > 0.05)


def test_a_grid_counts_its_cells_and_passes_on_their_warnings():
    stations = pd.DataFrame({"a": falling(), "b": -falling(), "c": falling(mistyped=True)})
    found = summary(ts.BrokenTrend(n_breaks=0), stations)
    assert found.findings[0].startswith("The trend rose in 1 and fell in ")
    assert found.warnings[0].startswith("Warning: station=c: ")
    assert "cautions" not in found.to_frame()
