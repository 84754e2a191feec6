"""Is there a monotone trend at all? Brillinger's test."""

import numbers
from typing import Any

import numpy as np
from scipy import special

from trendsk.data.inputs import read_numbers
from trendsk.data.problems import check_choice, check_number
from trendsk.data.record import Record
from trendsk.estimators.model import on_fitted
from trendsk.estimators.reporting import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.numerics.contrast import abelson_tukey
from trendsk.numerics.limits import critical_value
from trendsk.shape import brillinger_tuning as tuning
from trendsk.shape.adjustment import Adjustment
from trendsk.shape.base import SIZES, Pointwise, ShapeTest, Wording

_ALTERNATIVES = {
    "increasing": "the trend rises",
    "decreasing": "the trend falls",
    "two-sided": "the trend rises or falls",
}


class BrillingerTest(ShapeTest):
    """Tests that the trend is constant, against a monotone trend of any shape.

    The statistic is z = Σ c(t) y(t) / √(2π f(0) Σ c(t)²), with the Abelson-Tukey coefficients
    c(t) = √(t(1 − t/T)) − √((t + 1)(1 − (t + 1)/T)). The noise spectrum f(0) is the mean
    periodogram, at the lowest frequencies, of the residuals about a running mean.

    The p-value comes from the bootstrap if one is given, or if there are gaps, uneven times,
    weights or covariates. Otherwise, if both tuning values are given, z is compared with the normal
    law, as published. If they are not, Student's t allows for the error in f(0); or the bootstrap
    steps in, if the record is short, or the noise persistent or changeable. The summary says which.

    Parameters
    ----------
    half_window : int or Timedelta, optional
        V: the running mean spans 2V + 1 base steps. By default a tenth of the record's T steps.
    n_frequencies : int, optional
        L, the number of frequencies averaged. By default 2.5 n^(1/3) for n observed times, but at
        most 50, and below the annual frequency if the record has ten years or more.
    n_fft : int, optional
        The length that the transform is padded to. By default T.
    alternative : {"increasing", "decreasing", "two-sided"}, default "increasing"
    season, bootstrap, n_resamples, random_state, n_jobs, progress
        As for `KernelTrend`.

    Attributes
    ----------
    statistic_, pvalue_, critical_values_, table_
        See `ShapeTest`. z is positive for a rise, whatever the alternative. The critical values
        are upper limits for z, lower limits if "decreasing", and limits for |z| if "two-sided".
    contrast_, standard_error_ : float
        The numerator and the denominator of z.
    half_window_, n_frequencies_ : int

    Examples
    --------
    >>> import trendsk as ts
    >>> test = ts.BrillingerTest(alternative="decreasing").fit(ts.datasets.load_nile())
    >>> test.statistic_ < -3, test.pvalue_ < 0.01
    (True, True)
    """

    def __init__(
        self,
        *,
        half_window: Any = None,
        n_frequencies: int | None = None,
        n_fft: int | None = None,
        alternative: str = "increasing",
        season: Any = "auto",
        bootstrap: Any = None,
        n_resamples: int = 999,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.half_window = half_window
        self.n_frequencies = n_frequencies
        self.n_fft = n_fft
        self.alternative = alternative
        self.season = season
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    @on_fitted
    def power(self, signal: Any, *, alpha: float = 0.05) -> Any:
        """The approximate chance of rejecting, were `signal` the trend under noise like this.

        For "increasing" it is 1 − Φ(d − Σ c(t) S(t) / standard error), with d the critical value.
        Φ is the law that gave the p-value; where that is resampled, so is this.

        Parameters
        ----------
        signal : float, callable or array
            The trend S: the total change of a straight line over the record; a function of time
            as numbers (decimal years, if time was dates); or its value at each distinct time, in
            order of time, with or without the gaps.
        alpha : float, default 0.05
            The significance level.

        Returns
        -------
        float

        Examples
        --------
        >>> import trendsk as ts
        >>> test = ts.BrillingerTest(alternative="decreasing").fit(ts.datasets.load_nile())
        >>> round(test.power(0), 2), test.power(lambda year: -250.0 * (year > 1898)) > 0.7
        (0.05, True)
        """
        alpha = check_number("alpha", alpha, 0, 1)
        shift = self._coefficients @ self._read_signal(signal)
        if self._resampled is not None:
            contrasts, errors = self._resampled
            limit = critical_value(self._orient(contrasts / errors), 1 - alpha)
            return float(np.mean(self._orient((contrasts + shift) / errors) > limit))
        mean, limit = self._orient(shift / self.standard_error_), self._limit(alpha)
        other_tail = self._tail(limit + mean) if self._alternative == "two-sided" else 0
        return self._tail(limit - mean) + other_tail

    def _check_parameters(self) -> None:
        tuning.check(self.half_window, self.n_frequencies, self.n_fft)
        check_choice("alternative", self.alternative, _ALTERNATIVES)

    def _fit(self, record: Record) -> None:
        self._alternative = self.alternative
        chosen = tuning.choose(record, self.half_window, self.n_frequencies, self.n_fft)
        self.half_window_, self.n_frequencies_ = chosen.half_window, chosen.n_frequencies
        self._n_fft = chosen.n_fft

        # Rows that share a time have no order, so they share that time's coefficient.
        places = np.searchsorted(record.distinct_time, record.time)
        weights = np.bincount(places, record.weights).astype(np.float64)
        self._coefficients = abelson_tukey(weights)
        contrast = (self._coefficients / weights)[places] * record.weights
        size, adjust = np.sum(self._coefficients**2 / weights), Adjustment(self)

        def standard_errors(variances: Floats) -> Floats:
            return np.sqrt(size * variances).clip(min=adjust.rounding)

        values = adjust.values * (np.ptp(adjust.values) > adjust.rounding)
        estimator = chosen.variance(record, exact=True)
        variance = estimator(values[:, None])
        self.contrast_ = float(contrast @ values)
        self.standard_error_ = float(standard_errors(variance)[0])
        statistic = self.contrast_ / self.standard_error_
        terms = contrast * (values - np.average(values, weights=record.weights))
        self._running = np.cumsum(np.bincount(places, terms)) / self.standard_error_

        self._resampled: Floats | None = None
        self._freedom = None if self._is_tuned_by_hand else estimator.freedom
        reason = self._reason_to_resample(record, values, chosen)
        if reason is None:
            tails = 2 if self.alternative == "two-sided" else 1
            row = [tails * self._tail(self._orient(statistic)), *map(self._limit, SIZES.values())]
            law = "the normal law"
            if self._freedom:
                law = f"Student's t with {self._freedom:.3g} degrees of freedom"
            self._notes = [f"The p-value is from {law}, which assumes stationary noise."]
        else:
            estimate, resampler = chosen.variance(record, exact=False), adjust.resampler()

            def parts(errors: Floats) -> Floats:
                errors = adjust(errors)
                return np.array([contrast @ errors, standard_errors(estimate(errors))])

            self._resampled = resampler.map(parts, 2)
            draws = self._orient(self._resampled[:1] / self._resampled[1:])
            self._judge(["z"], self._orient(np.array([statistic])), draws, "z")
            row = [self.pvalue_, *self.critical_values_]
            self._notes = [f"The p-value is resampled, since {reason}."]
            self._notes += resampling_notes(resampler)
        side = -1 if self.alternative == "decreasing" else 1
        self._tabulate({"z": [statistic, row[0], *(side * limit for limit in row[1:])]}, "z")

    def _reason_to_resample(
        self, record: Record, values: Floats, chosen: tuning.Tuning
    ) -> str | None:
        if self.bootstrap is not None:
            return "a bootstrap was asked for"
        if not record.spacing.regular or (np.diff(record.spacing.steps) != 1).any():
            return "the record has gaps, or uneven or repeated times"
        if len(self._regressors.kept) or np.ptp(record.weights) > 1e-9:
            return "the record has weights or covariates"
        return None if self._is_tuned_by_hand else chosen.doubt(values)

    @property
    def _is_tuned_by_hand(self) -> bool:
        return self.half_window is not None and self.n_frequencies is not None

    def _orient(self, statistic: Any) -> Any:
        """z, turned so that it is large under the alternative."""
        if self._alternative == "two-sided":
            return np.abs(statistic)
        return statistic if self._alternative == "increasing" else -statistic

    def _tail(self, z: float) -> float:
        """The chance above z, where the p-value is not resampled."""
        return float(special.stdtr(self._freedom, -z) if self._freedom else special.ndtr(-z))

    def _limit(self, alpha: float) -> float:
        tail = alpha / 2 if self._alternative == "two-sided" else alpha
        return -float(
            special.stdtrit(self._freedom, tail) if self._freedom else special.ndtri(tail)
        )

    def _read_signal(self, signal: Any) -> Floats:
        record = self._record
        time = record.distinct_time
        if isinstance(signal, numbers.Real):
            return check_number("signal", signal) * record.fraction(time)
        if callable(signal):
            signal = signal(record.axis.numbers(time)) + np.zeros(len(time))
        values = read_numbers(signal, "signal")
        if len(values) == len(record.given_time):
            values = values[np.searchsorted(record.given_time, time)]
        if len(values) != len(time) or not np.isfinite(values).all():
            raise ValueError(
                f"signal must have a finite value at each of the {len(time)} observed times; got "
                f"{np.isfinite(values).sum()}. Give one for each, or a function of time."
            )
        return values - values[0]

    def _pointwise(self) -> Pointwise:
        symbol = {"increasing": "z", "decreasing": "−z", "two-sided": "|z|"}[self._alternative]
        return Pointwise(
            f"{symbol}, summed up to each time",
            self._record.distinct_time,
            self._orient(self._running),
            self._orient(self.critical_values_["5%"]),
        )

    def _wording(self) -> Wording:
        record, window = self._record, 2 * self.half_window_ + 1
        length = record.axis.format_duration(window * record.spacing.step)
        facts = {
            "Running mean": f"{window} steps ({length})",
            "Frequencies": f"the lowest {self.n_frequencies_}, in a transform of {self._n_fft}",
            "Contrast": f"{self.contrast_:.4g}, standard error {self.standard_error_:.4g}",
        }
        alternative = _ALTERNATIVES[self._alternative]
        return Wording(
            "Brillinger's test", "the trend is constant", alternative, facts, self._notes
        )
