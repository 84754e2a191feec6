"""What `analyze` returns for one series. Networks and grids add to it."""

import json
import sys
import textwrap
from dataclasses import replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from trendsk.analysis import cautions, details, figures, report, story, threshold
from trendsk.analysis.choice import choose
from trendsk.analysis.phrases import Line
from trendsk.analysis.preparing import describe_values
from trendsk.analysis.question import Source
from trendsk.analysis.trials import Bench, Trial, straight_lines
from trendsk.results import wording
from trendsk.results.escaping import for_stream
from trendsk.results.findings import Finding
from trendsk.results.summary import Summary, as_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN = 11


class Analysis:
    """The answer for a record. `analyze` lists what it offers."""

    table: pd.DataFrame | None = None
    """A row for each station or cell, if there are several."""

    _subject = ""

    def __init__(self, source: Source, bench: Bench, code: list[str], warnings: list[str]) -> None:
        """`code` is the Python that prepared the bench's data, which gave these `warnings`."""
        self._source, self._bench, self._code = source, bench, code
        question, record = bench.question, bench.record
        if question.per and not record.axis.is_years:
            raise ValueError("`per=` needs time in dates or years, but it is plain numbers.")
        self._overall: Trial | None = None
        self._has_details = False
        lines = self._describe() if question.is_least_squares else self._fit_lines()
        self._threshold = threshold.ask(bench)
        lines += self._threshold.lines if self._threshold else []
        # Doubts about the data bear on every number, so they follow the first.
        doubts = map(cautions.cured, [*source.cautions, *warnings, *cautions.of_span(record)])
        lines[0] = replace(lines[0], cautions=[*doubts, *lines[0].cautions])
        remarks = [*cautions.of_gaps(record), *cautions.of_units(record, question)]
        self._story = [*lines, Line("", "", cautions=remarks)]

    @property
    def title(self) -> str:
        return self._source.title or self._bench.record.name or "The record"

    @property
    def heading(self) -> str:
        return f"{self.title}: {self._count()} {wording.describe_period(self._bench.record)}"

    @cached_property
    def lines(self) -> list[tuple[str, str]]:
        """Each statement with its label. A warning follows the numbers that it bears on."""
        rows = []
        for line in cautions.said_once(self._statements()):
            rows += [(line.label, line.text)] if line.text else []
            rows += [("Caution", self._source.spell(text)) for text in line.cautions]
        return rows

    @property
    def findings(self) -> list[str]:
        return [text for label, text in self.lines if label != "Caution"]

    @property
    def warnings(self) -> list[str]:
        return [text for label, text in self.lines if label == "Caution"]

    @property
    def found(self) -> list[Finding]:
        return [
            replace(finding, details={**finding.details, "line": line.label})
            for line in self._statements()
            for finding in line.found
        ]

    @property
    def model(self) -> Any:
        return next(iter(self._trends.values())).model

    @property
    def models(self) -> dict[str, Any]:
        return {trial.name: trial.model for trial in self._trials() if not trial.obstacle}

    def summary(self) -> Summary:
        found = [replace(finding, is_aside=True) for finding in self.found]
        tables = [table for trial in self._trends.values() for table in trial.summary.tables]
        facts, notes = {"Description": self.description}, as_warnings(self.warnings)
        return Summary(self.heading, facts, tables, notes, findings=self.findings, found=found)

    def details(self) -> list[Summary]:
        self._has_details = True
        return list(self._summaries().values())

    def plot(self) -> "Figure":
        n_panels = self._threshold.n_panels if self._threshold else 0
        ax, *panels = figures.new_axes([5.2] + [3.8] * n_panels, self.heading)
        self._draw_trends(ax)
        if self._threshold and panels:
            self._threshold.draw(ax, panels)
        return ax.figure  # type: ignore[return-value]

    def script(self) -> str:
        """Python that gives the same results by the public calls."""
        lines = ["import matplotlib.pyplot as plt", "import pandas as pd", "import trendsk as ts"]
        lines += ["", *self._source.code, *self._code]
        for trial in self._trials():
            if not trial.obstacle:
                lines += ["", trial.code[0], f"print({trial.name}.summary())"]
                lines += list(dict.fromkeys(trial.code[1:]))
                lines += [f"{trial.name}.plot()"] * (trial in self._shown())
        return "\n".join([*lines, "", "plt.show()"])

    def as_text(self, width: int = 100) -> str:
        rows = [self.heading, ""]
        for label, text in self.lines:
            rows += textwrap.wrap(
                text,
                width,
                initial_indent=label.ljust(_MARGIN),
                subsequent_indent=" " * _MARGIN,
                break_long_words=False,
                break_on_hyphens=False,
            )
        return "\n".join(rows)

    def as_json(self) -> str:
        """As `Summary.as_json`, with the `description` and any `table` of stations."""
        document = json.loads(self.summary().as_json()) | {"description": self.description}
        return json.dumps(document | self._more_json(), indent=2, allow_nan=False)

    def as_html(self) -> str:
        """The report: one page, which needs no other file."""
        lead = report.as_list(self.lines) + report.as_figure(self.plot, self.findings[0])
        account = self._source.account
        sections = {
            "Findings": lead + self._more_html(),
            "Data": account.as_html() if account else "",
            **report.of_models(self._summaries(), self._threshold),
            "Python": f"<pre><code>{escape(self.script())}</code></pre>",
        }
        if not self._has_details:
            more = "`details()` adds smooth trends, periods of rise and fall, and more tests."
            sections["Models"] += f"<p>{escape(self._source.spell(more))}</p>"
        return report.as_page(self.heading, sections)

    def curves(self) -> list[Trial]:
        """The trials whose bands are worth saving, with those computed."""
        trials = details.fit_curves(self._bench, list(self._trends.values()))
        return list(dict.fromkeys([*trials, *self._extremes()]))

    def tests(self) -> list[Trial]:
        """The scan and the side tests, which are of the mean of one series."""
        is_plain = self._bench.question.is_least_squares and self.table is None
        return details.run_tests(self._bench) if is_plain else []

    def __repr__(self) -> str:
        return for_stream(self.as_text(), getattr(sys.stdout, "encoding", None) or "utf-8")

    def _repr_html_(self) -> str:
        figure = report.as_figure(self.plot, self.findings[0]) if report.can_plot() else ""
        return f"<p><strong>{escape(self.heading)}</strong></p>{report.as_list(self.lines)}{figure}"

    def _describe(self) -> list[Line]:
        """Choose among the descriptions."""
        choice = choose(self._bench)
        best, lines = choice.best, story.tell(choice, self._bench.question.per, self._subject)
        self._trends = {best.shape.replace("step", "trend with steps"): best.trial}
        self._overall = None if best is choice.line else choice.line.trial
        is_flat = best is choice.line and not lines[0].found[0].is_significant
        self.description = "no clear change" if is_flat else best.shape
        return lines

    def _fit_lines(self) -> list[Line]:
        """For percentiles, counts and non-detects, only straight lines are fitted."""
        bench, question = self._bench, self._bench.question
        models, self._trends, lines = straight_lines(question), {}, []
        for place, (quantity, model) in enumerate(models.items()):
            name = f"line_{place + 1}" if len(models) > 1 else "line"
            trial = bench.run(name, "Straight line", model, is_needed=True)
            self._trends[quantity] = trial
            subject = self._subject or f"The {quantity}"
            if self._subject and question.quantiles:
                subject = f"{self._subject}'s {quantity}"
            lines.append(story.tell_line(trial, question.per, subject))
            lines += story.tell_covariates(trial, trial, bench.record, question.per)
        is_flat = not any(line.found[0].is_significant for line in lines if line.label == "Trend")
        self.description = "no clear change" if is_flat else "line"
        return [*lines, Line("Shape", "Only a steady rate was fitted, with no bend or step.")]

    def _statements(self) -> list[Line]:
        return self._story

    def _count(self) -> str:
        record = self._bench.record
        return f"{len(record):,} {describe_values(self._bench.question, record)}"

    def _draw_trends(self, ax: "Axes") -> None:
        record = self.model._fit.record  # noqa: SLF001  # Unlike the bench's, it marks limits.
        figures.draw_trends(ax, record, self._trends, self._overall)
        figures.add_title(ax, " ".join(text for label, text in self.lines if label == "Trend"))

    def _extremes(self) -> list[Trial]:
        return [self._threshold.trial] if self._threshold else []

    def _trials(self) -> list[Trial]:
        return list(dict.fromkeys([*self._bench.trials.values(), *self._extremes()]))

    def _shown(self) -> list[Trial]:
        """The trials whose numbers are printed."""
        shown = [*self._trends.values(), *filter(None, [self._overall]), *self._extremes()]
        if self._has_details:
            others = [self._bench.trials.get(name) for name in ("parabola", "step")]
            shown += [*filter(None, others), *self.curves(), *self.tests()]
        return list(dict.fromkeys(shown))

    def _summaries(self) -> dict[Trial, Summary]:
        summaries = details.summaries(self._shown())
        for summary in summaries.values():
            summary.notes = list(map(self._source.spell, summary.notes))
            summary.findings = list(map(self._source.spell, summary.findings))
        return summaries

    def _more_json(self) -> dict[str, object]:
        return {}

    def _more_html(self) -> str:
        return ""
