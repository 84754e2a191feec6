"""The terms that are fitted beside the trend: the season, then the covariates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trendsk.data.problems import warn
from trendsk.data.record import Sampling
from trendsk.data.seasons import SeasonTerms, choose_season
from trendsk.data.sharing import shared
from trendsk.data.terms import Design, polynomial
from trendsk.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Regressors:
    """Builds the columns of the season and the covariates, at any rows.

    Covariates are centred, which leaves the trend at the data's level, and scaled, which keeps
    the algebra well conditioned. Those that add nothing to the other terms are left out.
    """

    season: SeasonTerms
    kept: Integers
    """Which of the record's covariates have a column."""
    means: Floats
    scales: Floats
    design: Design
    """The terms "season" and "covariate", at the record's own rows."""

    @property
    def observed(self) -> Floats:
        """Time × column."""
        return self.design.matrix

    @property
    def count(self) -> int:
        return int(self.observed.shape[1])

    def columns(self, time: Floats, covariates: Floats) -> Floats:
        standard = (covariates[:, self.kept] - self.means) / self.scales
        return np.hstack([self.season.columns(time), standard])

    def describe_adjusted(self) -> str:
        """A name for the data once these terms are taken out."""
        counts = {"season": self.season.count, "covariates": len(self.kept)}
        terms = [name for name, count in counts.items() if count]
        return f"data less {' and '.join(terms)}" if terms else "data"

    def effects(self, coefficients: Floats, record: Sampling) -> Floats:
        """Each covariate's coefficient in its own unit, NaN if left out. Rows are terms."""
        effects = np.full((len(record.covariate_names), *coefficients.shape[1:]), np.nan)
        effects[self.kept] = (coefficients[self.design.terms["covariate"]].T / self.scales).T
        return effects


@shared
def choose_regressors(
    record: Sampling, season: object, stored: dict[str, Any] | None = None
) -> Regressors:
    """The regressors that the parameter `season` asks for, or those that a pickle has `stored`."""
    if stored is None:
        terms = choose_season(season, record)
    else:
        terms = SeasonTerms.from_plain(stored, record.axis)
    seasonal = terms.columns(record.time)
    if not record.covariate_names:
        design = Design.of(season=seasonal, covariate=record.covariates)
        return Regressors(terms, np.empty(0, np.int64), np.empty(0), np.empty(0), design)
    kept = _informative_covariates(record, seasonal)
    covariates = record.covariates[:, kept]
    means, scales = covariates.mean(axis=0), covariates.std(axis=0)
    design = Design.of(season=seasonal, covariate=(covariates - means) / scales)
    return Regressors(terms, kept, means, scales, design)


def _informative_covariates(record: Sampling, seasonal: Floats) -> Integers:
    """The covariates that a line, the season and the earlier covariates do not explain."""
    kept: list[int] = []
    line = polynomial(record.fraction(record.time), 1)
    basis = np.linalg.qr((line | Design.of(season=seasonal)).matrix)[0]
    for place, column in enumerate((record.covariates - record.covariates[0]).T):
        rest = column - basis @ (basis.T @ column)
        size = np.linalg.norm(rest)
        if size > 1e-7 * np.linalg.norm(column) and basis.shape[1] + 2 < len(record):
            kept.append(place)
            basis = np.column_stack([basis, rest / size])
    dropped = [name for place, name in enumerate(record.covariate_names) if place not in kept]
    if dropped:
        warn(
            f"The covariate(s) {', '.join(map(repr, dropped))} in X cannot be told apart from a "
            "linear trend, the season and the other covariates, and are left out. Remove them."
        )
    return np.array(kept, dtype=np.int64)
