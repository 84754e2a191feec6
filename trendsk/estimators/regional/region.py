"""The regional series: value = the station's level + a common effect of the period + noise.

It is fitted by weighted least squares from running sums, so the stations are never held at once.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import linalg

from trendsk.estimators.regional.network import Means
from trendsk.numerics.arrays import Floats, Integers, Mask


@dataclass(eq=False)
class _Cohort:
    """Stations that report in the same periods, and so can be fitted as one."""

    reports: Mask
    places: list[int] = field(default_factory=list)
    weight: float = 0.0
    variance: float = 0.0
    """Σ (weight × standard deviation)²."""


class Region:
    """Sums over the stations of one region, and what follows from them. Arrays are by period."""

    def __init__(self, n_periods: int) -> None:
        self.counts, self.weights = np.zeros((2, n_periods))
        self._centred, self._seasons, self._residuals = np.zeros((3, n_periods))
        self._deviations, self._variances = np.zeros((2, n_periods))
        self._level = 0.0
        self._cohorts: dict[bytes, _Cohort] = {}

    def add(self, means: Means, weights: Floats) -> None:
        periods, levels = means.periods, means.values.mean(axis=1)
        deviations = weights * np.sqrt(np.mean(means.residuals**2, axis=1))
        self.counts[periods] += len(weights)
        self.weights[periods] += weights.sum()
        self._centred[periods] += weights @ (means.values - levels[:, None])
        self._seasons[periods] += weights @ means.seasons
        self._residuals[periods] += weights @ means.residuals
        self._deviations[periods] += deviations.sum()
        self._variances[periods] += deviations @ deviations
        self._level += float(weights @ levels)
        reports = np.zeros(len(self.counts), bool)
        reports[periods] = True
        cohort = self._cohorts.setdefault(np.packbits(reports).tobytes(), _Cohort(reports))
        cohort.places += means.places.tolist()
        cohort.weight += weights.sum()
        cohort.variance += deviations @ deviations

    def components(self) -> list[Integers]:
        """The sets of stations that overlap, if only through others. The most values come first."""
        linked: list[tuple[Mask, list[int]]] = []
        for cohort in self._cohorts.values():
            joined = [(cohort.reports, cohort.places)]
            joined += [part for part in linked if (part[0] & cohort.reports).any()]
            linked = [part for part in linked if not (part[0] & cohort.reports).any()]
            reports = np.logical_or.reduce([reports for reports, _ in joined])
            linked.append((reports, [place for _, places in joined for place in places]))
        linked.sort(key=lambda part: -self.counts[part[0]].sum())
        return [np.sort(places) for _, places in linked]

    def series(self) -> Floats:
        """The stations' weighted mean had they all reported, less seasons. NaN where none did."""
        effects, cohorts = self._solve(self._centred), self._cohorts.values()
        fitted = sum(cohort.weight * effects[cohort.reports].mean() for cohort in cohorts)
        level = (self._level - fitted) / sum(cohort.weight for cohort in cohorts)
        return np.where(self.counts > 0, effects + level, np.nan)

    def seasons(self) -> Floats:
        """The mean seasonal cycle of the stations that report."""
        return self._seasons / self._divisor

    def correlation(self) -> float:
        """Between two stations' residuals, from how much their sum varies."""
        excess = np.sum(self._residuals**2 - self._variances)
        most = np.sum(self._deviations**2 - self._variances)
        return float(np.clip(excess / most, 0, 1)) if most > 0 else 1.0

    def precisions(self) -> Floats:
        """Of the series, relative to the greatest. They follow the stations that report."""
        variances = self._series_variances()
        if not variances.any():
            return np.ones(len(variances))
        # A station without noise must not make its periods infinitely precise.
        variances = np.maximum(variances, 0.1 * np.median(variances[variances > 0]))
        return variances[self.counts > 0].min() / variances

    def level_errors(self, time: Floats) -> Floats:
        """What the errors of the stations' levels add to the variance of the series' trend.

        It is for a line, a parabola and a cubic, as a multiple of the variance with known levels.
        """
        roots = np.sqrt(self.precisions() * (self.counts > 0))[:, None]
        polynomials = np.linalg.qr(roots * np.vander(time, 4, increasing=True))[0] * roots
        added = [
            self._added_variance(weights) for weights in polynomials.T[1 : np.count_nonzero(roots)]
        ]
        return np.pad(added, (0, 3 - len(added)))

    def _added_variance(self, weights: Floats) -> float:
        """To that of `weights @ series`, as a multiple of it."""
        own, influence = 1 - self.correlation(), self._solve(weights)
        if not (known := weights**2 @ self._series_variances()):
            return 0.0
        estimated = sum(
            cohort.variance * cohort.reports.sum() * influence[cohort.reports].var()
            for cohort in self._cohorts.values()
        )
        excess = estimated - weights**2 @ (self._variances / self._divisor**2)
        return max(float(own * excess / known), 0.0)

    @property
    def _divisor(self) -> Floats:
        return np.where(self.counts > 0, self.weights, 1)

    def _series_variances(self) -> Floats:
        shared = self.correlation()
        return (shared * self._deviations**2 + (1 - shared) * self._variances) / self._divisor**2

    def _solve(self, sums: Floats) -> Floats:
        """The normal equations for the periods' effects, with the stations' levels eliminated."""
        reports = np.array([cohort.reports for cohort in self._cohorts.values()])
        shares = np.array([c.weight for c in self._cohorts.values()]) / reports.sum(axis=1)
        total, divisor = self.weights.sum(), self._divisor

        def apply(effects: Floats) -> Floats:
            levels = shares * np.einsum("cp,p->c", reports, effects)
            # The last term fixes the constant, which the levels leave free.
            constant = self.weights * (self.weights @ effects) / total
            return divisor * effects - np.einsum("cp,c->p", reports, levels) + constant

        shape, size = (len(sums), len(sums)), np.abs(sums).max() or 1.0
        matrix = linalg.LinearOperator(shape, apply, dtype=float)
        scaling = linalg.LinearOperator(shape, lambda sums: sums / divisor, dtype=float)
        effects, failed = linalg.cg(matrix, sums / size, rtol=1e-11, M=scaling)
        if failed:
            raise np.linalg.LinAlgError(
                "The stations' levels could not be solved for. Make station_weights less unequal."
            )
        return size * effects
