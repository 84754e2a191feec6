"""The line and the regressors, which are filtered beside the data: generalised least squares."""

from trendsk.numerics.arrays import Floats, compiled

_RIDGE = 1e-15


def regress(innovations: Floats, n_terms: int) -> tuple[Floats, Floats]:
    """Regress the later columns on the first `n_terms`: the coefficients, and their covariance."""
    products = innovations[:, :n_terms].T @ innovations
    _eliminate(products)
    return products[:, n_terms:].copy(), products[:, :n_terms]


@compiled
def add_terms(walks: Floats, design: Floats, coefficients: Floats) -> None:
    """Add `design` times their `coefficients` to the later columns of the smoothed `walks`.

    The first columns are what the walk took up of each term, which must not count twice.
    """
    n_terms, width = coefficients.shape
    for i in range(len(design)):
        later = walks[i, n_terms:]
        for k in range(n_terms):
            leverage = design[i, k] - walks[i, k]
            for b in range(width):
                later[b] += leverage * coefficients[k, b]


@compiled
def _eliminate(products: Floats) -> None:
    """Turn [A, B] into [A⁻¹, A⁻¹B], by Gauss-Jordan elimination.

    Under a flexible trend the line's terms are tiny beside the others. Pivots on the diagonal make
    that harmless, and A is positive definite, so they are stable.
    """
    n_terms, width = products.shape
    for k in range(n_terms):
        products[k, k] *= 1 + _RIDGE
    for k in range(n_terms):
        pivot, products[k, k] = products[k, k], 1.0
        for b in range(width):
            products[k, b] /= pivot
        for other in range(n_terms):
            if other != k:
                multiple, products[other, k] = products[other, k], 0.0
                for b in range(width):
                    products[other, b] -= multiple * products[k, b]
