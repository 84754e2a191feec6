"""The report: one HTML page that needs no other file and runs no script."""

import base64
import io
from collections.abc import Callable
from html import escape
from importlib import resources, util
from string import Template
from typing import Any

import trendsk as ts
from trendsk.cli import details, findings
from trendsk.cli.analysis import EXTREMES, Analysis, Step, completed
from trendsk.data.problems import holding_warnings
from trendsk.results import plotting


def render_report(analysis: Analysis) -> str:
    summaries = details.by_step(analysis)

    def blocks(steps: list[Step]) -> str:
        return "\n".join(summaries[step].as_html() + _figures(analysis, step) for step in steps)

    sections = {
        "Findings": _findings(analysis),
        "Data": analysis.source.account.as_html(),
        "Rates": blocks([analysis.scan, analysis.line]),
        "Trends": blocks(analysis.trends),
        "Threshold": _threshold(analysis),
        "Tests": blocks(analysis.tests),
        "Noise": details.noise(analysis).as_html() + _diagnostics(analysis),
        "Python": f"<pre><code>{escape(analysis.script())}</code></pre>",
    }
    sections = {name: body for name, body in sections.items() if body}
    page = resources.files("trendsk.cli").joinpath("report.html").read_text(encoding="utf-8")
    return Template(page).substitute(
        title=escape(findings.heading(analysis)),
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
    rows = "\n".join(
        f'<div class="{label.lower()}"><dt>{label}</dt><dd>{escape(text)}</dd></div>'
        for label, text in findings.lines(analysis)
    )
    caption = (
        "Above: the record, with each period of significant rise or fall. Below: the rate over "
        "every period, by its start and its end; the significant ones are dotted."
    )
    return f"<dl>{rows}</dl>{_figure(analysis.scan.model.plot, caption)}"


def _figures(analysis: Analysis, step: Step) -> str:
    if step not in completed(analysis.trends):
        return ""
    figures = _figure(step.model.plot, f"{step.title}: the data, the trend and its bands")
    if step is analysis.kernel:
        figures += _figure(step.curves["slope"].plot, f"{step.title}: the slope and its bands")
    return figures


def _threshold(analysis: Analysis) -> str:
    if not (summary := details.extremes(analysis)):
        return ""
    curves = analysis.irw.curves
    figures = [_figure(curves[name].plot, f"{label} over time") for name, label in EXTREMES.items()]
    return "".join(figures) + summary.as_html()


def _diagnostics(analysis: Analysis) -> str:
    if analysis.kernel.summary is None:
        return ""
    caption = "What the smooth trend leaves: its autocorrelation, its course and its distribution"
    checks = analysis.kernel.model.diagnostics()
    return _figure(checks.plot, caption, style="wide") + checks.summary().as_html()


def _figure(plot: Callable[[], Any], caption: str, style: str = "") -> str:
    if not can_plot():
        return '<p class="caution">The figure needs trendsk\'s <code>plot</code> extra.</p>'
    image = io.BytesIO()
    # Large type stays legible on a phone. The fit's warnings are in the report already.
    with plotting.pyplot().rc_context({"font.size": 11}), holding_warnings():
        figure = plot().figure
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    plotting.pyplot().close(figure)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return (
        f'<figure class="{style}"><div><img src="{source}" alt="{escape(caption)}"></div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )
