import gc
import pickle
import weakref

import dask
import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, field, own_times
from tests.grid.test_shell import MODELS
from trendsk.estimators.broken.fit import BrokenOptions
from trendsk.grid.cells import lazy
from trendsk.grid.cells.footprint import footprint


def line():
    return ts.BrokenTrend(bootstrap="awb", **QUICK)


def refuse(*args, **kwargs):
    raise AssertionError("a dask task was run")


@pytest.fixture
def fits(monkeypatch):
    """Gets an entry each time that a BrokenTrend is fitted."""
    calls, fit = [], BrokenOptions.fit
    monkeypatch.setattr(BrokenOptions, "fit", lambda *args: calls.append(1) or fit(*args))
    return calls


@pytest.mark.parametrize("name", MODELS)
def test_nothing_runs_before_values_are_asked_for(name):
    data = field().assign_coords(label=("lon", np.array(list("abc"), object))).chunk(time=7, lon=2)
    model, questions = MODELS[name]
    with dask.config.set(scheduler=refuse):
        model = type(model)(**model.get_params(deep=False)).fit(data, sample_weight=data * 0 + 1)
        results = [ask(model) for key, ask in questions.items() if key != "periods"]
        names = [key for key in dir(model) if key[-1] == "_" and key[0] != "_"]
        # In scikit-learn 1.6, dir also lists attributes that belong to other schemes.
        absent = [key for key in ("sieve_order_", "gamma_") if not hasattr(model, key)]
        results += [getattr(model, key) for key in set(names) - {"bandwidth_scores_", *absent}]
        results += [model.isel(lat=0).status_, ts.fdr(getattr(model, "pvalue_", data))]
        assert all(map(repr, [model, *results]))
    assert model.status_.chunks == ((2,), (2, 1))


@pytest.mark.parametrize(
    ("chunks", "scheduler"),
    [({"lat": 1, "lon": 2}, "threads"), ({"time": 5}, "sync")],
)
def test_chunks_and_schedulers_change_nothing(chunks, scheduler):
    data = field()
    data[0, 0] = np.nan
    eager, model = line().fit(data), line().fit(data.chunk(chunks))
    with dask.config.set(scheduler=scheduler):
        for ask in (
            lambda m: m.bands().to_xarray(),
            lambda m: m.extremum().to_xarray(),
            lambda m: m.components(),
            lambda m: m.break_dates_,
            lambda m: m.sel(lon=[20, 0]).status_,
        ):
            xr.testing.assert_identical(ask(model).compute(), ask(eager))
        assert str(model.summary()) == str(eager.summary())


def test_a_cluster_gives_the_same_and_saves_it(tmp_path):
    from distributed import Client, LocalCluster

    data = field()
    expected = line().fit(data).bands()
    address = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # The scheduler serves health checks even with no dashboard: keep it off the usual port.
    http = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, processes=False, protocol="tcp", **address, **http) as cluster,
        Client(cluster),
    ):
        model = line().fit(data.chunk(lon=1, time=10))
        bands, slopes = dask.compute(model.bands(), model.slopes_)
        model.persist().bands().to_netcdf(tmp_path / "bands.nc")
    for found in bands, ts.load(tmp_path / "bands.nc"):
        xr.testing.assert_identical(found.to_xarray(), expected.to_xarray())
    xr.testing.assert_identical(slopes, line().fit(data).slopes_)


def test_outputs_computed_together_share_one_fit_however_large_the_grid(
    fits, monkeypatch, tmp_path
):
    monkeypatch.setattr(lazy, "_MOST_KEPT", 0)
    model = line().fit(field().chunk(lon=1))
    fits.clear()
    for compute in (
        lambda: dask.compute(model.bands(), model.slopes_, model.conf_int(), model.status_),
        lambda: model.bands().to_netcdf(tmp_path / "bands.nc"),
        lambda: ts.save(model.extremum(), tmp_path / "extremum.nc"),
        model.summary,
        lambda: (model.persist().slopes_.compute(), model.breaks_.compute()),
    ):
        compute()
        assert len(fits) == 6
        fits.clear()


@pytest.mark.parametrize("is_lean", [False, True])
def test_outputs_computed_in_turn_share_one_fit_on_a_modest_grid(fits, monkeypatch, is_lean):
    monkeypatch.setattr(lazy, "_MOST_KEPT", footprint(field().shape, is_lean=is_lean))
    model = line().fit(field().chunk(lon=1))
    fits.clear()
    model.slopes_.compute(), model.bands().compute(), model.summary()
    assert len(fits) == 6


def test_a_large_grid_holds_only_the_fits_of_the_chunks_in_hand(monkeypatch):
    monkeypatch.setattr(lazy, "_MOST_KEPT", 0)
    alive, references, fit = [], [], BrokenOptions.fit

    def counting(*arguments):
        found = fit(*arguments)
        references.append(weakref.ref(found))
        alive.append(sum(reference() is not None for reference in references))
        return found

    model = line().fit(field((60,)).chunk(station=3))
    monkeypatch.setattr(BrokenOptions, "fit", counting)
    gc.disable()  # They must go at once, and not whenever a collection happens to run.
    try:
        dask.compute(model.slopes_, model.bands(), scheduler="sync")
    finally:
        gc.enable()
    assert len(alive) == 60
    assert max(alive) <= 9


def test_a_grid_chunked_by_time_is_cut_into_tasks_of_a_bounded_size():
    chunks = lazy.cell_chunks(dask.array.zeros((37, 49, 240), chunks=(-1, -1, 10)))
    assert tuple(map(sum, chunks)) == (37, 49)
    assert 50 < max(chunks[0]) * max(chunks[1]) <= 100
    globe = lazy.cell_chunks(dask.array.zeros((180, 360, 75), chunks=(18, -1, -1)))
    assert globe == ((2,) * 90, (360,))
    assert lazy.cell_chunks(dask.array.zeros((3, 2_000_000))) == ((1, 1, 1),)


def test_an_ensemble_is_drawn_for_fewer_cells_at_once_than_are_fitted():
    model = line().fit(field((80, 80)).chunk())
    assert np.prod(model.slopes_.data.chunksize[:2]) > 100
    assert np.prod(model.ensemble().draws.data.chunksize[:2]) <= 100


def test_a_lazy_grid_pickles():
    model = line().fit(own_times().chunk(site=1))
    expected = model.slopes_.compute()
    xr.testing.assert_identical(pickle.loads(pickle.dumps(model)).slopes_.compute(), expected)


def test_a_table_of_lazy_bands_takes_one_fit(fits, monkeypatch):
    monkeypatch.setattr(lazy, "_MOST_KEPT", 0)
    for data in field(), own_times():
        bands = line().fit(data.chunk()).bands()
        fits.clear()
        assert len(bands.to_frame())
        assert len(fits) == bands.status.size


def test_an_absurd_max_breaks_is_refused_at_once():
    with pytest.raises(ValueError, match="max_breaks=1000000000 is more than 48 times"):
        line().set_params(n_breaks="auto", max_breaks=10**9).fit(field().chunk())
