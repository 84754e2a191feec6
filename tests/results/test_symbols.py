"""Every summary must print on a Windows console, and compile as LaTeX."""

import io
import shutil
import subprocess
import warnings

import pandas as pd
import pytest

import trendsk as ts
from trendsk.base import RecordModel
from trendsk.results.escaping import for_latex

NAME = "δ¹⁸O ≥ 5 ‰, µg m⁻³ CO₂ at 3 °C: Zürich, Łódź, Þórshöfn, Dąbrowa, 東京 & co_2"


@pytest.fixture(scope="module")
def summaries():
    """Of every estimator and test, on one series and on two."""
    kinds = [getattr(ts, name) for name in ts.__all__]
    kinds = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, RecordModel)]
    kinds = [kind for kind in kinds if hasattr(kind, "_options")]
    nile, found = ts.datasets.load_nile(), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TrendWarning)
        for kind in kinds:
            for data in nile, pd.DataFrame({"a": nile, "b": -nile}):
                model = kind(n_resamples=59, random_state=0).fit(data)
                found.append(model.summary())
                if hasattr(model, "diagnostics"):
                    found.append(model.diagnostics().summary())
    return found


def test_our_own_words_need_no_more_than_cp1252(summaries):
    for summary in summaries:
        text = summary.as_text() + summary.as_csv()
        assert text.encode("cp1252", "replace").decode("cp1252") == text


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("cp1252", "delta¹8O >= 5 ‰"), ("ascii", "delta18O >= 5"), ("utf-8", NAME)],
)
def test_a_users_symbols_are_spelt_out_where_the_console_lacks_them(
    monkeypatch, encoding, expected
):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr("sys.stdout", stream)
    print(ts.Summary(NAME, {}))
    assert expected in stream.buffer.getvalue().decode(encoding)


def test_symbols_become_latex_commands():
    assert for_latex("é ≤ Δ₂") == r"\'{e} $\leq$ $\Delta$\textsubscript{2}"
    assert for_latex(NAME).isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_summary_compiles(summaries, tmp_path):
    latin_and_greek = " ".join(
        map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2000, 0x2300)])
    )
    named = ts.Summary(NAME, {NAME: NAME}, notes=[latin_and_greek])
    body = "\n\n".join(summary.as_latex() for summary in [*summaries, named])
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-800:]
