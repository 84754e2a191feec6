"""Large grids in memory: other processes, and lean fits."""

import os
import threading
from dataclasses import replace
from functools import partial

import joblib
import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, field
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.estimators.kernel.fit import KernelOptions
from trendsk.grid import model as shell
from trendsk.grid.cells import blocks, processes, workers


@pytest.fixture
def crews(monkeypatch):
    """Makes any grid count as long work, and waits for the process instead of going on alone."""
    started = []

    class Patient(processes.Crew):
        def _is_worth_sending(self):
            if self._ready is not None:
                started.append(self._ready.result())
            return super()._is_worth_sending()

    monkeypatch.setattr(workers, "Crew", Patient)
    monkeypatch.setattr(workers, "_MANY", 2)
    monkeypatch.setattr(processes, "_DEAREST", 1e9)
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


def test_joblibs_threading_backend_keeps_to_threads(crews):
    with joblib.parallel_config(backend="threading"):
        model = Signed(n_jobs=2, **QUICK).fit(field((3, 4)))
    assert (model.bandwidth_scores_ == os.getpid()).all()
    assert not crews


def test_another_process_answers_questions_too(crews):
    fits = ts.KernelTrend(**QUICK).fit(field((3, 4)))._grid.fits
    shifts = np.arange(4.0)[None]

    def question(fit, shift):
        return os.getpid(), fit.resampler._sampler is not None, fit.level + shift

    answers = blocks.ask_block(question, fits, {"shift": shifts}, workers.Workers(n_jobs=2))
    pids, have_noise, levels = zip(*(answer.value for answer in answers.flat), strict=True)
    assert len(set(pids)) == 2
    assert all(have_noise)
    expected = np.reshape([fit.value.level for fit in fits.flat], (3, 4)) + shifts
    np.testing.assert_array_equal(levels, expected.ravel())


def signed(item):
    return item, os.getpid()


@pytest.mark.parametrize(
    "errand",
    [threading.Lock().locked, threading.Lock, partial(int, "x"), partial(os._exit, 1)],
    ids=["cannot be sent", "cannot come back", "raises", "kills its process"],
)
def test_what_another_process_fails_to_do_is_done_here(crews, errand):
    done = workers.Crew(signed, lambda item: errand, 1).map(range(9))
    assert sorted(done) == [(item, signed(item)) for item in range(9)]
    assert crews


def test_work_that_is_dearer_to_send_than_to_do_stays_here(crews, monkeypatch):
    monkeypatch.setattr(processes, "_DEAREST", 0.7)
    luggage = [str(number) for number in range(100_000)]

    def work(item):
        return sum(range(1000))

    done = dict(workers.Crew(work, lambda item: partial(len, luggage), 1).map(range(20)))
    assert list(done.values()).count(len(luggage)) == 1


def test_lean_fits_give_the_same_and_stay_lean(monkeypatch):
    expected = ts.KernelTrend(**QUICK).fit(field((3,))).bands().to_xarray()
    monkeypatch.setattr(shell, "_MOST_HELD", 0)
    model = ts.KernelTrend(**QUICK).fit(field((3,)))
    xr.testing.assert_identical(model.bands().to_xarray(), expected)
    assert not any(fit.value.resampler._sampler for fit in model._grid.fits)
