"""The smoother and its simulations, from the gains of `kalman.filter_gains`."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from trendsk.numerics.arrays import Floats, Integers, compiled
from trendsk.numerics.kalman.filter import COVARIANCE, DECAY, GAIN, PRECISION, Parameters

Singles = NDArray[np.float32]
Picks = NDArray[np.uint16]
"""Places in `_normal_pool`."""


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
    picks = _pick(rng, _count_shocks(nodes), len(wander))
    state, r = np.zeros((4, columns.shape[1])), np.zeros((4, columns.shape[1]))
    _look_ahead(nodes, gains, columns, slots, states, state, wander, _normal_pool(), picks)
    _look_back(nodes, gains, columns, slots, states, r)


def simulate_noise(
    nodes: Floats, gains: Floats, parameters: Parameters, scales: Floats, rng: np.random.Generator
) -> Floats:
    """Noise at the observed nodes: one column for each standard deviation in `scales`."""
    noise = np.zeros((np.count_nonzero(nodes[:, 4]), len(scales)))
    for part, share in enumerate((parameters.white, parameters.fast, parameters.slow)):
        if share:
            picks = _pick(rng, *noise.shape)
            sizes, state = np.sqrt(share) * scales, np.zeros(len(scales))
            _add_part(nodes, gains, part, sizes, _normal_pool(), picks, state, noise)
    return noise


def _pick(rng: np.random.Generator, n_rows: int, width: int) -> Picks:
    bits = rng.bit_generator.random_raw(-(-n_rows * width // 4))
    return bits.view(np.uint16)[: n_rows * width].reshape(n_rows, width)


@functools.cache
def _normal_pool() -> Singles:
    """Picking one of 65,536 quantiles is several times as quick as drawing a normal number."""
    quantiles = ndtri((np.arange(2**16) + 0.5) / 2**16)
    return (quantiles / quantiles.std()).astype(np.float32)


@compiled
def _add_part(
    nodes: Floats,
    gains: Floats,
    part: int,
    scales: Floats,
    pool: Singles,
    picks: Picks,
    state: Floats,
    noise: Floats,
) -> None:
    row = 0
    for i in range(len(nodes)):
        size = nodes[i, 4]
        if size:
            decay = gains[i, DECAY + part - 1] if part and row else 0.0
            fresh = np.sqrt(1 - decay * decay)
            for b in range(len(scales)):
                state[b] = decay * state[b] + fresh * pool[picks[row, b]]
                noise[row, b] += size * scales[b] * state[b]
            row += 1


@compiled
def _count_shocks(nodes: Floats) -> int:
    """How many normal numbers `_look_ahead` takes for one random trend."""
    count = 0
    for i in range(len(nodes)):
        count += (nodes[i, 1] > 0) + (nodes[i, 3] > 0)
    return count


@compiled
def _look_ahead(
    nodes: Floats,
    gains: Floats,
    columns: Floats,
    slots: Integers,
    states: Floats,
    state: Floats,
    wander: Floats,
    pool: Singles,
    picks: Picks,
) -> None:
    """The filter. The kicks of a gap add up to one at their centre, plus a shift of the level."""
    width = columns.shape[1]
    drawn_level, drawn_slope = state[0, width - len(wander) :], state[1, width - len(wander) :]
    row = used = 0
    for i in range(len(nodes)):
        gap, kicks, arm, scatter = nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3]
        size, slot = nodes[i, 4], slots[i]
        for b in range(width):
            state[0, b] += gap * state[1, b]
        if kicks:
            together = np.sqrt(kicks)
            for b in range(len(wander)):
                kick = wander[b] * together * pool[picks[used, b]]
                drawn_level[b] -= arm * kick
                drawn_slope[b] -= kick
            used += 1
        if scatter:
            apart = np.sqrt(kicks * scatter)
            for b in range(len(wander)):
                drawn_level[b] -= wander[b] * apart * pool[picks[used, b]]
            used += 1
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
        if slot >= 0:
            for b in range(width):
                states[slot, 0, b], states[slot, 1, b] = state[0, b], state[1, b]


@compiled
def _look_back(
    nodes: Floats, gains: Floats, innovations: Floats, slots: Integers, states: Floats, r: Floats
) -> None:
    """Add to the filtered states what the later innovations say: Durbin and Koopman's P r."""
    width = innovations.shape[1]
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
