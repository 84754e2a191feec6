import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts
from trendsk.analysis import cautions, choice
from trendsk.data import cures
from trendsk.data.units import spell_units, units_in_name
from trendsk.noise import fitting

YEARS = np.arange(1900, 2020)
X = (YEARS - 1900) / 119


def yearly(signal, noise=0.1, seed=0):
    values = signal + noise * np.random.default_rng(seed).normal(size=len(YEARS))
    return pd.Series(values, pd.Index(YEARS, name="year"), name="tas_degc")


def daily(years=15):
    days = pd.date_range("2000", periods=365 * years, name="date")
    time = np.arange(len(days)) / 365.25
    noise = np.random.default_rng(0).normal(size=len(days))
    return pd.Series(20 + time / 5 + 5 * np.sin(2 * np.pi * time) + noise, days, name="stage")


def found(analysis, *kinds):
    return [f for f in analysis.found if f.kind in kinds and "rival" not in f.details]


def check_agreement(analysis):
    """The total change is that of the rates and steps printed, and the overall line is near it."""
    (change,), rates = found(analysis, "change")[:1], found(analysis, "rate", "rate beside steps")
    years = 10 if rates[0].unit.endswith("decade") else 1

    def along(rate, period=None):
        start, end = period or rate.period
        return rate.estimate * (end.number - start.number) / years

    if analysis.description in ("line", "no clear change"):
        assert_allclose(along(rates[0]), change.estimate)
        assert_allclose(change.upper / change.estimate, rates[0].upper / rates[0].estimate)
        return
    *parts, overall = rates
    total = sum(map(along, parts)) + sum(step.estimate for step in found(analysis, "step"))
    if analysis.description == "acceleration":
        total = np.mean([along(rate, change.period) for rate in parts])
    assert_allclose(total, change.estimate)
    whole = overall.size.times(along(overall) / overall.estimate)
    overlaps = whole.lower < change.upper and change.lower < whole.upper
    assert overlaps != ("misstates the total change" in dict(analysis.lines)["Overall"])
    assert overlaps or analysis.description == "step"
    if analysis.description != "step":
        assert min(p.estimate for p in parts) < overall.estimate < max(p.estimate for p in parts)


@pytest.mark.parametrize(
    ("signal", "description", "headline"),
    [
        (0 * X, "no clear change", r"No clear rise or fall: \S+ °C per decade"),
        (X, "line", r"Rose by 0\.08\d °C per decade .*, or 1\.0\d* °C"),
        (20 * X**2, "acceleration", r"Rising ever faster: by 3\.3\d* °C per decade .* in 2019"),
        (-3 * np.maximum(X - 0.6, 0), "broken line", r"Fell by 0\.2.* from 19(69|7[0-4]) to"),
        (YEARS >= 1970, "step", r"Stepped up by (0\.9|1\.0)\d* °C .* in 1970"),
    ],
)
def test_it_chooses_the_true_description_and_its_numbers_agree(signal, description, headline):
    analysis = ts.analyze(yearly(signal))
    assert analysis.description == description
    assert re.match(headline, analysis.findings[0])
    check_agreement(analysis)


@pytest.mark.parametrize(
    ("file", "descriptions"),
    [
        ("raw/1.rlrdata", {"broken line", "acceleration"}),
        ("raw/GLB.Ts+dSST.csv", {"broken line", "acceleration"}),
        ("raw/co2_mm_mlo.txt", {"broken line", "acceleration"}),
        ("raw/N_seaice_extent_daily_v3.0.csv", {"line", "step"}),
        ("series/debilt_txx.csv", {"line"}),
        ("series/hannover_monthly.csv", {"line", "step"}),
    ],
)
def test_the_numbers_agree_on_real_records(data_dir, file, descriptions):
    analysis = ts.analyze(ts.read_series(data_dir / file))
    assert analysis.description in descriptions
    check_agreement(analysis)


@pytest.mark.filterwarnings("ignore:.*flags as bad")
def test_prague_has_warmed(data_dir):
    analysis = ts.analyze(ts.read_series(data_dir / "raw/TG_STAID000027.txt"), aggregate="mean")
    now, *_, overall = found(analysis, "rate")
    assert min(now.lower, overall.lower, found(analysis, "change")[0].lower) > 0
    assert now.unit == "°C per decade"
    check_agreement(analysis)


def test_bic_is_that_of_an_autoregression():
    from statsmodels.tsa.arima.model import ARIMA

    def acf(x):
        return x[1:] @ x[:-1] / (x @ x)

    series = yearly(0 * X).ewm(alpha=0.5).mean()
    record = ts.LinearTrend().fit(series)._fit.record
    residuals = [(series - series.mean()).to_numpy(), (series + X / 10).to_numpy()]
    ours = [choice.bic(record, each, 2) for each in residuals]
    theirs = [
        -2 * ARIMA(x, order=(1, 0, 0), trend="n", concentrate_scale=True).loglike([acf(x)])
        for x in residuals
    ]
    assert_allclose(np.diff(ours), np.diff(theirs))
    assert_allclose(choice.bic(record, residuals[0], 3) - ours[0], np.log(len(series)))


def test_an_outlier_is_not_taken_for_a_pair_of_breaks():
    analysis = ts.analyze(yearly(X + 30 * (YEARS == 2000)))
    assert analysis.description in ("line", "no clear change")
    assert analysis.lines[1][0] == "Caution"
    assert re.search("outlier .* at 2000.*`quantile=0.5`", analysis.warnings[0])


def test_the_first_screen_fits_only_what_it_shows(monkeypatch):
    fits, fit = [], fitting.fit_noise
    monkeypatch.setattr(fitting, "fit_noise", lambda *given: fits.append(given[2]) or fit(*given))
    analysis = ts.analyze(yearly(X))
    assert "<img" in analysis.as_html()
    assert set(analysis.models) == {"line", "parabola", "broken", "step"}
    assert sum(about.shape[1] == 0 for about in fits) == 1


def test_units_of_time_and_of_value_scale_every_number():
    series = yearly(3 * np.maximum(X - 0.6, 0))
    tenths = (10 * series).rename("TG")
    tenths.attrs["units"] = "0.1 degC"
    plain, other = ts.analyze(series), ts.analyze(tenths, per="century")
    for a, b in zip(plain.found, other.found, strict=True):
        assert b.unit == a.unit.replace("decade", "century")
        assert_allclose(b.size, np.multiply(a.size, 10 if "per" in a.unit else 1), rtol=1e-4)
    assert_allclose(other.plot().axes[0].get_ylim(), plain.plot().axes[0].get_ylim(), rtol=1e-3)
    assert tenths.attrs == {"units": "0.1 degC"}


def test_units_are_read_only_where_they_are_sure():
    names = ["ozone_ugm3", "cr_ug_l", "ethane_ppt", "annual_ppt", "degc", "stage"]
    assert list(map(units_in_name, names)) == ["µg/m³", "µg/L", "ppt", None, None, None]
    given = ["degc", "10^6 sq km", "Mg/l", "furlongs"]
    assert list(map(spell_units, given)) == ["°C", "million km²", "Mg/l", "furlongs"]


@pytest.mark.parametrize("index", ["dates", "decimal years"])
def test_a_period_takes_in_both_its_years(index):
    series = daily().resample("MS").mean()
    if index == "decimal years":
        series.index = series.index.year + (series.index.month - 0.5) / 12
    analysis = ts.analyze(series.iloc[::-1], start=2003, end="2010")
    assert "96 monthly values" in analysis.heading


def test_a_tables_column_of_years_is_time_and_no_station():
    table = yearly(X).reset_index()
    assert ts.analyze(table).lines == ts.analyze(yearly(X)).lines
    with pytest.raises(ValueError, match="pass it as by"):
        ts.analyze(table.assign(site="a"))


def test_a_season_is_what_by_season_gives():
    series = daily()
    analysis = ts.analyze(series, season="NDJ", aggregate="max")
    assert "Nov–Jan maxima" in analysis.heading
    maxima = ts.by_season(series, [11, 12, 1], how="max")
    assert analysis.models["line"].slope_ == ts.LinearTrend().fit(maxima).slope_


def test_a_threshold_on_daily_values_is_of_the_yearly_extreme():
    series = daily()
    first, last = found(ts.analyze(series, threshold=29), "probability")
    gev = ts.ExtremeTrend(random_state=0).fit(ts.by_season(series, "year", how="max"))
    assert_allclose([first.estimate, last.estimate], gev.exceedance(29).estimate[[0, -1]])
    assert first.estimate < 0.5 < last.estimate


def test_a_known_date_gives_both_the_step_and_the_bend():
    analysis = ts.analyze(yearly(YEARS >= 1970), breaks=1970)
    assert found(analysis, "step")[0].estimate == pytest.approx(1, abs=0.1)
    assert re.search("fits less well: the rate changed by .* in 1970", analysis.findings[-1])


def test_the_line_stands_if_nothing_changed_at_a_known_date():
    analysis = ts.analyze(yearly(X), breaks=1970)
    assert analysis.description == "line"
    verdicts = {text.partition(":")[0] for text in analysis.findings[1:]}
    assert verdicts == {"No clear step", "No clear break"}


def test_a_lines_rate_is_called_a_mean_and_a_curves_last_rate_stands_beside_it():
    series = yearly(X)
    analysis, curve = ts.analyze(series), ts.QuadraticTrend(random_state=0).fit(series)
    assert "on average" in analysis.findings[0]
    assert "If the trend curves all the same, its rate in 2019 is" in analysis.findings[1]
    assert analysis.found[-1].details == {"rival": "acceleration", "line": "Shape"}
    assert_allclose(analysis.found[-1].size, curve.summary().found[0].details["last"])


def test_each_quantile_keeps_its_own_warning():
    warnings = ts.analyze(yearly(X / 7), quantile=[0.4, 0.6]).warnings
    assert re.findall(r"memory.*the (\d+)th", "\n".join(warnings)) == ["40", "60"]


def test_units_are_not_changed_in_silence_nor_kept_where_a_sum_ends_them():
    series = daily()
    series.attrs["units"] = "mm/day"
    assert "give their units as mm/day" in ts.analyze(series.iloc[::30], units="m").warnings[0]
    assert ts.analyze(series, aggregate="sum").found[0].unit == "per year"
    totals = ts.analyze(series, aggregate="sum", units="mm")
    assert (totals.found[0].unit, series.attrs["units"]) == ("mm per year", "mm/day")
    assert not any("units" in text for text in totals.warnings)


def test_a_chance_is_given_for_years_that_have_values_and_is_drawn():
    analysis = ts.analyze(daily().loc["2000-11":"2014-02"], threshold=29)
    assert [each.date.name for each in found(analysis, "probability")] == ["2001", "2013"]
    assert analysis.findings[-1].endswith("of the 13 years.")
    _, extremes, chance = analysis.plot().axes
    assert list(extremes.lines[-1].get_ydata()) == [29, 29]
    assert_allclose(chance.lines[0].get_ydata()[-1], 100 * analysis.found[-1].estimate)


def test_a_threshold_far_beyond_the_values_has_a_report():
    analysis = ts.analyze(yearly(X), threshold=4.5)
    assert "under 0.1% (0.0% to 0.1%) in 2019" in analysis.findings[-1]
    assert analysis.as_html().count("<img") == 2


def test_a_percentage_compounds():
    series = np.exp(yearly(X))
    rates = [
        ts.analyze(series, family="lognormal", per=per).found[0] for per in ("year", "century")
    ]
    assert_allclose((1 + rates[0].estimate / 100) ** 100, 1 + rates[1].estimate / 100)


def test_a_record_too_short_for_its_yearly_cycle_says_so():
    assert "too short to fit a yearly cycle" in ts.analyze(daily().iloc[:200]).warnings[0]
    assert "too short" not in repr(ts.analyze(daily(3)))


def test_yearly_values_need_years():
    with pytest.raises(ValueError, match="need time in dates or years"):
        ts.analyze(yearly(X).reset_index(drop=True), aggregate="mean")


def test_a_long_gap_is_mentioned():
    warnings = ts.analyze(yearly(X).drop(range(1940, 1951))).warnings
    assert "no values between 1939 and 1951" in warnings[-1]


@pytest.mark.parametrize("name", [name for name in vars(cures) if name.isupper()])
def test_each_named_cure_gives_way_to_one_in_the_options_of_analyze(name):
    text = cautions.cured(f"it is wrong. {getattr(cures, name)}")
    assert text.startswith("It is wrong.")
    assert not re.search(r"[=(_]|Python", re.sub("`.*?`", "", text))


def test_a_cure_that_only_python_offers_says_so():
    text = cautions.cured("y has a cycle of 3.5 years. To allow for it, pass season=ts.Harmonics()")
    assert text.startswith("The record has a cycle of 3.5 years. In Python: To allow")


def test_two_series_are_compared():
    analysis = ts.analyze({"a": yearly(2 * X), "b": yearly(X, seed=1)}, per="century")
    (gap,) = found(analysis, "comparison")
    assert_allclose(gap.estimate, -np.diff(analysis.table["slope"])[0])
    assert_allclose(np.array(gap.details["slopes"])[:, 0], analysis.table["slope"])
    assert re.match("a rose faster than b.* a less b is", analysis.findings[-1])


def test_a_few_early_values_do_not_shape_a_network():
    stations = {f"s{k}": yearly(X, seed=k).loc[1960:] for k in range(12)}
    stations["old"] = yearly(X - 3 * (YEARS < 1950), seed=20)
    analysis = ts.analyze(stations)
    assert "13 stations from 1960 to 2019" in analysis.heading
    assert analysis.description == "line"
    assert "from 1900 to 2019" in dict(analysis.lines)["Period"]
    assert len(json.loads(analysis.as_json())["stations"]) == 13


def test_stations_keep_their_order_and_show_their_periods():
    stations = {"z": yearly(X), "a": yearly(X, seed=1).loc[1950:], "m": yearly(X, seed=2)}
    analysis = ts.analyze(stations)
    assert list(analysis.table.index) == ["z", "a", "m"]
    assert re.search(r"\na +1950 to 2019", analysis.as_text())
    assert "All 3 stations rose significantly" in analysis.findings[-1]


@pytest.mark.parametrize("kind", ["network", "grid"])
@pytest.mark.parametrize(
    "options",
    [
        {"quantile": 0.8},
        {"family": "lognormal", "per": "century"},
        {"covariates": yearly(0 * X, seed=9).rename("index")},
    ],
)
def test_each_station_or_cell_is_asked_what_one_series_would_be(kind, options):
    stations = {k: yearly(2 + X * (1 + k), seed=k) for k in range(4)}
    coords = {"lat": [10, 20], "lon": [0, 5], "year": YEARS}
    grid = xr.DataArray(np.reshape(list(stations.values()), (2, 2, -1)), coords, name="tas_degc")
    analysis = ts.analyze(stations if kind == "network" else grid, **options)
    alone = ts.analyze(stations[3], **options).found[0]
    assert_allclose(analysis.table["slope"].iloc[3], alone.estimate, rtol=1e-5)
    assert analysis.table.columns.name == analysis.found[0].unit == alone.unit
    assert analysis.table["slope"].min() < analysis.found[0].estimate < alone.estimate
    assert "straight line" in analysis.plot().axes[kind == "network"].get_title("left")


def test_a_station_that_has_no_line_says_why():
    stations = {k: yearly(2 + X, seed=k) for k in range(3)}
    stations[1].iloc[5] = 0
    analysis = ts.analyze(stations, family="lognormal")
    assert re.search("no line at 1 of the stations.*positive values", " ".join(analysis.warnings))


def test_a_lazy_grid_gives_the_same_and_shows_a_bar(capsys):
    values = [[yearly(X * (1 + i), seed=3 * i + j) for j in range(3)] for i in range(2)]
    coords = {"lat": [10, 20], "lon": [0, 5, 10], "year": YEARS}
    grid = xr.DataArray(values, coords, name="tas", attrs={"units": "K"})
    eager, lazy = ts.analyze(grid), ts.analyze(grid.chunk(lat=1), progress=True)
    assert lazy.lines == eager.lines
    assert "Cells" in capsys.readouterr().err
    assert_allclose(eager.cells["slope"].mean("lon"), [10 / 119, 20 / 119], rtol=0.1)
    assert "K per decade" in eager.plot().axes[-1].get_ylabel()


def test_it_shows_itself_with_the_users_text_as_text():
    analysis = ts.analyze(yearly(X).rename("<b>$x"))
    assert "<b>" not in analysis._repr_html_()
    assert "<img" in analysis._repr_html_()
    assert analysis.summary().findings == analysis.findings
    assert repr(pickle.loads(pickle.dumps(analysis))) == analysis.as_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"season": "XYZ"}, "must be months"),
        ({"start": 2050}, "No values lie between"),
        ({"quantile": 90}, "quantile"),
        ({"quantile": 0.5, "breaks": 1950}, "cannot be used with"),
        ({"below": True}, "needs a `threshold=`"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ts.analyze(yearly(X), **options)
