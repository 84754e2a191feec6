import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts
from tests.twins import KERNELS, smoother_matrix

RNG = np.random.default_rng(0)
YEARS = np.sort(RNG.uniform(2000, 2012, 240))
TAU = (YEARS - YEARS[0]) / np.ptp(YEARS)
WAVES = np.column_stack([np.cos(2 * np.pi * YEARS), np.sin(2 * np.pi * YEARS)])
VALUES = np.sin(4 * TAU) + WAVES @ [1, 0.5] + 0.3 * RNG.standard_normal(240)
ERRORS = RNG.standard_normal((240, 40))


class Given(ts.Bootstrap):
    """Hands out ERRORS, times the residuals."""

    def sampler(self, residuals):
        return lambda rng, size: ERRORS * residuals.values[:, None]


def fit(**parameters):
    defaults = {"bandwidth": 0.15, "season": None, "bootstrap": Given(), "n_resamples": 40}
    return ts.KernelTrend(**defaults | parameters).fit(YEARS, VALUES)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("degree", [0, 1])
def test_weighted_fit_equals_the_formula(kernel, degree):
    weights = np.linspace(1, 5, 240)
    model = ts.KernelTrend(bandwidth=0.1, kernel=kernel, degree=degree, season=None)
    expected = smoother_matrix(TAU, TAU, 0.1, kernel, degree, weights=weights) @ VALUES
    assert_allclose(model.fit(YEARS, VALUES, weights).predict(YEARS), expected, atol=1e-9)


def test_two_stage_removes_the_season_first():
    season = WAVES @ np.linalg.lstsq(np.c_[WAVES, np.ones(240)], VALUES)[0][:2]
    parts = fit(season=ts.Harmonics(1), two_stage=True).components()
    assert_allclose(parts["season"], season, atol=1e-9)
    assert_allclose(parts["trend"], smoother_matrix(TAU, TAU, 0.15) @ (VALUES - season), atol=1e-9)


def test_the_joint_fit_is_speckmans():
    rest = np.eye(240) - smoother_matrix(TAU, TAU, 0.15)
    season = WAVES @ np.linalg.lstsq(rest @ WAVES, rest @ VALUES)[0]
    assert_allclose(fit(season=ts.Harmonics(1)).components()["season"], season, atol=1e-9)


def test_only_the_joint_fit_survives_a_strong_trend_with_seasonal_gaps():
    years = 2000 + np.arange(240) / 12
    years = years[(years < 2010) == (years % 1 < 0.6)]
    values = 10 * years + np.cos(2 * np.pi * years)
    joint, staged = (ts.KernelTrend(bandwidth=0.2, two_stage=s) for s in (False, True))
    assert_allclose(joint.fit(years, values).trend(), 10 * years, atol=1e-6)
    assert np.abs(staged.fit(years, values).trend() - 10 * years).max() > 1


def test_the_published_resampling_equals_the_papers_steps():
    smoother = smoother_matrix(TAU, TAU, 0.15, degree=0)
    pilot = smoother_matrix(TAU, TAU, 0.5 * 0.15 ** (5 / 9), degree=0) @ VALUES
    resampled = pilot[:, None] + ERRORS * (VALUES - pilot)[:, None]
    expected = (smoother @ VALUES)[:, None] - (smoother @ resampled - pilot[:, None])
    assert_allclose(fit(degree=0, bias="pilot").ensemble().draws.T, expected, atol=1e-9)


def test_refitting_counts_the_noise_of_the_bias_correction():
    smoother, pilot = (smoother_matrix(TAU, TAU, h) for h in (0.15, 0.5 * 0.15 ** (5 / 9)))
    errors = ERRORS * (VALUES - pilot @ VALUES)[:, None]
    expected = (smoother + pilot - smoother @ pilot) @ (VALUES[:, None] - errors)
    assert_allclose(fit().ensemble().draws.T, expected, atol=1e-9)


def test_derivatives_and_change_of_a_parabola():
    years = np.linspace(2000, 2020, 201)
    model = ts.KernelTrend(bandwidth=0.1, season=None).fit(years, 1.5 * (years - 2010) ** 2)
    assert_allclose(model.bands("slope", at=[2005, 2012]).estimate, [-15, 6])
    assert_allclose(model.bands("acceleration").estimate, 3)
    assert_allclose(model.bands("change", since=2010, at=[2010, 2014]).estimate, [0, 24], atol=1e-9)


@pytest.mark.parametrize(("rule", "leave_out"), [("cv", 0), ("mcv", 3)])
def test_cross_validation_equals_refitting_without_the_neighbours(rule, leave_out):
    time = np.delete(np.arange(90.0), [10, 11, 50])
    values, grid = np.sin(time / 9) + ERRORS[:87, 0], [0.1, 0.2, 0.3, 0.6]
    model = ts.KernelTrend(bandwidth=rule, leave_out=3, bandwidth_grid=grid).fit(time, values)
    for bandwidth in grid:
        rows = [
            smoother_matrix(time, [t], 89 * bandwidth, weights=np.abs(time - t) > leave_out)[0]
            for t in time
        ]
        expected = np.mean((values - np.array(rows) @ values) ** 2)
        assert model.bandwidth_scores_[bandwidth] == pytest.approx(expected, rel=1e-9)
    assert model.bandwidth_ == model.bandwidth_scores_.idxmin()


def test_a_bandwidth_at_the_edge_of_the_grid_gets_a_warning():
    with pytest.warns(ts.TrendWarning, match="at the edge"):
        fit(bandwidth="cv", bandwidth_grid=[0.6, 0.8, 1.0])


def test_auto_does_not_follow_correlated_noise_as_cv_does():
    series = ts.datasets.simulate(500, ar=0.7, random_state=0)[0]
    with pytest.warns(ts.TrendWarning):
        by_cv = ts.KernelTrend(bandwidth="cv").fit(series)
    assert ts.KernelTrend().fit(series).bandwidth_ > 4 * by_cv.bandwidth_


def test_a_bandwidth_may_be_a_length_of_time():
    assert fit(bandwidth=pd.Timedelta(days=730.5)).bandwidth_ == pytest.approx(2 / np.ptp(YEARS))


def test_a_short_gap_is_bridged_and_a_long_one_is_nan():
    time = np.r_[0:40, 44:60, 140:201].astype(float)
    model = ts.KernelTrend(bandwidth=0.05).fit(time, 2 * time)
    assert_allclose(model.predict([42, 100]), [84, np.nan])
    assert_allclose(model.bands(at=[42, 100]).upper, [84, np.nan])


def test_rank_bands_warn_when_there_are_too_few_resamples():
    with pytest.warns(ts.TrendWarning, match="n_resamples=40 is too few"):
        fit().bands(method="rank")


@pytest.mark.parametrize(
    "bad",
    [
        {"bandwidth": 0},
        {"bandwidth": "aic"},
        {"bandwidth": np.nan},
        {"bandwidth_grid": []},
        {"bandwidth_grid": [0.1, -1]},
        {"leave_out": -1},
        {"degree": 2},
        {"kernel": "box"},
        {"pilot_factor": 0},
        {"bias": "none"},
        {"two_stage": "yes"},
    ],
    ids=str,
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fit(**bad)


def test_hannovers_bandwidth(data_dir):
    values = pd.read_csv(data_dir / "series/hannover_monthly.csv")["tg_degc"].to_numpy()
    anomalies = (values.reshape(-1, 12) - values.reshape(-1, 12).mean(axis=0)).ravel()
    span = len(values) - 1
    model = ts.KernelTrend(degree=0, bandwidth="cv", bandwidth_grid=np.arange(80, 381, 2) / span)
    model.fit(np.arange(len(values)), anomalies)
    assert model.bandwidth_ * span == pytest.approx(238, abs=4)


TOO_WIDE = pytest.mark.xfail(
    strict=True,
    reason="The default allows that Summit's swings are flicker noise: over 600 ppt wide.",
)


@pytest.mark.parametrize("memory", ["short", pytest.param("auto", marks=TOO_WIDE)])
def test_summits_ethane_rose_and_its_flasks_count_as_pairs(data_dir, memory):
    table = pd.read_csv(data_dir / "series/ethane_flask_sites.csv", parse_dates=["time"])
    series = table[table["site"] == "SUM"].set_index("time")["ethane_ppt"]
    scheme = ts.NoiseModelBootstrap(memory=memory)
    model = ts.KernelTrend(bootstrap=scheme, random_state=0).fit(series)
    bands = model.bands()
    assert 60 < np.median(bands.upper - bands.lower) < 400
    assert model.bands("change", since="2009", at="2015").pointwise_lower[0] > 0
    single = ts.KernelTrend(bootstrap=scheme, random_state=0).fit(series.groupby("time").mean())
    assert np.median(bands.upper - bands.lower) > 0.8 * np.median(
        single.bands().upper - single.bands().lower
    )


def test_prague_warmed_over_90000_days(data_dir):
    series = ts.read_series(data_dir / "raw/TG_STAID000027.txt")
    bands = ts.KernelTrend(random_state=0, n_resamples=199).fit(series).bands()
    assert len(bands.time) <= 5000
    assert 3 < np.median(bands.upper - bands.lower) < 20  # In tenths of a degree.
    assert bands.lower[-1] > bands.upper[len(bands.time) // 3]


def test_a_bandwidth_meant_as_a_count_of_steps_gets_the_fraction():
    time = np.arange(477.0)
    with pytest.warns(ts.TrendWarning, match="238 times as long as the record.* Give 0.5 for 238"):
        ts.KernelTrend(bandwidth=238).fit(time, np.sin(time**2))
