"""The smoother's exact variances, from the gains of `kalman.filter_gains`."""

import numpy as np

from trendsk.numerics.arrays import Floats, compiled
from trendsk.numerics.kalman.filter import COVARIANCE, DECAY, GAIN, PRECISION


def level_covariances(nodes: Floats, gains: Floats, anchor: int) -> tuple[Floats, Floats]:
    """The smoothed variance of the level at each node, and its covariance with that at `anchor`.

    With p the filtered covariance of the state with the level, the variance is p₀ − p′Np. The
    covariance of nodes i ≤ j is pᵢ′ L′ᵢ₊₁ … L′ⱼ (e₀ − Nⱼpⱼ) (de Jong and Mackinnon 1988).
    """
    variances, covariances = np.empty((2, len(nodes)))
    work = np.empty((len(nodes), 4)), np.zeros((3, 4, 4)), np.zeros((2, 4))
    _recur(nodes, gains, anchor, variances, covariances, *work)
    return variances, covariances


@compiled
def _recur(
    nodes: Floats,
    gains: Floats,
    anchor: int,
    variances: Floats,
    covariances: Floats,
    remainders: Floats,
    matrices: Floats,
    vectors: Floats,
) -> None:
    """`information` is N, and `remainders` are e₀ − Np."""
    n, carried, spare = len(nodes), vectors[0], vectors[1]
    information, move, product = matrices[0], matrices[1], matrices[2]
    for i in range(n - 1, -1, -1):
        p = gains[i, COVARIANCE : COVARIANCE + 4]
        for k in range(4):
            remainders[i, k] = (k == 0) - _dot(information[k], p)
            if i == anchor:
                carried[k] = remainders[i, k]
        variances[i], covariances[i] = _dot(p, remainders[i]), _dot(p, carried)
        seen = _transition(nodes[i], gains[i], move)
        for k in range(4):
            spare[k] = _dot(move[k], carried)
            for m in range(4):
                product[k, m] = _dot(move[k], information[m])
        for k in range(4):
            carried[k] = spare[k]
            for m in range(4):
                fresh = seen[k] * seen[m] * gains[i, PRECISION]
                information[k, m] = _dot(product[k], move[m]) + fresh

    for k in range(4):
        carried[k] = gains[anchor, COVARIANCE + k]
    for i in range(anchor + 1, n):
        _transition(nodes[i], gains[i], move)
        for k in range(4):
            spare[k] = _dot(move[:, k], carried)
        for k in range(4):
            carried[k] = spare[k]
        covariances[i] = _dot(carried, remainders[i])


@compiled
def _transition(node: Floats, gains: Floats, move: Floats) -> tuple[float, float, float, float]:
    """Write L′ to `move`, where L = (I − KZ)T carries a filtering error to this node; return ZT."""
    gap, size = node[0], node[4]
    diagonal = 1.0, 1.0, gains[DECAY], gains[DECAY + 1]
    seen = 1.0, gap, size * diagonal[2], size * diagonal[3]
    for k in range(4):
        for m in range(4):
            move[k, m] = (k == m) * diagonal[k] - seen[k] * gains[GAIN + m]
    move[1, 0] += gap
    return seen


@compiled
def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
