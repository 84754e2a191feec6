"""One run of the command: read, analyse, print and write."""

import argparse
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

import trendsk as ts
from trendsk.analysis.answer import Analysis
from trendsk.analysis.cautions import of_the_record
from trendsk.analysis.question import Source
from trendsk.analysis.report import can_plot
from trendsk.cli.arguments import analysis_options, as_flags, reader_options
from trendsk.cli.flags import with_flags
from trendsk.cli.outputs import check_outputs, is_report, unused_name, write_outputs
from trendsk.cli.source import read
from trendsk.cli.terminal import say
from trendsk.io.reading.request import ChoiceError

_NARROWEST, _WIDEST = 40, 100


def run(options: argparse.Namespace) -> None:
    files = [options.file, *options.others] if options.file else []
    paths = [Path(path).expanduser() for path in options.output or _default_output(options.file)]
    check_outputs(paths, [*files, *(options.covariate or [])])

    # The line shows only in a terminal.
    with tqdm(desc="Reading", bar_format="{desc} [{elapsed}]", disable=None, leave=False) as bar:
        source, more = _read(options)
        source = replace(source, spell=with_flags, announce=bar.set_description_str)
        analysis = _analyze(source, analysis_options(options) | more)
        bar.clear()
        width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)
        say(analysis.as_text(width))
        summaries = []
        if options.full:
            summaries = [source.account, *analysis.details()]
        elif files and not sys.stdout.isatty():
            summaries = [source.account]
        bar.clear()
        for summary in filter(None, summaries):
            say(summary.as_text())
        if options.output and any(map(is_report, paths)):
            analysis.details()
        if not options.output and analysis.table is not None and can_plot():
            paths.append(unused_name(f"{Path(options.file).stem}-trends", ".png"))
        bar.set_description_str("Writing")
        write_outputs(paths, analysis)

    closing = [f"Wrote {path}" for path in paths]
    if not can_plot():
        closing.append(
            "Figures need the 'plot' extra: pip install '.[plot]' in the trendsk folder."
        )
    if options.file is None:
        closing.append("For your own record: trendsk FILE")
    say("\n".join(closing))


def _analyze(source: Source, options: dict[str, Any]) -> Analysis:
    try:
        return ts.analyze(source, **options)
    except ValueError as error:
        raise ValueError(with_flags(of_the_record(str(error)))) from None


def _read(options: argparse.Namespace) -> tuple[Source, dict[str, Any]]:
    try:
        return read(options)
    except ChoiceError as error:
        given = reader_options(options)
        wanted = given | error.suggestion
        if "where" in given and "where" in error.suggestion:
            wanted["where"] = list(dict.fromkeys([*given["where"], *error.suggestion["where"]]))
        start = [
            "trendsk",
            options.file,
            *options.others,
            *(["--by", options.by] * bool(options.by)),
        ]
        advice = f"For example: {shlex.join([*start, *as_flags(wanted)])}"
        if "divides the rows" in error.problem and not (options.by or options.others):
            one = error.suggestion["where"][0]
            every = shlex.join(["--by", one.partition("=")[0]])
            raise ValueError(
                f"{error.problem.rpartition('; ')[0]}. Add {every} for them all, or "
                f"{shlex.join(['--where', one])} for one; or, if it is a part of the time, name it "
                "in --time."
            ) from None
        raise ValueError(f"{with_flags(error.problem)} {advice}") from None


def _default_output(file: str | None) -> list[Path]:
    if file is not None:
        return [unused_name(f"{Path(file).stem}-report", ".html")]
    return [unused_name("trendsk-co2", ".png")] if can_plot() else []
