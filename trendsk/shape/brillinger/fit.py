"""How Brillinger's test is run."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from trendsk.data.inputs import read_numbers
from trendsk.data.problems import check_choice, check_number
from trendsk.data.types import Duration
from trendsk.inference.adjustment import Adjustment
from trendsk.inference.fit import Choices, SeriesOptions, Setup
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats
from trendsk.numerics.contrast import LineVariance, LongRunVariance, abelson_tukey
from trendsk.numerics.limits import critical_value
from trendsk.results.findings import Finding
from trendsk.results.schema import VALUES, Schema
from trendsk.shape.brillinger.tuning import Tuning, check_tuning, choose_tuning
from trendsk.shape.direction import ALTERNATIVES, DirectedOptions
from trendsk.shape.fit import SIZES, Pointwise, ShapeFit, Verdict, Wording, judge, stored_verdicts

Signal: TypeAlias = ArrayLike | Callable[[Floats], ArrayLike]


@dataclass(frozen=True)
class NullDistribution:
    """The distribution of z under the null hypothesis, where that is not resampled."""

    degrees_of_freedom: float | None
    """Of Student's t; None for the normal distribution."""
    n_tails: int

    def tail(self, z: float) -> float:
        """The probability above z."""
        if self.degrees_of_freedom:
            return float(special.stdtr(self.degrees_of_freedom, -z))
        return float(special.ndtr(-z))

    def limit(self, alpha: float) -> float:
        tail = alpha / self.n_tails
        if self.degrees_of_freedom:
            return -float(special.stdtrit(self.degrees_of_freedom, tail))
        return -float(special.ndtri(tail))

    def describe(self) -> str:
        if self.degrees_of_freedom:
            return f"Student's t with {self.degrees_of_freedom:.3g} degrees of freedom"
        return "the normal distribution"


@dataclass(frozen=True)
class BrillingerOptions(DirectedOptions, SeriesOptions):
    half_window: Duration | None
    n_frequencies: int | None
    n_fft: int | None
    contrast: str

    def __post_init__(self) -> None:
        check_tuning(self.half_window, self.n_frequencies, self.n_fft)
        super().__post_init__()
        check_choice("contrast", self.contrast, ("monotone", "linear"))

    def fit(self, setup: Setup, choices: Choices) -> "BrillingerFit":
        record = setup.record
        estimator: Callable[..., LineVariance | LongRunVariance]
        tuning = choose_tuning(record, self.half_window, self.n_frequencies, self.n_fft)

        # Rows that share a time have no order, so they share that time's coefficient.
        places = np.searchsorted(record.distinct_time, record.time)
        weights = np.bincount(places, record.weights).astype(np.float64)
        if self.contrast == "linear":  # Equation 1.2: the contrast is the least-squares slope.
            time = record.distinct_time - np.average(record.time, weights=record.weights)
            coefficients, estimator = weights * time / (weights @ time**2), tuning.line_variance
        else:
            coefficients, estimator = abelson_tukey(weights), tuning.variance
        by_row = (coefficients / weights)[places] * record.weights
        size, adjust = np.sum(coefficients**2 / weights), Adjustment(setup)
        floor = adjust.rounding / (record.span if self.contrast == "linear" else 1)

        def standard_errors(variances: Floats) -> Floats:
            return np.sqrt(size * variances).clip(min=floor)

        values = adjust.values * (np.ptp(adjust.values) > adjust.rounding)
        variance = estimator(record, exact=True)
        contrast = float(by_row @ values)
        standard_error = float(standard_errors(variance(values[:, None]))[0])
        z = contrast / standard_error

        distribution = NullDistribution(
            None if self._is_tuned_by_hand else variance.freedom, self.n_tails
        )
        del variance  # It is large on a long record, and resampling builds its own.
        resampled = None
        if reason := self._reason_to_resample(setup, values, tuning):
            resampler = adjust.resampler()
            notes = [f"The p-value is resampled, since {reason}.", *resampling_notes(resampler)]
            estimate = estimator(record, exact=False)

            def parts(errors: Floats) -> Floats:
                errors = adjust(errors)
                return np.array([by_row @ errors, standard_errors(estimate(errors))])

            resampled = resampler.map(parts, 2)
            draws = self.orient(resampled[:1] / resampled[1:])
            _, pvalue, limits = judge(["z"], np.array([self.orient(z)]), draws)["z"]
        else:
            pvalue = self.n_tails * distribution.tail(self.orient(z))
            limits = tuple(map(distribution.limit, SIZES.values()))
            source = distribution.describe()
            notes = [f"The p-value is from {source}, which assumes stationary noise."]

        if self.alternative == "decreasing":
            limits = tuple(-limit for limit in limits)
        terms = by_row * (values - np.average(values, weights=record.weights))
        return BrillingerFit(
            setup=setup,
            verdicts=stored_verdicts(choices) or {"z": Verdict(z, pvalue, limits)},
            variant="z",
            notes=notes,
            options=self,
            tuning=tuning,
            distribution=distribution,
            coefficients=coefficients,
            contrast=contrast,
            standard_error=standard_error,
            spectrum=standard_error**2 / size / (2 * np.pi),
            running=np.cumsum(np.bincount(places, terms)) / standard_error,
            resampled=resampled,
        )

    @property
    def _is_tuned_by_hand(self) -> bool:
        return self.half_window is not None and self.n_frequencies is not None

    def _reason_to_resample(self, setup: Setup, values: Floats, tuning: Tuning) -> str | None:
        record = setup.record
        if setup.scheme_is_given:
            return "a bootstrap was asked for"
        if not record.spacing.regular or (np.diff(record.spacing.steps) != 1).any():
            return "the record has gaps, or uneven or repeated times"
        if len(setup.regressors.kept) or np.ptp(record.weights) > 1e-9:
            return "the record has weights or covariates"
        return None if self._is_tuned_by_hand else tuning.doubt(values)


@dataclass(frozen=True, eq=False, kw_only=True)
class BrillingerFit(ShapeFit):
    options: BrillingerOptions
    tuning: Tuning
    distribution: NullDistribution
    coefficients: Floats
    """Of the contrast, at each distinct time."""
    contrast: float
    standard_error: float
    spectrum: float
    """Of the noise, at frequency 0."""
    running: Floats
    """z, summed up to each distinct time."""
    resampled: Floats | None
    """The resamples' contrasts and standard errors, if they take the place of `distribution`."""

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {
            "contrast_": self.contrast,
            "standard_error_": self.standard_error,
            "half_window_": self.tuning.half_window,
            "n_frequencies_": self.tuning.n_frequencies,
        }

    def schemas(self) -> dict[str, Schema]:
        return {"contrast_": Schema(VALUES), "standard_error_": Schema(VALUES)}

    def power(self, signal: Signal, alpha: float) -> float:
        alpha = check_number("alpha", alpha, 0, 1)
        orient, distribution = self.options.orient, self.distribution
        shift = float(self.coefficients @ self._read_signal(signal))
        if self.resampled is not None:
            contrasts, errors = self.resampled
            limit = critical_value(orient(contrasts / errors), 1 - alpha)
            return float(np.mean(orient((contrasts + shift) / errors) > limit))
        mean, limit = orient(shift / self.standard_error), distribution.limit(alpha)
        other_tail = distribution.tail(limit + mean) if distribution.n_tails == 2 else 0
        return distribution.tail(limit - mean) + other_tail

    def pointwise(self) -> Pointwise:
        return Pointwise(
            f"{self.options.oriented_name('z')}, summed up to each time",
            self.record.distinct_time,
            self.options.orient(self.running),
            self.options.orient(self.verdict.limit),
        )

    def wording(self) -> Wording:
        record, tuning = self.record, self.tuning
        window = 2 * tuning.half_window + 1
        length = record.axis.format_duration(window * record.spacing.step)
        facts = {
            "Running mean": f"{window} steps ({length})",
            "Frequencies": f"the lowest {tuning.n_frequencies}, in a transform of {tuning.n_fft}",
            "Contrast": f"{self.contrast:.4g}, standard error {self.standard_error:.4g}",
        }
        alternative = ALTERNATIVES[self.options.alternative]
        if self.options.contrast == "linear":
            del facts["Running mean"]
            facts[f"Slope per {record.axis.unit}"] = facts.pop("Contrast")
            alternative += " on average"
        is_open = self.rejects and self.options.alternative == "two-sided"
        findings = [Finding.of("direction", record, self.contrast)] if is_open else []
        null = "the trend is constant"
        return Wording("Brillinger's test", null, alternative, facts, findings=findings)

    def _read_signal(self, signal: Signal) -> Floats:
        record = self.record
        time = record.distinct_time
        if isinstance(signal, numbers.Real):
            return check_number("signal", signal) * record.fraction(time)
        if callable(signal):
            signal = np.asarray(signal(record.axis.numbers(time))) + np.zeros(len(time))
        values = read_numbers(signal, "signal")
        if len(values) == len(record.given_time):
            values = values[np.searchsorted(record.given_time, time)]
        if len(values) != len(time) or not np.isfinite(values).all():
            raise ValueError(
                f"signal must have a finite value at each of the {len(time)} observed times; got "
                f"{np.isfinite(values).sum()}. Give one for each, or a function of time."
            )
        return values - values[0]
