import numpy as np
import pytest

import trendsk as ts


def test_simulated_noise_and_gaps_follow_the_design():
    series, trend = ts.datasets.simulate(
        40_000, ar=0.5, ma=0.3, heteroskedastic=False, gaps=True, random_state=0
    )
    noise = series - trend
    assert series.isna().mean() == pytest.approx(0.69, abs=0.01)
    assert noise.std() == pytest.approx(0.5, abs=0.015)
    assert noise.autocorr() == pytest.approx(1.15 * 0.8 / 1.39, abs=0.03)


def test_the_noises_size_follows_the_design():
    series, trend = ts.datasets.simulate(40_000, random_state=0)
    tau = series.index / 40_000
    standard = (series - trend) / (1 + tau + 0.5 * np.cos(8 * np.pi * tau))
    assert standard.to_numpy().reshape(16, -1).std(axis=1) == pytest.approx(0.5, abs=0.03)
