import errno
import html
import io
import json
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import trendsk as ts
from tests.benchmarks.harness import ROOT
from trendsk.analysis.answer import Analysis
from trendsk.cli import grids, main


@pytest.fixture(autouse=True)
def station(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    write_station("level")


def write_station(name):
    values = 5 + np.arange(60) / 20 + 0.3 * np.random.default_rng(0).standard_normal(60)
    values[7] = -9999
    pd.DataFrame({"year": np.arange(1960, 2020), name: values}).to_csv("station.csv", index=False)


def files():
    return sorted(path.name for path in Path().iterdir())


def findings(printed):
    """The labelled lines at the top, each joined into one."""
    block = printed.split("\n\n")[1].replace("\n" + " " * 11, " ")
    return dict(line.split(maxsplit=1) for line in block.splitlines())


def test_with_no_arguments_it_answers_for_co2_and_saves_a_figure(capsys):
    Path("trendsk-co2.png").write_text("mine")
    assert main([]) == 0
    assert "rose by 13.4 ppm per decade" in findings(capsys.readouterr().out)["Overall"]
    assert Path("trendsk-co2.png").read_text() == "mine"
    assert Path("trendsk-co2-2.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_gets_the_answer_alone_unless_it_asks_for_all(capsys, monkeypatch):
    years = np.arange(1900, 2020)
    values = 0.03 * np.maximum(years - 1970, 0) + 0.1 * np.random.default_rng(0).normal(size=120)
    np.savetxt("kink.txt", np.c_[years, values], fmt="%g")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["kink.txt", "--output", "a.svg"]) == 0
    printed = capsys.readouterr().out
    found = findings(printed)
    assert list(found)[:3] == ["Trend", "Shape", "Overall"]
    assert re.match(r"Rose by 0\.(29|30|31)\d? per decade .* from 19[67]\d to", found["Trend"])
    assert found["Caution"].endswith("Give them with --units.")
    assert len(printed.splitlines()) <= 13
    assert "kink.txt" in Path("a.svg").read_text("utf-8")
    assert "column " not in Path("a.svg").read_text("utf-8")

    assert main(["kink.txt", "--output", "a.svg", "--full", "--memory", "short"]) == 0
    assert "Does any stretch fall?" in capsys.readouterr().out


def test_a_terminal_gets_one_line_with_the_name_of_the_step(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["station.csv", "--output", "a.json"]) == 0
    names = re.findall(r"\r([^\r]+) \[", drawn := capsys.readouterr().err)
    assert (names[:2], names[-1]) == (["Reading", "Straight line"], "Writing")
    assert "\n" not in drawn


def run_script(page):
    script = html.unescape(re.search("<pre><code>(.*)</code></pre>", page, re.DOTALL)[1])
    exec(script.removesuffix("plt.show()"), {})


def write_grid():
    rng, years = np.random.default_rng(0), pd.date_range("1980", periods=40, freq="YS")
    slopes = np.arange(1, 7).reshape(2, 3) / 10
    values = slopes * np.arange(40)[:, None, None] + 0.1 * rng.normal(size=(40, 2, 3))
    coords = {"time": years, "lat": [40.0, 50.0], "lon": [340.0, 350.0, 0.0]}
    xr.DataArray(values, coords, name="tas", attrs={"units": "K"}).to_netcdf("grid.nc")


def write_table():
    rng, months = np.random.default_rng(0), pd.date_range("2000", periods=144, freq="MS")
    table = pd.DataFrame({"date": np.tile(months, 3), "site": np.repeat(["a", "b", "=c"], 144)})
    table["flow"] = rng.normal(size=432)
    table["no3_mg_l"] = (9 + table.index % 144 / 50 + table["flow"] + rng.normal(size=432)).round(2)
    table.to_csv("table.csv", index=False)
    one = table[table["site"] == "a"].drop(columns="site")
    one.to_csv("one.csv", index=False)
    one[["date", "flow"]].to_csv("flow.csv", index=False)
    one.assign(no3_mg_l=[x if x > 9 else "<9" for x in one["no3_mg_l"]]).to_csv(
        "limits.csv", index=False
    )


@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        ("one.csv --from 2002 --to 2010-06 --covariate flow", "fit(covariates, data)"),
        ("one.csv --season JJA --aggregate sum --break 2005", "[6, 7, 8], how='sum'"),
        ("one.csv --quantile 0.9 --units ppm", "quantile=0.9"),
        ("limits.csv --censored --family lognormal --from 2001", "censored=censored"),
        ("table.csv --by site --aggregate mean", "ts.RegionalTrend("),
        ("one.csv limits.csv", "ts.compare("),
        ("table.csv --by site --quantile 0.9", "stations = ts.LinearTrend(method='quantile'"),
        ("table.csv --by site --covariate flow.csv", ".fit(covariates, ts.RegionalTrend()"),
        ("grid.nc --from 1985", "plot_map"),
        ("grid.nc --quantile 0.5 --units degc", "cells = ts.LinearTrend(method='quantile'"),
        ("grid.nc --where lat=50", "ts.RegionalTrend("),
        ("grid.nc --nearest 49,-11", "'lat': 1, 'lon': 1"),
    ],
)
@pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")
def test_each_flag_is_a_public_call_in_the_reports_python(monkeypatch, arguments, call):
    write_table()
    write_grid()
    analyses, analyze = [], ts.analyze
    monkeypatch.setattr(
        ts, "analyze", lambda *a, **k: analyses.append(analyze(*a, **k)) or analyses[0]
    )
    value = ["--value", "no3_mg_l"] * (".csv" in arguments)
    assert main([*arguments.split(), *value, "--output", "a.json"]) == 0
    script = analyses[0].script()
    assert call in script
    exec(re.sub(r".*\.(plot\w*|show)\(\)", "", script), names := {})
    assert_allclose(names["line"].conf_int(), analyses[0].models["line"].conf_int(), rtol=1e-6)
    assert json.loads(Path("a.json").read_text("utf-8"))["findings"] == analyses[0].findings


def test_a_network_gets_its_table_and_a_figure(capsys):
    write_table()
    assert main(["table.csv", "--by", "site", "--value", "no3_mg_l"]) == 0
    assert "Station, mg/L per year" in capsys.readouterr().out
    assert {"table-report.html", "table-trends.png"} <= set(files())
    assert main(["table.csv", "--by", "site", "--value", "4", "--output", "a.csv"]) == 0
    assert set(pd.read_csv("a.csv")["station"]) == {"a", "b", "'=c"}


def test_a_large_grid_is_read_lazily_and_saved_in_the_unit_of_the_sentences(monkeypatch, capsys):
    write_grid()
    monkeypatch.setattr(grids, "_LAZY", 0)
    assert grids.read_grid("grid.nc", {}, None).data.chunks
    assert main(["grid.nc", "--output", "a.nc"]) == 0
    assert "All 6 cells rose" in capsys.readouterr().out
    slopes = ts.load("a.nc")["slope"]
    assert slopes.attrs["units"] == "K per decade"
    assert_allclose(slopes, [[1, 2, 3], [4, 5, 6]], atol=0.05)
    assert main(["grid.nc", "--nearest", "-40,0", "--output", "a.json"]) == 0
    assert "The nearest cell is 8896 km away" in capsys.readouterr().out


@pytest.mark.parametrize("flags", ["--by lat", "--censored", "--covariate tas", "--threshold 3"])
def test_a_grid_ignores_no_flag(capsys, flags):
    write_grid()
    assert main(["grid.nc", *flags.split()]) == 1
    assert flags.split()[0] in capsys.readouterr().err


@pytest.mark.parametrize("stamp", [0, 1])
def test_a_grids_months_are_those_of_its_time_bounds(capsys, stamp):
    edges = xr.date_range("1980", periods=241, freq="MS", calendar="noleap", use_cftime=True)
    bounds = np.column_stack([edges[:-1], edges[1:]])
    values = np.random.default_rng(0).normal(size=(240, 2, 2)) / 100
    values[::12] += np.arange(20)[:, None, None]  # Only Januaries rise.
    file = xr.Dataset(
        {"tas": (("time", "lat", "lon"), values), "bounds": (("time", "side"), bounds)},
        {"time": ("time", bounds[:, stamp], {"bounds": "bounds"}), "lat": [0, 1], "lon": [0, 1]},
    )
    file.to_netcdf("model.nc", encoding={"time": {"units": "days since 1980-01-01"}})
    assert main(["model.nc", "--season", "jan"]) == 0
    assert re.search(r"mean rose by (1\.00|0\.99)", printed := capsys.readouterr().out)
    assert "time bounds" not in printed
    with warnings.catch_warnings(action="ignore"):
        run_script(Path("model-report.html").read_text("utf-8"))
    assert re.search(r"rose by (1\.00|0\.99)", capsys.readouterr().out)


def test_a_table_of_stations_is_told_the_flags_that_it_needs(capsys):
    write_table()
    assert main(["table.csv", "--value", "flow"]) == 1
    assert "Add --by site for them all, or --where site=a for one" in capsys.readouterr().err


def test_the_values_limits_are_not_taken_for_a_covariates(capsys):
    write_table()
    table = pd.read_csv("one.csv")
    table.assign(censored=table["no3_mg_l"] < 9).to_csv("one.csv", index=False)
    arguments = ["one.csv", "--value", "no3_mg_l", "--covariate", "flow", "--output", "a.json"]
    assert main(arguments) == main([*arguments, "--censored"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("Add --censored") == 1
    assert "Covariate flow" not in printed


def test_the_report_stands_alone_and_its_python_reproduces_it(capsys):
    write_station("<script>x</script>")
    options = ["--threshold", "8", "--seed", "3", "--missing", "-1e30", "--memory", "long"]
    assert main(["station.csv", "--details", *options]) == 0
    printed, page = capsys.readouterr().out, Path("station-report.html").read_text("utf-8")
    assert re.search(r"Codes taken as missing: +-9999", printed)
    assert "The chance of a value above 8" in findings(printed)["Threshold"]
    assert page.index("Rose by") < page.index("<img") < page.index("<table")
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 8
    assert not re.search('href="[^#]', page)

    run_script(page)
    again = capsys.readouterr().out
    numbers = [line for line in again.splitlines() if line.startswith(("Trend at", "sign ", "ave"))]
    assert len(numbers) >= 8
    assert set(numbers) <= set(printed.splitlines())


def test_findings_stop_with_the_values_and_pass_on_cautions(capsys):
    table = pd.read_csv("station.csv")
    table.loc[~table["year"].between(1970, 2009), "level"] = np.nan
    table.loc[table["year"] == 2009, "level"] *= 10
    table.to_csv("station.csv", index=False)
    assert main(["station.csv", "--output", "a.csv"]) == 0
    printed = capsys.readouterr().out
    assert printed.splitlines()[0].endswith("40 yearly values from 1970 to 2009")
    assert re.search(r"\nCaution .*2009", printed)


def test_the_numbers_as_csv_and_netcdf():
    write_station("=1+1")
    assert main(["station.csv", "--value", "2", "--output", "a.csv", "--output", "a.nc"]) == 0
    expected = ts.KernelTrend(random_state=0).fit(ts.read_series("station.csv")).bands("slope")
    table = pd.read_csv("a.csv")
    assert set(table["series"]) == {"'=1+1"}
    assert_allclose(table.query("model == 'kernel' and quantity == 'slope'").upper, expected.upper)
    assert_allclose(ts.load("a.nc")["kernel_slope_upper"], expected.upper)
    assert ts.load("a.nc")["brillinger_pvalue"] < 0.01


def test_steps_that_a_record_cannot_support_are_left_out(capsys):
    Path("short.csv").write_text("year,x\n2001,1\n2002,3\n2003,2\n2004,5\n")
    assert main(["short.csv", "--full", "--output", "a.csv"]) == 0
    assert "Left out: " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.csv"], "nothing.csv"),
        (["station.csv", "--value", "height"], "height"),
        (["station.csv", "--output", "./station.csv"], "is the input file"),
        (["station.csv", "--output", "a.docx"], "must end in one of .html"),
        (["station.csv", "--output", "no/a.html"], "folder does not exist"),
        (["station.csv", "--seed", "-1"], "--seed"),
        (["station.csv", "--threshold", "nan"], "--threshold"),
        (["station.csv", "--below"], "needs a --threshold"),
        (["--time", "1"], "needs a FILE"),
        (["station.csv", "--from", "2050"], "between --from and --to"),
        (["station.csv", "--from", "spring"], "--from: 'spring' is not a time"),
        (["station.csv", "--covariate", "level"], "is the column of the values"),
        (["station.csv", "--covariate", "rain"], "--covariate rain: "),
        (["station.csv", "--break", "1900"], "--break 1900 must lie"),
        (["station.csv", "--quantile", "0.5", "--break", "1990"], "cannot be used with --break"),
        (["station.csv", "--by", "year"], "Name the column of the stations"),
        (["station.csv", "--nearest", "1,2"], "needs a NetCDF grid"),
        (["station.csv", "station.csv"], "given twice"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(capsys, arguments, message):
    before = Path("station.csv").read_bytes()
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(arguments))
    (line,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code > 0
    assert message in line
    assert (files(), Path("station.csv").read_bytes()) == (["station.csv"], before)


def test_an_open_choice_shows_the_command_to_type(capsys):
    pd.read_csv("station.csv").assign(flow=lambda table: table["level"] * 3).to_csv(
        "two ways.csv", index=False
    )
    assert main(["two ways.csv", "--time", "year"]) == 1
    assert "trendsk 'two ways.csv' --time year --value " in capsys.readouterr().err


def test_a_full_disk_is_one_line_and_leaves_no_output(monkeypatch, capsys):
    def full_disk(analysis):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Analysis, "as_html", full_disk)
    assert main(["station.csv", "--output", "a.csv", "--output", "a.html"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "'a.html': No space left on device" in line
    assert files() == ["station.csv"]


def test_a_read_only_folder_is_found_before_the_file_is_read(monkeypatch, capsys):
    def refuse(dir):  # Permissions would not stop root.
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert main(["nothing.csv"]) == 1
    assert "Permission denied. Name another folder" in capsys.readouterr().err


def test_a_windows_console_gets_what_it_can_show(monkeypatch):
    write_station("δ¹⁸O")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["station.csv", "--output", "a.csv"]) == 0
    assert sys.stdout.buffer.getvalue().startswith(b"delta")


def run_python(code, *arguments):
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"]
    return subprocess.run([*command, *arguments], capture_output=True, text=True)


def test_help_imports_nothing_slow():
    code = "import atexit, trendsk.cli; atexit.register(lambda: print(*sys.modules))"
    loaded = run_python(f"{code}; trendsk.cli.main()", "--help").stdout.split()
    assert "trendsk.cli.arguments" in loaded
    assert not {"numpy", "pandas"} & set(loaded)


def test_an_interrupt_while_the_libraries_load_is_one_line():
    code = """
import signal, trendsk.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, details):
    if event == "import" and details[0] == "numpy":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
sys.exit(trendsk.cli.main())"""
    ended = run_python(code, "station.csv")
    assert (ended.returncode, ended.stderr) == (130, "trendsk: interrupted\n")


def test_without_matplotlib_the_report_has_no_figures(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    assert main(["station.csv", "--output", "a.png"]) == 1
    assert "'plot' extra" in capsys.readouterr().err
    assert main(["station.csv"]) == 0
    assert "<img" not in Path("station-report.html").read_text("utf-8")


@pytest.mark.parametrize(("flag", "text"), [("--version", ts.__version__), ("--help", "--time")])
def test_help_and_version(capsys, flag, text):
    with pytest.raises(SystemExit, match="0"):
        main([flag])
    assert text in capsys.readouterr().out


def test_a_rate_that_rests_on_the_memory_says_so_at_once(capsys):
    table = pd.read_csv("station.csv").drop(7)
    table.assign(level=table["level"] - 0.04 * table.index).to_csv("weak.csv", index=False)
    assert main(["weak.csv", "--output", "a.json"]) == 0
    assert re.search(r"\nCaution +If the noise has \w+ memory \(--memory", capsys.readouterr().out)


def test_rejected_rows_get_a_caution_with_the_flag_that_drops_them(capsys):
    table = pd.read_csv("station.csv").assign(flag=["P..", *59 * ["..."]])
    table.to_csv("flasks.csv", index=False)
    assert main(["flasks.csv", "--output", "a.json"]) == 0
    (caution, *_) = json.loads(Path("a.json").read_text("utf-8"))["warnings"]
    assert caution.endswith("to drop such rows, add --where 'flag!=P..'.")
