"""Large grids in memory: other processes, and lean fits."""

import itertools
import os
import threading
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import joblib
import numpy as np
import pytest
import xarray as xr

import trendsk as ts
from tests.grid.cases import QUICK, field
from trendsk.estimators.kernel.bandwidth import Scores
from trendsk.estimators.kernel.fit import KernelOptions
from trendsk.grid import model as shell
from trendsk.grid.cells import blocks, workers


@pytest.fixture
def starts(monkeypatch):
    """Stops the clock, so that any work is worth sending, and waits for the processes to start.

    It gets an entry each time that they are called on.
    """
    calls, start = [], workers._start_processes

    def start_and_wait(n_workers):
        started = start(n_workers)
        calls.append(started.result())
        return started

    monkeypatch.setattr(workers, "time", SimpleNamespace(thread_time=lambda: 0.0))
    monkeypatch.setattr(workers, "_start_processes", start_and_wait)
    monkeypatch.setattr(workers, "_MANY", 2)
    monkeypatch.setattr(workers, "_WORTH_STARTING", -1)
    return calls


class SignedOptions(KernelOptions):
    def fit(self, setup, choices):
        return replace(super().fit(setup, choices), scores=Scores([os.getpid()], [1.0]))


class Signed(ts.KernelTrend):
    """Its `bandwidth_scores_` name the process that fitted it."""

    _options = SignedOptions


def has_noise(fit):
    return "fitted" in vars(fit.setup.block.noise)


def test_another_process_gives_the_same_and_sends_its_noise_model_along(starts):
    data = field((3, 4))
    data[1, 1] = float("nan")
    model = Signed(n_jobs=2, **QUICK).fit(data, sample_weight=1 + data["lon"])
    assert set(model.bandwidth_scores_.to_series().dropna()) > {os.getpid()}
    assert all(has_noise(fit.value) for fit in model._grid.fits.flat if fit.value)
    expected = Signed(**QUICK).fit(data, sample_weight=1 + data["lon"])
    xr.testing.assert_allclose(model.bands().to_xarray(), expected.bands().to_xarray(), 1e-12, 0)
    xr.testing.assert_identical(model.status_, expected.status_)


def test_joblibs_threading_backend_keeps_to_threads(starts):
    with joblib.parallel_config(backend="threading"):
        model = Signed(n_jobs=2, **QUICK).fit(field((3, 4)))
    assert (model.bandwidth_scores_ == os.getpid()).all()


def test_another_process_answers_questions_too(starts):
    fits = ts.KernelTrend(**QUICK).fit(field((3, 4)))._grid.fits
    shifts = np.arange(4.0)[None]

    def question(fit, shift):
        return os.getpid(), has_noise(fit), fit.level + shift

    answers = blocks.ask_block(question, fits, {"shift": shifts}, workers.Workers(n_jobs=2))
    pids, have_noise, levels = zip(*(answer.value for answer in answers.flat), strict=True)
    assert set(pids) > {os.getpid()}
    assert all(have_noise)
    expected = np.reshape([fit.value.level for fit in fits.flat], (3, 4)) + shifts
    np.testing.assert_array_equal(levels, expected.ravel())


def here(batch):
    return ["here"] * len(batch)


def run(errand):
    """Where each of nine cells was done."""
    done = dict(workers.Workers(n_jobs=2).map(here, lambda batch: errand, range(9), 10))
    return [done[cell] for cell in range(9)]


def test_work_begins_here_and_moves_once_the_processes_are_ready(starts):
    assert run(lambda: ["there"]) == ["here"] * 3 + ["there"] * 6


def test_the_same_processes_serve_each_request(starts):
    served = {pid for _ in range(3) for pid in run(lambda: [os.getpid()])} - {"here"}
    assert 1 <= len(served) <= 2


def test_nothing_waits_for_the_processes_to_start(starts, monkeypatch):
    monkeypatch.setattr(workers, "_start_processes", lambda n_workers: Future())
    assert run(lambda: ["there"]) == ["here"] * 9


def test_what_cannot_be_pickled_stays_here(starts):
    assert run(threading.Lock().locked) == ["here"] * 9
    assert not starts


def test_an_error_in_another_process_is_raised_here(starts):
    with pytest.raises(ZeroDivisionError):
        run(lambda: 1 / 0)


def test_what_a_lost_process_leaves_is_done_here(starts):
    assert run(partial(os._exit, 1)) == ["here"] * 9
    assert starts


@pytest.mark.parametrize(
    ("to_do", "to_send", "is_sent"), [(1, 0.5, True), (1, 2, False), (0.1, 0, False)]
)
def test_only_long_work_that_is_cheap_to_send_is_sent(starts, monkeypatch, to_do, to_send, is_sent):
    clock = itertools.count(step=to_do)
    monkeypatch.setattr(workers, "time", SimpleNamespace(thread_time=lambda: next(clock)))
    monkeypatch.setattr(workers, "_seconds_to_send", lambda value: to_send)
    monkeypatch.setattr(workers, "_WORTH_STARTING", 1)
    assert ("there" in run(lambda: ["there"])) == bool(starts) == is_sent


def test_lean_fits_give_the_same_and_stay_lean(monkeypatch):
    expected = ts.KernelTrend(**QUICK).fit(field((3,))).bands().to_xarray()
    monkeypatch.setattr(shell, "_MOST_HELD", 0)
    model = ts.KernelTrend(**QUICK).fit(field((3,)))
    xr.testing.assert_identical(model.bands().to_xarray(), expected)
    assert not any(fit.value.resampler._sampler for fit in model._grid.fits)
