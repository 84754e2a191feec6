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
from trendsk.analysis.answer import Analysis
from trendsk.analysis.grid import GridAnalysis
from trendsk.analysis.network import RATES
from trendsk.data.files import atomic_write, check_writable
from trendsk.data.problems import require
from trendsk.results import plotting
from trendsk.results.escaping import for_spreadsheet


def unused_name(stem: str, suffix: str) -> Path:
    """A name in the current folder that no file has."""
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}{suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def check_outputs(paths: Sequence[Path], inputs: Sequence[str]) -> None:
    """Refuse before the work what would fail after it."""
    given = [file for name in inputs if (file := Path(name).expanduser()).is_file()]
    for path in paths:
        if path.is_file() and any(map(path.samefile, given)):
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


def is_report(path: Path) -> bool:
    return _WRITERS[path.suffix.lower()] is _write_report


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
    path.write_text(analysis.as_html(), encoding="utf-8", errors="replace")


def _write_json(analysis: Analysis, path: Path, suffix: str) -> None:
    path.write_text(analysis.as_json() + "\n", encoding="utf-8")


def _write_csv(analysis: Analysis, path: Path, suffix: str) -> None:
    """One row for each station or cell; or, for one series, for each model, quantity and time."""
    if analysis.table is not None:
        table = analysis.table.reset_index().assign(units=analysis.table.columns.name)
        safe = table.map(lambda cell: for_spreadsheet(cell) if isinstance(cell, str) else cell)
        safe.rename(columns=lambda name: for_spreadsheet(str(name))).to_csv(path, index=False)
        return
    tables = {
        (
            for_spreadsheet(bands.name or ""),
            trial.name,
            quantity,
            for_spreadsheet(bands.units or ""),
        ): bands.to_frame()
        for trial in analysis.curves()
        for quantity, bands in trial.curves.items()
    }
    pd.concat(tables, names=["series", "model", "quantity", "units", "time"]).to_csv(path)


def _write_netcdf(analysis: Analysis, path: Path, suffix: str) -> None:
    """The cells' or the stations' slopes; or, for one series, each model's curves and the tests."""
    if isinstance(analysis, GridAnalysis):
        dataset = analysis.cells.copy()
    elif analysis.table is not None:
        dataset = analysis.table.to_xarray()
        for name in set(RATES) & set(analysis.table):
            dataset[name].attrs["units"] = analysis.table.columns.name
    else:
        dataset = _curves_and_tests(analysis)
    dataset.attrs = {"title": analysis.title, "level": 0.95, "history": analysis.script()}
    dataset.attrs["summary"] = "\n".join([*analysis.findings, *analysis.warnings])
    ts.save(dataset, path)


def _curves_and_tests(analysis: Analysis) -> xr.Dataset:
    variables = {}
    for trial in analysis.curves():
        dim = "block" if trial.name == "extreme" else "time"  # Its times are the years.
        for quantity, bands in trial.curves.items():
            units = {"units": bands.units} if bands.units else {}
            for limit, curve in bands.to_frame().items():
                name = f"{trial.name}_{quantity}_{limit}".removesuffix("_estimate")
                time = {dim: bands.time.rename(dim)}
                variables[name] = xr.DataArray(curve.to_numpy(), time, attrs=units)
    for test in analysis.tests():
        if not test.obstacle:
            variables[f"{test.name}_statistic"] = xr.DataArray(test.model.statistic_)
            variables[f"{test.name}_pvalue"] = xr.DataArray(test.model.pvalue_)
    return xr.merge([variables], join="outer", compat="no_conflicts")


def _write_figure(analysis: Analysis, path: Path, suffix: str) -> None:
    figure = analysis.plot()
    figure.savefig(path, format=suffix[1:], dpi=130)
    plotting.pyplot().close(figure)


_WRITERS: dict[str, Callable[[Analysis, Path, str], None]] = {
    ".html": _write_report,
    ".htm": _write_report,
    ".json": _write_json,
    ".csv": _write_csv,
    ".nc": _write_netcdf,
    **dict.fromkeys([".png", ".svg", ".pdf"], _write_figure),
}
