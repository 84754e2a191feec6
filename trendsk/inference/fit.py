"""From checked parameters and a block of series to fits: the objects that results are read from.

A `Specification` holds a model's parameters, and a `Block` the series that it is fitted to at once.
The model's `Options` turn the block into a `Fit` for each series.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from trendsk.bootstrap.base import Bootstrap, Origin, Residuals, assumptions_of
from trendsk.bootstrap.batches import Plan
from trendsk.bootstrap.resampler import Resampler
from trendsk.data.boxcox import BoxCox
from trendsk.data.cautions import check_block
from trendsk.data.inputs import Columns
from trendsk.data.problems import RecordError, holding_warnings, warn
from trendsk.data.record import Record, Sampling
from trendsk.data.regressors import Regressors, choose_regressors
from trendsk.data.sharing import Cache
from trendsk.data.terms import Design
from trendsk.inference.misfit import describe_misfit, find_misfits
from trendsk.noise.fitting import Assumptions, LazyNoise
from trendsk.numerics.arrays import Floats
from trendsk.numerics.caching import cached
from trendsk.numerics.misfit import Misfit
from trendsk.results.schema import Schema

Choices: TypeAlias = Mapping[str, Any]
"""What a fit chose from the data, such as a bandwidth, as plain numbers and lists."""
Failure: TypeAlias = RecordError | np.linalg.LinAlgError
"""Why one series has no fit. Any other error is the parameters' fault, and stops them all."""
_FAILURES = (RecordError, np.linalg.LinAlgError)


@dataclass(frozen=True, eq=False)
class Specification:
    """All of a model's parameters, checked and with the seed fixed. It fits any series."""

    title: str
    parameters: dict[str, object]
    """A copy of them as they were given."""
    options: "Options"
    scheme: Bootstrap
    plan: Plan
    columns: Columns
    cautions: tuple[str, ...] = ()
    """The warnings that reading the input raised. They hold for each of its series."""

    def fit_block(
        self, sampling: Sampling, values: Floats, choices: Sequence[Choices]
    ) -> "list[Fit | Failure]":
        """Fit each row of `values`, series × time, taking its `choices` as made."""
        return Batch(self, sampling, values, choices).fit()

    def fit(self, record: Record, choices: Choices | None = None, **changes: object) -> "Fit":
        """Fit one series, as a block of one. The `changes` replace some of the options."""
        changed = replace(self, options=replace(self.options, **changes)) if changes else self
        (fit,) = changed.fit_block(record, record.values[None], [choices or {}])
        return self.announce(fit)

    def announce(self, fit: "Fit | Failure") -> "Fit":
        """Raise a series' failure, or else the warnings that fitting it gave."""
        if isinstance(fit, Exception):
            raise fit
        for caution in fit.cautions[len(self.cautions) :]:
            warn(caution)
        return fit


@dataclass(frozen=True, eq=False)
class Batch:
    """Series with one sampling that are yet to be screened and fitted. Each may fail alone."""

    specification: Specification
    sampling: Sampling
    values: Floats
    """Series × time."""
    choices: Sequence[Choices]

    @cached
    def block(self) -> "Block":
        return Block.of(self.specification, self.sampling, self.values, self.choices)

    def fit(self) -> "list[Fit | Failure]":
        """The fit of each series, taking its `choices` as made."""
        try:
            return self.block.fit()
        except _FAILURES as failure:
            if len(self.values) == 1:
                return [failure]
        # A step that they take together has failed, perhaps because of just one.
        alone = zip(self.values[:, None], self.choices, strict=True)
        return [replace(self, values=series, choices=[own]).fit()[0] for series, own in alone]


def fit_batches(batches: Sequence[Batch]) -> "list[list[Fit | Failure]]":
    """Fit them all, a step at a time, so that each step's code stays in the processor's cache."""
    for step in ("block", "block.misfits") if len(batches) > 1 else ():
        for batch in batches:
            with suppress(*_FAILURES):  # `fit` meets it again, and finds the series at fault.
                attrgetter(step)(batch)
    return [batch.fit() for batch in batches]


@dataclass(frozen=True, eq=False)
class Block:
    """Series with the same times, weights and regressors, which a model fits at once.

    What every model needs to know of the values is a cached property here, computed for all the
    series together. Each series reads its own row through its `Setup`.
    """

    specification: Specification
    sampling: Sampling
    regressors: Regressors
    values: Floats
    """Series × time."""
    choices: Sequence[Choices]
    cautions: Sequence[Sequence[str]]
    """For each series, the warnings that hold whichever model is fitted."""
    cache: Cache | None = None
    """Where several models are fitted to a block of one: the results that they share."""

    @classmethod
    def of(
        cls,
        specification: Specification,
        sampling: Sampling,
        values: Floats,
        choices: Sequence[Choices],
    ) -> Self:
        """Choose the regressors, and screen the series."""
        stored = next((own["season"] for own in choices if "season" in own), None)
        with holding_warnings() as common:
            regressors = choose_regressors(sampling, specification.parameters["season"], stored)
        cautions = [common + own for own in check_block(sampling, regressors, values)]
        return cls(specification, sampling, regressors, values, choices, cautions)

    @cached
    def misfits(self) -> list[Misfit]:
        """For each series, the outliers and the jumps that any trend would stumble over."""
        return find_misfits(self.sampling, self.regressors, self.values)

    @cached
    def noise(self) -> LazyNoise:
        """The noise about a line that may bend, the season and the covariates.

        Under a scheme that resamples residuals, it still serves to choose a bandwidth.
        """
        return LazyNoise(
            self.sampling,
            self.values,
            self.regressors.observed,
            assumptions_of(self.specification.scheme) or Assumptions(),
            self.regressors.season.period,
            has_jump=np.array([misfit.is_found for misfit in self.misfits]),
        )

    def setups(self) -> "list[Setup]":
        return [Setup(self, row) for row in range(len(self.values))]

    def for_model(self, specification: Specification) -> Self:
        """This block with all that it has computed, for a model of the same season and scheme."""
        block = copy.copy(self)
        vars(block)["specification"] = specification
        return block

    def fit(self) -> "list[Fit | Failure]":
        """The fit of each series, with all its warnings among its `cautions`. None is raised."""
        specification = self.specification
        with holding_warnings() as common, specification.plan.threading(len(self.sampling)):
            fits = specification.options.fit_block(self)
        return [
            fit if isinstance(fit, Exception) else self._with_cautions(fit, [*own, *common])
            for fit, own in zip(fits, self.cautions, strict=True)
        ]

    def fit_each(self, fit_series: "Callable[[Setup], Fit]") -> "list[Fit | Failure]":
        """Call `fit_series` on each series in turn, so that it fails alone and warns alone."""
        return [_attempt(fit_series, setup) for setup in self.setups()]

    def _with_cautions(self, fit: "Fit", earlier: list[str]) -> "Fit":
        resists = self.specification.options.resists_outliers
        misfits = describe_misfit(fit.record, fit.misfit, fit.transform, resists)
        own = dict.fromkeys([*misfits, *earlier, *fit.cautions])
        cautions = (*self.specification.cautions, *own)
        return replace(fit, cautions=cautions) if cautions else fit


@dataclass(frozen=True, eq=False)
class Setup:
    """One series of a block."""

    block: Block
    row: int

    @cached
    def record(self) -> Record:
        return self.block.sampling.with_values(self.block.values[self.row])

    @property
    def misfit(self) -> Misfit:
        return self.block.misfits[self.row]

    @property
    def regressors(self) -> Regressors:
        return self.block.regressors

    @property
    def cache(self) -> Cache | None:
        return self.block.cache

    @property
    def specification(self) -> Specification:
        return self.block.specification

    @property
    def scheme(self) -> Bootstrap:
        return self.block.specification.scheme

    @property
    def plan(self) -> Plan:
        return self.block.specification.plan

    @property
    def scheme_is_given(self) -> bool:
        return self.specification.parameters["bootstrap"] is not None

    def with_record(self, record: Record, regressors: Regressors | None = None) -> "Setup":
        """Another series at these times, such as this one transformed, in a block of its own."""
        regressors = regressors or self.regressors
        block = Block(self.specification, record, regressors, record.values[None], [{}], [()])
        return Setup(block, 0)

    def with_scheme(self, scheme: Bootstrap) -> "Setup":
        """This series in a block of its own, to be resampled by another scheme."""
        specification, record = replace(self.specification, scheme=scheme), self.record
        block = Block(specification, record, self.regressors, record.values[None], [{}], [()])
        vars(block)["misfits"] = [self.misfit]  # The search is slow, and knows no scheme.
        vars(block)["noise"] = self.block.noise.take(self.row, assumptions_of(scheme))
        return Setup(block, 0)

    def residuals(
        self, values: Floats, *, about: Design | None = None, reach: float | None = None
    ) -> Residuals:
        """What a fit leaves. With `about`, the noise is fitted about those terms as well."""
        noise, row = self.block.noise, self.row
        if about is not None:
            terms = np.hstack([about.matrix, noise.about])
            noise, row = replace(noise.take(row), about=terms), 0
        return Residuals(values, Origin(self.record, noise, row, reach))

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

    @property
    def misfit(self) -> Misfit:
        """The outliers and the jumps that this model does not follow."""
        return self.setup.misfit

    @abstractmethod
    def attributes(self) -> dict[str, object]:
        """The model's fitted attributes, by their public names."""

    def schemas(self) -> dict[str, Schema]:
        """The units and the rows of those attributes that have any, for a grid's labels."""
        return {}

    def attribute(self, name: str) -> object:
        """One attribute. A fit may answer the commonest without building the others."""
        return self.attributes()[name]

    @abstractmethod
    def headline(self) -> dict[str, object]:
        """The few figures that stand for this fit in the summary of a grid."""

    def hypotheses(self) -> dict[str, str]:
        """A test's null hypothesis and its alternative, as lines of a summary."""
        return {}

    def choices(self) -> Choices:
        """What the model's `Options` need to arrive at this very fit again."""
        return {}

    def renamed(self, name: str | None, units: str | None) -> Self:
        record = replace(self.record, name=name, units=units)
        return replace(self, setup=self.setup.with_record(record))


@dataclass(frozen=True)
class Options(ABC):
    """A model's own parameters. A subclass lists them as fields, and checks them when made."""

    @property
    def resists_outliers(self) -> bool:
        return False

    @property
    def qualifiers(self) -> tuple[str, ...]:
        """Which of the arguments `censored` and `exposure` the model can use."""
        return ()

    def largest_forms(self, n_times: int, *, is_lazy: bool) -> list[dict[str, object]]:
        """If the fit chooses its number of terms: changes of options that fix it, the most first.

        A lazy grid makes room in every cell for the results of the first that can be fitted.
        """
        return []

    @abstractmethod
    def fit_block(self, block: Block) -> list[Fit | Failure]:
        """Fit all the series. A warning that is raised here holds for each of them."""


@dataclass(frozen=True)
class SeriesOptions(Options):
    """The options of a model that fits the series of a block one after another."""

    def fit_block(self, block: Block) -> list[Fit | Failure]:
        return block.fit_each(lambda setup: self.fit(setup, block.choices[setup.row]))

    @abstractmethod
    def fit(self, setup: Setup, choices: Choices) -> Fit:
        """Fit one series, taking any `choices` as made."""


Kind = TypeVar("Kind", bound=Options)


def read_options(kind: type[Kind], parameters: Mapping[str, object]) -> Kind:
    """The options of that kind, from among a model's parameters."""
    names = [option.name for option in fields(kind) if option.name in parameters]
    return kind(**{name: parameters[name] for name in names})


def _attempt(fit_series: Callable[[Setup], Fit], setup: Setup) -> Fit | Failure:
    with holding_warnings() as held:
        try:
            fit = fit_series(setup)
        except _FAILURES as failure:
            return failure
    return replace(fit, cautions=tuple(held)) if held else fit
