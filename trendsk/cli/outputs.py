"""The files that the command writes: all of them whole, or none."""

import itertools
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import xarray as xr

import trendsk as ts
from trendsk.cli.analysis import Analysis, completed
from trendsk.cli.report import render_report
from trendsk.data.files import atomic_write, check_writable
from trendsk.data.problems import require
from trendsk.results import plotting
from trendsk.results.escaping import for_spreadsheet


def unused_name(stem: str, suffix: str) -> Path:
    """A name in the current folder that no file has."""
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}{suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def check_outputs(paths: Sequence[Path], input_file: str | None) -> None:
    """Refuse before the work what would fail after it."""
    given = Path(input_file or "").expanduser()
    for path in paths:
        if path.is_file() and given.is_file() and path.samefile(given):
            raise ValueError(f"--output {path} is the input file. Choose another name.")
        writer = _WRITERS.get(path.suffix.lower())
        if writer is None:
            raise ValueError(f"--output {path} must end in one of {', '.join(_WRITERS)}.")
        if writer is _write_figure:
            plotting.pyplot()
        if writer is _write_netcdf:
            require("netCDF4", extra="grid", purpose="Writing NetCDF")
        try:
            tempfile.TemporaryFile(dir=check_writable(path).parent).close()
        except OSError as error:
            if error.errno is None:  # It is our own, and says what to do.
                raise
            raise OSError(
                f"Cannot write {str(path)!r}: {error.strerror}. Name another folder with --output."
            ) from None


def holds_details(path: Path) -> bool:
    """Whether this output needs every step of the analysis."""
    return _WRITERS[path.suffix.lower()] is not _write_figure


def write_outputs(paths: Sequence[Path], analysis: Analysis) -> None:
    with ExitStack() as drafts:
        for path in paths:
            suffix = path.suffix.lower()
            draft = drafts.enter_context(atomic_write(path))
            try:
                _WRITERS[suffix](analysis, draft, suffix)
            except OSError as error:
                problem = (
                    f"Cannot write {str(draft)!r}: {error.strerror}." if error.errno else error
                )
                raise OSError(str(problem).replace(str(draft), str(path))) from None


def _write_report(analysis: Analysis, path: Path, suffix: str) -> None:
    path.write_text(render_report(analysis), encoding="utf-8", errors="replace")


def _write_csv(analysis: Analysis, path: Path, suffix: str) -> None:
    """One row for each model, quantity and time."""
    tables = {
        (
            for_spreadsheet(analysis.source.column),
            step.name,
            quantity,
            for_spreadsheet(bands.units or ""),
        ): (bands.to_frame())
        for step in analysis.trends
        for quantity, bands in step.curves.items()
    }
    pd.concat(tables, names=["series", "model", "quantity", "units", "time"]).to_csv(path)


def _write_netcdf(analysis: Analysis, path: Path, suffix: str) -> None:
    """One variable for each model, quantity and limit; and the tests."""
    variables = {}
    for step in analysis.trends:
        for quantity, bands in step.curves.items():
            units = {"units": bands.units} if bands.units else {}
            for limit, curve in bands.to_frame().items():
                name = f"{step.name}_{quantity}_{limit}".removesuffix("_estimate")
                time = {"time": bands.time.rename("time")}
                variables[name] = xr.DataArray(curve.to_numpy(), time, attrs=units)
    for step in completed(analysis.tests):
        variables[f"{step.name}_statistic"] = xr.DataArray(step.model.statistic_)
        variables[f"{step.name}_pvalue"] = xr.DataArray(step.model.pvalue_)
    dataset = xr.merge([variables], join="outer", compat="no_conflicts")
    dataset.attrs = {"title": analysis.source.title, "level": 0.95, "history": analysis.script()}
    ts.save(dataset, path)


def _write_figure(analysis: Analysis, path: Path, suffix: str) -> None:
    """The record with its periods, above the rate by start and end."""
    figure = analysis.scan.model.plot().figure
    figure.savefig(path, format=suffix[1:], dpi=130)
    plotting.pyplot().close(figure)


_WRITERS: dict[str, Callable[[Analysis, Path, str], None]] = {
    ".html": _write_report,
    ".htm": _write_report,
    ".csv": _write_csv,
    ".nc": _write_netcdf,
    **dict.fromkeys([".png", ".svg", ".pdf"], _write_figure),
}
