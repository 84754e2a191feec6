"""Warnings for a record that no continuous least-squares trend can describe."""

from collections.abc import Iterator

import numpy as np

from trendsk.data import cures
from trendsk.data.boxcox import BoxCox
from trendsk.data.record import Record, Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.numerics.arrays import Floats, floats
from trendsk.numerics.misfit import NO_MISFIT, Jump, Misfit, MisfitSearch

_MOST_NAMED = 5


def find_misfits(sampling: Sampling, regressors: Regressors, values: Floats) -> list[Misfit]:
    """The outliers and the jumps in each row of `values`, series × time."""
    if sampling.censored is not None:  # A change of limit would pass for a jump.
        return [NO_MISFIT] * len(values)
    return _search(sampling, regressors)(floats(values))


@shared
def _search(sampling: Sampling, regressors: Regressors) -> MisfitSearch:
    return MisfitSearch(sampling.fraction(sampling.time), sampling.weights, regressors.observed)


def describe_misfit(
    record: Record, misfit: Misfit, transform: BoxCox, resists_outliers: bool
) -> Iterator[str]:
    if not resists_outliers:
        yield from describe_outliers(record, misfit, transform)
    if misfit.jumps:
        yield _describe_jumps(record, misfit.jumps, transform)


def describe_outliers(record: Record, misfit: Misfit, transform: BoxCox) -> Iterator[str]:
    """One warning, if there are any."""
    rows, count = misfit.outliers, len(misfit.outliers)
    if not count:
        return
    values, expected = transform.back(record.values[rows]), transform.back(misfit.expected)
    named = []
    for value, time, usual in zip(values, record.time[rows], expected, strict=True):
        digits = 3 + int(np.log10(max(abs(usual / (value - usual)), 1)))  # Enough to differ.
        usual = float(f"{usual:.{digits}g}")
        named.append(f"{value:.7g} at {record.axis.format(time)} (expected about {usual:.10g})")
    if count > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"and {count - _MOST_NAMED} more"]
    subject = "One outlier drives" if count == 1 else f"{count} outliers drive"
    yield f"{subject} the result: {'; '.join(named)}. {cures.OUTLIERS}"


def _describe_jumps(record: Record, jumps: tuple[Jump, ...], transform: BoxCox) -> str:
    scale = "" if transform.power is None else " on the transformed scale"
    changes, starts = [], []
    for row, size in jumps:
        before, after = map(record.axis.format, record.time[[row - 1, row]])
        direction = "up" if size > 0 else "down"
        changes.append(f"{direction} by about {abs(size):.3g}{scale} between {before} and {after}")
        start = after
        if record.labels.dtype.kind not in "iuf":
            start = repr(str(record.labels[row]).removesuffix(" 00:00:00"))
        starts.append(start)
    return (
        f"The level jumps {', and '.join(changes)}. A continuous trend takes that for a trend, or "
        f"for very slow noise. {cures.JUMP} StepTrend(steps=[{', '.join(starts)}])."
    )
