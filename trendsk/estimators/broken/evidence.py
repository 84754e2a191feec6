"""Testing k breaks against k + 1, and counting the breaks by such tests."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from trendsk.bootstrap.base import Residuals
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.problems import warn
from trendsk.data.sharing import shared
from trendsk.estimators.broken.regression import Regression, Solution
from trendsk.inference.fit import Setup
from trendsk.inference.report import resampling_notes
from trendsk.numerics.arrays import Floats

ALPHA = 0.05
LOOK_AHEAD_ALPHA = 0.01


@dataclass(frozen=True, eq=False)
class Evidence:
    """How far one more break lowers the sum of squares: in the record, and in its resamples."""

    statistic: float
    resampled: Floats
    notes: list[str]
    """On how the resamples were drawn."""
    cautions: tuple[str, ...]

    @property
    def pvalue(self) -> float:
        as_large = np.count_nonzero(self.resampled >= self.statistic - 1e-10 * abs(self.statistic))
        return float((1 + as_large) / (1 + len(self.resampled)))


def residuals_of(setup: Setup, regression: Regression, solution: Solution) -> Residuals:
    """What a broken line leaves. Its breaks are no noise, however sharp."""
    dates = solution.line.dates[:, 0]
    return setup.residuals(
        solution.residuals, about=regression.bends(dates) if len(dates) else None
    )


@shared
def weigh_another_break(setup: Setup, regression: Regression, n_breaks: int) -> Evidence:
    """Resample about the line with `n_breaks`, and fit each resample with those and one more."""
    wider, null = regression.solve(n_breaks + 1), regression.solve(n_breaks)
    quick, start = regression.for_resamples(null, n_breaks + 1)
    hinges, signal = quick.hinges, quick.signal(null)
    searches = quick.search(n_breaks), quick.search(n_breaks + 1)

    def statistics(errors: Floats) -> Floats:
        scores = hinges.scores(errors, hinges.project(errors))
        fewer, more = (search.refit(scores, signal, start.places)[1] for search in searches)
        return np.maximum(more - fewer, 0)

    # A line with too few breaks leaves alarming residuals, so cautions are kept for the notes.
    resampler = Resampler(
        setup.scheme, residuals_of(setup, regression, null), setup.plan, warns=False
    )
    return Evidence(
        max(null.squares - wider.squares, 0.0),
        resampler.map(statistics, 1)[0],
        resampling_notes(resampler),
        resampler.sampler.cautions,
    )


def check_look_ahead(n_resamples: int, counted: str) -> None:
    """Warn if the stricter test can never reject. What is `counted` is "breaks" or "steps"."""
    if (n_resamples + 1) * LOOK_AHEAD_ALPHA < 1:
        warn(
            f"n_resamples={n_resamples} is too few for n_{counted}='auto', whose tests need "
            f"p-values down to {LOOK_AHEAD_ALPHA:g}, so {counted} may be missed. Raise n_resamples."
        )


def choose_count(
    setup: Setup, regression: Regression, most: int, weigh: Callable[[int], Evidence]
) -> tuple[int, dict[int, Evidence]]:
    """The number of breaks, and the tests that were run, by the count of their null hypothesis.

    `weigh` runs the test for such a count.

    A zigzag gains little from its first breaks and much from its last. So a test that does not
    reject is not the end: the next is run at a stricter level, and so is any later one whose break
    gains more than the last that was tested.
    """
    check_look_ahead(setup.plan.n_resamples, "breaks")
    count = 0
    tests: dict[int, Evidence] = {}
    for null, gain in zip(range(most), _rough_gains(regression, most), strict=False):
        if null <= count + 1 or gain > tests[max(tests)].statistic:
            tests[null] = weigh(null)
            if tests[null].pvalue <= (ALPHA if null == count else LOOK_AHEAD_ALPHA):
                count = null + 1
        if not regression.solve(max(tests)).squares:
            break
    return count, tests


def _rough_gains(regression: Regression, most: int) -> Iterator[float]:
    """What each further break gains, by the quick search, for as long as there is room."""
    straight = regression.solve(0)
    regression = regression.for_resamples(straight, most)[0]
    scores, places, total = regression.scores(), straight.places, 0.0
    while not regression.shortage(len(places) + 1):
        search = regression.search(len(places) + 1)
        found, (gain,) = search.refit(np.zeros((len(scores), 1)), scores, places)
        if not np.isfinite(gain):
            return
        yield gain - total
        places, total = found[:, 0], gain
