import csv
import io

import pandas as pd
import pytest

import trendsk as ts


def summary_of(text):
    table = pd.DataFrame({text: [-1.5]}, pd.Index([text], name=text))
    return ts.Summary(text, {text: text}, [table], [text])


def test_html_escapes_everything():
    html = summary_of("<script>x</script>").as_html()
    assert "<script" not in html
    assert html.count("&lt;script&gt;") == 7


def test_latex_escapes_everything():
    latex = summary_of(r"$a_b$ <5% \x").as_latex()
    assert latex.count(r"\$a\_b\$ \textless{}5\% \textbackslash{}x") == 7


@pytest.mark.parametrize("text", ["=1+1", "@SUM(A1)", '-cmd,"x"', " +A1"])
def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(text):
    cells = [cell for row in csv.reader(io.StringIO(summary_of(text).as_csv())) for cell in row]
    assert set(cells) == {f"'{text}", "-1.5"}


def test_text_fits_a_terminal():
    text = str(ts.KernelTrend(random_state=0).fit(ts.datasets.load_co2()).summary())
    assert max(map(len, text.splitlines())) <= 80
    assert "Significant rise" in text
