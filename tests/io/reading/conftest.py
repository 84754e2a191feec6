import pytest

from trendsk.io.reading import read_series


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as if they had been downloaded."""

    def read(content, **options):
        path = tmp_path / "record.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, **options)

    return read
