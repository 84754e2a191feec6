"""How the Mann-Kendall test is run."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from trendsk.data.problems import check_count, warn
from trendsk.estimators.linear.errors import JudgedLine
from trendsk.estimators.linear.method import SLOPE
from trendsk.estimators.linear.ranks import judge_ranks
from trendsk.estimators.linear.report import uncertainty_note
from trendsk.estimators.linear.sen import Sen, classical_pvalue
from trendsk.inference.covariates import functions_of_time
from trendsk.inference.fit import Block, Choices, Failure, Fit
from trendsk.results.findings import Finding
from trendsk.results.schema import RATE, Schema
from trendsk.results.wording import Estimate
from trendsk.shape.direction import ALTERNATIVES, DirectedOptions
from trendsk.shape.fit import (
    SIZES,
    Pointwise,
    ShapeFit,
    Verdict,
    Wording,
    stored_verdicts,
)


@dataclass(frozen=True)
class MannKendallOptions(DirectedOptions):
    seasonal: bool | int

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.seasonal, bool | np.bool_):
            check_count("seasonal, unless True or False,", self.seasonal, 2)

    @property
    def resists_outliers(self) -> bool:
        return True

    @property
    def qualifiers(self) -> tuple[str, ...]:
        return ("censored",)

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        lines = judge_ranks(block, self.seasonal)
        return block.fit_each(lambda setup: self._test(lines[setup.row], block.choices[setup.row]))

    def _test(self, judged: JudgedLine[Sen], choices: Choices) -> "MannKendallFit":
        for caution in judged.cautions:
            warn(caution)
        method, line = judged.method, judged.line
        levels = 1 - np.array(list(SIZES.values())) * 2 / self.n_tails

        limits = [method.critical_s(line.values, judged.critical(SLOPE, level)) for level in levels]
        s = method.pairs.kendall_s(line.values)
        calibrated = self._verdict(s, judged.pvalue, limits, line.expected_s)
        s, deviation = method.classical(line)
        limits = list(special.ndtri((1 + levels) / 2) * deviation + 1)
        classical = self._verdict(s, classical_pvalue(s, deviation), limits)
        return MannKendallFit(
            setup=judged.setup,
            verdicts=stored_verdicts(choices) or {"calibrated": calibrated, "classical": classical},
            variant="calibrated",
            notes=(),
            options=self,
            judged=judged,
        )

    def _verdict(
        self, s: float, two_sided: float, reaches: list[float], expected: float = 0.0
    ) -> Verdict:
        """`reaches` are the critical distances of S from the value `expected` without a trend."""
        pvalue = two_sided
        if self.n_tails == 1:
            pvalue = two_sided / 2 if self.orient(s - expected) > 0 else 1 - two_sided / 2
            return Verdict(s, pvalue, tuple(expected + self.orient(float(x)) for x in reaches))
        shift = expected if s >= expected else -expected
        return Verdict(s, pvalue, tuple(float(x) + shift for x in reaches))


@dataclass(frozen=True, eq=False, kw_only=True)
class MannKendallFit(ShapeFit):
    options: MannKendallOptions
    judged: JudgedLine[Sen]

    @property
    def tau(self) -> float:
        return self.verdict.statistic / self.judged.method.pairs.count

    @property
    def slope(self) -> float:
        return float(self.judged.line.coefficients[SLOPE]) / self.record.span

    def attributes(self) -> dict[str, object]:
        return super().attributes() | {"tau_": self.tau, "slope_": self.slope}

    def schemas(self) -> dict[str, Schema]:
        return {"slope_": Schema(RATE)}

    def headline(self) -> dict[str, object]:
        return super().headline() | {"tau": self.tau}

    def wording(self) -> Wording:
        record, judged = self.record, self.judged
        rate = Estimate(self.slope, *np.divide(judged.slope_limits(0.95), record.span))
        facts = {"Kendall's tau": f"{self.tau:.3f}"}
        details: dict[str, object] = {"method": judged.method.name}
        if held := functions_of_time(self):
            details["held"] = held
        findings = [Finding.of_rate("slope", record, rate, details=details)]
        if self.rejects and self.options.n_tails == 2 and not self.slope:  # Ties hide the sign.
            excess = self.verdict.statistic - judged.line.expected_s
            findings.insert(0, Finding.of("direction", record, excess))
        title = "Mann-Kendall test"
        if judged.method.cycles:
            n_seasons = len(np.unique(judged.method.pairs.seasons))
            title, facts["Season"] = f"Seasonal {title}", f"{n_seasons}, each compared with itself"
        notes = [
            "The statistic is the number of pairs of values that rise, less the number that fall. "
            "The classical row assumes independent values, and so often finds a trend in noise.",
            uncertainty_note(judged),
        ]
        alternative = ALTERNATIVES[self.options.alternative]
        return Wording(title, "the trend is constant", alternative, facts, notes, findings)

    def pointwise(self) -> Pointwise:
        """S of the record as far as each time."""
        time, options = self.record.time, self.options
        running = np.cumsum(self.judged.method.pairs.s_by_row(self.judged.line.values))
        return Pointwise(
            f"{options.oriented_name('S')}, summed up to each time",
            self.record.distinct_time,
            options.orient(running[np.r_[np.diff(time) > 0, True]]),
            options.orient(self.verdict.limit),
        )
