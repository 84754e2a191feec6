"""What lies behind an answer: smooth trends, the scan, the side tests, and all their tables."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from trendsk.analysis import cautions
from trendsk.analysis.trials import Bench, Trial
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.estimators.broken import BrokenTrend
from trendsk.estimators.irw import IRWTrend
from trendsk.estimators.kernel import KernelTrend
from trendsk.inference.report import RECORD_FACTS
from trendsk.results.summary import Summary, as_warnings
from trendsk.shape.base import ShapeTest
from trendsk.shape.breaks import BreakTest
from trendsk.shape.brillinger import BrillingerTest
from trendsk.shape.monotonicity import MonotonicityTest
from trendsk.shape.multiscale import MultiscaleTest
from trendsk.shape.parametric import LinearityTest

_MOST_FOR_SIGNS = 5000
"""Values. On more, differences test monotonicity about as well as signs, and far sooner."""


def fit_curves(bench: Bench, chosen: list[Trial]) -> list[Trial]:
    """The smooth trends, the broken line and those `chosen`, with bands at the same times."""
    trials = list(chosen)
    if bench.question.is_least_squares:
        trials[:0] = [
            bench.run("kernel", "Smooth trend", KernelTrend()),
            bench.run("broken", "Broken line", BrokenTrend(n_breaks="auto")),
            bench.run("irw", "Kalman trend", IRWTrend()),
        ]
    trials, at = list(dict.fromkeys(trials)), None
    for trial in trials:
        if not trial.obstacle and "trend" not in trial.curves:
            bench.announce(trial.title)
            with holding_warnings() as held, suppress(RecordError):
                bands = {name: trial.model.bands(name, at=at) for name in ("trend", "slope")}
                trial.curves = bands | trial.curves
            trial.warnings += held
        if at is None and "trend" in trial.curves:
            at = trial.curves["trend"].time
    return trials


def run_tests(bench: Bench) -> list[Trial]:
    """The scan and the tests of shape, on every value."""
    is_long = len(bench.record) > _MOST_FOR_SIGNS
    monotonic = partial(MonotonicityTest, statistic="difference" if is_long else "sign")
    tests = {
        "scan": ("Periods of rise and fall", MultiscaleTest()),
        "brillinger": ("Is there a trend?", BrillingerTest(alternative="two-sided")),
        "linearity": ("Is it a straight line?", LinearityTest()),
        "one_break": ("Does the line break?", BreakTest()),
        "never_falls": ("Does any stretch fall?", monotonic()),
        "never_rises": ("Does any stretch rise?", monotonic(direction="decreasing")),
    }
    return [bench.run(name, title, model) for name, (title, model) in tests.items()]


def summaries(trials: Iterable[Trial]) -> dict[Trial, Summary]:
    """Each trial's summary, less the facts and notes that an earlier one has given."""
    said: set[object] = set()
    shortened = {}
    for trial in trials:
        try:
            whole = None if trial.obstacle else trial.summary
        except RecordError as error:
            whole, trial.obstacle = None, str(error)
        if whole is None:
            shortened[trial] = Summary(trial.title, {}, notes=[f"Left out: {trial.obstacle}"])
            continue
        facts = dict(fact for fact in whole.facts.items() if fact not in said)
        notes = as_warnings(map(cautions.cured, trial.cautions()))
        notes += [note for note in whole.notes if note not in whole.warnings]
        notes = [note for note in notes if note not in said]
        said.update(notes, (fact for fact in facts.items() if fact[0] in RECORD_FACTS))
        tables, found = whole.tables, whole.found
        if trial.name in ("kernel", "irw"):  # Their periods are the scan's.
            tables, found = tables[:1], trial.found("change", "memory")
        is_test = isinstance(trial.model, ShapeTest) and trial.name != "scan"
        title = f"{trial.title} {whole.title}" if is_test else whole.title
        title = trial.title if trial.name == "broken" else title  # Even if it has no break.
        shortened[trial] = Summary(title, facts, tables, notes, found=found)
    return shortened
