"""The report: one HTML page that needs no other file and runs no script."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib import resources, util
from string import Template
from typing import Any

import trendsk
from trendsk.analysis.threshold import Threshold
from trendsk.analysis.trials import Trial
from trendsk.data.problems import holding_warnings
from trendsk.results import plotting
from trendsk.results.summary import Summary
from trendsk.shape.base import ShapeTest

_SCAN = (
    "Above: the record, with each period of significant rise or fall. Below: the rate over every "
    "period, by its start and its end; the significant ones are dotted."
)


def as_page(title: str, sections: Mapping[str, str]) -> str:
    sections = {name: body for name, body in sections.items() if body}
    page = resources.files("trendsk.analysis").joinpath("report.html").read_text(encoding="utf-8")
    return Template(page).substitute(
        title=escape(title),
        version=trendsk.__version__,
        links="".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections),
        sections="\n".join(
            f'<section id="{name.lower()}"><h2>{name}</h2>\n{body}</section>'
            for name, body in sections.items()
        ),
    )


def of_models(summaries: Mapping[Trial, Summary], threshold: Threshold | None) -> dict[str, str]:
    """The sections with each model's tables, and the figures of those that have curves."""
    sections = dict.fromkeys(["Threshold", "Models", "Tests", "Noise"], "")
    if threshold and (periods := threshold.trial.curves.get("return_period")):
        sections["Threshold"] = as_figure(periods.plot, "The return period over time")
    for trial, summary in summaries.items():
        section = "Tests" if isinstance(trial.model, ShapeTest) else "Models"
        sections[section] += summary.as_html() + ("" if trial.obstacle else _figures(trial))
        if trial.name == "kernel" and not trial.obstacle:
            sections["Noise"] = _diagnostics(trial)
    return sections


def as_list(lines: Sequence[tuple[str, str]]) -> str:
    rows = "\n".join(
        f'<div class="{label.lower()}"><dt>{label}</dt><dd>{escape(text)}</dd></div>'
        for label, text in lines
    )
    return f"<dl>{rows}</dl>"


def can_plot() -> bool:
    return util.find_spec("matplotlib") is not None


def as_figure(plot: Callable[[], Any], caption: str, style: str = "") -> str:
    if not can_plot():
        return '<p class="caution">The figure needs trendsk\'s <code>plot</code> extra.</p>'
    image = io.BytesIO()
    with holding_warnings():  # The fit's warnings are in the report already.
        figure = plot().figure
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    plotting.pyplot().close(figure)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return (
        f'<figure class="{style}"><div><img src="{source}" alt="{escape(caption)}"></div></figure>'
    )


def _figures(trial: Trial) -> str:
    if trial.name == "scan":
        return f"{as_figure(trial.model.plot, _SCAN)}<p>{_SCAN}</p>"
    if trial.name not in ("kernel", "broken", "irw") or "trend" not in trial.curves:
        return ""
    figures = as_figure(trial.model.plot, f"{trial.title}: the data, the trend and its bands")
    if trial.name == "kernel":
        figures += as_figure(trial.curves["slope"].plot, f"{trial.title}: the slope and its bands")
    return figures


def _diagnostics(kernel: Trial) -> str:
    caption = "What the smooth trend leaves: its autocorrelation, its course and its distribution"
    checks = kernel.model.diagnostics()
    return as_figure(checks.plot, caption, style="wide") + checks.summary().as_html()
