import numpy as np
import pandas as pd
import pytest
from scipy import stats

import trendsk as ts
from tests.benchmarks.designs import NOISES, Design
from tests.benchmarks.studies import kernel as study
from tests.bootstrap.drawing import draw, residuals_of

SCHEME = ts.NoiseModelBootstrap()


def noise(kind, n, seed=0):
    return NOISES[kind](np.random.default_rng(seed), n, 1)[:, 0]


def words(model):
    return " ".join(model.summary().notes)


def width(model):
    return study.width(model.bands())


@pytest.mark.parametrize(
    ("kind", "correlations"),
    [
        ("white", [0, 0, 0]),
        ("AR 0.8", [0.8, 0.64, 0.512]),
        ("AR -0.5", [-0.5, 0.25, -0.125]),
        ("MA 0.5", [0.4, 0, 0]),
        ("AR(2)", [0.625, 0.025, -0.35]),
        ("two scales", [0.43, 0.25, 0.19]),
    ],
)
@pytest.mark.parametrize("kept", [1, 0.6])
def test_draws_have_the_noises_covariance(kind, correlations, kept):
    time = np.flatnonzero(np.random.default_rng(1).random(6000) < kept)
    errors = np.full((6000, 64), np.nan)
    errors[time] = draw(SCHEME, residuals_of(time, noise(kind, 6000)[time]), 64)
    found = [np.nanmean(errors[lag:] * errors[:-lag]) / np.nanvar(errors) for lag in (1, 2, 3)]
    assert np.nanstd(errors) == pytest.approx(1, abs=0.1)
    assert found == pytest.approx(correlations, abs=0.1)


def test_draws_keep_weights_and_a_changing_scale():
    scale, weights = np.linspace(1, 3, 4000), np.tile([1.0, 4.0], 2000)
    values = (np.random.default_rng(0).standard_exponential(4000) - 1) * scale / np.sqrt(weights)
    errors = draw(SCHEME, residuals_of(np.arange(4000), values, weights), 64)
    standard = errors * (np.sqrt(weights) / scale)[:, None]
    for part in standard[:500], standard[-500:], standard[::2], standard[1::2]:
        assert part.std() == pytest.approx(1, abs=0.2)


def test_draws_keep_skewness():
    values = np.random.default_rng(0).standard_exponential(150) - 1
    errors = draw(SCHEME, residuals_of(np.arange(150), values), 256)
    assert stats.skew(errors, axis=0).mean() > stats.skew(values) / 2


def test_noise_that_is_smooth_from_step_to_step_gives_the_right_width():
    time = np.arange(6000)
    records = NOISES["smooth"](np.random.default_rng(9), 6000, 300)
    oracle = 2 * 1.96 * np.polyfit(time, records, 1)[0].std()
    line = ts.BrokenTrend(n_breaks=0, n_resamples=199, random_state=0)
    limits = [line.fit(time, y).conf_int().loc["slope_0"].to_numpy()[1:] for y in records.T[:15]]
    assert 0.9 < np.median(np.diff(limits)) / oracle < 1.6


def test_a_daily_river_level_gives_the_interval_of_its_monthly_means(data_dir):
    stage = pd.read_csv(data_dir / "series/manaus_daily.csv", index_col=0, parse_dates=True)
    line, widths = ts.BrokenTrend(n_breaks=0, n_resamples=399, random_state=0), []
    for series in stage["stage_m"], stage["stage_m"].resample("MS").mean():
        _, lower, upper = line.fit(series).conf_int().loc["slope_0"]
        widths.append(upper - lower)
    assert widths[0] == pytest.approx(widths[1], rel=0.3)


def test_duplicating_every_row_keeps_the_width():
    series = ts.datasets.simulate(300, ar=0.5, random_state=1)[0]
    once, twice = (ts.KernelTrend(random_state=0).fit(s) for s in (series, series.repeat(2)))
    assert width(twice) / width(once) == pytest.approx(1, abs=0.1)


def test_the_summary_describes_the_noise():
    years = 1950 + np.arange(720) / 12
    text = words(ts.KernelTrend(random_state=0).fit(years, noise("AR 0.5", 720) * (years - 1945)))
    assert "In means over 12 months" in text
    assert "-fold along the record" in text
    assert "may be short or long (memory='auto')" in text


def test_a_stated_time_scale_decides_between_trend_and_noise():
    values = noise("two scales", 800)
    short, long = (
        ts.KernelTrend(bandwidth=0.15, bootstrap=ts.NoiseModelBootstrap(max_timescale=scale)).fit(
            np.arange(800), values
        )
        for scale in (2, 100)
    )
    assert width(long) > 1.2 * width(short)
    assert "up to 2 time units count as noise (as stated)" in words(short)


def test_random_walks_get_a_warning_and_stationary_noise_does_not(recwarn):
    def share_warned(make):
        recwarn.clear()
        models = [ts.KernelTrend(n_resamples=19).fit(np.arange(300), make(s)) for s in range(20)]
        return np.mean(["cannot be told apart" in words(model) for model in models])

    assert share_warned(lambda seed: noise("white", 300, seed).cumsum()) >= 0.8
    assert "unit root" in str(recwarn.pop(ts.TrendWarning).message)
    assert share_warned(lambda seed: noise("AR 0.5", 300, seed)) <= 0.1


def test_diagnostics_say_when_the_model_does_not_fit():
    def findings(values):
        model = ts.KernelTrend(random_state=0).fit(np.arange(150), values)
        return " ".join(model.diagnostics().summary().notes)

    echoing = noise("white", 157)
    assert "does not fit" in findings(echoing[7:] + 0.9 * echoing[:-7])
    assert "does not fit" not in findings(noise("AR 0.5", 150))


@pytest.mark.parametrize(
    "design",
    [Design("transition", "AR 0.5", 400, "Markov", "paper's"), Design("sine", "AR 0.5", 300)],
    ids=["gaps", "averaged"],
)
def test_the_default_band_covers(design):
    """Of 150 bands that hold 95% of the time, fewer than 134 hold once in a thousand seeds."""
    rng, held = np.random.default_rng(7), 0
    for seed in range(150):
        sample = design.sample(rng)
        model = ts.KernelTrend(n_resamples=199, random_state=seed).fit(sample.time, sample.values)
        bands = model.bands()
        held += bands.contains(sample.truth(bands.time))
    assert held >= 134


def test_a_record_too_short_to_show_its_noise_gets_a_warning():
    with pytest.warns(ts.TrendWarning, match="With 4 times"):
        ts.BrokenTrend(n_breaks=0).fit([1, 2, 3, 4], [1, 3, 2, 5]).conf_int()


def test_threads_do_not_change_a_long_records_noise_model():
    series = ts.datasets.simulate(30_000, ar=0.5, random_state=0)[0]
    bands = []
    for n_jobs in 1, 2:
        model = ts.KernelTrend(n_resamples=32, random_state=0, n_jobs=n_jobs).fit(series)
        bands.append(model.bands().upper)
    np.testing.assert_array_equal(*bands)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_linear_statistic_needs_only_the_basis_of_a_long_records_draws(n_jobs):
    line = ts.LinearTrend(n_jobs=n_jobs).fit(np.arange(3000), noise("smooth", 3000, 0))
    resampler, widths = line._fit.resampler, []

    def sums(errors):
        widths.append(errors.shape[1])
        return errors.cumsum(axis=0)[::100]

    quick = resampler.map_linear(sums, 30)
    assert sum(widths) <= 320
    np.testing.assert_allclose(quick, resampler.map(sums, 30), rtol=1e-9, atol=1e-9)
