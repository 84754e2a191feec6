"""The kernel trend that a test is built on: the one given as `trend`, or the ethane paper's."""

from dataclasses import dataclass, replace
from typing import get_args

from trendsk.bootstrap.resampler import resolve_bootstrap
from trendsk.bootstrap.wild import AWB
from trendsk.data.problems import check_choice
from trendsk.data.regressors import choose_regressors
from trendsk.data.types import Procedure
from trendsk.estimators.kernel import KernelTrend
from trendsk.estimators.kernel.fit import KernelFit, KernelOptions
from trendsk.inference.fit import Choices, Options, Setup, read_options


@dataclass(frozen=True)
class SmoothOptions(Options):
    """The parameters `trend` and `procedure`."""

    trend: KernelTrend | None
    procedure: Procedure

    def __post_init__(self) -> None:
        check_choice("procedure", self.procedure, get_args(Procedure))
        if self.trend is not None and not isinstance(self.trend, KernelTrend):
            raise ValueError(f"trend must be a KernelTrend, or None; got {self.trend!r}.")
        read_options(KernelOptions, self._trend().get_params(deep=False))

    @property
    def is_published(self) -> bool:
        return self.procedure == "published"

    def fit_trend(self, setup: Setup, choices: Choices) -> KernelFit:
        """The trend's season and scheme apply where the test's own are left at their defaults."""
        trend = self._trend()
        is_open = setup.specification.parameters["season"] == "auto" and "season" not in choices
        if is_open and trend.season != "auto":
            setup = replace(setup, regressors=choose_regressors(setup.record, trend.season))
        if not setup.scheme_is_given:
            default = AWB(theta=0.1) if self.is_published else None
            setup = replace(setup, scheme=resolve_bootstrap(trend.bootstrap or default))
        options = read_options(KernelOptions, trend.get_params(deep=False))
        return (replace(options, bias="pilot") if self.is_published else options).fit(
            setup, choices
        )

    def _trend(self) -> KernelTrend:
        if self.trend is None and self.is_published:
            return KernelTrend(bandwidth="mcv", degree=0, two_stage=True)
        return self.trend or KernelTrend()
