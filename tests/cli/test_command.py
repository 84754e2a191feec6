import errno
import html
import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts
from tests.benchmarks.harness import ROOT
from trendsk.cli import main, outputs
from trendsk.cli.analysis import Analysis
from trendsk.cli.source import Source
from trendsk.noise import fitting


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
    assert findings(capsys.readouterr().out)["Overall"].startswith("Rose by 13")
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
    assert list(found) == ["Overall", "Change", "When", "Break", "Latest"]
    assert re.fullmatch(
        r"Rose by 0\.(29|30|31)\d? per decade .* from 19[67]\d to 2019.", found["When"]
    )
    assert re.match(r"In 19(6[7-9]|7[0-3]) ", found["Break"])
    assert "difference is significant" in found["Latest"]
    assert len(printed.splitlines()) <= 13
    assert "kink.txt" in Path("a.svg").read_text("utf-8")
    assert "column " not in Path("a.svg").read_text("utf-8")

    assert main(["kink.txt", "--output", "a.svg", "--full", "--memory", "short"]) == 0
    assert capsys.readouterr().out.count("Uncertainty") == 1


def test_a_terminal_gets_one_bar_with_the_name_of_the_step(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["station.csv", "--output", "a.csv"]) == 0
    frames = re.findall(r"\r([^\r:]+): [^\r]* (\d+)/(\d+) ", drawn := capsys.readouterr().err)
    assert [int(place) for _, place, _ in frames] == list(range(12))
    assert [name for name, _, _ in frames[:2]] == ["Reading", "Periods of rise and fall"]
    assert frames[-1] == ("Writing", "11", "12")
    assert "\n" not in drawn


def test_both_directions_are_tested_on_one_noise_fit(monkeypatch):
    analysis = Analysis(Source.read("station.csv", {}), 0, "auto", None)
    fits, fit = [], fitting.fit_noise
    monkeypatch.setattr(fitting, "fit_noise", lambda *given: fits.append(1) or fit(*given))
    for step in analysis.tests[-2:]:
        analysis._whole.fit(step.model)
    assert len(fits) == 1


def test_the_report_stands_alone_and_its_python_reproduces_it(capsys):
    write_station("<script>x</script>")
    options = ["--threshold", "8", "--seed", "3", "--missing", "-1e30", "--memory", "long"]
    assert main(["station.csv", *options]) == 0
    printed, page = capsys.readouterr().out, Path("station-report.html").read_text("utf-8")
    assert re.search(r"Codes taken as missing: +-9999", printed)
    assert list(findings(printed))[-1] == "Threshold"
    assert page.index("Rose by") < page.index("<img") < page.index("<table")
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 8
    assert not re.search('href="[^#]', page)

    script = html.unescape(re.search("<pre><code>(.*)</code></pre>", page, re.DOTALL)[1])
    exec(script.removesuffix("plt.show()"), {})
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
    assert printed.splitlines()[0].endswith("40 values from 1970 to 2009")
    assert re.search(r"\nCaution .*2009", printed)


def test_only_a_long_record_is_averaged_for_the_tests_of_shape():
    def means(n):
        days = pd.date_range("1990", periods=n, name="date")
        pd.Series(np.arange(n) % 50, days, name="x").to_csv("long.csv")
        return Source.read("long.csv", {})

    assert means(4000).means is None
    source = means(7000)
    averaged = eval(source.means.code, {"series": source.series})
    assert (source.means.name, averaged.equals(source.means.series)) == ("monthly means", True)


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
    assert main(["short.csv", "--output", "a.csv"]) == 0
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

    monkeypatch.setattr(outputs, "render_report", full_disk)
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
    nile = ts.datasets.load_nile()
    (nile + 1.4 * (nile.index - 1871)).to_csv("nile.csv")
    assert main(["nile.csv"]) == 0
    overall = findings(capsys.readouterr().out)["Overall"]
    assert overall.startswith("-13 per decade")
    assert overall.endswith("a significant fall only if the noise has short memory.")


def test_rejected_rows_get_a_caution_with_the_flag_that_drops_them():
    Path("flasks.csv").write_text("year,x,flag\n2001,1,...\n2002,2,P..\n2003,3,...\n")
    (caution,) = Source.read("flasks.csv", {}).cautions
    assert caution.endswith("to drop such rows, add --where 'flag!=P..'.")
    assert not Source.read("flasks.csv", {"where": ["flag!=P.."]}).cautions
