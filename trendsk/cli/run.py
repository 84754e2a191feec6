"""One run of the command: read, analyse, print and write."""

import argparse
import shlex
import sys
from pathlib import Path

from tqdm import tqdm

from trendsk.cli import details, findings
from trendsk.cli.analysis import Analysis, Threshold
from trendsk.cli.arguments import as_flags, reader_options
from trendsk.cli.outputs import check_outputs, holds_details, unused_name, write_outputs
from trendsk.cli.report import can_plot
from trendsk.cli.source import Source
from trendsk.cli.terminal import say
from trendsk.io.reading.request import ChoiceError


def run(options: argparse.Namespace) -> None:
    paths = [Path(path).expanduser() for path in options.output or _default_output(options.file)]
    check_outputs(paths, options.file)
    threshold = None
    if options.threshold is not None:
        threshold = Threshold(options.threshold, not options.below)
    is_redirected = options.file is not None and not sys.stdout.isatty()
    prints_details = options.full or is_redirected
    is_whole = prints_details or threshold is not None or any(map(holds_details, paths))

    # The bar shows only in a terminal. Its first step is reading, and its last is writing.
    style = "{desc}: {bar} {n_fmt}/{total_fmt} [{elapsed}]"
    with tqdm(desc="Reading", total=1, bar_format=style, disable=None, leave=False) as bar:
        analysis = Analysis(_read(options), options.seed, options.memory, threshold)
        steps = analysis.steps if is_whole else analysis.essentials
        bar.total = len(steps) + 2
        for step in steps:
            _advance(bar, step.title)
            analysis.take(step)
        bar.clear()
        say(findings.as_text(analysis))
        for summary in details.summaries(analysis) if prints_details else []:
            say(summary.as_text())
        _advance(bar, "Writing")
        write_outputs(paths, analysis)

    closing = [f"Wrote {path}" for path in paths]
    if not can_plot():
        closing.append(
            "Figures need the 'plot' extra: pip install '.[plot]' in the trendsk folder."
        )
    if options.file is None:
        closing.append("For your own record: trendsk FILE")
    say("\n".join(closing))


def _advance(bar: tqdm, title: str) -> None:
    bar.n += 1
    bar.set_description_str(title)


def _read(options: argparse.Namespace) -> Source:
    if options.file is None:
        return Source.example()
    given = reader_options(options)
    try:
        return Source.read(options.file, given)
    except ChoiceError as error:
        wanted = given | error.suggestion
        if "where" in given and "where" in error.suggestion:
            wanted["where"] = list(dict.fromkeys([*given["where"], *error.suggestion["where"]]))
        command = shlex.join(["trendsk", options.file, *as_flags(wanted)])
        raise ValueError(f"{error.problem} For example: {command}") from None


def _default_output(file: str | None) -> list[Path]:
    if file is not None:
        return [unused_name(f"{Path(file).stem}-report", ".html")]
    return [unused_name("trendsk-co2", ".png")] if can_plot() else []
