"""Example series: two real records that statsmodels ships, and a simulator."""

import numpy as np
import pandas as pd

from trendsk.bootstrap.batches import take_seed
from trendsk.data.problems import check_count, check_number
from trendsk.data.types import Seed

__all__ = ["load_co2", "load_nile", "simulate"]


def load_co2() -> pd.Series:
    """Weekly CO2 at Mauna Loa, 1958 to 2001, with gaps as NaN.

    Measured by C. D. Keeling and T. P. Whorf, Scripps Institution of Oceanography.

    Examples
    --------
    >>> co2 = load_co2()
    >>> len(co2), int(co2.isna().sum()), co2.attrs["units"]
    (2284, 59, 'ppm')
    """
    from statsmodels.datasets import co2

    series = co2.load_pandas().data["co2"].rename_axis("time")
    series.attrs["units"] = "ppm"
    return series


def load_nile() -> pd.Series:
    """The Nile's annual flow at Aswan, 1871 to 1970, indexed by year. From Cobb (1978).

    Examples
    --------
    >>> float(load_nile()[1871])
    1120.0
    """
    from statsmodels.datasets import nile

    table = nile.load_pandas().data
    series = table.astype({"year": int}).set_index("year")["volume"]
    series.attrs["units"] = "1e8 m3"
    return series


def simulate(
    n: int = 200,
    *,
    ar: float = 0.0,
    ma: float = 0.0,
    heteroskedastic: bool = True,
    amplitude: float = 0.5,
    cycles: float = 4,
    gaps: bool = False,
    random_state: Seed = None,
) -> tuple[pd.Series, pd.Series]:
    """Simulate the design of Friedrich, Smeekes and Urbain's study of the AWB.

    With τ = t/n, the trend is −τ + 2.5τ / (1 + exp(−10(τ − 0.9))): a slow fall, then a steep
    rise. The noise is normal ARMA(1, 1) with standard deviation 0.5, times σ(τ).

    Parameters
    ----------
    n : int, default 200
        The number of time steps, gaps included.
    ar, ma : float, default 0
        The noise's coefficients.
    heteroskedastic : bool, default True
        Whether σ(τ) is 1 + τ + amplitude · cos(2π · cycles · τ), or 1.
    amplitude, cycles : float, default 0.5 and 4
    gaps : bool, default False
        Whether about 69% of the values go missing, by a Markov chain: a value is observed with
        chance 0.55 after an observation, and 0.2 after a gap.
    random_state : int, Generator or RandomState, optional

    Returns
    -------
    series, trend : Series
        The record and its true trend, indexed by t = 1 to n.

    Examples
    --------
    >>> series, trend = simulate(200, ar=0.5, random_state=0)
    >>> round(float(trend[200]), 3)
    0.828
    """
    from scipy.signal import lfilter  # Slow to import.

    n = check_count("n", n, 3)
    ar, ma = check_number("ar", ar, -1, 1), check_number("ma", ma)
    amplitude = check_number("amplitude", amplitude, 0, 1, closed=True)
    rng = np.random.default_rng(take_seed(random_state))
    time = pd.RangeIndex(1, n + 1, name="time")
    tau = time.to_numpy() / n
    trend = -tau + 2.5 * tau / (1 + np.exp(-10 * (tau - 0.9)))

    # The filter starts in its stationary state. The paper prints −2·ar·ma in this variance, which
    # is the same for the pure AR and MA noise that it uses, but wrong for a mixture.
    start = (ar + ma) / np.sqrt(1 - ar**2) * rng.standard_normal(1)
    noise = lfilter([1, ma], [1, -ar], rng.standard_normal(n), zi=start)[0]
    noise *= 0.5 * np.sqrt((1 - ar**2) / (1 + ma**2 + 2 * ar * ma))
    if heteroskedastic:
        noise *= 1 + tau + amplitude * np.cos(2 * np.pi * check_number("cycles", cycles) * tau)
    if gaps:
        chance = 0.2 / (0.2 + 0.45)
        for t, uniform in enumerate(rng.random(n)):
            noise[t], chance = (noise[t], 0.55) if uniform < chance else (np.nan, 0.2)
    return pd.Series(trend + noise, time, name="y"), pd.Series(trend, time, name="trend")
