"""From the arguments to the exit status."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from trendsk.cli import findings
from trendsk.cli.analysis import Analysis, Threshold
from trendsk.cli.arguments import parse_arguments, reader_options
from trendsk.cli.outputs import check_outputs, unused_name, write_outputs
from trendsk.cli.report import can_plot
from trendsk.cli.source import Source

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parse_arguments(arguments)
    os.environ.setdefault("MPLBACKEND", "agg")  # Figures go to files, so no display is needed.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every console has every character.
    try:
        _run(options)
    except (ValueError, OSError, ImportError, MemoryError) as error:
        print(f"trendsk: error: {_harmless(' '.join(str(error).split()))}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("trendsk: interrupted", file=sys.stderr)
        return 130
    return 0


def _run(options: argparse.Namespace) -> None:
    is_example = options.file is None
    paths = [Path(path).expanduser() for path in options.output or _default_output(options.file)]
    check_outputs(paths, options.file)
    source = Source.example() if is_example else Source.read(options.file, reader_options(options))
    _say(source.account)

    threshold = (
        None if options.threshold is None else Threshold(options.threshold, not options.below)
    )
    analysis = Analysis(source, options.seed, threshold)
    is_first_look = is_example and not options.output and threshold is None
    for step in analysis.run():
        _say(step.summary or step.title, *step.remarks)
        if is_first_look:
            break
    else:
        for summary in findings.extremes(analysis), findings.periods(analysis):
            if summary:
                _say(summary)
        _say(findings.answers(analysis))

    write_outputs(paths, analysis)
    if paths:
        _say(*(f"Wrote {path}" for path in paths))
    if not can_plot():
        _say("Figures need the 'plot' extra: pip install '.[plot]' in the trendsk folder.")


def _default_output(file: str | None) -> list[Path]:
    if file is not None:
        return [unused_name(f"{Path(file).stem}-report", ".html")]
    return [unused_name("trendsk-co2", ".png")] if can_plot() else []


def _say(*paragraphs: object) -> None:
    try:
        print(*(_harmless(str(text)) for text in paragraphs), sep="\n", end="\n\n", flush=True)
    except BrokenPipeError:  # Whoever was reading has left, but the files are still wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _harmless(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)
