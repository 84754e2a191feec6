"""The regional Kendall test: the sum of the stations' S, judged by the noise of their mean rank.

S is nearly Σ (time score × rank) over all values. Its part that the stations share is a weighted
sum of one series, their mean rank in each period, whose noise holds the dependence between them.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from trendsk.bootstrap.distributions import Distribution, find_distributions
from trendsk.data.inputs import Inputs
from trendsk.data.problems import RecordError, check_choice, warn
from trendsk.estimators.linear.cycles import Cycles
from trendsk.estimators.linear.sen import classical_pvalue
from trendsk.estimators.regional.network import Network
from trendsk.inference.fit import Block, Choices, Failure, Fit, Setup, Specification
from trendsk.inference.sensitivity import reversals
from trendsk.noise.prior import Memory
from trendsk.numerics.algebra import pseudo_inverse
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached
from trendsk.numerics.lines.kendall import Pairs, Slopes
from trendsk.results.findings import Finding
from trendsk.results.wording import Estimate
from trendsk.shape.direction import ALTERNATIVES
from trendsk.shape.fit import SIZES, Pointwise, ShapeFit, Wording, stored_verdicts
from trendsk.shape.mann_kendall.fit import MannKendallOptions

_NOTES = (
    "The statistic is the number of pairs of one station's values that rise, less the number that "
    "fall, summed over the stations. Rises at some stations cancel falls at others.",
    "The calibrated row allows for dependence between stations and in time. The classical row "
    "allows for neither, and so often finds a trend in noise.",
)


@dataclass(frozen=True)
class RegionalOptions(MannKendallOptions):
    regional: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("regional", self.regional, (True, False))

    @property
    def qualifiers(self) -> tuple[str, ...]:
        return () if self.regional else super().qualifiers

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        if not self.regional:
            return super().fit_block(block)
        if "pooled" not in block.choices[0]:
            raise ValueError(
                "regional=True needs several stations, and X is one series. Pass a wide table, a "
                "DataArray, or a long table through by_station."
            )
        return block.fit_each(lambda setup: self._test_region(setup, block.choices[0]))

    def _test_region(self, setup: Setup, choices: Choices) -> "RegionalFit":
        pooled = choices["pooled"]
        for caution in pooled["cautions"]:
            warn(caution)
        null = _Null.of(setup, pooled)
        levels = 1 - np.array(list(SIZES.values())) * 2 / self.n_tails
        s, expected, deviation = pooled["s"], pooled["expected"], pooled["deviation"]
        reaches = list(map(null.critical, levels))
        limits = list(special.ndtri((1 + levels) / 2) * deviation + 1)
        verdicts = stored_verdicts(choices) or {
            "calibrated": self._verdict(s, null.pvalue(s - expected), reaches, expected),
            "classical": self._verdict(s, classical_pvalue(s, deviation), limits),
        }
        return RegionalFit(
            setup=setup,
            verdicts=verdicts,
            variant="calibrated",
            notes=(),
            options=self,
            pooled=pooled,
            null=null,
        )


@dataclass(frozen=True, eq=False)
class _Null:
    """The distribution of S without a trend. As for one series, a tangent undoes its bound."""

    distribution: Distribution
    per_radian: float

    @classmethod
    def of(cls, setup: Setup, pooled: Choices) -> "_Null":
        ranks = setup.record.values
        residuals = setup.residuals(ranks - np.average(ranks, weights=setup.record.weights))
        resampler = setup.resampler(residuals)
        (distribution,), (cautions,) = find_distributions([resampler], np.array([pooled["scores"]]))
        for caution in cautions:
            warn(caution)
        return cls(distribution, 2 / np.pi * pooled["count"])

    def pvalue(self, s: float) -> float:
        statistic = self.per_radian * np.tan(max(abs(s) - 1, 0) / self.per_radian)
        return float(self.distribution.pvalue(np.array([statistic]))[0])

    def critical(self, level: float) -> float:
        reach = self.distribution.quantile((1 + level) / 2)[0]
        return float(self.per_radian * np.arctan(reach / self.per_radian) + 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegionalFit(ShapeFit):
    """Its record is the stations' mean rank."""

    options: RegionalOptions
    pooled: dict[str, Any]
    """All else that the stations gave, as plain data. A pickle needs no more."""
    null: _Null

    @property
    def tau(self) -> float:
        return float(self.verdict.statistic / self.pooled["count"])

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {"tau_": self.tau, "slope_": self.pooled["slope"][0]}

    def choices(self) -> Choices:
        return {**super().choices(), "pooled": self.pooled}

    @cached
    def sensitivity(self) -> dict[Memory, float]:
        def pvalue_under(scheme: Any) -> float:
            null = _Null.of(self.setup.with_scheme(scheme), self.pooled)
            excess = self.pooled["s"] - self.pooled["expected"]
            return self.options._verdict(excess, null.pvalue(excess), []).pvalue  # noqa: SLF001

        return reversals(self.setup.scheme, self.verdict.pvalue, pvalue_under)

    def wording(self) -> Wording:
        slope, method = Estimate(*self.pooled["slope"]), {"method": "The regional Sen's slope"}
        return Wording(
            f"Regional {'seasonal ' if self.options.seasonal else ''}Mann-Kendall test",
            "the regional trend is constant",
            ALTERNATIVES[self.options.alternative].replace("the", "the regional"),
            {**self.pooled["facts"], "Kendall's tau": f"{self.tau:.3f}"},
            _NOTES,
            [Finding.of_rate("slope", self.record, slope, details=method)],
        )

    def pointwise(self) -> Pointwise:
        """S of the network as far as each period."""
        return Pointwise(
            f"{self.options.oriented_name('S')}, summed up to each time",
            self.record.time,
            self.options.orient(np.cumsum(self.pooled["by_period"])),
            self.options.orient(self.verdict.limit),
        )


def pool_stations(specification: Specification, inputs: Inputs) -> Fit:
    """Run the test on a network."""
    seasonal, season = (specification.parameters[name] for name in ("seasonal", "season"))
    network = Network(inputs, None if seasonal else season)
    pairs, values, stations, periods, cycle_terms = _pool(network, seasonal)
    slopes = Slopes(pairs, values)
    slope = slopes.median()
    ranks = pairs.scores(values - slope * (pairs.time - pairs.time[0]))
    ranks, scores, expected = _without_cycles(ranks, pairs.time_scores, stations, cycle_terms)
    used, periods = np.unique(periods, return_inverse=True)
    mean_ranks, precisions, scores = _by_period(ranks, scores, stations, periods)
    series, weights = np.full((2, len(network.periods)), np.nan)
    series[used], weights[used] = mean_ranks, precisions
    facts = {"Stations": str(stations.max() + 1), "Observations": str(len(values))}
    if seasonal:
        facts["Season"] = "each compared with itself"
    pooled = {
        "s": pairs.kendall_s(values),
        "expected": expected,
        "count": float(pairs.count),
        "deviation": float(np.sqrt(pairs.independent_variance(values))),
        "scores": scores.tolist(),
        "by_period": np.bincount(periods, pairs.s_by_row(values)).tolist(),
        "facts": facts,
        "cautions": network.cautions(),
    }
    fit = specification.fit(network.record(series, weights), {"pooled": pooled})
    assert isinstance(fit, RegionalFit)
    reach = fit.null.critical(0.95) * np.array([-1, 1]) - expected
    limits = slopes.at((pairs.count + reach).clip(0, 2 * pairs.count) / 2).tolist()
    return replace(fit, pooled=pooled | {"slope": [slope, *limits]})


def _pool(network: Network, seasonal: Any) -> tuple[Pairs, Floats, Integers, Integers, Floats]:
    """All values in order of time, less their seasons; and the station and the period of each.

    Where dates drift within their seasons, there are also terms for a line and the cycle there.
    """
    parts = []
    for alike in network.stations():
        if (own_seasons := network.seasons(alike)) is None:
            continue
        record, periods = alike.record, network.periods.locate(alike.record.labels)
        time, seasons, terms = record.time, np.zeros(len(record)), np.zeros((5, len(record)))
        if seasonal:
            cycles = Cycles.of(record, seasonal)
            time, seasons = cycles.starts, cycles.seasons.astype(np.float64)
            if (drift := cycles.drift_terms(record.time)).size:
                terms[0], terms[1:] = cycles.within(record.fraction(time)), drift.T
        parts += [
            np.array([time, values, np.full(len(time), place), seasons, periods, *terms])
            for place, values in zip(alike.places, alike.values - own_seasons, strict=True)
        ]
    network.check_count()
    table = np.hstack(parts)
    time, values, places, seasons, periods, *columns = table[:, np.argsort(table[0], kind="stable")]
    stations = np.unique(places, return_inverse=True)[1]
    strata = np.unique(stations * (seasons.max() + 1) + seasons, return_inverse=True)[1]
    pairs = Pairs(time, np.ones(len(time)), strata)
    if not pairs.count:
        raise RecordError("No station has two values of one season. Use seasonal=False.")
    return pairs, values, stations, periods.astype(np.int64), np.column_stack(columns)


def _without_cycles(
    ranks: Floats, scores: Floats, stations: Integers, terms: Floats
) -> tuple[Floats, Floats, float]:
    """The ranks less each station's cycle, their weights in S, and what the cycles add to S."""
    ranks, scores, expected = ranks.copy(), scores.astype(np.float64), 0.0
    for station in np.unique(stations[terms.any(axis=1)]):
        rows = stations == station
        waves, solver = terms[rows, 1:], pseudo_inverse(terms[rows])[1:]
        cycle = waves @ (solver @ ranks[rows])
        expected += float(scores[rows] @ cycle)
        ranks[rows] -= cycle
        scores[rows] -= scores[rows] @ waves @ solver
    return ranks, scores, expected


def _by_period(
    ranks: Floats, scores: Floats, stations: Integers, periods: Integers
) -> tuple[Floats, Floats, Floats]:
    """The stations' mean rank in each period, its precision, and its weight in S.

    Stations that opened at different times have different scores in one period, so their own noise
    adds more to S than it does through the mean. The weights are enlarged to match.
    """
    _, first, cell = np.unique(periods * (stations.max() + 1) + stations, True, True)
    sizes = np.bincount(cell)
    ranks, scores = np.bincount(cell, ranks) / sizes, np.bincount(cell, scores).astype(np.float64)
    periods = periods[first]
    counts, totals, weights = (np.bincount(periods, x) for x in (None, ranks, scores))
    n_pairs, variance = counts @ (counts - 1), np.mean(ranks**2)
    shared = 1.0  # The correlation of two stations' ranks.
    if n_pairs and variance:
        shared = float(np.clip((totals @ totals - ranks @ ranks) / (n_pairs * variance), 0, 1))
    variances = shared + (1 - shared) / counts
    whole = shared * weights @ weights + (1 - shared) * scores @ scores
    return totals / counts, 1 / variances, np.sqrt(whole / (weights**2 @ variances)) * weights
