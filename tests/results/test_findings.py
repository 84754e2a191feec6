"""Every summary opens with what was found, and then with any warning."""

import numpy as np
import pandas as pd
import pytest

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


def test_a_grid_counts_its_cells_and_passes_on_their_warnings():
    stations = pd.DataFrame({"a": falling(), "b": -falling(), "c": falling(mistyped=True)})
    found = summary(ts.BrokenTrend(n_breaks=0), stations)
    assert found.findings[0].startswith("The trend rose in 1 and fell in ")
    assert found.warnings[0].startswith("Warning: station=c: ")
    assert "cautions" not in found.to_frame()
