"""Lines through several quantiles of one record, and the test that their slopes differ.

A slope's error is one weighted sum of its quantile's rank scores, times the sparsity. The weights
are the same at every quantile, so two slopes differ by that sum of the difference of their noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from trendsk.bootstrap.base import Origin, Residuals
from trendsk.bootstrap.distributions import find_distributions
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.tables import PlainTable, table_of_intervals
from trendsk.estimators.linear.fit import LinearFit, LinearOptions
from trendsk.estimators.linear.method import SLOPE
from trendsk.estimators.linear.quantile import signs
from trendsk.inference.fit import Block, Failure, Fit
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.results.schema import RATE, VALUES, Schema
from trendsk.results.wording import Estimate


@dataclass(frozen=True)
class QuantilesOptions(LinearOptions):
    """`LinearOptions`, whose `quantile` may be a list."""

    def __post_init__(self) -> None:
        if not np.ndim(self.quantile):
            return super().__post_init__()
        if self.method != "quantile":
            raise ValueError(f"quantile={self.quantile!r} needs method='quantile'. Pass that too.")
        if self.family != "normal":
            raise ValueError(f"family={self.family!r} takes one quantile. Fit each in turn.")
        quantiles = [each.quantile for each in self._each()]
        if not quantiles or len(set(quantiles)) < len(quantiles):
            raise ValueError(f"quantile={self.quantile!r} must list each quantile once.")

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        if not np.ndim(self.quantile):
            return super().fit_block(block)
        each = zip(*(options.fit_block(block) for options in self._each()), strict=True)
        return [QuantilesFit.of([f for f in fits if isinstance(f, LinearFit)]) for fits in each]

    def _each(self) -> list["QuantilesOptions"]:
        quantiles = np.asarray(self.quantile, dtype=object)
        if quantiles.ndim > 1:
            raise ValueError(f"quantile={self.quantile!r} must be a number or a flat list of them.")
        return [replace(self, quantile=quantile) for quantile in quantiles]


class Difference(NamedTuple):
    """The slope at a higher quantile less that at a lower."""

    lower: float
    higher: float
    size: Estimate
    pvalue: float


@dataclass(frozen=True, eq=False, kw_only=True)
class QuantilesFit(LinearFit):
    """As a trend, it is the line of the quantile nearest the median."""

    lines: Sequence[LinearFit]

    @classmethod
    def of(cls, lines: Sequence[LinearFit]) -> "QuantilesFit":
        central = min(lines, key=lambda line: abs(line.options.quantile - 0.5))
        own = {field.name: getattr(central, field.name) for field in fields(central)}
        own["cautions"] = tuple(caution for line in lines for caution in line.cautions)
        return cls(**own, lines=lines)

    @cached
    def differences(self) -> list[Difference]:
        """Of each quantile from the lowest and from the highest. The first is between those two."""
        lowest, *others = sorted(self.lines, key=lambda line: line.options.quantile)
        pairs = [(lowest, line) for line in others[::-1]] + [(a, others[-1]) for a in others[:-1]]
        return [_difference(*pair) for pair in pairs]

    @property
    def homogeneity_pvalue(self) -> float:
        """Simes's combination of the differences' p-values."""
        pvalues = [difference.pvalue for difference in self.differences]
        return float(stats.false_discovery_control(pvalues).min()) if pvalues else np.nan

    def attributes(self) -> dict[str, object]:
        index = pd.Index([float(line.options.quantile) for line in self.lines], name="quantile")
        table = pd.DataFrame([line.attributes() for line in self.lines], index)
        return {**dict(table.items()), "homogeneity_pvalue_": self.homogeneity_pvalue}

    def schemas(self) -> dict[str, Schema]:
        units = {"slope_": RATE, "intercept_": VALUES, "pvalue_": None}
        return {name: Schema(units[name], dim="quantile") for name in units}

    def headline(self) -> dict[str, object]:
        more = {"quantile": self.options.quantile, "homogeneity_pvalue": self.homogeneity_pvalue}
        return super().headline() | more

    def conf_int(
        self, level: float = 0.95, *, per: str | None = None, percent: bool = False
    ) -> PlainTable:
        """Each line's rows in turn, with its quantile after their names."""
        tables = [line.conf_int(level, per=per, percent=percent) for line in self.lines]
        rows, units = tables[0].index, tables[0].row_units
        names = [f"{row}_{line.options.quantile:.15g}" for line in self.lines for row in rows]
        # Only the first rows of a table can have units, so the covariates come last.
        order = np.argsort(np.tile(np.arange(len(rows)) >= len(units), len(tables)), kind="stable")
        numbers = np.vstack([table.numbers for table in tables])[order]
        return table_of_intervals(numbers, tuple(names[j] for j in order), units * len(tables))


def _difference(lower: LinearFit, higher: LinearFit) -> Difference:
    setup, span = lower.setup, lower.record.span
    low, high = (fit.noise_scale * fit.judged.line.noise for fit in (lower, higher))
    first, second = [(fit.options.quantile, fit.noise_scale) for fit in (lower, higher)]
    noise = replace(
        setup.block.noise.take(setup.row),
        values=(high - low)[None],
        scores=partial(_difference_of_signs, first, second),
    )
    residuals = Residuals(high - low, Origin(setup.record, noise, 0))
    resampler = Resampler(setup.scheme, residuals, setup.plan, warns=False)
    (errors,), _ = find_distributions([resampler], lower.judged.method.functionals[[SLOPE]] / span)
    size, reach = higher.slope - lower.slope, float(errors.quantile(0.975)[0])
    return Difference(
        lower.options.quantile,
        higher.options.quantile,
        Estimate(size, size - reach, size + reach),
        float(errors.pvalue(np.array([size]))[0]),
    )


def _difference_of_signs(
    lower: tuple[float, float], higher: tuple[float, float], table: Floats
) -> Floats:
    """The noise of a difference, for a reference. Each pair is a quantile and its sparsity."""
    return signs(table, *higher) - signs(table, *lower)
