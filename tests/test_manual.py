"""Every example in the README, the docs and examples/ runs, and the manual shows what it gave."""

import re

import pytest
from mkdocs.exceptions import PluginError

import trendsk as ts
from docs.hooks import equations, running
from docs.hooks.running import ROOT
from tests.benchmarks.harness import python_blocks

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_the_python_on_each_page_runs(page):
    blocks = python_blocks(page)
    for block, output in zip(blocks, running.run(page, blocks), strict=True):
        assert output.printed or "print(" not in block
        assert output.figures or ".plot" not in block


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_each_example_prints_its_findings_and_saves_a_figure(script, tmp_path):
    [output] = running.run(script, [script.read_text("utf-8")])
    assert output.printed
    assert output.figures
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 10_000


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: trendsk\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert set(ts.__all__) - set(listed) == {"AWB", "DWB", "MAWB"}


def test_outputs_are_reused_until_the_code_or_the_records_change(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "CACHE", tmp_path)
    page = tmp_path / "page.md"
    blocks = ["import uuid, warnings  # TRENDSK_DATA", "warnings.warn('hm'); print(uuid.uuid4())"]
    first = running.run_cached(page, blocks)
    assert first[1].printed.startswith("UserWarning: hm\n")
    assert running.run_cached(page, blocks) == first
    monkeypatch.setenv("TRENDSK_DATA", str(tmp_path))
    assert running.run_cached(page, blocks) != first
    with pytest.raises(ZeroDivisionError):
        running.run_cached(page, [*blocks, "1 / 0"])


def test_an_equation_becomes_mathml_or_fails_the_build():
    marked = r'<span class="arithmatex">\({}\)</span>'.format
    assert "<msqrt>" in equations.on_page_content(marked(r"a &lt; \sqrt{b}"))
    with pytest.raises(PluginError, match="Cannot typeset"):
        equations.on_page_content(marked(r"\squirt{b}"))
