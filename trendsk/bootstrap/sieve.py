"""The sieve bootstrap: fit an autoregression, and resample its innovations."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from trendsk.bootstrap.base import Bootstrap, Draw, Residuals, Sampler
from trendsk.bootstrap.occasions import Occasions
from trendsk.data.problems import RecordError, check_count, warn
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.correlation import lattice_slots, pair_covariances
from trendsk.numerics.recursions import autoregress


@dataclass(frozen=True, eq=False, kw_only=True)
class SieveSampler(Sampler):
    order: int


class SieveBootstrap(Bootstrap):
    """The autoregressive sieve bootstrap. It assumes that the variance does not change.

    The autoregression is fitted by Yule-Walker from the observed pairs, and simulated through the
    gaps. Uneven times are rounded to the nearest base step.

    Parameters
    ----------
    order : "aic" or int, default "aic"
        The order of the autoregression. An estimator shows the one used as `sieve_order_`.
    max_order : int, optional
        The highest order that "aic" tries. By default 10 log10(n), for n observations.
    """

    def __init__(
        self, *, order: int | Literal["aic"] = "aic", max_order: int | None = None
    ) -> None:
        self.order = order
        self.max_order = max_order

    def _check_parameters(self) -> None:
        if self.order != "aic":
            check_count("order, unless it is 'aic',", self.order, 0)
        if self.max_order is not None:
            check_count("max_order", self.max_order, 0)

    def sampler(self, residuals: Residuals) -> Draw:
        occasions = Occasions.on_lattice(residuals)
        values = occasions.means(residuals.values) / occasions.sizes
        values = values - values.mean()
        predictors, variances = self._fit(values, occasions.steps)
        coefficients = predictors[-1]
        pool = _innovations(values, occasions.steps, predictors, variances)
        memory = _memory(coefficients)
        slots = memory + lattice_slots(occasions.steps, memory)  # The start is the burn-in.

        def draw(rng: np.random.Generator, size: int) -> Floats:
            series = pool[rng.integers(0, len(pool), (slots[-1] + 1, size), dtype=np.int32)]
            autoregress(series, coefficients)
            return occasions.to_rows(series[slots] * occasions.sizes[:, None], rng)

        order = len(coefficients)
        return SieveSampler(draw, f"sieve bootstrap, AR({order})", order=order)

    def _fit(self, values: Floats, steps: Floats) -> tuple[list[Floats], Floats]:
        """The best predictor from 0, 1, … up to the chosen number of steps, and its variance."""
        from statsmodels.tsa.stattools import levinson_durbin  # Slow to import.

        n = len(values)
        if not isinstance(self.order, str):
            most = self.order
            if most >= n:
                raise RecordError(f"order={most} needs more than {n} times. Lower it.")
        else:
            most = min(int(10 * np.log10(n)) if self.max_order is None else self.max_order, n // 2)
        covariances, pairs = pair_covariances(values, steps, most)
        covariances *= 1 - np.arange(most + 1) / (np.rint(steps[-1]) + 1)  # As without gaps.
        if not most or not covariances[0] > 0:
            return [np.empty(0)], covariances[:1]
        with np.errstate(all="ignore"):
            _, _, partial, _, table = levinson_durbin(covariances, most, isacov=True)
        # With gaps the covariances need not be those of any process: stop before that shows.
        order = int(np.argmin(np.r_[np.abs(partial[1:]) < 1, False]))
        shrinkage = np.r_[1.0, 1 - partial[1 : order + 1] ** 2]
        if self.order == "aic":
            counts = pairs[: order + 1] + np.arange(order + 1)  # n, without gaps.
            order = int(np.argmin(np.cumsum(counts * np.log(shrinkage) + 2)))
        elif order < most:
            warn(f"order={most} has no stationary fit to this record, so order {order} is used.")
        predictors = [table[1 : k + 1, k].copy() for k in range(order + 1)]
        return predictors, covariances[0] * np.cumprod(shrinkage[: order + 1])


def _innovations(
    values: Floats, steps: Floats, predictors: list[Floats], variances: Floats
) -> Floats:
    """Centred prediction errors, each from as much unbroken history as its row has."""
    rows = np.arange(len(values))
    after_gap = np.r_[True, np.diff(np.rint(steps)) > 1]
    history: Integers = rows - np.maximum.accumulate(np.where(after_gap, rows, 0))
    history = history.clip(max=len(predictors) - 1)
    errors = values.copy()
    for length, predictor in enumerate(predictors[1:], start=1):
        chosen = rows[history == length]
        for lag, coefficient in enumerate(predictor, start=1):
            errors[chosen] -= coefficient * values[chosen - lag]
    if not errors.any():
        return errors
    errors /= np.sqrt(variances[history])
    return (errors - errors.mean()) * np.sqrt(variances[-1]) / errors.std()


def _memory(coefficients: Floats) -> int:
    """The steps that it takes the autoregression to forget all but a thousandth."""
    slowest = np.abs(np.roots(np.r_[1.0, -coefficients])).max(initial=1e-3)
    return len(coefficients) + int(min(np.log(1e-3) / np.log(min(slowest, 1 - 1e-9)), 20_000)) + 1
