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
from trendsk.inference.fit import Choices, SeriesOptions, Setup, read_options


@dataclass(frozen=True)
class SmoothOptions(SeriesOptions):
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
            setup = setup.with_record(setup.record, choose_regressors(setup.record, trend.season))
        scheme = trend.bootstrap or (AWB(theta=0.1) if self.is_published else None)
        if scheme is not None and not setup.scheme_is_given:
            setup = setup.with_scheme(resolve_bootstrap(scheme))
        options = read_options(KernelOptions, trend.get_params(deep=False))
        return (replace(options, bias="pilot") if self.is_published else options).fit(
            setup, choices
        )

    def _trend(self) -> KernelTrend:
        if self.trend is None and self.is_published:
            return KernelTrend(bandwidth="mcv", degree=0, two_stage=True)
        return self.trend or KernelTrend()
