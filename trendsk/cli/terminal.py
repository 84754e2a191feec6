"""Writing to streams that may be closed, full, or short of characters."""

import os
import re
import sys

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Print a paragraph."""
    from trendsk.results.escaping import for_stream

    try:
        print(for_stream(_harmless(text), sys.stdout.encoding or "utf-8"), end="\n\n", flush=True)
    except OSError as error:
        # Otherwise Python would fail again, and noisily, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # If whoever was reading has left, the files are still wanted.
        if not isinstance(error, BrokenPipeError):
            raise OSError(f"Cannot write to standard output: {error.strerror}.") from None


def complain(text: str) -> None:
    """Print one line on standard error."""
    print(f"trendsk: {_harmless(' '.join(text.split()))}", file=sys.stderr, flush=True)


def _harmless(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)
