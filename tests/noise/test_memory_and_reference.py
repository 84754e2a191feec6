"""What users can say about the noise, and the distribution of a slope that follows from it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import trendsk as ts
from tests.benchmarks.designs import NOISES
from trendsk.data.inputs import read_inputs
from trendsk.data.seasons import samples_the_year
from trendsk.noise.description import find_cautions
from trendsk.noise.fitting import Assumptions, fit_noise

YEARS = np.arange(1950.0, 2010)


def noise(kind, n, width=1, seed=0):
    return NOISES[kind](np.random.default_rng(seed), n, width).squeeze()


def about_line(time, values, **parameters):
    """The noise model, and the functional that gives the slope."""
    terms = np.column_stack([np.ones(len(time)), time - time[0]])
    record, block = read_inputs(time, np.arange(len(time))).record(), np.atleast_2d(values.T)
    period = 1.0 if samples_the_year(record) else None
    fitted = fit_noise(record, block, terms[:, :0], Assumptions(**parameters), period)
    return fitted, np.linalg.pinv(terms)[1]


def half_width(time, values, **parameters):
    model, slope = about_line(time, values, **parameters)
    return model.distribution(slope).quantile(0.975)


def true_half_width(kind, time):
    return 1.96 * np.polyfit(time, noise(kind, len(time), 2000, seed=9), 1)[0].std()


SAMPLINGS = {
    "complete": np.arange(80.0),
    "gaps": np.delete(np.arange(120.0), np.s_[30:60]),
    "uneven": np.sort(np.random.default_rng(0).uniform(0, 90, 90)),
    "pairs": np.arange(50.0).repeat(2),
    "monthly": 1990 + np.arange(144) / 12,
    "long": np.arange(700.0),
}


@pytest.mark.parametrize("time", SAMPLINGS.values(), ids=SAMPLINGS)
def test_the_distribution_of_the_slope_agrees_with_resamples(time):
    kind = "yearly echo" if time[0] else "AR 0.5"
    model, slope = about_line(time, noise(kind, len(time)))
    on_draws = slope if model.basis is None else slope @ model.basis
    slopes = on_draws @ model.draw(np.random.default_rng(0), 8000, (np.arange(500) + 0.5) / 500)
    assert model.distribution(slope).pvalue(np.quantile(np.abs(slopes), 0.95)) == pytest.approx(
        0.05, 0.2
    )


@pytest.mark.parametrize("time", SAMPLINGS.values(), ids=SAMPLINGS)
@pytest.mark.parametrize("has_reference", [False, True])
def test_a_batch_equals_its_series_alone(time, has_reference):
    values = noise("AR 0.5", len(time), 4) * [1, 0, 1e6, 1e-6]
    reference = noise("white", 300) if has_reference else None
    alone = [half_width(time, series, reference=reference)[0] for series in values.T]
    assert_allclose(half_width(time, values, reference=reference), alone, rtol=1e-9)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(1e-8, 1e8), st.floats(-1e3, 1e3), st.sampled_from([1 / 7, 3.0, 86_400.0]))
def test_the_distribution_follows_scale_and_time_unit_and_ignores_a_line(factor, slope, unit):
    time, values = SAMPLINGS["gaps"], noise("AR 0.5", 90)
    changed = half_width(unit * time, factor * (values + slope * time))
    assert_allclose(changed * unit / factor, half_width(time, values), rtol=1e-6)


def test_a_hypothetical_record_of_the_same_length_has_the_same_distribution():
    model, slope = about_line(YEARS, noise("white", 60), memory="short")
    same, longer = (model.slope_distribution(span).quantile(0.975) for span in (59, 239))
    assert same == pytest.approx(model.distribution(slope).quantile(0.975), rel=0.08)
    assert longer == pytest.approx(same / 8, rel=0.1)


def test_memory_orders_the_widths_and_short_is_near_the_oracle():
    values = noise("white", 60, 100)
    short, auto, long = (half_width(YEARS, values, memory=m) for m in ("short", "auto", "long"))
    assert np.median(short) < np.median(auto) < np.median(long)
    assert np.median(short) < 1.1 * true_half_width("white", YEARS)
    assert np.median(auto) < 1.4 * true_half_width("white", YEARS)


@pytest.mark.parametrize(
    ("kind", "time", "memory"),
    [("flicker", np.arange(400.0), "long"), ("yearly echo", 1980 + np.arange(360) / 12, "short")],
)
def test_slow_noise_is_covered(kind, time, memory):
    values = noise(kind, len(time), 200)
    model, slope = about_line(time, values, memory=memory)
    assert np.mean(model.distribution(slope).pvalue(slope @ values) > 0.05) >= 0.88


@pytest.mark.parametrize("kind", ["white", "AR 0.8", "two scales", "flicker"])
@pytest.mark.parametrize("shape", [(3000,), (100, 40)], ids=["one run", "members"])
def test_a_long_reference_gives_the_true_width(kind, shape):
    found = half_width(YEARS, noise(kind, 60), reference=noise(kind, *shape, seed=1))
    assert found == pytest.approx(true_half_width(kind, YEARS), rel=0.2)


def test_a_short_reference_leaves_more_doubt():
    def median_width(n):
        references = noise("white", n, 15, seed=1).T
        return np.median([half_width(YEARS, noise("white", 60), reference=r) for r in references])

    assert median_width(20) > 1.2 * median_width(2000)


def test_a_reference_means_the_same_in_every_form():
    members, years = noise("AR 0.5", 80, 5, seed=1), pd.Index(range(1, 81), name="year")
    forms = [
        members + np.sin(np.arange(80))[:, None],  # A forced signal is no noise.
        members + 273.15,
        pd.DataFrame(members),
        pd.DataFrame(members, years)[::-1],
        pd.DataFrame(members, pd.date_range("1850", periods=80, freq="YS")),
        xr.DataArray(members.T, {"year": years}, ("member", "year")),
    ]
    expected = half_width(YEARS, noise("AR 0.5", 60), reference=members)
    for form in forms:
        assert_allclose(half_width(YEARS, noise("AR 0.5", 60), reference=form), expected, 1e-6)


@pytest.mark.parametrize("share", [0.001, 0.1])
def test_members_with_gaps_are_still_an_ensemble(share):
    forced = 20 * np.sin(np.arange(120) / 15)[:, None]
    members = pd.DataFrame(noise("AR 0.5", 120, 30, seed=1) + forced + 5 * np.arange(30))
    expected = half_width(YEARS, noise("AR 0.5", 60), reference=members)
    members = members.mask(np.random.default_rng(0).random(members.shape) < share)
    members.iloc[-1, 3] = members.iloc[:50, 4] = np.nan
    assert_allclose(half_width(YEARS, noise("AR 0.5", 60), reference=members), expected, rtol=0.1)


def test_a_column_of_times_is_no_member():
    members, years = noise("AR 0.5", 80, 5, seed=1), np.arange(1900, 1980)
    expected = half_width(YEARS, noise("AR 0.5", 60), reference=members)
    named = pd.DataFrame(members).assign(year=years)
    assert_allclose(half_width(YEARS, noise("AR 0.5", 60), reference=named), expected)
    with pytest.raises(ValueError, match="Column 0 of reference rises in even steps"):
        half_width(YEARS, noise("AR 0.5", 60), reference=np.column_stack([years, members]))


def test_a_yearly_reference_serves_a_long_daily_record():
    days = 1950 + (np.arange(40 * 365) + 0.5) / 365
    years = pd.Series(noise("white", 3000, seed=1) / np.sqrt(365), np.arange(3000))
    found = half_width(days, noise("white", len(days)), reference=years.rename_axis("year"))
    assert found == pytest.approx(1.96 / days.std() / np.sqrt(len(days)), rel=0.15)


def test_a_reference_loses_its_drift_and_its_season():
    months, run = 1980 + np.arange(240) / 12, noise("AR 0.5", 2400, seed=1)
    messy = run + 0.01 * np.arange(2400) + np.resize(np.arange(12.0) ** 2, 2400)
    widths = [half_width(months, noise("AR 0.5", 240), reference=r) for r in (run, messy)]
    assert_allclose(*widths, rtol=1e-6)


def test_a_reference_at_odds_with_the_record_gets_a_warning():
    def cautions(reference):
        return " ".join(
            find_cautions(about_line(YEARS, noise("white", 60), reference=reference)[0])[0]
        )

    run = noise("white", 6000, seed=1)
    assert cautions(run) == ""
    assert "may be too narrow" in cautions(run / 3)
    assert "may be too wide" in cautions(run * 3)
    monthly = pd.Series(run * np.sqrt(12), np.arange(6000) / 12)
    assert "averaged" in cautions(monthly)
    assert "variance" not in cautions(monthly)
    assert "not used" in cautions(pd.Series(run, 10.0 * np.arange(6000)))


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (np.ones(100), "has no noise"),
        (np.arange(5.0), "needs at least 10"),
        (np.full(50, np.nan), "at 0 times"),
        ([], "at 0 times"),
        (np.r_[np.inf, np.ones(20)], "infinite"),
        (np.ones((20, 3, 3)), "reference must be"),
        ("control.csv", "reference must be"),
    ],
)
def test_a_bad_reference_is_refused(reference, message):
    with pytest.raises(ValueError, match=message):
        about_line(YEARS, noise("white", 60), reference=reference)


@pytest.mark.parametrize(
    "model",
    [ts.LinearTrend(), ts.KernelTrend(), ts.IRWTrend(), ts.BreakTest(), ts.MannKendallTest()],
    ids=lambda model: type(model).__name__,
)
def test_a_summary_says_when_the_verdict_depends_on_the_memory(model):
    flat = signal.detrend(noise("white", 60))

    def sentences(size, **parameters):
        scheme = ts.NoiseModelBootstrap(**parameters)
        shape = np.abs(YEARS - 1980) if isinstance(model, ts.BreakTest) else YEARS / 2
        model.set_params(bootstrap=scheme, random_state=0, n_resamples=199)
        text = " ".join(str(model.fit(YEARS, size * shape + flat).summary()).split())
        return text.count("depends on the memory")

    size = next(size for size in 0.035 * 1.06 ** np.arange(25) if sentences(size, memory="short"))
    assert sentences(size, memory="short") == 1
    assert sentences(size, reference=noise("white", 500, seed=1)) == 0
    assert sentences(3, memory="short") == 0
