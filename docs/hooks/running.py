"""Run the manual's Python, and keep what it printed and drew.

The tests always run the code. The manual's build reuses their results, or its own, until the code,
the library or an installed package changes.
"""

import hashlib
import io
import os
import pickle
import re
import sys
import tempfile
import textwrap
import warnings
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt

ROOT = Path(__file__).parents[2]
CACHE = ROOT / ".manual_cache"
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```\n?", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Output:
    """What one block of code printed, its warnings included, and its figures as PNG."""

    printed: str
    figures: list[bytes]


def run(source: Path, blocks: list[str]) -> list[Output]:
    """Run the blocks of one page or script in turn, as one program in the current folder."""
    plt.switch_backend("Agg")
    namespace: dict[str, object] = {"__name__": "__main__", "__file__": str(source)}
    outputs = []
    with warnings.catch_warnings(), plt.rc_context(), patch.object(sys, "argv", [source.name]):
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _print_warning
        for number, block in enumerate(blocks, 1):
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(block, f"<{source.name}, block {number}>", "exec"), namespace)
            outputs.append(Output(printed.getvalue().rstrip(), _take_figures()))
    _store(_cache_file(source, blocks), outputs)
    return outputs


def run_cached(source: Path, blocks: list[str]) -> list[Output]:
    """The outputs of the last such run, or of a new one in an empty folder."""
    stored = _cache_file(source, blocks)
    if stored.exists():
        return [Output(**fields) for fields in pickle.loads(stored.read_bytes())]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        return run(source, blocks)


def _print_warning(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    for line in f"{category.__name__}: {message}".splitlines():
        print(textwrap.fill(line, 88, subsequent_indent="  "))


def _take_figures() -> list[bytes]:
    figures = []
    for number in plt.get_fignums():
        image = io.BytesIO()
        plt.figure(number).savefig(image, format="png", dpi=130, bbox_inches="tight")
        figures.append(image.getvalue())
    plt.close("all")
    return figures


def _cache_file(source: Path, blocks: list[str]) -> Path:
    reads_records = any("TRENDSK_DATA" in block for block in blocks)
    records = os.environ.get("TRENDSK_DATA", "") if reads_records else ""
    key = hashlib.sha256(repr((blocks, records, _software())).encode()).hexdigest()
    return CACHE / source.name / key


@cache
def _software() -> str:
    """A digest of all that the outputs depend on, as it was when this process imported it."""
    digest = hashlib.sha256()
    for path in [Path(__file__), *sorted(ROOT.glob("trendsk/**/*.py"))]:
        digest.update(path.read_bytes())
    versions = {f"{package.name} {package.version}" for package in distributions()}
    digest.update(repr(sorted(versions)).encode())
    return digest.hexdigest()


def _store(path: Path, outputs: list[Output]) -> None:
    """Keep only the latest outputs of each source, and never half of them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for outdated in path.parent.iterdir():
        outdated.unlink()
    partial = path.with_suffix(".partial")
    partial.write_bytes(pickle.dumps([vars(output) for output in outputs]))
    partial.replace(path)
