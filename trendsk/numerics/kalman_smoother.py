"""The smoother, its variances and its simulations, from the gains of `kalman.filter_gains`."""

import numpy as np

from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.kalman import COVARIANCE, DECAY, GAIN, PRECISION


@compiled
def smooth(
    nodes: Floats,
    gains: Floats,
    columns: Floats,
    slots: Integers,
    states: Floats,
    wander: Floats,
    rng: np.random.Generator,
) -> None:
    """Smooth each of `columns`, and overwrite it with its standardised innovations.

    The level and slope at node i go to `states[slots[i]]`, unless that slot is −1.

    The last len(`wander`) columns are noise, to which a random trend is added whose kicks have
    those standard deviations. Their states are the smoother's errors: Durbin and Koopman's
    simulation smoother. The trend is taken off the state rather than added to the data, so that
    nothing grows like n^1.5 only to cancel.
    """
    width = columns.shape[1]
    first_drawn = width - len(wander)
    state = np.zeros((4, width))
    row = 0
    for i in range(len(nodes)):
        gap, kicks, arm, scatter, size = (
            nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3], nodes[i, 4],
        )  # fmt: skip
        for b in range(width):
            state[0, b] += gap * state[1, b]
        if kicks:
            together, apart = np.sqrt(kicks), np.sqrt(kicks * scatter)
            for b in range(len(wander)):
                kick = wander[b] * together * rng.standard_normal()
                shift = wander[b] * apart * rng.standard_normal() if apart else 0.0
                state[0, first_drawn + b] -= arm * kick + shift
                state[1, first_drawn + b] -= kick
        if size:
            kl, kb = gains[i, GAIN], gains[i, GAIN + 1]
            kf, ks = gains[i, GAIN + 2], gains[i, GAIN + 3]
            f, s, root = gains[i, DECAY], gains[i, DECAY + 1], np.sqrt(gains[i, PRECISION])
            for b in range(width):
                fast, slow = f * state[2, b], s * state[3, b]
                innovation = columns[row, b] - state[0, b] - size * (fast + slow)
                state[0, b] += kl * innovation
                state[1, b] += kb * innovation
                state[2, b] = fast + kf * innovation
                state[3, b] = slow + ks * innovation
                columns[row, b] = innovation * root
            row += 1
        slot = slots[i]
        if slot >= 0:
            for b in range(width):
                states[slot, 0, b], states[slot, 1, b] = state[0, b], state[1, b]
    _look_back(nodes, gains, columns, slots, states)


@compiled
def _look_back(
    nodes: Floats, gains: Floats, innovations: Floats, slots: Integers, states: Floats
) -> None:
    """Add to the filtered states what the later innovations say: Durbin and Koopman's P r."""
    width = innovations.shape[1]
    r = np.zeros((4, width))
    row = len(innovations)
    for i in range(len(nodes) - 1, -1, -1):
        gap, size, slot = nodes[i, 0], nodes[i, 4], slots[i]
        if slot >= 0:
            ll, lb = gains[i, COVARIANCE], gains[i, COVARIANCE + 1]
            lf, ls = gains[i, COVARIANCE + 2], gains[i, COVARIANCE + 3]
            bb, bf = gains[i, COVARIANCE + 4], gains[i, COVARIANCE + 5]
            bs = gains[i, COVARIANCE + 6]
            for b in range(width):
                states[slot, 0, b] += ll * r[0, b] + lb * r[1, b] + lf * r[2, b] + ls * r[3, b]
                states[slot, 1, b] += lb * r[0, b] + bb * r[1, b] + bf * r[2, b] + bs * r[3, b]
        if size:
            row -= 1
            kl, kb = gains[i, GAIN], gains[i, GAIN + 1]
            kf, ks = gains[i, GAIN + 2], gains[i, GAIN + 3]
            f, s, root = gains[i, DECAY], gains[i, DECAY + 1], np.sqrt(gains[i, PRECISION])
            for b in range(width):
                known = kl * r[0, b] + kb * r[1, b] + kf * r[2, b] + ks * r[3, b]
                news = innovations[row, b] * root - known
                r[0, b] += news
                r[2, b] = f * (r[2, b] + size * news)
                r[3, b] = s * (r[3, b] + size * news)
        for b in range(width):
            r[1, b] += gap * r[0, b]


@compiled
def simulate_noise(
    nodes: Floats,
    gains: Floats,
    shares: tuple[float, float, float],
    scales: Floats,
    columns: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill the last len(`scales`) columns with noise of those standard deviations.

    `shares` are those of the white, the fast and the slow part.
    """
    width = len(scales)
    first_drawn = columns.shape[1] - width
    parts = np.zeros((3, width))
    row = 0
    for i in range(len(nodes)):
        if not nodes[i, 4]:
            continue
        for k in range(3):
            if shares[k]:
                decay = gains[i, DECAY + k - 1] if k and row else 0.0
                fresh = np.sqrt(shares[k] * (1 - decay * decay))
                for b in range(width):
                    parts[k, b] = decay * parts[k, b] + fresh * rng.standard_normal()
        for b in range(width):
            total = parts[0, b] + parts[1, b] + parts[2, b]
            columns[row, first_drawn + b] = nodes[i, 4] * scales[b] * total
        row += 1


@compiled
def level_covariances(nodes: Floats, gains: Floats, anchor: int) -> tuple[Floats, Floats]:
    """The smoothed variance of the level at each node, and its covariance with that at `anchor`.

    With p the filtered covariance of the state with the level, the variance is p₀ − p′Np. The
    covariance of nodes i ≤ j is pᵢ′ L′ᵢ₊₁ … L′ⱼ (e₀ − Nⱼpⱼ) (de Jong and Mackinnon 1988).
    """
    n = len(nodes)
    variances, covariances = np.empty(n), np.empty(n)
    remainders, information = np.empty((n, 4)), np.zeros((4, 4))  # e₀ − Np, and N.
    move, carried, product = np.empty((4, 4)), np.zeros(4), np.empty((4, 4))
    spare = np.empty(4)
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
    return variances, covariances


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
