import numpy as np
import pytest

import trendsk as ts
from trendsk.bootstrap.batches import Plan, strata

NILE = ts.datasets.load_nile()


class Wrong(ts.Bootstrap):
    def sampler(self, residuals):
        return lambda rng, size: np.zeros((size, len(residuals)))


def test_a_users_scheme_is_checked():
    with pytest.raises(ValueError, match=r"Wrong's draw.*\(100, 256\)"):
        ts.KernelTrend(bootstrap=Wrong()).fit(NILE).bands()


def test_later_changes_to_a_scheme_leave_the_fit_alone():
    scheme = ts.AWB(gamma=0.1)
    model = ts.KernelTrend(bandwidth=0.2, bootstrap=scheme).fit(NILE)
    scheme.set_params(gamma=0.9)
    assert "gamma = 0.1" in " ".join(model.summary().notes)


def test_a_request_too_large_for_memory_is_refused_at_once():
    model = ts.KernelTrend(n_resamples=10**10).fit(NILE)
    with pytest.raises(MemoryError, match=r"10,000,000,000 resamples at 100 times.*Lower"):
        model.bands()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_cancels_the_remaining_batches(n_jobs):
    done = []

    def work(rng, size):
        done.append(rng.standard_normal(200_000).sum())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Plan(256_000, 0, n_jobs).run(work, 100, 1)
    assert len(done) < 1000


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), ("auto", False)])
def test_progress_bar(capsys, progress, shown):
    ts.KernelTrend(progress=progress).fit(NILE).bands()
    assert ("Resampling" in capsys.readouterr().err) == shown


def test_the_strata_of_all_batches_make_one_even_sample():
    plan = Plan(n_resamples=640, seed=3)
    found = plan.run(lambda rng, size: strata(rng, size // 16, 16).repeat(16), 1000, 1)[0, ::16]
    assert np.diff(np.sort(found)) == pytest.approx(1 / 40)
    assert np.ptp(found[:4]) > 0.5  # The first few resamples are not the quietest.
