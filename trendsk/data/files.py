"""Writing a file whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if the block ends without error.

    A file that is replaced keeps its permissions, and a link keeps pointing at it.
    """
    target = check_writable(path)
    # In the same folder, since only a rename within one file system is atomic.
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.draft{target.suffix[:16]}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(
            f"Cannot write {os.fspath(path)!r}: {error.strerror}. Choose another folder."
        ) from None
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The file that `path` leads to, if it may be written."""
    target, given = Path(os.path.realpath(os.path.expanduser(path))), os.fspath(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {given!r}: its folder does not exist. Create it, or choose another."
        )
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {given!r}: it is a folder. Add a file name.")
    if target.exists() and not target.is_file():
        raise OSError(f"Cannot write {given!r}: it is a device or a pipe. Name an ordinary file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"Cannot write {given!r}: it is read-only. Choose another name.")
    return target
