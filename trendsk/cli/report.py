"""The report: one HTML page that needs no other file and runs no script."""

import base64
import io
from collections.abc import Callable
from html import escape
from importlib import resources, util
from string import Template
from typing import Any

import trendsk as ts
from trendsk.cli import findings
from trendsk.cli.analysis import EXTREMES, Analysis, Step, completed
from trendsk.data.problems import holding_warnings
from trendsk.results import plotting


def render_report(analysis: Analysis) -> str:
    sections = {
        "Findings": _findings(analysis),
        "Data": analysis.source.account.as_html(),
        "Trends": "\n".join(map(_trend, analysis.trends)),
        "Threshold": _threshold(analysis),
        "Tests": "\n".join(map(_test, analysis.tests)),
        "Diagnostics": "\n".join(map(_diagnostics, completed(analysis.trends))),
        "Python": f"<pre><code>{escape(analysis.script())}</code></pre>",
    }
    sections = {name: body for name, body in sections.items() if body}
    page = resources.files("trendsk.cli").joinpath("report.html").read_text(encoding="utf-8")
    return Template(page).substitute(
        title=escape(analysis.source.title),
        version=ts.__version__,
        links="".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections),
        sections="\n".join(
            f'<section id="{name.lower()}"><h2>{name}</h2>\n{body}</section>'
            for name, body in sections.items()
        ),
    )


def can_plot() -> bool:
    return util.find_spec("matplotlib") is not None


def _findings(analysis: Analysis) -> str:
    return findings.answers(analysis).as_html() + findings.periods(analysis).as_html()


def _trend(step: Step) -> str:
    figures = ""
    if step.summary:
        figures = _figure(step.model.plot, f"{step.title}: the data, the trend and its bands")
        figures += _figure(step.curves["slope"].plot, f"{step.title}: the slope and its bands")
    return _block(step, figures)


def _test(step: Step) -> str:
    caption = "The statistic along the record, against its critical value"
    return _block(step, _figure(step.model.plot, caption) if step.summary else "")


def _threshold(analysis: Analysis) -> str:
    if not (summary := findings.extremes(analysis)):
        return ""
    curves = analysis.trends[-1].curves
    figures = [_figure(curves[name].plot, f"{label} over time") for name, label in EXTREMES.items()]
    return "".join(figures) + summary.as_html()


def _diagnostics(step: Step) -> str:
    assert step.diagnostics is not None
    caption = "What the fit leaves: its autocorrelation, its course and its distribution"
    figure = _figure(step.diagnostics.plot, caption, style="wide")
    return f"<h3>{escape(step.title)}</h3>{figure}{step.diagnostics.summary().as_html()}"


def _block(step: Step, figures: str) -> str:
    remarks = "".join(f'<p class="remark">{escape(remark)}</p>' for remark in step.remarks)
    summary = step.summary.as_html() if step.summary else ""
    return f"<h3>{escape(step.title)}</h3>\n{remarks}{figures}{summary}"


def _figure(plot: Callable[[], Any], caption: str, style: str = "") -> str:
    if not can_plot():
        return '<p class="remark">The figure needs trendsk\'s <code>plot</code> extra.</p>'
    image = io.BytesIO()
    # Large type stays legible on a phone. The fit's warnings are in the report already.
    with plotting.pyplot().rc_context({"font.size": 12}), holding_warnings():
        figure = plot().figure
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    plotting.pyplot().close(figure)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return (
        f'<figure class="{style}"><div><img src="{source}" alt="{escape(caption)}"></div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )
