"""From checked parameters and a record to a fit: the object that all results are read from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from trendsk.bootstrap.base import Bootstrap, Removed, Residuals
from trendsk.bootstrap.batches import Plan
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.boxcox import BoxCox
from trendsk.data.cautions import check_record
from trendsk.data.cycles import SeasonTerms
from trendsk.data.inputs import Columns
from trendsk.data.problems import holding_warnings, warn
from trendsk.data.record import Record
from trendsk.data.regressors import Regressors, choose_regressors
from trendsk.inference.misfit import describe_misfit, find_misfit
from trendsk.inference.reuse import reused
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.numerics.misfit import Misfit

Choices: TypeAlias = Mapping[str, Any]
"""What a fit chose from the data, such as a bandwidth, as plain numbers and lists."""


@dataclass(frozen=True, eq=False)
class Setup:
    """One record, with what the parameters that all models share mean for it."""

    record: Record
    regressors: Regressors
    scheme: Bootstrap
    plan: Plan
    specification: "Specification"

    @property
    def scheme_is_given(self) -> bool:
        return self.specification.parameters["bootstrap"] is not None

    @cached
    def misfit(self) -> Misfit:
        """The outliers and the jump that any trend would stumble over."""
        key = "misfit", self.record.values.tobytes()
        return reused(key, lambda: find_misfit(self.record, self.regressors))

    def residuals(
        self,
        values: Floats,
        *,
        trend_terms: Floats | None = None,
        smooth: Floats | None = None,
        flexibility: float = 0.0,
        reach: float | None = None,
    ) -> Residuals:
        """Residuals, with what was removed beside the regressors: `trend_terms`, or a `smooth`."""
        design = self.regressors.observed
        if trend_terms is not None:
            design = np.hstack([trend_terms, design])
        period, has_jump = self.regressors.season.period, self.misfit.is_found
        removed = Removed(design, smooth, flexibility, period, has_jump=has_jump, reach=reach)
        return Residuals(values, self.record, removed)

    def resampler(self, residuals: Residuals) -> Resampler:
        return Resampler(self.scheme, residuals, self.plan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC):
    """One model fitted to one record. It never changes, and knows nothing of the estimator."""

    setup: Setup
    transform: BoxCox = field(default=BoxCox(None))
    """From the data's scale to the model's, on which `record` holds the values."""
    cautions: tuple[str, ...] = ()
    """The warnings that fitting raised."""

    @property
    def record(self) -> Record:
        return self.setup.record

    @property
    def regressors(self) -> Regressors:
        return self.setup.regressors

    @property
    def values(self) -> Floats:
        """The record's values as they were given."""
        return self.record.values

    @abstractmethod
    def attributes(self) -> dict[str, object]:
        """The model's fitted attributes, by their public names."""

    def attribute(self, name: str) -> object:
        """One of them. A fit may answer the commonest without building the others."""
        return self.attributes()[name]

    @abstractmethod
    def headline(self) -> dict[str, object]:
        """The few figures that stand for this fit in the summary of a grid."""

    def hypotheses(self) -> dict[str, str]:
        """A test's null hypothesis and its alternative, as lines of a summary."""
        return {}

    def choices(self) -> Choices:
        """What `Options.fit` needs to arrive at this very fit again."""
        return {}

    def renamed(self, name: str | None, units: str | None) -> Self:
        record = replace(self.record, name=name, units=units)
        return replace(self, setup=replace(self.setup, record=record))


@dataclass(frozen=True)
class Options(ABC):
    """A model's own parameters. A subclass lists them as fields, and checks them when made."""

    @property
    def resists_outliers(self) -> bool:
        return False

    @abstractmethod
    def fit(self, setup: Setup, choices: Choices) -> Fit:
        """Fit the record, taking any `choices` as made."""


Kind = TypeVar("Kind", bound=Options)


def read_options(kind: type[Kind], parameters: Mapping[str, object]) -> Kind:
    """The options of that kind, from among a model's parameters."""
    names = [option.name for option in fields(kind) if option.name in parameters]
    return kind(**{name: parameters[name] for name in names})


@dataclass(frozen=True, eq=False)
class Specification:
    """All of a model's parameters, checked and with the seed fixed. It fits any record."""

    title: str
    parameters: dict[str, object]
    """A copy of them as they were given."""
    options: Options
    scheme: Bootstrap
    plan: Plan
    columns: Columns
    cautions: tuple[str, ...] = ()
    """The warnings that reading the input raised. They hold for each of its records."""

    def fit(self, record: Record, choices: Choices | None = None, **changes: object) -> Fit:
        """Fit `record`. The `changes` replace some of the options."""
        return self.prepare(record, choices, **changes).fit()

    def prepare(
        self, record: Record, choices: Choices | None = None, **changes: object
    ) -> "Prepared":
        """The first half of `fit`, which all models share: choose the regressors, and check."""
        options = replace(self.options, **changes) if changes else self.options
        season = self.parameters["season"]
        if choices and "season" in choices:
            season = SeasonTerms.from_plain(choices["season"], record.axis)
        with holding_warnings() as held:
            regressors = choose_regressors(record, season)
            check_record(record, regressors)
        setup = Setup(record, regressors, self.scheme, self.plan, self)
        return Prepared(setup, options, choices or {}, held)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A record that is ready to be fitted."""

    setup: Setup
    options: Options
    choices: Choices
    cautions: list[str]
    """The warnings so far, which `fit` raises with its own."""

    def fit(self) -> Fit:
        with holding_warnings() as held, self.setup.plan.threading(len(self.setup.record)):
            fit = self.options.fit(self.setup, self.choices)
        misfits = describe_misfit(
            fit.record, fit.setup.misfit, fit.transform, self.options.resists_outliers
        )
        cautions = tuple(dict.fromkeys([*misfits, *self.cautions, *held]))
        for caution in cautions:
            warn(caution)
        cautions = self.setup.specification.cautions + cautions
        return replace(fit, cautions=cautions) if cautions else fit
