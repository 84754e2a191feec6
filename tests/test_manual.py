"""Every example in the README, the docs and examples/ runs."""

import re
import runpy
import sys

import pytest

import trendsk as ts
from tests.benchmarks.harness import ROOT, python_blocks

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_the_python_on_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    exec(compile("\n".join(python_blocks(page)), page.name, "exec"), namespace)
    assert namespace["ts"] is ts


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_each_example_prints_its_findings_and_saves_a_figure(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 10_000


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: trendsk\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert set(ts.__all__) - set(listed) == {"AWB", "DWB", "MAWB"}
