"""Large grids in memory: processes beside the threads, and lean fits."""

import multiprocessing
import os
import threading
from dataclasses import replace

import joblib
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, field
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.estimators.kernel.fit import KernelOptions
from trendsk.grid import model as shell
from trendsk.grid.cells import blocks, processes


@pytest.fixture
def crews(monkeypatch):
    """Makes any grid count as long work, and waits for the process instead of going on alone."""
    started = []

    class Patient(processes.Crew):
        def __call__(self, batch):
            if self._ready is not None:
                started.append(self._ready.result())
            return super().__call__(batch)

    monkeypatch.setattr(blocks, "Crew", Patient)
    monkeypatch.setattr(blocks, "_MANY", 2)
    monkeypatch.setattr(processes, "_WORTH_STARTING", 0)
    return started


class SignedOptions(KernelOptions):
    def fit(self, setup, choices):
        return replace(super().fit(setup, choices), scores=Scores([os.getpid()], [1.0]))


class Signed(ts.KernelTrend):
    """Its `bandwidth_scores_` name the process that fitted it."""

    _options = SignedOptions


def test_another_process_gives_the_same_and_sends_its_noise_model_along(crews):
    data = field((3, 4))
    data[1, 1] = float("nan")
    model = Signed(n_jobs=2, **QUICK).fit(data, sample_weight=1 + data["lon"])
    assert len(set(model.bandwidth_scores_.to_series().dropna())) == 2
    assert all(fit.value.resampler._sampler for fit in model._grid.fits.flat if fit.value)
    expected = Signed(**QUICK).fit(data, sample_weight=1 + data["lon"])
    xr.testing.assert_identical(model.bands().to_xarray(), expected.bands().to_xarray())
    xr.testing.assert_identical(model.status_, expected.status_)
    assert not multiprocessing.active_children()


def test_joblibs_threading_backend_keeps_to_threads(crews):
    with joblib.parallel_config(backend="threading"):
        model = Signed(n_jobs=2, **QUICK).fit(field((3, 4)))
    assert (model.bandwidth_scores_ == os.getpid()).all()
    assert not crews


def test_work_that_cannot_be_sent_is_done_here(monkeypatch):
    class Refusing:
        def __init__(self, n_workers): ...
        def shutdown(self, kill_workers): ...

        def submit(self, function, *args):
            future = processes.Future()
            future.set_exception(TypeError("cannot pickle"))
            return future

    monkeypatch.setattr(processes, "ProcessPoolExecutor", Refusing)
    monkeypatch.setattr(processes, "_WORTH_STARTING", 0)
    crew = processes.Crew(lambda batch: (batch, threading.get_ident()), 3, 2)
    assert [crew(k) for k in range(3)] == [(k, threading.get_ident()) for k in range(3)]


def test_lean_fits_give_the_same_and_stay_lean(monkeypatch):
    expected = ts.KernelTrend(**QUICK).fit(field((3,))).bands().to_xarray()
    monkeypatch.setattr(shell, "_MOST_HELD", 0)
    model = ts.KernelTrend(**QUICK).fit(field((3,)))
    xr.testing.assert_identical(model.bands().to_xarray(), expected)
    assert not any(fit.value.resampler._sampler for fit in model._grid.fits)
