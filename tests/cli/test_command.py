import html
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendsk as ts
from trendsk.cli import main, outputs


@pytest.fixture(autouse=True)
def station(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_station("level")


def write_station(name):
    values = 5 + np.arange(60) / 20 + 0.3 * np.random.default_rng(0).standard_normal(60)
    values[7] = -9999
    pd.DataFrame({"year": np.arange(1960, 2020), name: values}).to_csv("station.csv", index=False)


def files():
    return sorted(path.name for path in Path().iterdir())


def test_with_no_arguments_it_fits_co2_and_saves_a_figure(capsys):
    Path("trendsk-co2.png").write_text("mine")
    assert main([]) == 0
    assert "Significant rise" in capsys.readouterr().out
    assert Path("trendsk-co2.png").read_text() == "mine"
    assert Path("trendsk-co2-2.png").read_bytes().startswith(b"\x89PNG")


def test_the_report_stands_alone_and_its_python_reproduces_it(capsys):
    write_station("<script>x</script>")
    assert main(["station.csv", "--threshold", "8", "--seed", "3", "--missing", "-1e30"]) == 0
    printed, page = capsys.readouterr().out, Path("station-report.html").read_text("utf-8")
    assert re.search(r"Codes taken as missing: +-9999", printed)
    assert re.search(r"Is there a trend\?: +Yes", printed)
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 16
    assert not re.search('href="[^#]', page)

    script = html.unescape(re.search("<pre><code>(.*)</code></pre>", page, re.DOTALL)[1])
    exec(script.removesuffix("plt.show()"), {})
    again = capsys.readouterr().out
    numbers = [line for line in again.splitlines() if line.startswith(("Trend at", "sign ", "ave"))]
    assert len(numbers) >= 8
    assert set(numbers) <= set(printed.splitlines())


def test_findings_stop_with_the_values():
    table = pd.read_csv("station.csv")
    table.loc[~table["year"].between(1970, 2009), "level"] = np.nan
    table.to_csv("station.csv", index=False)
    assert main(["station.csv"]) == 0
    page = Path("station-report.html").read_text("utf-8")
    periods = re.search("Significant rise and fall(.*?)In these periods", page, re.DOTALL)[1]
    years = re.findall(r">(\d{4})[<-]", periods)
    assert (min(years), max(years)) == ("1970", "2009")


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


def test_a_failure_while_writing_leaves_no_output(monkeypatch):
    def full_disk(analysis):
        raise OSError("No space left on device")

    monkeypatch.setattr(outputs, "render_report", full_disk)
    assert main(["station.csv", "--output", "a.csv", "--output", "a.html"]) == 1
    assert files() == ["station.csv"]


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
