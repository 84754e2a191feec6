"""BLAS is kept to one thread in a batch, and the user's setting comes back."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from trendsk.bootstrap.batches import in_threads


def counts(_=None):
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_the_limit_holds_in_each_batch_and_is_lifted_even_after_an_error(n_jobs):
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("this BLAS has no threads to limit")
        assert list(in_threads(counts, range(6), n_jobs, False, "")) == [{1}] * 6
        assert counts() == {2}
        with pytest.raises(ZeroDivisionError):
            list(in_threads(lambda k: 1 / k, range(6), n_jobs, False, ""))
        assert counts() == {2}
