"""What the answers for a network and for a grid share: the story of their regional series."""

import re
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from trendsk.analysis.answer import Analysis
from trendsk.analysis.cautions import of_the_record
from trendsk.analysis.phrases import Line, unit_per
from trendsk.analysis.question import Question, Source
from trendsk.analysis.trials import Bench, Trial, as_code, configure, straight_lines
from trendsk.data.problems import holding_warnings
from trendsk.estimators.linear import LinearTrend
from trendsk.estimators.regional import RegionalTrend
from trendsk.grid.cells.outcomes import CONSTANT, NO_DATA, OK
from trendsk.results import wording

ALONE = "Analyse one alone to see it, and for the cure."
_ADJUSTED = "{}.fit(covariates, ts.RegionalTrend().fit(data).series_)"


class RegionalAnalysis(Analysis):
    """The story is that of the regional series, which `RegionalTrend` makes."""

    table: pd.DataFrame
    _subject = "The regional mean"

    def __init__(
        self,
        source: Source,
        region: RegionalTrend,
        question: Question,
        code: list[str],
        warnings: list[str],
    ) -> None:
        self._region, self._parts, self._of_parts = region, list[Line](), list[Trial]()
        precisions = region._regions.precisions[0]  # noqa: SLF001
        arguments = region.series_, None, None if np.allclose(precisions, 1) else precisions
        call = "ts.RegionalTrend({}).fit(data)"
        if question.covariates is not None:
            arguments, call = (question.covariates, region.series_, None), _ADJUSTED
        bench = Bench(question, source.announce, arguments, call)
        super().__init__(source, bench, code, [*warnings, *region._fitted["cautions"]])  # noqa: SLF001
        self._rate_units = unit_per(bench.trials["line"].found("rate")[0].unit, question.per)[1]

    def _statements(self) -> list[Line]:
        return [*self._story[:-1], *self._parts, self._story[-1]]

    def _trials(self) -> list[Trial]:
        return [*super()._trials(), *self._of_parts]

    def _fit_parts(self, name: str, data: xr.DataArray, call: str) -> tuple[xr.Dataset, list[str]]:
        """The line that was asked for, in each cell or station; and their troubles.

        `call` is the name that the `data` have in the script.
        """
        question, record = self._bench.question, self._bench.record
        self._source.announce(name.capitalize())
        (model,) = straight_lines(question).values()
        configure(model, question).set_params(progress=question.progress)
        arguments = (data,) if question.covariates is None else (question.covariates, data)
        call = call if question.covariates is None else f"covariates, {call}"
        trial = Trial(name, name.capitalize(), model, [f"{name} = {as_code(model)}.fit({call})"])
        self._of_parts.append(trial)
        with holding_warnings(), _progress(data, question, trial.title):
            model.fit(*arguments)
            parts: xr.Dataset = trial.summary.to_xarray()  # type: ignore[attr-defined]
            logs = None if question.family == "normal" else model.conf_int().sel(parameter="slope")
        factor, units = wording.rate_units(record)
        factor *= unit_per(units, question.per)[0]
        for column, limit in ("slope", "estimate"), ("lower", "lower"), ("upper", "upper"):
            rates: Any = factor * parts[column].variable
            if logs is not None:
                years = factor / wording.value_units(record)[0]
                rates = 100 * np.expm1(years * logs[limit].variable.compute())
            parts[column] = xr.DataArray(rates, attrs={"units": self._rate_units})
        return parts, self._troubles(name, trial, parts)

    def _troubles(self, noun: str, trial: Trial, parts: xr.Dataset) -> list[str]:
        """The parts' warnings, less the region's own. Their cures are for one series."""
        own = " ".join(self._bench.trials["line"].cautions())
        troubles = [_trouble(text.removeprefix("Warning: ")) for text in trial.summary.warnings]
        troubles = [text for text in troubles if text.partition(": ")[2] not in of_the_record(own)]
        troubles = [re.sub(r"^(\d+) cells", rf"\1 {noun}", text) for text in troubles]
        status = parts["status"].to_numpy()
        if len(failed := status[~np.isin(status, [OK, CONSTANT, NO_DATA])]):
            count, reason = f"{len(failed):,} of the {noun}", _trouble(failed[0])
            troubles.append(f"There is no line at {count}. At the first: {reason}")
        return [*troubles[:-1], *(f"{text} {ALONE}" for text in troubles[-1:])]

    def _name_lines(self, part: str) -> str:
        question = self._bench.question
        of = f" for the {next(iter(self._trends))}" * bool(question.quantiles)
        adjusted = ", adjusted for the covariates," * (question.covariates is not None)
        return f"Each {part}'s straight line{of}{adjusted}"

    def _tell_parts(self, noun: str, slopes: Any, is_clear: Any, rule: str) -> str:
        """How many rose and fell by this `rule`, and the range of their slopes."""
        known = np.isfinite(slopes.to_numpy())
        slopes, is_clear = slopes.to_numpy()[known], is_clear.to_numpy()[known]
        if not known.any():
            return f"None of the {noun} has a line of its own."
        counts = {"rose": sum(is_clear & (slopes > 0)), "fell": sum(is_clear & (slopes < 0))}
        moves = [f"{count:,} {verb}" for verb, count in counts.items() if count]
        verdict = f"Of {len(slopes):,} {noun}, {' and '.join(moves) or 'none rose or fell'}"
        for verb in (verb for verb, count in counts.items() if count == len(slopes)):
            verdict = f"All {len(slopes):,} {noun} {verb}"
        least, median, most = map(wording.format_rate, np.quantile(slopes, [0, 0.5, 1]))
        return (
            f"{verdict} significantly, {rule}. Their straight lines run from {least} to "
            f"{wording.with_units(most, self._rate_units)}, with a median of {median}."
        )


def fit_region(data: xr.DataArray, question: Question) -> RegionalTrend:
    if question.censored is not None or question.threshold is not None:
        option = "threshold" if question.censored is None else "censored"
        raise ValueError(f"`{option}=` is for one series. Pick a station or a cell first.")
    if len(question.quantiles) > 1:
        raise ValueError("A network or a grid takes one `quantile=`. Ask for each in turn.")
    region = RegionalTrend(configure(LinearTrend(), question))
    with holding_warnings(), _progress(data, question, "Mean"):  # The region keeps its cautions.
        return region.fit(data)


def _trouble(warning: str) -> str:
    """Its first sentence."""
    return of_the_record(re.split(r"(?<=\.) (?=[A-Z])", warning)[0])


def _progress(data: xr.DataArray, question: Question, title: str) -> AbstractContextManager[object]:
    """A bar for dask's work on a lazy grid. One in memory shows its own."""
    if data.chunks is None or not question.progress:
        return nullcontext()
    from tqdm.dask import TqdmCallback

    disable = None if question.progress == "auto" else False
    return TqdmCallback(desc=title, disable=disable, leave=False)
