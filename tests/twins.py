"""Slow, obvious versions of the smoother, written from the formulas."""

import math

import numpy as np

KERNELS = {
    "epanechnikov": lambda u: np.maximum(1 - u**2, 0),
    "gaussian": lambda u: np.exp(-(u**2) / 2),
}


def smoother_matrix(x, at, bandwidth, kernel="epanechnikov", degree=1, derivative=0, weights=1.0):
    """Row j takes values to the derivative, at `at[j]`, of a weighted polynomial fit."""
    rows = []
    for centre in at:
        u = (x - centre) / bandwidth
        root = np.sqrt(KERNELS[kernel](u) * weights)
        solution = np.linalg.pinv(root[:, None] * np.vander(u, degree + 1, increasing=True))
        rows.append(solution[derivative] * root * math.factorial(derivative))
    return np.array(rows) / bandwidth**derivative
