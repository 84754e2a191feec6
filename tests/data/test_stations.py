"""`by_station`, and the refusal of a long table that skips it."""

import numpy as np
import pandas as pd
import pytest

import trendsk as ts


def long_table(times):
    rng = np.random.default_rng(0)
    parts = [
        pd.DataFrame({"site": site, "when": own, "lat": lat, "o3": rng.normal(size=len(own))})
        for site, lat, own in zip("ba", (50.0, 60.0), times, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


DAYS = pd.date_range("2000", periods=20, freq="9D")


@pytest.mark.parametrize(
    "times", [(DAYS, DAYS[5:]), (DAYS.repeat(2), DAYS[3:] + pd.Timedelta("1D"))]
)
def test_each_station_is_fitted_as_it_would_be_alone(times):
    table = long_table(times)
    table.attrs["units"] = "ppb"
    network = ts.by_station(table.sample(frac=1, random_state=0), "site")
    assert (network.name, network.attrs["units"], network.count()) == ("o3", "ppb", len(table))
    assert network["lat"].to_series().to_dict() == {"a": 60, "b": 50}
    slopes = ts.LinearTrend().fit(network).slope_
    for site, rows in table.groupby("site"):
        assert slopes.sel(site=site) == pytest.approx(
            ts.LinearTrend().fit(rows.when, rows.o3).slope_
        )


def test_a_position_that_was_surveyed_again_is_still_a_coordinate():
    table = long_table((DAYS, DAYS))
    table.loc[0, "lat"] = 50.1
    assert ts.by_station(table, "site")["lat"].sel(site="b") == 50


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.rename(columns={"site": "s"}), "station='site' is not a column"),
        (lambda t: t.assign(no2=t.o3), r"value could be any of \['o3', 'no2'\]"),
        (lambda t: t.drop(columns="when"), "time is not evident"),
        (lambda t: t.assign(site=t.site.mask(t.index == 0)), "missing entries"),
    ],
)
def test_what_is_not_evident_is_asked_for(change, message):
    with pytest.raises(ValueError, match=message):
        ts.by_station(change(long_table((DAYS, DAYS))), "site")


@pytest.mark.parametrize("model", [ts.LinearTrend(), ts.RegionalTrend()])
@pytest.mark.parametrize(
    "form",
    [
        lambda t: t,
        lambda t: t.set_index("when"),
        lambda t: t.set_index("when").assign(site=lambda t: t.site.map(ord)),
        lambda t: t.rename(columns={"site": "town"}),
    ],
)
def test_a_long_table_is_refused_with_advice(model, form):
    with pytest.raises(ValueError, match=r"long table.*ts\.by_station\(X, '(site|town)'\)"):
        model.fit(form(long_table((DAYS, DAYS))))
