"""What the covariates do to a trend: its size without them, and whether they hold part of it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import Legendre

from trendsk.data.problems import RecordError, holding_warnings
from trendsk.inference.fit import Fit
from trendsk.inference.trend import TrendFit
from trendsk.numerics.arrays import Floats
from trendsk.results.findings import Finding
from trendsk.results.summary import Summary

_SIZES = ("rate", "rate beside steps", "change")
"""The kinds of finding that say how large the trend is."""
_DEGREE = 8
_SMOOTH_SHARE = 0.98
"""A polynomial of `_DEGREE` explains over 99% of a V, and far less of sunspots or aerosols."""


def with_covariates(
    fit: TrendFit, found: Sequence[Finding], summary: Callable[[TrendFit], Summary]
) -> list[Finding]:
    """A fit's findings, followed by the trend that `summary` finds without the covariates."""
    if not len(kept := fit.regressors.kept):
        return list(found)
    names, held = _names(fit, kept), functions_of_time(fit)
    if held:
        found = [_with(each, held=held) if each.kind in _SIZES else each for each in found]
    try:
        with holding_warnings():  # They would be of a model that the user did not ask for.
            plain = summary(_without_covariates(fit)).found
    except RecordError:
        return list(found)
    sizes = [each for each in plain if each.kind in _SIZES and not each.is_aside]
    if sizes and sizes[0].details.get("method") != found[0].details.get("method"):
        return list(found)  # Sen's slope at a floor, which is censored only beside covariates.
    return [
        *found,
        *(
            replace(_with(each, of=each.kind, without=names, of_time=held), kind="unadjusted")
            for each in sizes
            if each.kind == sizes[0].kind
        ),
    ]


def functions_of_time(fit: Fit) -> list[str]:
    """The names of the covariates that hold part of the trend."""
    record = fit.record
    time = record.fraction(record.time)
    return _names(
        fit, [k for k in fit.regressors.kept if _follows_time(record.covariates[:, k], time)]
    )


def _names(fit: Fit, columns: Iterable[int]) -> list[str]:
    """As the user knows them: one for all the columns of a category."""
    origins = fit.setup.specification.columns.origins
    return list(dict.fromkeys(origins()[k][1] for k in columns))


def _without_covariates(fit: TrendFit) -> TrendFit:
    """The same model and season, on the same rows."""
    none = fit.record.covariates[:, :0]
    record = replace(fit.record, values=fit.values, covariates=none, covariate_names=(), cache=None)
    plain = fit.setup.specification.fit(record, {"season": fit.regressors.season.plain()})
    assert isinstance(plain, TrendFit)
    return plain


def _follows_time(column: Floats, time: Floats) -> bool:
    """Whether a covariate only rises or only falls, as a step or a hinge does, or is smooth."""
    changes = np.diff(column)
    if (changes >= 0).all() or (changes <= 0).all():
        return True
    smooth = Legendre.fit(time, column, min(_DEGREE, len(np.unique(time)) // 4))(time)
    return bool(smooth.var() > _SMOOTH_SHARE * column.var())


def _with(finding: Finding, **details: object) -> Finding:
    return replace(finding, details={**finding.details, **details})
