import numpy as np
import pytest
from scipy import optimize, special

import trendsk as ts
from trendsk.data.problems import RecordError

TIME = np.arange(200.0)
NOISE = np.random.default_rng(3).normal(0, 0.2, 200)


def fit(values, time=TIME, **parameters):
    parameters = {"n_resamples": 99, "random_state": 0} | parameters
    return ts.ParametricShapeTest(**parameters).fit(time, values)


def local_polynomial(time, values, weights, at, length, degree):
    kernels = weights * (1 - ((time - at[:, None]) / length) ** 2).clip(min=0)
    fits = zip(at, np.sqrt(kernels), strict=True)
    return np.array([np.polyfit(time - a, values, degree, w=root)[-1] for a, root in fits])


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize(("shape", "degree", "start"), [(1, 1, 0), (1, 0, 30), (2, 1, 30)])
def test_statistics_equal_their_formulas_with_ties_and_gaps(shape, degree, start, anchored):
    rng = np.random.default_rng(1)
    time = np.sort(rng.choice(np.r_[:50, 58:100], 140)).astype(float)
    values, weights = np.sin(time / 20) + rng.normal(0, 0.3, 140), rng.uniform(0.5, 2, 140)
    test = ts.ParametricShapeTest(
        shape=shape,
        over=(start, None),
        anchored=anchored,
        trend=ts.KernelTrend(bandwidth=0.15, degree=degree),
        n_resamples=19,
    ).fit(time, values, weights)

    inside = time >= start
    seen, at = inside | anchored, np.unique(time[inside])
    smooth = local_polynomial(
        time[seen], values[seen], weights[seen], at, 0.15 * np.ptp(time), degree
    )
    powers, roots = np.arange(int(anchored), shape + 1), np.sqrt(weights[inside])
    anchor, design = anchored * smooth[0], (time[inside, None] - at[0]) ** powers
    best = np.linalg.lstsq(roots[:, None] * design, roots * (values[inside] - anchor))[0]
    squares = (smooth - anchor - (at[:, None] - at[0]) ** powers @ best) ** 2
    exp = special.logsumexp(squares / (2 * test.null_variance_)) - np.log(len(at))
    np.testing.assert_allclose(test.table_["statistic"], [squares.mean(), squares.max(), exp])
    np.testing.assert_allclose(test.pointwise()["statistic"], squares, atol=1e-12)
    np.testing.assert_allclose(test.params_, [anchor] * anchored + list(best))


def test_resamples_equal_refits_of_the_null_trend_plus_errors():
    errors = np.random.default_rng(2).normal(0, 0.2, (200, 19))

    class Given(ts.Bootstrap):
        def sampler(self, residuals):
            return lambda rng, size: np.resize(errors.T, (size, 200)).T

    values = (TIME / 100) ** 2 + NOISE
    settings = {"shape": 2, "trend": ts.KernelTrend(bandwidth=0.3), "n_resamples": 19}
    null_trend = np.polyval(np.polyfit(TIME, values, 2), TIME)
    refits = [fit(null_trend + e, bootstrap="awb", **settings).statistic_ for e in errors.T]
    test = fit(values, bootstrap=Given(), **settings)
    assert test.critical_values_["5%"] == pytest.approx(max(refits))
    assert test.pvalue_ == (1 + np.sum(np.array(refits) >= test.statistic_)) / 20
    assert test.null_variance_ == pytest.approx(np.resize(refits, 64).mean())


def test_a_parabola_is_quadratic_and_not_linear():
    values = (TIME / 100) ** 2 + NOISE
    assert (fit(values).table_["pvalue"] == 0.01).all()
    assert (fit(values, shape=2).table_["pvalue"] > 0.05).all()


def test_linearity_is_the_shape_of_degree_one():
    linear = ts.LinearityTest(statistic="sup", n_resamples=99, random_state=0).fit(TIME, NOISE)
    assert linear.table_.equals(fit(NOISE).table_)
    assert linear.statistic_ == linear.table_.loc["sup", "statistic"]


def test_what_lies_outside_the_period_is_no_evidence():
    values = np.abs(TIME - 80) / 10 + 5.0 * (TIME < 80) + NOISE
    assert fit(values).pvalue_ == 0.01
    assert fit(values, over=(80, None)).pvalue_ > 0.05
    assert fit(values, over=(80, None), anchored=True).pvalue_ > 0.05


def test_one_curve_spans_separate_periods():
    over = [(None, 60), (140, None)]
    assert fit(TIME / 50 + 3.0 * (abs(TIME - 100) < 30) + NOISE, over=over).pvalue_ > 0.05
    assert fit(TIME / 50 + 3.0 * (TIME > 100) + NOISE, over=over).pvalue_ == 0.01


def test_the_exp_statistic_does_not_overflow():
    test = fit(1e15 * ((TIME / 10) ** 2 + 1e-3 * NOISE), statistic="exp")
    assert 710 < test.statistic_ < np.inf
    assert test.pvalue_ == 0.01


def test_a_line_without_noise_is_linear():
    assert (fit(1e6 + 0.1 * TIME).table_["pvalue"] == 1).all()


def test_the_season_and_bootstrap_of_the_trend_apply_unless_the_test_has_its_own():
    trend = ts.KernelTrend(season=ts.Harmonics(1, period=10), bootstrap="block")
    text = str(fit(NOISE, trend=trend).summary())
    assert "1 harmonic" in text
    assert "block bootstrap" in text
    text = str(fit(NOISE, trend=trend, season=None, bootstrap="awb").summary())
    assert "harmonic" not in text
    assert "autoregressive" in text
    assert not hasattr(trend, "bandwidth_")


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize(
    "line", [lambda t, a, b: a + b * t, lambda t, a, b, c: a + (b + c) * (t - 7)]
)
def test_a_function_that_is_a_line_gives_the_linearity_test(line, anchored):
    settings = {"over": (40, None), "anchored": anchored, "bootstrap": "awb"}
    values = TIME / 50 + NOISE
    expected = fit(values, **settings).table_
    np.testing.assert_allclose(fit(values, shape=line, **settings).table_, expected, rtol=1e-6)


def growth(t, level, size, rate):
    return level + size * np.exp(rate * (t - 1900))


def logistic(t, level, size, middle, width):
    return level + size / (1 + np.exp((middle - t) / width))


@pytest.mark.parametrize(("shape", "truth"), [(growth, [3, 2, 0.01]), (logistic, [1, 4, 2020, 15])])
def test_a_function_is_fitted_without_starting_values_in_any_unit(shape, truth):
    years = 1900 + TIME
    values = shape(years, *truth) + NOISE
    test = fit(values, years, shape=shape)
    expected = optimize.curve_fit(shape, years, values, truth)[0]
    np.testing.assert_allclose(shape(years, *test.params_), shape(years, *expected), atol=1e-5)
    assert list(test.params_.index[:2]) == ["level", "size"]
    assert test.pvalue_ > 0.05
    assert fit(1e15 * (values + 100), years, shape=shape).pvalue_ == test.pvalue_
    assert fit(values + np.sin(TIME / 10), years, shape=shape).pvalue_ == 0.01


def test_an_anchored_function_keeps_its_form():
    def decay(t, size, lifetime):
        return size * np.exp(-t / lifetime)

    values, trend = decay(TIME, 5, 60) + NOISE, ts.KernelTrend(bandwidth=0.1)
    test = fit(values, shape=decay, over=(20, None), anchored=True, trend=trend)
    assert decay(20, *test.params_) == pytest.approx(trend.fit(TIME, values).trend(20).item())


def test_starting_values_come_from_p0_or_from_default_arguments():
    values = np.sin(0.11 * TIME) + NOISE
    by_default = fit(values, shape=lambda t, size, speed=0.1: size * np.sin(speed * t))
    by_p0 = fit(values, shape=lambda t, *p: p[0] * np.sin(p[1] * t), p0=[1, 0.1])
    assert by_default.params_["speed"] == pytest.approx(0.11, abs=1e-3)
    np.testing.assert_allclose(by_p0.params_, by_default.params_)


def test_a_function_without_parameters_is_one_curve():
    assert fit(TIME / 50 + NOISE, shape=lambda t: t / 50).pvalue_ > 0.05
    assert fit(TIME / 50 + NOISE, shape=lambda t: t / 50 + 1).pvalue_ == 0.01


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ({"shape": lambda t, a: np.log(-1 - a**2 * t)}, RecordError, "did not converge"),
        ({"shape": lambda t, a: np.exp(a * t), "p0": [50]}, RecordError, "did not converge"),
        ({"shape": lambda t, a: np.random.default_rng().normal(a * t)}, RecordError, "converge"),
        ({"shape": lambda t, a: a * t[1:]}, ValueError, "one value for each time"),
        ({"shape": lambda t, *p: t}, ValueError, "give starting values as p0"),
        ({"shape": lambda: 0}, ValueError, "time as its first argument"),
        ({"shape": lambda t, a: a * t, "p0": [1, 2]}, ValueError, "takes 1 parameter"),
        ({"shape": lambda t, a: a * t, "p0": [np.nan]}, ValueError, "finite numbers"),
        ({"p0": [1, 2]}, ValueError, "only when shape is a function"),
        ({"shape": "linear"}, ValueError, "shape, unless a function"),
        ({"shape": 3, "over": (10, 13)}, RecordError, "needs at least 5"),
        ({"trend": 0.1}, ValueError, "must be a KernelTrend"),
        ({"trend": ts.KernelTrend(bandwidth=0.001)}, RecordError, "too small"),
        ({"statistic": "max"}, ValueError, "'ave', 'sup', 'exp'"),
    ],
)
def test_bad_settings_are_explained(parameters, error, message):
    with pytest.raises(error, match=message):
        fit(NOISE, **parameters)
