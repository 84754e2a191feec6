"""Today's pickles: portable, small, quick to open, and true to the model."""

import copy
import io
import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts
from tests.promises import cases
from trendsk import portable
from trendsk.inference.fit import Specification

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")

DATA = cases.inputs()


class Narrow(ts.KernelTrend):
    pass


def again(value):
    return pickle.loads(pickle.dumps(value))


def named_in(content):
    """What a pickle names inside trendsk."""
    names = set()

    class Listener(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("trendsk"):
                names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Listener(io.BytesIO(content)).load()
    return names


def test_a_pickle_names_one_path(fresh):
    lazy = fresh["kernel-lazy"]
    everything = [fresh, cases.unfitted(), lazy.bands(), lazy.diagnostics()]
    assert named_in(pickle.dumps(everything)) == {"trendsk.pickling.new"}


@pytest.mark.parametrize(
    "name",
    [
        "KernelTrend-covariates",
        "KernelTrend-grid",
        "BrokenTrend-periods",
        "broken-auto",
        "irw-log",
        "anchored",
        "monotone",
        "BreakTest-covariates",
        "BrillingerTest-monthly",
        "LinearTrend-grid",
        "line-sen",
        "line-quantile",
        "line-reference",
        "seasonal-kendall",
        "MultiscaleTest-annual",
    ],
)
def test_the_summary_is_the_same_afterwards(fresh, name):
    assert str(again(fresh[name]).summary()) == str(fresh[name].summary())


def test_nothing_is_fitted_to_open_a_grid_or_to_copy_it(fresh, monkeypatch):
    model, fitted, fit = fresh["LinearityTest-grid"], [], Specification.fit_block
    content = pickle.dumps(model)
    monkeypatch.setattr(Specification, "fit_block", lambda *args: fitted.append(1) or fit(*args))
    opened = pickle.loads(content)
    for twin in opened, again(opened), copy.deepcopy(opened):
        xr.testing.assert_identical(twin.pvalue_, model.pvalue_)
    for twin in copy.copy(model), copy.deepcopy(model):
        xr.testing.assert_identical(twin.pointwise(), model.pointwise())
    assert not fitted
    assert opened.sel(lat=10, lon=5).pvalue_ == model.pvalue_.sel(lat=10, lon=5)
    assert len(fitted) == 1


@pytest.mark.parametrize("name", ["KernelTrend-covariates", "KernelTrend-grid", "kernel-lazy"])
def test_nothing_is_fitted_to_list_the_attributes(fresh, name):
    opened = again(fresh[name])
    assert {"bandwidth_", "bands", "season_"} <= set(dir(opened))
    assert opened._stored is not None


def test_a_pickle_is_little_more_than_its_data():
    time = np.arange(3000.0)
    model = ts.BrokenTrend().fit(time, np.random.default_rng(0).normal(size=3000))
    assert len(pickle.dumps(model)) < 5 * time.nbytes


def test_the_seed_and_the_parameters_of_the_fit_survive():
    model = Narrow(bandwidth=0.2, n_resamples=99).fit(*DATA["annual"])
    model.set_params(bandwidth=0.5).note = "mine"
    opened = again(model)
    assert (type(opened), opened.note, opened.bandwidth) == (Narrow, "mine", 0.5)
    assert opened.random_state is None
    assert_allclose(opened.bands().upper, model.bands().upper, rtol=1e-12)
    assert again(model).fit(*DATA["tied"]).bandwidth_ == 0.5
    assert len(again(model).fit(*DATA["monthly"]).trend()) == 60


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(portable, "VERSION", portable.VERSION + 1)
        content = pickle.dumps(ts.KernelTrend())
    with pytest.raises(ValueError, match="Upgrade trendsk"):
        pickle.loads(content)


def test_a_pickle_outlives_the_cluster_or_is_refused():
    distributed = pytest.importorskip("distributed")
    (grid,), model = DATA["lazy"], ts.BrokenTrend(n_breaks=0, **cases.SHARED)
    expected = model.fit(grid).slopes_.compute()
    options = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with distributed.Client(**options):
        content = pickle.dumps(model.fit(grid).persist()), pickle.dumps(model.extremum())
        with pytest.raises(pickle.PicklingError, match="persisted on a cluster"):
            pickle.dumps(model.fit(grid.persist()))
    xr.testing.assert_allclose(pickle.loads(content[0]).slopes_.compute(), expected)
    assert pickle.loads(content[1]).value.chunks is None
