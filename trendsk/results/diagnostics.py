"""Checks that what a model leaves over looks like white, normal noise of constant variance."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from trendsk.data.record import Record
from trendsk.numerics.arrays import Floats
from trendsk.numerics.correlation import pair_covariances
from trendsk.portable import Portable
from trendsk.results import plotting
from trendsk.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNIFICANT = 0.01
# On a long record any flaw is significant, so it must also be large enough to matter.
_NOTABLE_CORRELATION = 0.1
_NOTABLE_VARIANCE_RATIO = 1.3
_DOMINANT_SHARE = 0.5


class Diagnostics(Portable):
    """Checks on the standardised innovations of a fit, or on its residuals if it has no model.

    Attributes
    ----------
    innovations : Series
        What was checked, by time.
    autocorrelation : Series
        By lag, from the pairs that were observed. Lags are base steps or, where the noise model
        averages a long record, its periods.
    partial_autocorrelation : Series
        At the same lags. NaN from the first at which gaps leave it undefined.
    table : DataFrame
        The `statistic` and `pvalue` of the checks "lag-1 autocorrelation", "Ljung-Box",
        "normality" (Jarque-Bera) and "equal variances" (F, second half over first).
    problems : list of str
        What does not fit, in words. Empty if the model fits.

    Examples
    --------
    >>> import trendsk as ts
    >>> ts.KernelTrend().fit(ts.datasets.load_nile()).diagnostics().problems
    []
    """

    def __init__(
        self,
        record: Record,
        innovations: Floats,
        *,
        modelled: bool,
        cautions: tuple[str, ...] = (),
        steps: Floats | None = None,
    ) -> None:
        """`innovations` has one entry for each row of `record`; those that are NaN are skipped.

        `steps` are the times of the others, if they are not counted in the record's base step.
        """
        rows = np.flatnonzero(~np.isnan(innovations))
        values = innovations[rows] / (np.sqrt(np.mean(innovations[rows] ** 2)) or 1)
        self._kind = "innovations" if modelled else "residuals"
        self.innovations = pd.Series(values, record.labels[rows], name=self._kind)

        most = max(1, min(int(10 * np.log10(len(rows))), len(rows) // 4))
        steps = record.spacing.steps[rows] if steps is None else steps
        covariances, pairs = pair_covariances(values - values.mean(), steps, most)
        self._pairs = np.where(pairs[1:] > 0, pairs[1:], np.nan)
        lags = pd.RangeIndex(1, most + 1, name="lag")
        # Shrunk by the pairs that the record's end costs, as the usual estimator is.
        shrunk = covariances[1:] * self._pairs / (self._pairs + lags) / (covariances[0] or np.nan)
        self.autocorrelation = pd.Series(np.asarray(shrunk), lags, name="autocorrelation")
        self.table = self._tests(values)
        self.problems = [*cautions, *self._problems(modelled)]

    @property
    def partial_autocorrelation(self) -> pd.Series:
        from statsmodels.tsa.stattools import levinson_durbin  # Slow to import.

        correlations = np.r_[1.0, self.autocorrelation]
        with np.errstate(all="ignore"):
            partial = levinson_durbin(correlations, len(correlations) - 1, isacov=True)[2][1:]
        partial = np.where(np.logical_and.accumulate(np.abs(partial) < 1), partial, np.nan)
        return pd.Series(partial, self.autocorrelation.index, name="partial_autocorrelation")

    def summary(self) -> Summary:
        """The checks and what they mean."""
        facts = {"Checked": f"{len(self.innovations)} standardised {self._kind}"}
        verdict = "No check finds a flaw large enough to matter."
        if self.table["pvalue"].isna().all():
            verdict = f"Too few {self._kind} vary for anything to be checked."
        notes = self.problems or [verdict]
        return Summary("Diagnostics", facts, [self.table], notes)

    def plot(self) -> "Figure":
        """Draw the autocorrelations, the innovations over time and a normal quantile plot."""
        figure: Figure
        figure, (left, middle, right) = plotting.pyplot().subplots(
            1, 3, figsize=(11, 3.4), layout="constrained"
        )
        lags, bound = self.autocorrelation.index, 2 / np.sqrt(self._pairs)
        left.fill_between(lags, -bound, bound, color=plotting.DATA, alpha=0.25, lw=0, step="mid")
        left.bar(lags, self.autocorrelation, width=0.4, color=plotting.TREND)
        left.plot(lags, self.partial_autocorrelation, ".", color=plotting.ACCENT)
        left.set(xlabel="lag (steps)", ylabel="autocorrelation (dots: partial)")
        values = self.innovations.to_numpy()
        plotting.plot_points(middle, self.innovations.index, values, None)
        middle.axhline(0, color="black", lw=0.6)
        middle.tick_params(axis="x", labelrotation=30)
        plotting.label_axes(middle, self.innovations.index, f"standardised {self._kind}", None)
        expected, observed = stats.probplot(values, fit=False)
        right.plot(expected, observed, ".", color=plotting.TREND, ms=3, rasterized=True)
        right.axline((0, 0), slope=1, color="black", lw=0.6)
        right.set(xlabel="normal quantile", ylabel="observed quantile")
        return figure

    def __repr__(self) -> str:
        return repr(self.summary())

    def _tests(self, values: Floats) -> pd.DataFrame:
        names = ["lag-1 autocorrelation", "Ljung-Box", "normality", "equal variances"]
        results: list[tuple[float, ...]] = [(np.nan, np.nan)] * len(names)
        half = len(values) // 2
        if half >= 4 and values[:half].std() > 0 and values[-half:].std() > 0:
            # Ljung and Box's n(n + 2)/(n − k), with n − k read as the pairs at lag k.
            n = self._pairs + self.autocorrelation.index.to_numpy()
            terms = (n * (n + 2) / self._pairs * self.autocorrelation**2).dropna()
            ratio = np.mean(values[-half:] ** 2) / np.mean(values[:half] ** 2)
            results = [
                (self.autocorrelation[1], stats.chi2.sf(terms.get(1, np.nan), 1)),
                (terms.sum(), stats.chi2.sf(terms.sum(), len(terms))),
                tuple(stats.jarque_bera(values)),
                (ratio, 2 * stats.f.sf(max(ratio, 1 / ratio), half, half)),
            ]
        return pd.DataFrame(results, pd.Index(names, name="check"), ["statistic", "pvalue"])

    def _problems(self, modelled: bool) -> list[str]:
        fails = self.table["pvalue"] < SIGNIFICANT
        ratio = self.table["statistic"]["equal variances"]
        verdict = "The noise model does not fit: the" if modelled else "The"
        problems = []
        if fails["Ljung-Box"] and self.autocorrelation.abs().max() > _NOTABLE_CORRELATION:
            problems.append(
                f"{verdict} {self._kind} are autocorrelated, most at lag "
                f"{self.autocorrelation.abs().idxmax()}. Look for a cycle, a step or a covariate "
                "that is left out, and use a method that allows for correlated noise."
            )
        if fails["equal variances"] and max(ratio, 1 / ratio) > _NOTABLE_VARIANCE_RATIO:
            problems.append(
                f"{verdict} variance of the {self._kind} in the second half is {ratio:.2g} times "
                "that in the first. Try weights, or a change of scale."
            )
        values = self.innovations.to_numpy()
        if fails["normality"] and (abs(stats.skew(values)) > 0.5 or stats.kurtosis(values) > 1):
            effect = "Bands for the trend are little affected, but probabilities of extremes are"
            squares = np.sort(values**2)
            if squares[-1 - min(len(values) // 20, 4) :].sum() > _DOMINANT_SHARE * squares.sum():
                effect = "A few values hold most of the variance, and can drive every result"
            problems.append(
                f"The {self._kind} are not normal (skewness {stats.skew(values):.2g}, excess "
                f"kurtosis {stats.kurtosis(values):.2g}). {effect}. Look for outliers, or try a "
                "transform."
            )
        return problems
