"""The Kalman filter for an integrated random walk in noise.

The state is the trend's level and slope, and a fast and a slow AR(1) part of the noise. An
observation is level + size · (fast + slow + white). The trend starts at exactly zero: its unknown
first level and slope are regressors, filtered beside the data (de Jong's augmented filter). That
is an exact diffuse start, and no variance is ever inverted, so a ratio of 1e-20 or 0 is safe.

All variances are in units of the noise's. `nodes` is the table that `kalman_nodes.Nodes` makes.
"""

from typing import Any, NamedTuple

import numpy as np

from trendsk.numerics.arrays import Floats, compiled

GAIN, PRECISION, DECAY, COVARIANCE = 0, 4, 5, 7
"""Where each part starts in a row of `filter_gains`."""

_LANES = 64
_STEPS_PER_LOG = 8


class Parameters(NamedTuple):
    """The variance ratio, and the noise: three shares that add up to 1, and how two of them decay.

    The correlation of a part at a lag of d steps is sign^d · exp(−rate · d).
    """

    ratio: float
    white: float = 1.0
    fast: float = 0.0
    fast_rate: float = 0.0
    fast_sign: float = 1.0
    slow: float = 0.0
    slow_rate: float = 0.0

    def correlation(self, lag: int) -> float:
        """Between two observations `lag` steps apart."""
        fast = self.fast * self.fast_sign**lag * np.exp(-self.fast_rate * lag)
        return float(fast + self.slow * np.exp(-self.slow_rate * lag))


def restricted_fits(nodes: Floats, columns: Floats, candidates: Floats) -> tuple[Floats, Floats]:
    """Regress the last column on the others, under each row of `Parameters` in `candidates`.

    Returns the residual sum of squares, and log |Σ| + log |X′Σ⁻¹X|. Every node must be observed.
    """
    parts = [
        _cross_products(nodes, columns, np.array(candidates[start : start + _LANES]))
        for start in range(0, len(candidates), _LANES)
    ]
    products, determinants = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    # Elimination by hand, since one singular candidate would stop LAPACK for all of them.
    with np.errstate(all="ignore"):
        for k in range(len(products) - 1):
            pivot, below = products[k, k], products[k + 1 :, k]
            determinants += np.log(pivot)
            products[k + 1 :, k + 1 :] -= below[:, None] * below / pivot
    return products[-1, -1], determinants


@compiled
def _decays(lag: float, fast_rate: float, fast_sign: float, slow_rate: float) -> Any:
    fast = np.exp(-fast_rate * lag) if fast_rate else 1.0
    slow = np.exp(-slow_rate * lag) if slow_rate else 1.0
    return fast * (fast_sign if int(lag) & 1 else 1.0), slow


@compiled
def _step(covariance: Any, node: Any, variances: Any, f: float, s: float) -> Any:
    """Move the state's covariance to a node, and observe. Returns it, the gain and 1/variance.

    The letters of an entry name its states: level, slope (b), fast and slow. `f` and `s` are the
    decays since the last observation.
    """
    ll, lb, lf, ls, bb, bf, bs, ff, fs, ss = covariance
    gap, kicks, arm, scatter, size = node
    ratio, white, fast, slow = variances

    ll += gap * (2 * lb + gap * bb) + ratio * (kicks * (arm * arm + scatter))
    lb += gap * bb + ratio * (kicks * arm)
    bb += ratio * kicks
    lf, bf, ls, bs = (lf + gap * bf) * f, bf * f, (ls + gap * bs) * s, bs * s
    ff, fs, ss = fast + f * f * (ff - fast), f * s * fs, slow + s * s * (ss - slow)

    ml, mb = ll + size * (lf + ls), lb + size * (bf + bs)
    mf, ms = lf + size * (ff + fs), ls + size * (fs + ss)
    precision = 1 / (ml + size * (mf + ms + size * white)) if size else 0.0
    kl, kb, kf, ks = ml * precision, mb * precision, mf * precision, ms * precision
    ll, lb, lf, ls = ll - kl * ml, lb - kl * mb, lf - kl * mf, ls - kl * ms
    bb, bf, bs = bb - kb * mb, bf - kb * mf, bs - kb * ms
    ff, fs, ss = ff - kf * mf, fs - kf * ms, ss - ks * ms
    return (ll, lb, lf, ls, bb, bf, bs, ff, fs, ss), (kl, kb, kf, ks), precision


@compiled
def filter_gains(nodes: Floats, parameters: Floats) -> Floats:
    """All that the filter knows without the data, for each node.

    That is the gain, the innovation's precision, the two decays, and the filtered covariances of
    the level (with all four states) and of the slope (with the last three).
    """
    ratio, white, fast, fast_rate, fast_sign, slow, slow_rate = parameters
    gains = np.empty((len(nodes), COVARIANCE + 7))
    covariance = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, fast, 0.0, slow)
    lag, f, s = 0.0, 1.0, 1.0
    for i in range(len(nodes)):
        if nodes[i, 5] != lag:
            lag = nodes[i, 5]
            f, s = _decays(lag, fast_rate, fast_sign, slow_rate)
        node = nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3], nodes[i, 4]
        covariance, gain, precision = _step(covariance, node, (ratio, white, fast, slow), f, s)
        for k in range(4):
            gains[i, GAIN + k] = gain[k]
        gains[i, PRECISION], gains[i, DECAY], gains[i, DECAY + 1] = precision, f, s
        for k in range(7):
            gains[i, COVARIANCE + k] = covariance[k]
    return gains


@compiled
def _cross_products(nodes: Floats, columns: Floats, candidates: Floats) -> tuple[Floats, Floats]:
    """The lower triangle of C′Σ⁻¹C, and log |Σ|, for up to `_LANES` candidates side by side.

    One filter is a chain of dependent steps, but many vectorise. The compiler does that only if
    it can see that no two rows overlap, hence one work array of fixed shape.
    """
    width, m = len(candidates), columns.shape[1]
    w = np.zeros((22, _LANES))  # 0-9 covariance, 10-13 gain, 14-17 variances, 18-19 decays,
    states = np.zeros((m, 5, _LANES))  # 20 precision, 21 its running product.
    products, determinants = np.zeros((m, m, width)), np.zeros(width)
    for j in range(width):
        w[14, j], w[15, j] = candidates[j, 0], candidates[j, 1]
        w[7, j] = w[16, j] = candidates[j, 2]
        w[9, j] = w[17, j] = candidates[j, 5]
        w[21, j] = 1.0

    for i in range(len(nodes)):
        node = nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3], nodes[i, 4]
        gap, size = node[0], node[4]
        if i == 0 or nodes[i, 5] != nodes[i - 1, 5]:
            for j in range(width):
                w[18, j], w[19, j] = _decays(
                    nodes[i, 5], candidates[j, 3], candidates[j, 4], candidates[j, 6]
                )
        for j in range(width):
            trend = w[0, j], w[1, j], w[2, j], w[3, j], w[4, j], w[5, j], w[6, j]
            variances = w[14, j], w[15, j], w[16, j], w[17, j]
            covariance, gain, precision = _step(
                (*trend, w[7, j], w[8, j], w[9, j]), node, variances, w[18, j], w[19, j]
            )
            w[0, j], w[1, j], w[2, j], w[3, j], w[4, j] = covariance[:5]
            w[5, j], w[6, j], w[7, j], w[8, j], w[9, j] = covariance[5:]
            w[10, j], w[11, j], w[12, j], w[13, j] = gain
            w[20, j] = precision
            w[21, j] *= precision
        for c in range(m):
            value = columns[i, c]
            for j in range(width):
                level = states[c, 0, j] + gap * states[c, 1, j]
                fast, slow = w[18, j] * states[c, 2, j], w[19, j] * states[c, 3, j]
                innovation = value - level - size * (fast + slow)
                states[c, 0, j] = level + w[10, j] * innovation
                states[c, 1, j] += w[11, j] * innovation
                states[c, 2, j] = fast + w[12, j] * innovation
                states[c, 3, j] = slow + w[13, j] * innovation
                states[c, 4, j] = innovation
            for d in range(c + 1):
                for j in range(width):
                    products[c, d, j] += w[20, j] * states[c, 4, j] * states[d, 4, j]
        if i % _STEPS_PER_LOG == 0 or i == len(nodes) - 1:
            for j in range(width):
                determinants[j] -= np.log(w[21, j])
                w[21, j] = 1.0
    return products, determinants
