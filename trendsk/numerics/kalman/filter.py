"""The Kalman filter for an integrated random walk in noise.

The state is the trend's level and slope, and a fast and a slow AR(1) part of the noise. An
observation is level + size · (fast + slow + white). The trend starts at exactly zero: its unknown
first level and slope are regressors, filtered beside the data (de Jong's augmented filter). That
is an exact diffuse start, and no variance is ever inverted, so a ratio of 1e-20 or 0 is safe.

All variances are in units of the noise's. `nodes` is the table that `Nodes` makes.
"""

from typing import Any, NamedTuple

import numpy as np

from trendsk.numerics.arrays import Floats, compiled

GAIN, PRECISION, DECAY, COVARIANCE = 0, 4, 5, 7
"""Where each part starts in a row of `filter_gains`."""

LANES = 32
"""How many filters run side by side."""

_CACHE_LINE = 64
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
    [("covariance", float, (10, LANES)), ("gain", float, (4, LANES))]
    + [(name, float, (LANES,)) for name in _SCALARS],
    align=True,
)
_STATES = np.dtype(
    [(name, float, (LANES,)) for name in ("level", "slope", "fast", "slow", "innovation")],
    align=True,
)


def restricted_fits(nodes: Floats, columns: Floats, freedom: int, candidates: Floats) -> Floats:
    """Regress the last column on the others, under each row of `Parameters` in `candidates`.

    Returns two rows. The second is the residual variance s², on `freedom` degrees of freedom, and
    the first is −(freedom · log s² + log |Σ| + log |X′Σ⁻¹X|) / 2. Every node must be observed.
    """
    m, fits = columns.shape[1], np.empty((2, len(candidates)))
    filters, states = _aligned(1, _FILTERS), _aligned(m, _STATES)
    products = _aligned(m * m * LANES, np.dtype(float)).reshape(m, m, LANES)
    for start in range(0, len(candidates), LANES):
        group = slice(start, start + LANES)
        width = _reset(candidates[group], filters, states, products)
        _add_products(nodes, columns, width, filters, states, products)
        _eliminate(filters, products, freedom, fits[0, group], fits[1, group])
    return fits


def filter_gains(nodes: Floats, parameters: Parameters) -> Floats:
    """All that the filter knows without the data, for each node.

    That is the gain, the innovation's precision, the two decays, and the filtered covariances of
    the level (with all four states) and of the slope (with the last three).
    """
    gains = np.empty((len(nodes), COVARIANCE + 7))
    _fill_gains(nodes, np.array(parameters), gains)
    return gains


def _aligned(count: int, dtype: np.dtype[Any]) -> Any:
    """An empty array that starts on a cache line, so that no vector of lanes straddles two."""
    space = np.empty(count * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(count, dtype, space, -space.ctypes.data % _CACHE_LINE)


@compiled
def _first_covariance(fast: float, slow: float) -> Any:
    return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, fast, 0.0, slow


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
    covariance = _first_covariance(fast, slow)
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
def _reset(candidates: Floats, filters: Any, states: Any, products: Floats) -> int:
    """Start a filter for each candidate, and count them."""
    w = filters[0]
    for j in range(len(candidates)):
        w.ratio[j], w.white[j] = candidates[j, 0], candidates[j, 1]
        w.fast[j], w.fast_rate[j] = candidates[j, 2], candidates[j, 3]
        w.fast_sign[j] = candidates[j, 4]
        w.slow[j], w.slow_rate[j] = candidates[j, 5], candidates[j, 6]
        w.product[j], w.determinant[j] = 1.0, 0.0
        for k, entry in enumerate(_first_covariance(w.fast[j], w.slow[j])):
            w.covariance[k, j] = entry
        for c in range(len(states)):
            x = states[c]
            x.level[j] = x.slope[j] = x.fast[j] = x.slow[j] = 0.0
            for d in range(c + 1):
                products[c, d, j] = 0.0
    return len(candidates)


@compiled
def _add_products(
    nodes: Floats, columns: Floats, width: int, filters: Any, states: Any, products: Floats
) -> None:
    """Add up the lower triangle of C′Σ⁻¹C, and log |Σ|, for `width` filters side by side."""
    w = filters[0]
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


@compiled
def _eliminate(
    filters: Any, products: Floats, freedom: int, scores: Floats, variances: Floats
) -> None:
    """Take the regressors out of each filter's `products`. A singular one scores −∞."""
    w, last = filters[0], len(products) - 1
    for j in range(len(scores)):
        determinant = w.determinant[j] - np.log(w.product[j])
        for k in range(last):
            pivot = products[k, k, j]
            determinant += np.log(pivot)
            for c in range(k + 1, last + 1):
                for d in range(k + 1, c + 1):
                    products[c, d, j] -= products[c, k, j] * products[d, k, j] / pivot
        variance = products[last, last, j] / freedom
        score = -(freedom * np.log(variance) + determinant) / 2
        scores[j] = score if np.isfinite(score) else -np.inf
        variances[j] = max(variance, 0.0)
