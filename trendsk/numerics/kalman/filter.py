"""The Kalman filter for an integrated random walk in noise.

The state is the trend's level and slope, and a fast and a slow AR(1) part of the noise. An
observation is level + size · (fast + slow + white). The trend starts at exactly zero: its unknown
first level and slope are regressors, filtered beside the data (de Jong's augmented filter). That
is an exact diffuse start, and no variance is ever inverted, so a ratio of 1e-20 or 0 is safe.

All variances are in units of the noise's. `nodes` is the table that `kalman_nodes.Nodes` makes.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trendsk.numerics.arrays import Floats, compiled

GAIN, PRECISION, DECAY, COVARIANCE = 0, 4, 5, 7
"""Where each part starts in a row of `filter_gains`."""

_LANES = 32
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


# One filter is a chain of dependent steps, but many side by side vectorise. The compiler does that
# only if it can see that no two arrays overlap, so they are the fields of one record.
_SCALARS = (*Parameters._fields, "f", "s", "precision", "product", "determinant")
_FILTERS = np.dtype(
    [("covariance", float, (10, _LANES)), ("gain", float, (4, _LANES))]
    + [(name, float, (_LANES,)) for name in _SCALARS],
    align=True,
)
_STATES = np.dtype(
    [(name, float, (_LANES,)) for name in ("level", "slope", "fast", "slow", "innovation")],
    align=True,
)


def restricted_fits(
    nodes: Floats, columns: Floats, candidates: Floats, run: Callable[..., Iterable[Any]] = map
) -> tuple[Floats, Floats]:
    """Regress the last column on the others, under each row of `Parameters` in `candidates`.

    Returns the residual sum of squares, and log |Σ| + log |X′Σ⁻¹X|. Every node must be observed.
    `run` is a `map`, which may use threads.
    """
    groups = [candidates[start : start + _LANES] for start in range(0, len(candidates), _LANES)]
    parts = run(partial(_cross_products, nodes, columns), groups)
    products, determinants = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    # Elimination by hand, since one singular candidate would stop LAPACK for all of them.
    with np.errstate(all="ignore"):
        for k in range(len(products) - 1):
            pivot, below = products[k, k], products[k + 1 :, k]
            determinants += np.log(pivot)
            products[k + 1 :, k + 1 :] -= below[:, None] * below / pivot
    return products[-1, -1], determinants


def filter_gains(nodes: Floats, parameters: Parameters) -> Floats:
    """All that the filter knows without the data, for each node.

    That is the gain, the innovation's precision, the two decays, and the filtered covariances of
    the level (with all four states) and of the slope (with the last three).
    """
    gains = np.empty((len(nodes), COVARIANCE + 7))
    _fill_gains(nodes, np.array(parameters), gains)
    return gains


def _cross_products(nodes: Floats, columns: Floats, candidates: Floats) -> tuple[Floats, Floats]:
    width, m = candidates.shape[0], columns.shape[1]
    filters, products = np.zeros(1, _FILTERS), np.zeros((m, m, width))
    lanes = filters[0]
    for name, values in zip(Parameters._fields, candidates.T, strict=True):
        lanes[name][:width] = values
    lanes["covariance"][[7, 9]], lanes["product"] = (lanes["fast"], lanes["slow"]), 1
    _add_products(nodes, columns, filters, np.zeros(m, _STATES), products)
    with np.errstate(all="ignore"):
        return products, (lanes["determinant"] - np.log(lanes["product"]))[:width]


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
def _fill_gains(nodes: Floats, parameters: Floats, gains: Floats) -> None:
    ratio, white, fast, slow = parameters[0], parameters[1], parameters[2], parameters[5]
    covariance = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, fast, 0.0, slow)
    lag, f, s = 0.0, 1.0, 1.0
    for i in range(len(nodes)):
        if nodes[i, 5] != lag:
            lag = nodes[i, 5]
            f, s = _decays(lag, parameters[3], parameters[4], parameters[6])
        node = nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3], nodes[i, 4]
        covariance, gain, precision = _step(covariance, node, (ratio, white, fast, slow), f, s)
        row = (*gain, precision, f, s, *covariance)
        for k in range(gains.shape[1]):
            gains[i, k] = row[k]


@compiled
def _add_products(
    nodes: Floats, columns: Floats, filters: Any, states: Any, products: Floats
) -> None:
    """Add up the lower triangle of C′Σ⁻¹C, and log |Σ|, for several filters side by side."""
    w, width = filters[0], products.shape[2]
    for i in range(len(nodes)):
        node = nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3], nodes[i, 4]
        gap, size, lag = node[0], node[4], nodes[i, 5]
        if i == 0 or lag != nodes[i - 1, 5]:
            for j in range(width):
                w.f[j], w.s[j] = _decays(lag, w.fast_rate[j], w.fast_sign[j], w.slow_rate[j])
        p, k = w.covariance, w.gain
        for j in range(width):
            ll, lb, lf, ls, bb = p[0, j], p[1, j], p[2, j], p[3, j], p[4, j]
            old = ll, lb, lf, ls, bb, p[5, j], p[6, j], p[7, j], p[8, j], p[9, j]
            variances = w.ratio[j], w.white[j], w.fast[j], w.slow[j]
            new, gain, precision = _step(old, node, variances, w.f[j], w.s[j])
            ll, lb, lf, ls, bb, p[5, j], p[6, j], p[7, j], p[8, j], p[9, j] = new
            p[0, j], p[1, j], p[2, j], p[3, j], p[4, j] = ll, lb, lf, ls, bb
            k[0, j], k[1, j], k[2, j], k[3, j] = gain
            w.precision[j] = precision
            w.product[j] *= precision
        for c in range(len(states)):
            x, value = states[c], columns[i, c]
            for j in range(width):
                level = x.level[j] + gap * x.slope[j]
                fast, slow = w.f[j] * x.fast[j], w.s[j] * x.slow[j]
                innovation = value - level - size * (fast + slow)
                x.level[j] = level + k[0, j] * innovation
                x.slope[j] += k[1, j] * innovation
                x.fast[j] = fast + k[2, j] * innovation
                x.slow[j] = slow + k[3, j] * innovation
                x.innovation[j] = innovation
            for d in range(c + 1):
                other = states[d]
                for j in range(width):
                    products[c, d, j] += w.precision[j] * x.innovation[j] * other.innovation[j]
        if i % _STEPS_PER_LOG == 0:
            for j in range(width):
                w.determinant[j] -= np.log(w.product[j])
                w.product[j] = 1.0
