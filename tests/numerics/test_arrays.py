"""A cache of compiled loops that cannot be used must cost nothing but time."""

import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from trendsk.numerics.arrays import compiled


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert compiled(double)(2) == 4
    return tmp_path


def is_cached():
    loop = compiled(double)
    assert loop(2) == 4
    return bool(loop.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 30])
def test_a_file_cut_short_is_replaced(cache, suffix, kept):
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [is_cached(), is_cached()] == [False, True]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_written(cache, suffix):
    (file,) = cache.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert not is_cached()


def test_a_full_disk(cache, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", fail)
    assert compiled(double)(1.5) == 3
