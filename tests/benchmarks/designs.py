"""Simulated records whose true trend and noise law are known."""

import functools
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import trendsk as ts

NOISE_SD = 0.5
_BURN_IN = 400


class MissingData(Exception):
    """The design needs the real records, and TRENDSK_DATA is not set."""


def data_file(name):
    if not os.environ.get("TRENDSK_DATA"):
        raise MissingData(name)
    return Path(os.environ["TRENDSK_DATA"]) / name


TRENDS = {
    "flat": lambda tau: 0 * tau,
    "linear": lambda tau: 1.5 * tau,
    "transition": lambda tau: -tau + 2.5 * tau / (1 + np.exp(-10 * (tau - 0.9))),
    "sine": lambda tau: 0.7 * np.sin(2 * np.pi * tau),
    "bump": lambda tau: 1.2 * np.exp(-0.5 * ((tau - 0.5) / 0.04) ** 2),
}


def arma(ar=(), ma=(), innovations=lambda rng, shape: rng.standard_normal(shape)):
    """ARMA noise of variance 1, as a function of (rng, steps, columns)."""
    filters = [1, *ma], [1, *(-np.array(ar))]
    size = np.linalg.norm(signal.lfilter(*filters, signal.unit_impulse(5000)))

    def draw(rng, n, width):
        return signal.lfilter(*filters, innovations(rng, (width, n + _BURN_IN))).T[_BURN_IN:] / size

    return draw


def mixture(first, second, share):
    """Two independent noises, the second with this share of the variance."""
    return lambda *args: np.sqrt(1 - share) * first(*args) + np.sqrt(share) * second(*args)


def lognormal(rng, n, width):
    """The exponential of AR 0.5 noise, brought to mean 0 and variance 1."""
    return (np.exp(NOISES["AR 0.5"](rng, n, width)) - np.e**0.5) / np.sqrt(np.e**2 - np.e)


def flicker(rng, n, width):
    """Fractional noise with d = 0.5, begun ten records earlier; its innovations have variance 1."""
    weights = np.cumprod(np.r_[1, (np.arange(11 * n - 1) + 0.5) / np.arange(1, 11 * n)])
    innovations = rng.standard_normal((11 * n, width))
    return signal.fftconvolve(innovations, weights[:, None], axes=0)[10 * n : 11 * n]


@functools.cache
def monthly_temperatures(station):
    if station == "Hannover":
        return pd.read_csv(data_file("series/hannover_monthly.csv"))["tg_degc"].to_numpy()
    table = pd.read_csv(data_file("raw/TG_STAID000027.txt"), skiprows=21, header=None)
    means = table[3].where(table[3] > -9999).groupby(table[2] // 100).mean()
    return means.loc[:200412].to_numpy()


def climate(station):
    """A station's monthly anomalies less a cubic, with random phases: its spectrum, new weather."""

    @functools.cache
    def amplitudes():
        by_month = monthly_temperatures(station).reshape(-1, 12)
        anomalies = np.nan_to_num(by_month - np.nanmean(by_month, axis=0)).ravel()
        tau = np.linspace(-1, 1, len(anomalies))
        anomalies -= np.polyval(np.polyfit(tau, anomalies, 3), tau)
        return np.abs(np.fft.rfft(anomalies / anomalies.std()))

    def draw(rng, n, width):
        phases = np.exp(2j * np.pi * rng.random((width, len(amplitudes()))))
        return np.fft.irfft(amplitudes() * phases).T[:n]

    return draw


NOISES = {
    "white": arma(),
    "AR 0.2": arma([0.2]),
    "AR 0.5": arma([0.5]),
    "AR 0.8": arma([0.8]),
    "AR -0.5": arma([-0.5]),
    "MA 0.5": arma(ma=[0.5]),
    "AR(2)": arma([1.0, -0.6]),
    "two scales": mixture(arma([0.3]), arma([0.95]), 0.2),
    "long memory": arma(ma=np.cumprod((np.arange(_BURN_IN) + 0.3) / np.arange(1, _BURN_IN + 1))),
    "flicker": mixture(arma(), flicker, 0.5),
    "yearly echo": arma([0.3, *[0] * 10, 0.5, -0.15]),
    "ENSO": mixture(arma([1.85, -0.87]), arma([0.5]), 0.2),
    "smooth": arma([0.8], np.ones(29)),
    "skewed": arma([0.3], innovations=lambda rng, shape: rng.standard_exponential(shape) - 1),
    "lognormal": lognormal,
    "t4": arma([0.3], innovations=lambda rng, shape: rng.standard_t(4, shape) / np.sqrt(2)),
    "Prague": climate("Prague"),
    "Hannover": climate("Hannover"),
}

VARIANCES = {
    "constant": lambda tau, years: 1 + 0 * tau,
    "trending": lambda tau, years: 0.5 + tau,
    "paper's": lambda tau, years: 1 + tau + 0.5 * np.cos(8 * np.pi * tau),
    "seasonal": lambda tau, years: 1 + 0.4 * np.cos(2 * np.pi * years),
}


@functools.cache
def summit_years():
    table = pd.read_csv(data_file("series/ethane_flask_sites.csv"), parse_dates=["time"])
    dates = table.loc[table["site"] == "SUM", "time"]
    return np.sort(1970 + (dates - pd.Timestamp("1970")).dt.total_seconds() / 86_400 / 365.25)


@dataclass(frozen=True)
class Sample:
    """One simulated record, without its gaps."""

    time: np.ndarray
    values: np.ndarray
    truth: object
    """The true trend, as a function of time."""
    noise: object
    """`noise(rng, size)` draws from the true noise law at these times."""

    def slope(self, time):
        step = 1e-5 * np.ptp(self.time)
        return (self.truth(time + step) - self.truth(time - step)) / (2 * step)


@dataclass(frozen=True)
class Design:
    """`trend` is a name in TRENDS, or a (name, function of the fraction of the span) pair.

    `n` counts the steps, gaps included. Sampling is "complete", "Markov" (70% gaps), "uneven"
    (random times), or with a seasonal cycle "monthly", "winter gaps" or "Summit" (paired flasks).
    """

    trend: object
    noise: str
    n: int
    sampling: str = "complete"
    variance: str = "constant"

    def labels(self):
        trend = self.trend if isinstance(self.trend, str) else self.trend[0]
        noise = self.noise + (self.variance != "constant") * f", {self.variance} variance"
        return {"Trend": trend, "Noise": noise, "Sampling": f"{self.n}, {self.sampling}"}

    def sample(self, rng):
        time, slots = self._times(rng)
        shape = TRENDS[self.trend] if isinstance(self.trend, str) else self.trend[1]
        first, span = time[0], time[-1] - time[0]
        scale = NOISE_SD * VARIANCES[self.variance]((time - first) / span, time)[:, None]
        is_seasonal = self.sampling in ("monthly", "winter gaps", "Summit")
        season = is_seasonal * (1.5 * np.cos(2 * np.pi * time) + 0.4 * np.sin(4 * np.pi * time))
        if self.sampling == "winter gaps":  # A trend lies at the level of the sampled seasons.
            season -= season.mean()

        def truth(time):
            return shape((np.asarray(time, dtype=float) - first) / span)

        def noise(rng, size):
            errors = NOISES[self.noise](rng, slots[-1] + 1, size)[slots]
            if self.sampling == "Summit":  # The flasks of a pair correlate at 0.97.
                errors = 0.97**0.5 * errors + 0.03**0.5 * rng.standard_normal(errors.shape)
            return scale * errors

        return Sample(time, truth(time) + season + noise(rng, 1)[:, 0], truth, noise)

    def _times(self, rng):
        """The times, and the step of the noise that each falls in."""
        slots = np.arange(self.n)
        if self.sampling == "Summit":
            years = summit_years()[: self.n]
            return years, ((years - years[0]) * 365.25 / 7).astype(int)
        if self.sampling == "uneven":
            time = np.sort(rng.uniform(0, self.n, self.n))
            return time, time.astype(int)
        if self.sampling == "Markov":
            slots = slots[ts.datasets.simulate(self.n, gaps=True, random_state=rng)[0].notna()]
        if self.sampling == "winter gaps":
            slots = slots[(slots + 1) % 12 > 2]
        if self.sampling in ("monthly", "winter gaps"):
            return 1900 + (slots + 0.5) / 12, slots
        return slots.astype(float), slots


def beside_power(trial, name, change):
    """Run a trial of tests twice: on the record, and with a change that they should find.

    `change` is a function of the fraction of the span, in standard deviations of the noise.
    """

    def both(sample, seed):
        added = NOISE_SD * change((sample.time - sample.time[0]) / np.ptp(sample.time))
        records = {
            "False alarms": sample,
            f"Power ({name})": replace(sample, values=sample.values + added),
        }
        return {
            f"{kind}: {test}": rejects
            for kind, record in records.items()
            for test, rejects in trial(record, seed).items()
        }

    return both


def rise(size):
    return f"rise of {size:g} sd", lambda tau: size * tau


def bend(size, where=0.6):
    return f"bend of {size:g} sd", lambda tau: size * (tau - where).clip(0) / (1 - where)


def dip(depth):
    return f"dip of {depth:g} sd", lambda tau: -depth * np.exp(-0.5 * ((tau - 0.5) / 0.08) ** 2)


def bowl(depth):
    return f"parabola, {depth:g} sd deep", lambda tau: depth * (2 * tau - 1) ** 2


def as_trend(name, change):
    """A change in standard deviations of the noise, as the trend of a `Design`."""
    return name, lambda tau: NOISE_SD * change(tau)


class Oracle(ts.Bootstrap):
    """Draws from the true noise law: the narrowest honest band that a method could give."""

    def __init__(self, *, noise):
        self.noise = noise

    def sampler(self, residuals):
        return self.noise
