"""What the stored fixtures hold, and what is asked of each.

Cases are only ever added. An archive is tested on those that it holds.
"""

import numpy as np
import pandas as pd
import xarray as xr

import trendsk as ts

SHARED = {"n_resamples": 99, "random_state": 3, "progress": False}
ATTRIBUTES = [
    "bandwidth_",
    "bandwidth_scores_",
    "n_breaks_",
    "breaks_",
    "break_dates_",
    "slopes_",
    "variance_ratio_",
    "noise_variance_",
    "noise_autocorrelation_",
    "log_likelihood_",
    "statistic_",
    "pvalue_",
    "critical_values_",
    "table_",
    "params_",
    "null_variance_",
    "location_",
    "contrast_",
    "standard_error_",
    "half_window_",
    "n_frequencies_",
    "n_features_in_",
    "feature_names_in_",
    "status_",
    "cautions_",
    "slope_",
    "intercept_",
    "tau_",
    "periods_",
]
FIELDS = [
    "time",
    "estimate",
    "lower",
    "upper",
    "pointwise_lower",
    "pointwise_upper",
    "draws",
    "level",
    "method",
    "quantity",
    "name",
    "units",
    "reference",
    "value",
    "kind",
    "share_without",
    "at_end",
    "status",
    "title",
    "facts",
    "tables",
    "notes",
    "findings",
    "innovations",
    "autocorrelation",
    "partial_autocorrelation",
    "table",
    "problems",
]


def decay(t, level, size):
    return level + size * np.exp((1960 - t) / 20)


def inputs():
    """Arguments of `fit`, by name."""
    rng = np.random.default_rng(12)

    def values(n, *cells, season=0.0):
        step = np.arange(n)
        signal = 10 + 6 * np.abs(step / n - 0.4) + season * np.sin(step * np.pi / 6)
        return signal + 0.3 * rng.normal(size=(*cells, n))

    months = pd.date_range("2000-01-01", periods=60, freq="MS", name="time")
    hours = pd.date_range("2000-12-29", periods=120, freq="h")
    years = pd.Index(np.arange(1960, 2000), name="year")
    monthly = pd.Series(values(60, season=1), months, name="ozone")
    monthly.iloc[[0, 20, 21, 22]] = np.nan
    monthly.attrs["units"] = "ppb"
    index, weights = rng.normal(size=60), rng.uniform(0.5, 2, 60)
    table = pd.DataFrame({"index": index, "time": months})
    grid = xr.DataArray(
        values(60, 2, 2, season=1),
        {"lat": [10.0, 20.0], "lon": [0.0, 5.0], "time": months},
        name="tas",
        attrs={"units": "K"},
    )
    grid[1, 0], grid[0, 1, 5:9] = np.nan, np.nan
    model_time = xr.date_range("2000", periods=60, freq="MS", calendar="360_day", use_cftime=True)
    ragged = {"site": ["a", "b"], "time": (("site", "row"), np.stack([months[:40], months[20:]]))}
    return {
        "monthly": (monthly,),
        "annual": (pd.Series(values(40), years, name="flow"),),
        "tied": (np.sort(rng.integers(0, 30, 40)) * 1.5, values(40)),
        "covariates": (table, monthly.to_numpy() + index, weights),
        "indexed": (table.set_index("time"), monthly + index),
        "periods": (monthly.to_period(),),
        "summers": (monthly[months.month.isin([5, 6, 7, 8])],),
        "hourly": (pd.Series(values(120) + np.sin(np.arange(120) * np.pi / 12), hours),),
        "zoned": (monthly.tz_localize("UTC"),),
        "calendar": (grid[0, 0].assign_coords(time=model_time),),
        "grid": (grid,),
        "lazy": (grid.chunk(lat=1),),
        "persisted": (grid.chunk(lat=1),),
        "stations": (pd.DataFrame(values(40, 2).T, years, ["a", "b"]).assign(flat=1.0),),
        "fields": (
            xr.Dataset({"index": grid.copy(data=rng.normal(size=grid.shape))}),
            grid,
            xr.DataArray(weights, {"time": months}),
        ),
        "table": (table, grid[0]),
        "dataset": (xr.Dataset({"tas": grid[0], "pr": (2 * grid[0]).assign_attrs(units="mm")}),),
        "ragged": (xr.DataArray(values(40, 2), ragged, ("site", "row")),),
    }


def models():
    """Each model that is stored, with the name of its input."""
    kernel, broken, irw = ts.KernelTrend, ts.BrokenTrend, ts.IRWTrend
    published = kernel(
        bandwidth="mcv", degree=0, bias="pilot", two_stage=True, bootstrap=ts.AWB(theta=0.1)
    )
    usual = {
        kernel: [name for name in inputs() if name != "lazy"],
        broken: ["covariates", "periods", "grid", "lazy"],
        irw: ["covariates", "tied", "stations"],
        ts.LinearityTest: ["grid"],
        ts.MonotonicityTest: ["persisted"],
        ts.BreakTest: ["covariates"],
        ts.BrillingerTest: ["monthly"],
        ts.LinearTrend: ["covariates", "grid"],
        ts.MannKendallTest: ["tied", "stations"],
        ts.MultiscaleTest: ["annual", "stations"],
    }
    found = {f"{cls.__name__}-{name}": (cls(), name) for cls in usual for name in usual[cls]}
    narrow = kernel(bandwidth=0.2)
    control = ts.NoiseModelBootstrap(reference=np.random.default_rng(5).normal(size=200))
    found |= {
        "kernel-published": (published, "monthly"),
        "kernel-months": (kernel(kernel="gaussian", season=ts.MonthlyMeans()), "monthly"),
        "kernel-lazy": (kernel(bandwidth=0.2), "lazy"),
        "broken-auto": (broken(n_breaks="auto", max_breaks=2, bootstrap="sieve"), "annual"),
        "broken-line": (broken(n_breaks=0, season=ts.Harmonics(1)), "monthly"),
        "broken-daily": (broken(season=ts.Harmonics(1, pd.Timedelta(days=1))), "hourly"),
        "broken-known": (broken(breaks=["2002-03-15"]), "monthly"),
        "irw-log": (irw(boxcox=0, noise="ar1"), "monthly"),
        "irw-given": (irw(variance_ratio=0.01, noise="white", bootstrap="block"), "annual"),
        "anchored": (ts.LinearityTest(anchored=True, over=(1975, None), trend=narrow), "annual"),
        "decay": (ts.ParametricShapeTest(shape=decay, statistic="sup"), "annual"),
        "monotone": (ts.MonotonicityTest(bootstrap=ts.DWB()), "monthly"),
        "second-break": (ts.BreakTest(n_breaks=1, bootstrap=ts.MAWB()), "stations"),
        "brillinger-given": (ts.BrillingerTest(half_window=4, n_frequencies=5), "annual"),
        "line-sen": (ts.LinearTrend(method="sen"), "covariates"),
        "line-quantile": (ts.LinearTrend(method="quantile", quantile=0.7), "monthly"),
        "line-reference": (ts.LinearTrend(bootstrap=control), "annual"),
        "seasonal-kendall": (
            ts.MannKendallTest(seasonal=True, alternative="increasing"),
            "monthly",
        ),
    }
    return {name: (model.set_params(**SHARED), data) for name, (model, data) in found.items()}


def results(data):
    """Each result that is stored, by name."""
    found = {}
    for name in ("monthly", "calendar", "grid", "dataset", "ragged"):
        model = ts.KernelTrend(bandwidth=0.3, **SHARED).fit(*data[name])
        found[f"bands-{name}"] = model.bands("slope")
        found[f"ensemble-{name}"] = model.ensemble(["2002-01-01", "2003-01-01"])
        found[f"extremum-{name}"] = model.extremum()
        if name in ("monthly", "grid"):
            found[f"summary-{name}"] = model.summary()
            found[f"diagnostics-{name}"] = model.diagnostics()
    found["dataarray"] = model.trend()
    found["dataset"] = found["bands-grid"].to_xarray()
    ratios = ts.IRWTrend(boxcox=0, **SHARED).fit(*data["annual"])
    found["bands-ratios"] = ratios.bands("change", over=[(None, 1970), (1980, None)])
    found["ensemble-ratios"] = ratios.ensemble([1970, 1980])
    return found


def unfitted():
    """Objects that hold only their parameters."""
    return [
        ts.NoiseModelBootstrap(max_timescale=5),
        ts.AWB(gamma=0.3),
        ts.DWB(kernel="parzen"),
        ts.MAWB(power=2),
        ts.SieveBootstrap(order=1),
        ts.BlockBootstrap(block_length=4),
        ts.Harmonics(2),
        ts.MonthlyMeans(),
        ts.KernelTrend(bandwidth=0.3),
        ts.LinearityTest(anchored=True),
    ]


def model_answers(model, arguments):
    """What must not change when a model is stored: all that takes no new resamples."""
    found = {name: getattr(model, name) for name in ATTRIBUTES if hasattr(model, name)}
    if isinstance(model, ts.MultiscaleTest):
        found["rate"] = np.asarray(model.rate())[..., 0]  # All else rests on the noise model.
    elif isinstance(model, ts.ShapeTest):
        found["pointwise"] = model.pointwise()
    else:
        found |= {"trend": model.trend(), "components": model.components()}
        found["predict"] = model.predict(arguments[0] if len(arguments) > 1 else [1999.5, 2001.0])
    return flatten(found)


def result_answers(result):
    if isinstance(result, xr.DataArray | xr.Dataset):
        return flatten(result)
    found = {name: getattr(result, name) for name in FIELDS if hasattr(result, name)}
    if isinstance(result, ts.Bands):
        found["periods"] = result.significant_periods()
    if isinstance(result, ts.Ensemble):
        found["bands"] = result.bands(method="fixed").upper
    return flatten(found)


def flatten(value, key=""):
    """Lists of numbers or of text, by name, which JSON holds under any version of pandas."""
    if isinstance(value, xr.DataArray):
        coords = {name: coord.to_numpy() for name, coord in value.coords.items()}
        parts = {"values": value.to_numpy(), "dims": value.dims, "coords": coords}
        parts["units"] = value.attrs.get("units")
    elif isinstance(value, pd.Series):
        parts = {"values": value.to_numpy(), "index": value.index, "name": value.name}
    elif isinstance(value, dict | pd.DataFrame | xr.Dataset):
        parts = dict(value.items())
    elif isinstance(value, list):
        parts = dict(enumerate(value))
    else:
        array = np.ravel(value)
        if array.dtype.kind == "M":
            array = array.astype("M8[s]")
        return {key: (array * 1.0).tolist() if array.dtype.kind in "biuf" else [*map(str, array)]}
    return {k: v for name, part in parts.items() for k, v in flatten(part, f"{key}/{name}").items()}
