"""The papers' procedures, each against a slow twin that takes the same multipliers."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.stattools import pacf

import trendsk as ts
from trendsk.results.curves import Curves

N, B, H = 70, 59, 0.12
RNG = np.random.default_rng(4)
STEPS = np.r_[0, np.sort(RNG.choice(np.arange(1, 95), N - 2, replace=False)), 95]
TIME, X = 2000 + STEPS / 12, STEPS / 95
Y = 8 * (X - 0.55) ** 2 + np.cos(2 * np.pi * TIME) + 0.5 * RNG.normal(size=N)
MULTIPLIERS = RNG.normal(size=(N, B))


class Given(ts.Bootstrap):
    def sampler(self, residuals):
        return lambda rng, size: residuals.values[:, None] * MULTIPLIERS


SHARED = {"season": ts.Harmonics(1), "bootstrap": Given(), "n_resamples": B}
PAPER = {"bandwidth": H, "degree": 0, "two_stage": True, "bias": "pilot"}


def less_season(y):
    waves = np.column_stack([np.ones(N), np.cos(2 * np.pi * TIME), np.sin(2 * np.pi * TIME)])
    return y - waves[:, 1:] @ np.linalg.lstsq(waves, y)[0][1:]


def kernel(u):
    return 0.75 * (1 - u**2).clip(min=0)


def smooth(y, h, at=X):
    return np.array([np.average(y, weights=kernel((X - x) / h)) for x in at])


def resamples(trend):
    return [trend + (less_season(Y) - trend) * multipliers for multipliers in MULTIPLIERS.T]


def assert_verdicts(test, observed, resampled):
    assert_allclose(test.table_["statistic"], observed, rtol=1e-7)
    assert_allclose(test.table_["pvalue"], (1 + (resampled >= observed).sum(axis=0)) / (B + 1))
    assert_allclose(test.table_["5%"], np.sort(resampled, axis=0)[-3], rtol=1e-7)


@pytest.mark.parametrize(("kind", "sign"), [("min", 1), ("max", -1)])
def test_algorithm_5(kind, sign):
    at = np.arange(96) / 95
    best = np.argmin(smooth(less_season(Y), H, at))
    found = []
    for series in resamples(smooth(less_season(Y), 0.5 * H ** (5 / 9))):
        curve = smooth(series, H, at)
        dips = [t for t in range(1, 95) if curve[t - 1] > curve[t] < curve[t + 1]]
        found.append(min(dips, key=lambda t: abs(t - best)))
    model = ts.KernelTrend(**PAPER, **SHARED).fit(TIME, sign * Y)
    for level, tail in (0.9, 2), (0.5, 14):
        turn = model.extremum(kind, level=level, procedure="published")
        expected = 2000 + np.r_[best, np.sort(found)[[tail, -1 - tail]]] / 12
        assert_allclose([turn.time, turn.lower, turn.upper], expected, rtol=1e-12)
        assert turn.lower < turn.upper


@pytest.mark.parametrize(("degree", "anchored"), [(1, True), (1, False), (2, False)])
def test_algorithm_6(degree, anchored):
    inside = TIME >= 2003.5
    since = X[inside] - X[inside][0]

    def shape(y):
        if not anchored:
            return np.polyval(np.polyfit(since, y[inside], degree), since)
        start = smooth(y, H)[inside][0]
        return start + since * (since @ (y[inside] - start)) / (since @ since)

    def statistics(y):
        q = (smooth(y, H)[inside] - shape(y)) ** 2
        return q.mean(), q.max(), np.log(np.mean(np.exp(q / 2)))

    null = smooth(less_season(Y), H)
    null[inside] = shape(less_season(Y))
    options = {"over": (2003.5, None), "anchored": anchored, "trend": ts.KernelTrend(**PAPER)}
    test = ts.ParametricShapeTest(shape=degree) if degree > 1 else ts.LinearityTest()
    test.set_params(procedure="published", **options, **SHARED).fit(TIME, Y)
    assert_verdicts(test, statistics(less_season(Y)), np.array([*map(statistics, resamples(null))]))


@pytest.mark.parametrize(("direction", "sign"), [("increasing", 1), ("decreasing", -1)])
def test_the_monotonicity_test(direction, sign):
    h, (i, j) = 0.5 * N ** (-1 / 5), np.triu_indices(N, 1)
    weights = [kernel((X[i] - x) / h) * kernel((X[j] - x) / h) / h**2 for x in X[TIME >= 2003.5]]

    def statistics(y):
        rises = sign * (y[j] - y[i])
        return [np.max(-2 / (N * (N - 1)) * (weights @ f)) for f in (np.sign(rises), rises)]

    options = {"direction": direction, "over": (2003.5, None), "trend": ts.KernelTrend(**PAPER)}
    with pytest.warns(ts.TrendWarning, match="almost no power"):
        test = ts.MonotonicityTest(procedure="published", **options, **SHARED).fit(TIME, Y)
    pilot = smooth(less_season(Y), 0.5 * H ** (5 / 9))
    assert_verdicts(
        test, statistics(less_season(Y)), np.array([*map(statistics, resamples(pilot))])
    )
    assert any("almost no power" in note for note in test.summary().notes)


@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
@pytest.mark.parametrize("kind", [ts.LinearityTest, ts.MonotonicityTest])
def test_published_defaults_are_the_papers_and_serve_a_grid(kind):
    paper = ts.KernelTrend(bandwidth="mcv", degree=0, two_stage=True, bootstrap=ts.AWB(theta=0.1))
    test = kind(procedure="published", n_resamples=B, random_state=0)
    grid = test.fit(pd.DataFrame({"a": Y, "b": -Y}, TIME)).table_.sel(station="a")
    spelled_out = test.set_params(trend=paper).fit(TIME, Y).table_
    assert_allclose(grid["5%"], spelled_out["5%"])
    with pytest.raises(ValueError, match="procedure"):
        kind(procedure="printed").fit(TIME, Y)


def test_the_published_exp_statistic_needs_no_rescaling():
    test = ts.LinearityTest(procedure="published", trend=ts.KernelTrend(**PAPER), **SHARED)
    large, small = (test.fit(TIME, scale * Y).table_["statistic"] for scale in (1e15, 1e-15))
    assert large["exp"] == pytest.approx(large["sup"] / 2)
    assert small["exp"] / small["ave"] == pytest.approx(0.5)


def test_a_pilot_bandwidth_replaces_the_rule():
    def band(**options):
        return ts.KernelTrend(**PAPER, **SHARED, **options).fit(TIME, Y).bands().upper

    assert_allclose(band(pilot_bandwidth=2 * H ** (5 / 9)), band(pilot_factor=2))
    year = pd.Timedelta(days=365.25)
    assert_allclose(band(pilot_bandwidth=year), band(pilot_bandwidth=12 / 95))
    assert not np.allclose(band(pilot_bandwidth=H), band())
    with pytest.raises(ValueError, match="pilot_bandwidth"):
        band(pilot_bandwidth=0)


def drawn_limits(ax):
    return max(path.vertices[:, 1].max() for part in ax.collections for path in part.get_paths())


@pytest.mark.parametrize("kind", [ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend])
def test_plots_and_summaries_take_the_method(kind):
    model = kind(n_resamples=199, random_state=0).fit(TIME, Y)
    assert drawn_limits(model.plot(method="envelope")) == model.bands(method="envelope").upper.max()
    with mock.patch.object(Curves, "limits", autospec=True, side_effect=Curves.limits) as limits:
        model.summary(method="fixed")
    assert {call.args[3] for call in limits.call_args_list} == {"fixed"}
    with pytest.raises(ValueError, match="method"):
        model.summary(method="widest")


def test_a_broken_line_shows_the_published_intervals():
    model = ts.BrokenTrend(n_resamples=199, random_state=0).fit(TIME, Y)
    for refit in False, True:
        shown = model.summary(refit_breaks=refit).tables[1].to_numpy()
        assert_allclose(shown, model.conf_int(refit_breaks=refit).iloc[1:4])
    assert drawn_limits(model.plot(refit_breaks=False)) < drawn_limits(model.plot())
    with pytest.raises(ValueError, match="refit_breaks does not apply"):
        model.fit(pd.DataFrame({"a": Y, "b": -Y}, TIME)).summary(refit_breaks=False)


def test_the_sieve_shows_its_order():
    noise = np.random.default_rng(0).normal(size=2000)
    for t in range(2, 2000):
        noise[t] += 0.3 * noise[t - 1] - 0.5 * noise[t - 2]
    model = ts.BrokenTrend(n_breaks=0, bootstrap=ts.SieveBootstrap(max_order=3))
    assert not hasattr(model, "sieve_order_")
    assert model.fit(np.arange(2000), noise).sieve_order_ == 2
    assert not hasattr(model, "gamma_")
    table = pd.DataFrame({"a": noise, "b": -noise}, np.arange(1, 2001))
    assert model.fit(table).sieve_order_.to_numpy().tolist() == [2, 2]


def test_the_gamma_of_minimum_volatility():
    residuals = less_season(Y) - smooth(less_season(Y), 0.5 * H ** (5 / 9))
    centres = np.quantile(X, (np.arange(20) + 0.5) / 20, method="lower")
    weights = kernel((X - centres[:, None]) / H)
    terms = residuals * weights / weights.sum(axis=1, keepdims=True)
    gammas, lags = np.arange(20) / 20, np.abs(STEPS - STEPS[:, None])
    widths = [np.sqrt(np.diag(terms @ gamma**lags @ terms.T)).mean() for gamma in gammas]
    expected = gammas[min(range(1, 19), key=lambda k: np.std(widths[k - 1 : k + 2]))]
    model = ts.KernelTrend(**PAPER, season=ts.Harmonics(1), random_state=0)
    chosen = model.set_params(bootstrap=ts.AWB(gamma="min_volatility")).fit(TIME, Y)
    assert chosen.gamma_ == expected
    band = chosen.bands().upper
    assert_allclose(model.set_params(bootstrap__gamma=expected).fit(TIME, Y).bands().upper, band)


def test_brillingers_test_for_a_linear_trend():
    y, t = np.random.default_rng(1).normal(size=200).cumsum(), np.arange(200) - 99.5
    slope = t @ y / (t @ t)
    power = np.mean(np.abs(np.fft.fft(y - y.mean() - slope * t)[1:9]) ** 2)
    test = ts.BrillingerTest(contrast="linear", n_frequencies=8, random_state=0).fit(t, y)
    assert test.contrast_ == pytest.approx(slope)
    taken = np.mean(np.abs(np.fft.fft(t)[1:9]) ** 2) / (t @ t)
    assert test.standard_error_ == pytest.approx(np.sqrt(power / (200 - taken) / (t @ t)))
    z = slope / np.sqrt(power / (200 - 21) / (t @ t))
    assert test.set_params(half_window=10).fit(t, y).pvalue_ == pytest.approx(stats.norm.sf(z))


@pytest.mark.filterwarnings("ignore:y has a cycle")
def test_the_published_linear_test_at_manaus(data_dir):
    stage = pd.read_csv(data_dir / "series/manaus_daily.csv", index_col=0, parse_dates=True)
    tuning = {"season": None, "half_window": 1461, "n_frequencies": 25, "n_fft": 30_720}
    test = ts.BrillingerTest(contrast="linear", **tuning).fit(stage["1903":]["stage_m"][:30_529])
    assert round(test.pvalue_, 3) == 0.041


def test_brillingers_figures():
    y = np.random.default_rng(2).normal(size=100)
    test = ts.BrillingerTest(half_window=4, n_frequencies=5).fit(np.arange(100), y)
    weights, means, powers = (ax.lines[0].get_ydata() for ax in test.plot_panels().axes)
    assert weights @ y == pytest.approx(test.contrast_)
    assert_allclose(means, pd.Series(y).rolling(9, center=True).mean())
    assert_allclose(powers, np.abs(np.fft.fft(y)[1:21]) ** 2 / (200 * np.pi))


def test_partial_autocorrelations():
    checks = ts.BrokenTrend(bootstrap="awb").fit(ts.datasets.load_nile()).diagnostics()
    expected = pacf(checks.innovations, len(checks.autocorrelation), method="ldb")[1:]
    assert_allclose(checks.partial_autocorrelation, expected)
