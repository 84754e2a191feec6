"""What every test that has been run provides: its verdict, its words and its curve."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pandas as pd

from trendsk.bootstrap.base import Bootstrap
from trendsk.data.problems import warn
from trendsk.inference.fit import Choices, Fit
from trendsk.inference.sensitivity import reversals
from trendsk.noise.prior import Memory
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached
from trendsk.numerics.limits import critical_value
from trendsk.results.findings import Finding

if TYPE_CHECKING:
    from trendsk.estimators.broken.evidence import Evidence

SIZES = {"10%": 0.10, "5%": 0.05, "1%": 0.01}
"""The significance levels that critical values are given for."""
ALPHA = SIZES["5%"]
"""The one that conclusions are drawn at."""
_HOPELESS, _OVERWHELMING = 0.7, 6
"""A p-value, and a multiple of the critical value, beyond which no memory turns a verdict."""


@dataclass(frozen=True, eq=False)
class Wording:
    """A test in words. The hypotheses are clauses, such as "the trend is linear"."""

    title: str
    null: str
    alternative: str
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    """Where or how large, to follow the verdict at the top of the summary."""


@dataclass(frozen=True, eq=False)
class Pointwise:
    """A statistic at sorted times, and the 5% critical value that it is drawn against."""

    name: str
    time: Floats
    statistic: Floats
    critical_value: float
    stretch: Integers | None = None
    """Where there are separate periods: the one that each time belongs to."""


class Verdict(NamedTuple):
    """One variant of a statistic, with its p-value and its critical value at each of `SIZES`."""

    statistic: float
    pvalue: float
    limits: tuple[float, ...]

    @property
    def row(self) -> list[float]:
        return [self.statistic, self.pvalue, *self.limits]

    @property
    def limit(self) -> float:
        """The critical value at `ALPHA`."""
        return self.limits[list(SIZES.values()).index(ALPHA)]


def judge(variants: Sequence[str], observed: Floats, resampled: Floats) -> dict[str, Verdict]:
    """The verdicts on statistics that are large under the alternative.

    `observed` has one entry for each variant, and `resampled` is variant × resample.
    """
    count = resampled.shape[1]
    if (count + 1) * ALPHA < 1:
        warn(
            f"n_resamples={count} is too few for the test ever to reject at 5%, since the "
            f"p-value cannot fall below 1/{count + 1}. Raise n_resamples."
        )
    verdicts = {}
    for name, statistic, draws in zip(variants, observed, resampled, strict=True):
        # Equal statistics count against rejection, whichever way rounding took them.
        as_large = int(np.count_nonzero(~(draws < statistic - 1e-10 * abs(statistic))))
        limits = tuple(float(critical_value(draws, 1 - size)) for size in SIZES.values())
        verdicts[name] = Verdict(float(statistic), (1 + as_large) / (count + 1), limits)
    return verdicts


def judge_evidence(variant: str, evidence: "Evidence") -> dict[str, Verdict]:
    """The verdict on one more break or step. The cautions of its resamples are raised."""
    for caution in evidence.cautions:
        warn(caution)
    return judge([variant], np.array([evidence.statistic]), evidence.resampled[None])


def stored_verdicts(choices: Choices) -> dict[str, Verdict]:
    """Those of a test that was pickled. They stand, whatever new resamples would say."""
    rows = choices.get("verdicts", {})
    return {
        name: Verdict(statistic, pvalue, tuple(limits))
        for name, (statistic, pvalue, *limits) in rows.items()
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapeFit(Fit):
    """A test that has been run. `variant` names the verdict that was asked for."""

    verdicts: dict[str, Verdict]
    variant: str
    notes: Sequence[str]
    """On where the p-value comes from."""

    @abstractmethod
    def wording(self) -> Wording: ...

    @abstractmethod
    def pointwise(self) -> Pointwise: ...

    @property
    def verdict(self) -> Verdict:
        return self.verdicts[self.variant]

    @property
    def rejects(self) -> bool:
        return self.verdict.pvalue <= ALPHA

    @cached
    def sensitivity(self) -> dict[Memory, float]:
        """The p-value under another memory of the noise, if that reverses the verdict."""
        setup, verdict = self.setup, self.verdict
        if verdict.pvalue > _HOPELESS or 0 < _OVERWHELMING * verdict.limit < verdict.statistic:
            return {}

        def pvalue_under(scheme: Bootstrap) -> float:
            block = setup.with_scheme(scheme).block
            (fit,) = block.fit()
            if isinstance(fit, Exception):
                raise fit
            return cast(ShapeFit, fit).verdict.pvalue

        return reversals(setup.scheme, verdict.pvalue, pvalue_under)

    def table(self) -> pd.DataFrame:
        rows = np.array([verdict.row for verdict in self.verdicts.values()])
        index = pd.Index(list(self.verdicts), name="variant")
        return pd.DataFrame(rows, index, ["statistic", "pvalue", *SIZES])

    def choices(self) -> Choices:
        return {"verdicts": {name: verdict.row for name, verdict in self.verdicts.items()}}

    def attributes(self) -> dict[str, object]:
        statistic, pvalue, limits = self.verdict
        levels = pd.Index(list(SIZES), name="significance")
        return {
            "table_": self.table(),
            "statistic_": statistic,
            "pvalue_": pvalue,
            "critical_values_": pd.Series(limits, levels, name="critical_value"),
        }

    def attribute(self, name: str) -> object:
        return self.verdict.pvalue if name == "pvalue_" else super().attribute(name)

    def headline(self) -> dict[str, object]:
        return {"statistic": self.verdict.statistic, "pvalue": self.verdict.pvalue}

    def hypotheses(self) -> dict[str, str]:
        wording = self.wording()
        return {"Null hypothesis": wording.null, "Alternative": wording.alternative}
