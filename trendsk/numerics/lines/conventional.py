"""The intervals for a least-squares slope that other tools give. They ignore gaps."""

import numpy as np
from scipy import special

from trendsk.numerics.arrays import Floats


def conventional_errors(
    functional: Floats, residuals: Floats, weights: Floats, n_terms: int
) -> dict[str, tuple[float, float]]:
    """For each method: the standard error of `functional` @ values, and its degrees of freedom.

    The effective sample size is that of Santer et al. (2000), and has no answer (NaN) once it
    falls to the number of terms. Newey and West's (1994) lags are 4 (n/100)^(2/9).
    """
    n, whitened = len(residuals), residuals * np.sqrt(weights)
    squares = float(whitened @ whitened)
    spread = squares * np.sum(functional**2 / weights)
    correlation = float(whitened[1:] @ whitened[:-1]) / squares if squares else 0.0
    effective = n * (1 - correlation) / (1 + correlation)

    def student(size: float) -> tuple[float, float]:
        freedom = size - n_terms if size > n_terms else np.nan
        return np.sqrt(spread / freedom), freedom

    parts, lags = functional * residuals, int(4 * (n / 100) ** (2 / 9))
    bartlett = [(1 - k / (lags + 1)) * float(parts[k:] @ parts[:-k]) for k in range(1, lags + 1)]
    return {
        "Independent errors": student(n),
        "AR(1) effective sample size": student(effective),
        f"Newey-West, {lags} lags": (np.sqrt(float(parts @ parts) + 2 * sum(bartlett)), np.inf),
    }


def student_row(estimate: float, error: float, freedom: float) -> tuple[float, float, float]:
    """The 95% limits and the p-value of an estimate that has a scaled t law."""
    reach = error * special.stdtrit(freedom, 0.975)
    pvalue = 2 * special.stdtr(freedom, -abs(estimate) / error) if error else float(not estimate)
    return estimate - reach, estimate + reach, pvalue
