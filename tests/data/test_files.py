import os

import pytest

from trendsk.data.files import atomic_write


def test_the_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "report.html"
    with atomic_write(path) as draft:
        draft.write_text("new")
        assert not path.exists()
        assert draft.suffix == ".html"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path, failure):
    path = tmp_path / "report.html"
    path.write_text("old")

    def write():
        with atomic_write(path) as draft:
            draft.write_text("half")
            raise failure

    with pytest.raises(failure):
        write()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with atomic_write(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.skipif(os.name != "posix", reason="needs pipes")
@pytest.mark.parametrize(
    ("name", "cause"), [("no/file", "folder does not exist"), (".", "is a folder"), ("p", "pipe")]
)
def test_impossible_targets_are_named(tmp_path, name, cause):
    os.mkfifo(tmp_path / "p")
    with pytest.raises(OSError, match=cause), atomic_write(tmp_path / name):
        pass
