"""A statsmodels-style summary that renders as text, HTML, LaTeX, CSV or JSON."""

import csv
import html
import io
import json
import numbers
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from trendsk.portable import Portable
from trendsk.results.escaping import for_latex, for_spreadsheet, for_stream
from trendsk.results.findings import Finding
from trendsk.results.sentences import describe

_WIDTH = 78
_WARNING = "Warning: "


class Summary(Portable):
    """What a fit or a test found. Print it, or show it in a notebook.

    Attributes
    ----------
    title : str
    findings : list of str
        What was found, in a sentence or two. They are shown first, and then the warnings.
    found : list
        The findings as data, with a few that get no sentence. `as_json` lists their fields.
        It is empty for many series, whose figures are in `to_frame()`.
    facts : dict
        Label and text, for the block at the top.
    tables : list of DataFrame
        The name of each one's index is its heading.
    notes : list of str
        Conclusions, assumptions and warnings, in words.

    Examples
    --------
    >>> import trendsk as ts
    >>> summary = ts.KernelTrend(random_state=0).fit(ts.datasets.load_nile()).summary()
    >>> summary.facts["Observations"]
    '100'
    >>> summary.as_html()[:4]
    '<div'
    >>> change = summary.found[0]
    >>> change.kind, change.lower < change.estimate < 0
    ('change', True)
    """

    # For pickles that are older than these attributes.
    findings: Sequence[str] = ()
    found: Sequence[Finding] = ()

    def __init__(
        self,
        title: str,
        facts: Mapping[str, object],
        tables: Sequence[pd.DataFrame] = (),
        notes: Sequence[str] = (),
        *,
        findings: Sequence[str] = (),
        found: Sequence[Finding] = (),
    ) -> None:
        self.title = title
        self.facts = {label: format_value(value) for label, value in facts.items()}
        self.tables = list(tables)
        self.notes = list(dict.fromkeys(notes))
        self.found = list(found)
        self.findings = [*describe(each for each in found if not each.is_aside), *findings]

    @property
    def warnings(self) -> list[str]:
        """The notes that are warnings."""
        return [note for note in self.notes if note.startswith(_WARNING)]

    def _begin_with(self, found: Sequence[Finding]) -> Self:
        """Put findings from outside the fit before its own."""
        self.found, self.findings = [*found, *self.found], [*describe(found), *self.findings]
        return self

    def as_text(self) -> str:
        """The summary as plain text."""
        margin = max(map(len, self.facts), default=0) + 3
        facts = [
            _wrap(text, f"{label}:".ljust(margin), " " * margin)
            for label, text in self.facts.items()
        ]
        tables = [_aligned(rows) for rows in self._cells()]
        width = max([_WIDTH, *(len(table[0]) for table in tables)])
        lead, rest = ([_wrap(text, "", "  ") for text in part] for part in self._paragraphs())
        lines = [self.title.center(width).rstrip()]
        for block in filter(None, [lead, facts]):
            lines += ["=" * width, *block]
        for heading, *rows in tables:
            lines += ["=" * width, heading, "-" * width, *rows]
        return "\n".join([*lines, "=" * width, *rest])

    def as_html(self) -> str:
        """The summary as an HTML fragment, with all text escaped."""

        def row(cells: Sequence[str], rest: str) -> str:
            first, *others = map(html.escape, cells)
            return f"<tr><th>{first}</th>{''.join(f'<{rest}>{c}</{rest}>' for c in others)}</tr>"

        def paragraphs(kind: str, texts: Sequence[str]) -> list[str]:
            return [f'<p class="{kind}">{html.escape(text)}</p>' for text in texts]

        parts = [f'<p class="title"><strong>{html.escape(self.title)}</strong></p>']
        parts += paragraphs("finding", self.findings) + paragraphs("caution", self.warnings)
        parts += ['<table class="facts">', *(row(f, "td") for f in self.facts.items()), "</table>"]
        for heading, *rows in self._cells():
            parts += [f'<table class="numbers"><thead>{row(heading, "th")}</thead><tbody>']
            parts += [*(row(cells, "td") for cells in rows), "</tbody></table>"]
        parts += paragraphs("remark", self._paragraphs()[1])
        return "\n".join(['<div class="trendsk-summary">', *parts, "</div>"])

    def as_latex(self) -> str:
        """The summary as LaTeX that needs no package."""

        def tabular(columns: str, *blocks: Sequence[Sequence[str]]) -> str:
            lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline"]
            for rows in blocks:
                lines += [*(" & ".join(map(for_latex, row)) + r" \\" for row in rows), r"\hline"]
            return "\n".join([*lines, r"\end{tabular}"])

        lead, rest = (map(for_latex, part) for part in self._paragraphs())
        parts = [tabular(r"lp{0.65\linewidth}", list(self.facts.items()))]
        parts += [tabular("l" + "r" * len(top[1:]), [top], rows) for top, *rows in self._cells()]
        centred = "\n".join([r"\begin{center}", "\n\n\\medskip\n".join(parts), r"\end{center}"])
        return "\n\n".join([rf"\textbf{{{for_latex(self.title)}}}", *lead, centred, *rest])

    def as_csv(self) -> str:
        """The summary as CSV. Text that a spreadsheet would run gets a leading apostrophe."""
        lead, rest = ([[text] for text in part] for part in self._paragraphs())
        rows: list[Sequence[str]] = [[self.title], *lead, *self.facts.items()]
        for table in self._cells():
            rows += [[], *table]
        rows += [[], *rest]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(for_spreadsheet, row) for row in rows)
        return text.getvalue()

    def as_json(self) -> str:
        """The title, the findings as data and as sentences, and the warnings, as JSON.

        Each entry of `found` has a `kind`, such as "rate", "change", "break" or "test"; the
        `series` and the `quantity` that it is about; an `estimate` with its 95% `lower` and `upper`
        limits and their `unit`; a `period`; a `pvalue`; a `date` with its `date_limits`; and the
        `details` of its kind. What does not apply, or is infinite, is null.
        """
        document = {
            "title": self.title,
            "found": [finding.as_dict() for finding in self.found],
            "findings": self.findings,
            "warnings": [text.removeprefix(_WARNING) for text in self.warnings],
        }
        return json.dumps(document, indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return for_stream(self.as_text(), getattr(sys.stdout, "encoding", None) or "utf-8")

    def _repr_html_(self) -> str:
        return self.as_html()

    def _paragraphs(self) -> tuple[list[str], list[str]]:
        """The paragraphs that come before the facts and tables, and those that come after."""
        lead = [*self.findings, *self.warnings]
        return lead, [note for note in self.notes if note not in lead]

    def _cells(self) -> list[list[list[str]]]:
        """Each table as rows of text, its heading first."""
        return [
            [[str(table.index.name or ""), *map(str, table.columns)]]
            + [list(map(format_value, row)) for row in table.itertuples()]
            for table in self.tables
        ]


def as_warnings(cautions: Iterable[str]) -> list[str]:
    """Notes that a summary shows right after its findings."""
    return [_WARNING + caution for caution in cautions]


def format_value(value: object) -> str:
    """Numbers to four significant digits, or to the unit if that is more; text as it is."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value) + 0.0
        if np.isnan(number):
            return ""
        return f"{number:.0f}" if 1e4 <= abs(number) < 1e7 else f"{number:.4g}"
    return str(value)


def percent(level: float) -> str:
    return f"{100 * level:.6g}%"


def _wrap(text: str, first: str, rest: str) -> str:
    wrapped = textwrap.fill(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped or first


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    widths[0] = max(widths[0] - 3, _WIDTH - sum(widths[1:]))
    return [row[0].ljust(widths[0]) + "".join(map(str.rjust, row[1:], widths[1:])) for row in rows]
