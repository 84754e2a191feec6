"""From the arguments to the exit status. Nothing slow is imported before they have been read."""

import gc
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from trendsk.cli.arguments import parse_arguments
from trendsk.cli.terminal import complain

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        options = parse_arguments(arguments)
        os.environ.setdefault("MPLBACKEND", "agg")  # Figures go to files, so no display is needed.
        with _exiting_on_interrupt(), _uncollected() if arguments is None else nullcontext():
            from trendsk.cli.run import run
        run(options)
    except (ValueError, OSError, ImportError, MemoryError) as error:
        complain(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
    return 0


@contextmanager
def _uncollected() -> Iterator[None]:
    """The libraries' objects last as long as the process, so spare them the garbage search."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _exiting_on_interrupt() -> Iterator[None]:
    """A library that is interrupted while it loads may swallow that, or raise something else."""

    def leave(*_: object) -> None:
        complain("interrupted")
        os._exit(_INTERRUPTED)

    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
