"""Which pairs of values the rank methods compare, so that a floor or a limit makes no trend.

Taking a cycle or a covariate out of tied values would set them in its order. So where values pile
up, each season is compared only with itself, and beside covariates the piles count as censored.
"""

import numpy as np

from trendsk.data.problems import RecordError
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.sharing import shared
from trendsk.estimators.linear.censored_sen import CensoredSen
from trendsk.estimators.linear.cycles import Cycles, find_piles, is_pile
from trendsk.estimators.linear.errors import JudgedLine, judge_lines
from trendsk.estimators.linear.sen import Sen
from trendsk.inference.fit import Block, Setup
from trendsk.numerics.arrays import Floats, floats

_AS_CENSORED = (
    "Many values are tied at a floor or a ceiling, and taking the covariates out would untie them. "
    "So they count as censored, and the line is that of the values as they would be without it."
)
_UNTIED = (
    "So many values are tied at a floor or a ceiling that the covariates cannot be fitted. Taking "
    "them out unties those values, which can make a false trend. Leave the covariates out."
)


def judge_ranks(block: Block, seasonal: bool | int = False) -> list[JudgedLine[Sen]]:
    """Sen's line for each series of the block. `seasonal` compares seasons even without piles."""
    sampling, regressors = block.sampling, block.regressors
    if (below := sampling.censored) is not None:
        cycles = _cycles(sampling, regressors, seasonal, is_pile(below))
        return judge_lines(block, CensoredSen(sampling, regressors, cycles, -floats(below)))

    kinds = [bool(find_piles(values)) for values in block.values]
    methods = {kind: _method(sampling, regressors, seasonal, kind) for kind in set(kinds)}
    judged = {kind: judge_lines(block, method) for kind, method in methods.items()}
    lines = [judged[kind][row] for row, kind in enumerate(kinds)]
    if len(regressors.kept):
        for row in np.flatnonzero(kinds):
            lines[row] = _judge_as_censored(lines[row].setup, methods[True].cycles)
    return lines


def _judge_as_censored(setup: Setup, cycles: Cycles | None) -> JudgedLine[Sen]:
    record, regressors = setup.record, setup.regressors
    alone = setup.with_record(record).block
    method: Sen = CensoredSen(record, regressors, cycles, _sides(record.values))
    method.cautions += (_AS_CENSORED,)
    try:
        return judge_lines(alone, method)[0]
    except RecordError:
        method = Sen(record, regressors, cycles)
        method.cautions += (_UNTIED,)
        return judge_lines(alone, method)[0]


def _sides(values: Floats) -> Floats:
    """−1 in a pile at the floor, 1 in one at the ceiling, and else 0."""
    in_pile = np.any(find_piles(values), axis=0)
    return in_pile * np.where(values == values.min(), -1.0, 1.0)


@shared
def _method(
    sampling: Sampling, regressors: Regressors, seasonal: bool | int, has_pile: bool
) -> Sen:
    return Sen(sampling, regressors, _cycles(sampling, regressors, seasonal, has_pile))


def _cycles(
    sampling: Sampling, regressors: Regressors, seasonal: bool | int, has_pile: bool
) -> Cycles | None:
    period = regressors.season.period
    if seasonal:
        return Cycles.of(sampling, seasonal)
    if has_pile and period and sampling.span >= 2 * period:
        return Cycles.of_period(sampling, period)
    return None
