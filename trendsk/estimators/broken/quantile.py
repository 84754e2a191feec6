"""A broken line through a quantile, by way of pseudo-values.

To first order, a quantile regression's error is that of least squares on the rank scores times the
sparsity (Koenker 2005, 4.3). So the pseudo-values, the fitted values plus that noise, have the same
least-squares line, and the tests and resamples of least squares serve for the quantile too.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

from trendsk.data import terms
from trendsk.data.problems import warn
from trendsk.estimators.broken.placement import Placement
from trendsk.estimators.broken.regression import Regression, searching
from trendsk.estimators.linear.quantile import check_tail, signs
from trendsk.inference.fit import Setup
from trendsk.numerics.arrays import Floats
from trendsk.numerics.hinges.exhaustive import ROUNDING
from trendsk.numerics.lines.regression import quantile_regression

_WORK, _FEWEST_TRIED, _MOST_TRIED = 20_000, 16, 100
"""The first sweep tries as many dates as make this many rows in all, within these bounds."""
_TRIED_NEARBY = 7
_MOST_SWEEPS = 5
_TIED_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class QuantileLines:
    """Fits broken lines to one quantile of one series."""

    setup: Setup
    quantile: float

    def pseudo_values(self, dates: Floats) -> Setup:
        """The series of pseudo-values about the line that breaks at `dates`."""
        setup, record = self.setup, self.setup.record
        roots, (residuals, scores) = np.sqrt(record.weights), self._fit(dates)
        is_on_line = np.abs(residuals) <= 1e-9 * np.abs(residuals).mean() + 1e-13 * np.abs(
            record.values
        )
        for caution in check_tail(len(record), self.quantile):
            warn(caution)
        n_terms = 2 + len(dates) + setup.regressors.count
        if n_terms + _TIED_SHARE * len(record) < is_on_line.sum() < len(record):
            warn(
                "Many values lie exactly on the quantile's line, as rounded or mostly zero data "
                "do, so its intervals and tests are unreliable. Leave quantile out for the mean."
            )
        sparsity = _sparsity((roots * residuals)[~is_on_line], self.quantile)
        values = record.values - residuals + sparsity * scores / roots
        pseudo = setup.with_record(record.with_values(values))
        vars(pseudo.block)["noise"] = replace(
            setup.block.noise.take(setup.row),
            values=values[None],
            scores=partial(signs, quantile=self.quantile, scale=sparsity),
        )
        return pseudo

    def best_dates(self, placement: Placement, n_breaks: int) -> Floats:
        """Those with the least check loss. Each moves in turn, from where least squares puts it."""
        if not n_breaks:
            return np.empty(0)
        regression = searching(self.pseudo_values(np.empty(0)), placement)
        dates = regression.solve(n_breaks).line.dates[:, 0].copy()
        for _ in range(_MOST_SWEEPS if n_breaks > 1 else 1):
            before = dates.copy()
            for j in range(n_breaks):
                dates[j] = self._move(regression, placement, dates[j], np.delete(dates, j))
            if (dates == before).all():
                break
        return np.sort(dates)

    def _move(
        self, regression: Regression, placement: Placement, date: float, others: Floats
    ) -> float:
        """The best date for one break: from an even grid, and then ever nearer to the best."""
        record = self.setup.record
        distances = np.abs(regression.dates[:, None] - others).min(axis=1, initial=np.inf)
        dates = regression.dates[distances > max(placement.spacing - ROUNDING, 0) * record.span]
        losses = {date: self._loss(np.r_[others, date])}
        low, high = 0, len(dates) - 1
        count = min(max(_WORK // len(record), _FEWEST_TRIED), _MOST_TRIED)
        while len(dates):
            for tried in dates[np.linspace(low, high, count).round().astype(int)]:
                if tried not in losses:
                    losses[tried] = self._loss(np.r_[others, tried])
            date = min(losses, key=losses.__getitem__)
            if (stride := (high - low) / (count - 1)) <= 1:
                break
            place, reach = int(np.searchsorted(dates, date)), int(np.ceil(stride))
            low, high = max(place - reach, 0), min(place + reach, len(dates) - 1)
            count = _TRIED_NEARBY
        return date

    def _loss(self, dates: Floats) -> float:
        residuals = self._fit(dates)[0] * np.sqrt(self.setup.record.weights)
        return float(residuals @ (self.quantile - (residuals < 0)))

    def _fit(self, dates: Floats) -> tuple[Floats, Floats]:
        """The residuals and the rank scores."""
        record = self.setup.record
        x = record.fraction(record.time)
        trend = terms.polynomial(x, 1) | terms.hinges(x, record.fraction(dates))
        design, roots = (trend | self.setup.regressors.design).matrix, np.sqrt(record.weights)
        coefficients, scores = quantile_regression(design, record.values, roots, self.quantile)
        return record.values - design @ coefficients, scores


def _sparsity(residuals: Floats, quantile: float) -> float:
    """One over the density at the quantile, with the bandwidth of Hall and Sheather (1988).

    It is a sum of m spacings, and so as uncertain as a standard deviation with m/2 degrees of
    freedom. It is enlarged by what Student's t then adds to a 95% interval.
    """
    if not len(residuals):
        return 0.0
    z = stats.norm.ppf(quantile)
    reach = (1.96**2 * 1.5 * stats.norm.pdf(z) ** 2 / (2 * z**2 + 1) / len(residuals)) ** (1 / 3)
    shares = np.clip([quantile - reach, quantile + reach], 0, 1)
    allowance = stats.t.ppf(0.975, max(len(residuals) * np.ptp(shares) / 2, 1)) / 1.96
    return float(allowance * np.ptp(np.quantile(residuals, shares)) / np.ptp(shares))
