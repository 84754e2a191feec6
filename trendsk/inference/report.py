"""The parts of a summary that all fits share."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.axes import TimeAxis
from trendsk.data.record import Record
from trendsk.inference.fit import Fit
from trendsk.inference.trend import TrendFit
from trendsk.results.bands import Bands
from trendsk.results.diagnostics import Diagnostics
from trendsk.results.headings import heading_in
from trendsk.results.summary import as_warnings
from trendsk.results.wording import list_periods

RECORD_FACTS = ("Series", "Observations", "Period", "Season", "Covariates")
"""The labels that `record_facts` may give."""


def diagnostics(fit: TrendFit) -> Diagnostics:
    return fit.diagnostics()


def record_facts(fit: Fit) -> dict[str, str]:
    """The lines that describe the record in every summary."""
    record, facts = fit.record, {}
    if record.name is not None:
        facts["Series"] = f"{record.name} ({record.units})" if record.units else record.name
    facts["Observations"] = str(len(record))
    if (n_times := len(record.distinct_time)) < len(record):
        facts["Observations"] += f" at {n_times} times"
    facts["Period"] = record.describe_span().removeprefix("from ")
    facts["Season"] = fit.regressors.season.description
    if record.covariate_names:
        facts["Covariates"] = ", ".join(record.covariate_names)
    return facts


def interval_table(heading: str, rows: Mapping[str, Sequence[object]]) -> pd.DataFrame:
    """A table of estimates with their 95% intervals."""
    index = pd.Index(list(rows), name=heading)
    return pd.DataFrame(list(rows.values()), index, ["estimate", "95% lower", "95% upper"])


def effects_heading(record: Record, heading: str = "Covariate") -> str:
    return heading_in(heading, record.units and f"{record.units} per unit")


def covariate_tables(fit: TrendFit) -> list[pd.DataFrame]:
    """The covariates' effects, if there are any."""
    record, regressors = fit.record, fit.regressors
    if not record.covariate_names:
        return []
    draws = regressors.effects(fit.resample_coefficients(), record)
    limits = np.quantile(draws, [0.025, 0.975], axis=1)
    effects = regressors.effects(fit.coefficients, record)
    rows = dict(zip(record.covariate_names, zip(effects, *limits, strict=True), strict=True))
    heading = effects_heading(record, "covariate") if fit.transform.power is None else "covariate"
    return [interval_table(heading, rows)]


def describe_band(slope: Bands, axis: TimeAxis) -> list[str]:
    """When the simultaneous band for the slope shows a rise or a fall."""
    periods = slope.significant_periods()
    notes = []
    for direction, word in ("above", "rise"), ("below", "fall"):
        chosen = periods[periods["direction"] == direction]
        starts, ends = (map(axis.format, axis.encode(chosen[c], c)) for c in ("start", "end"))
        spans = [f"{start} to {end}" for start, end in zip(starts, ends, strict=True)]
        if spans:
            notes.append(f"Significant {word} (simultaneous 95% band): {list_periods(spans)}.")
    return notes or [
        "At no single time is the slope significant (simultaneous 95% band). A steady trend can "
        "still add up to a significant change."
    ]


def resampling_notes(resampler: Resampler) -> list[str]:
    """Where the uncertainty comes from, and any doubts about it."""
    sampler = resampler.sampler
    source = f"Uncertainty: {resampler.plan.n_resamples} resamples from the {sampler.description}."
    return [source, *as_warnings(sampler.cautions)]
