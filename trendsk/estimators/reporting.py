"""The parts of a summary that estimators share."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from trendsk.bootstrap.resampler import Resampler
from trendsk.data.axes import TimeAxis
from trendsk.estimators.base import TrendEstimator
from trendsk.results.bands import Bands

_MOST_PERIODS = 6


def interval_table(heading: str, rows: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """A table of estimates with their 95% intervals."""
    index = pd.Index(list(rows), name=heading)
    return pd.DataFrame(list(rows.values()), index, ["estimate", "95% lower", "95% upper"])


def curve_findings(model: TrendEstimator) -> tuple[pd.DataFrame, list[str]]:
    """The level at both ends, the change between them and the last slope; and when it moved."""
    record = model._record
    ends = (
        record.axis.numbers(record.time[[0, -1]])
        if record.axis.is_years
        else record.labels[[0, -1]]
    )
    first, last = map(record.axis.format, record.time[[0, -1]])
    trend, change = model.bands(at=ends), model.bands("change", at=ends)
    slope = model.bands("slope", over=tuple(ends))
    rows = {
        f"Trend at {first}": _pointwise(trend, 0),
        f"Trend at {last}": _pointwise(trend, -1),
        "Ratio of last to first" if change.reference else "Change": _pointwise(change, -1),
        f"Last {'ratio' if slope.reference else 'slope'}, per {record.axis.unit}": _pointwise(
            slope, -1
        ),
    }
    return interval_table("", rows), describe_periods(slope, record.axis)


def describe_periods(slope: Bands, axis: TimeAxis) -> list[str]:
    """When the simultaneous band for the slope shows a rise or a fall."""
    periods = slope.significant_periods()
    notes = []
    for direction, word in ("above", "rise"), ("below", "fall"):
        chosen = periods[periods["direction"] == direction]
        starts, ends = (map(axis.format, axis.encode(chosen[c], c)) for c in ("start", "end"))
        spans = [f"{start} to {end}" for start, end in zip(starts, ends, strict=True)]
        if len(spans) > _MOST_PERIODS:
            spans[_MOST_PERIODS:] = [f"and {len(spans) - _MOST_PERIODS} more"]
        if spans:
            notes.append(f"Significant {word} (simultaneous 95% band): {'; '.join(spans)}.")
    return notes or [
        "At no single time is the slope significant (simultaneous 95% band). A steady trend can "
        "still add up to a significant change."
    ]


def resampling_notes(resampler: Resampler) -> list[str]:
    """Where the uncertainty comes from, and any doubts about it."""
    sampler = resampler.sampler
    source = f"Uncertainty: {resampler.plan.n_resamples} resamples from the {sampler.description}."
    return [source, *(f"Warning: {caution}" for caution in sampler.cautions)]


def _pointwise(bands: Bands, row: int) -> tuple[float, float, float]:
    return bands.estimate[row], bands.pointwise_lower[row], bands.pointwise_upper[row]
