import re

import numpy as np
import pandas as pd
import pytest

from trendsk.data.inputs import read_inputs
from trendsk.results import sentences
from trendsk.results.findings import Finding, memory_findings
from trendsk.results.wording import Estimate

YEARS = np.arange(1970, 2024)


def record(time=YEARS, units="K"):
    series = pd.Series(np.arange(len(time), dtype=float), time, name="tas")
    series.attrs["units"] = units
    return read_inputs(series, None, None).record()


def rate(slope, kind="rate", of=None, **fields):
    return Finding.of_rate(kind, of or record(), Estimate(*slope), **fields)


@pytest.mark.parametrize(
    ("slope", "text"),
    [
        (
            (0.0191, 0.0152, 0.023),
            "rose by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023",
        ),
        (
            (-0.0191, -0.023, -0.0152),
            "fell by 0.19 K per decade (95% interval 0.15 to 0.23) from 1970 to 2023",
        ),
        (
            (0.002, -0.01, 0.014),
            "shows no clear rise or fall from 1970 to 2023: +0.02 K per decade (95% interval "
            "-0.10 to 0.14)",
        ),
    ],
)
def test_a_rate_has_sign_size_unit_interval_and_period(slope, text):
    assert sentences.describe([rate(slope)]) == [f"The trend of tas {text}."]


def test_a_short_record_has_months_and_rates_per_year():
    days = record(pd.date_range("2001-03-05", "2006-10-01"), "0.1 mm")
    assert sentences.describe([rate((2, 1, 3), of=days, pvalue=1e-5)]) == [
        "The trend of tas rose by 0.20 mm per year (95% interval 0.10 to 0.30, p < 0.001) from "
        "2001-03 to 2006-10."
    ]


def test_findings_of_a_kind_share_a_sentence_and_the_series_is_named_once():
    change = Finding.of_value("change", record(), Estimate(1.2, 0.9, 1.5))
    fall = rate((-0.2, -0.3, -0.1), "period", period=(1970, 1980))
    rise = rate((0.2, 0.1, 0.3), "period", period=(2000, 2023))
    assert sentences.describe([change, fall, rise]) == [
        "The trend of tas rose by 1.2 K (95% interval 0.9 to 1.5) from 1970 to 2023.",
        "It fell by 2.0 K per decade (95% interval 1.0 to 3.0) from 1970 to 1980 and rose by 2.0 K "
        "per decade (95% interval 1.0 to 3.0) from 2000 to 2023.",
    ]


@pytest.mark.parametrize("pvalue", [1e-5, 0.002, 0.0496, 0.05, 0.050001, 0.0503, 0.4])
@pytest.mark.parametrize("slope", [(2, 1, 3), (-2, -3, -1), (1, -1, 3), (4e-16, 0, 0.1), (0, 0, 0)])
def test_no_sentence_contradicts_the_pvalue_that_it_prints(slope, pvalue):
    line = rate(slope, pvalue=pvalue)
    test = Finding.of("test", record(), pvalue=pvalue, details={"alternative": "it bends"})
    memory = memory_findings(record(), "trend", {"long": pvalue})
    texts = sentences.describe([line, test, *memory])
    for text in texts:
        printed = float(re.search(r"p [=<] ([\d.]+)", text)[1])
        denies = re.search("no clear|would not", text) is not None
        assert denies == (printed > 0.05) == (pvalue > 0.05), text


def test_a_significant_rate_has_no_direction_if_its_interval_reaches_zero():
    assert sentences.describe([rate((0, 0, 0.1), pvalue=0.002)]) == [
        "The trend of tas shows a rise or fall from 1970 to 2023, though its interval reaches "
        "zero: 0.0 K per decade (95% interval 0.0 to 1.0, p = 0.002)."
    ]
