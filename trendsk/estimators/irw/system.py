"""One record in state-space form: its likelihood, and what follows from given parameters."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from trendsk.bootstrap.batches import in_threads
from trendsk.data.record import Record, Sampling
from trendsk.data.sharing import shared
from trendsk.data.terms import Design
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.kalman.filter import LANES, Parameters, filter_gains, restricted_fits
from trendsk.numerics.kalman.nodes import Nodes, Reading
from trendsk.numerics.kalman.smoother import smooth
from trendsk.numerics.kalman.terms import add_terms, regress
from trendsk.numerics.kalman.variances import level_covariances

_NO_DRAWS = np.empty(0)
_ROUNDING = 1e-14
_WORTH_THREADS = 1000


@dataclass(frozen=True, eq=False)
class Target:
    """Quantities to estimate: a reading of the random walk, plus `design` times the coefficients.

    `design` may have more rows than the reading; those have no part of the walk in them.
    """

    reading: Reading
    design: Floats


class ToSteps:
    """Turns any time into a position in base steps, the unit in which the trend walks.

    It agrees with the record's own steps, and finds the whole steps in its gaps and beyond it.
    """

    def __init__(self, record: Sampling) -> None:
        self._axis, self._regular = record.axis, record.spacing.regular
        self._steps, first = np.unique(record.spacing.steps, return_index=True)
        self._time = record.time[first]
        self._elapsed = record.axis.elapsed(self._time)
        self._step = (self._elapsed[-1] - self._elapsed[0]) / self._steps[-1]
        # Months differ in length, so a date this near a whole step is that step.
        wobble = np.abs((self._elapsed - self._elapsed[0]) / self._step - self._steps).max()
        self._slack = min(2.5 * wobble + 1e-9, 0.25)

    def __call__(self, time: Floats) -> Floats:
        places = np.searchsorted(self._time, time).clip(max=len(self._time) - 1)
        if np.array_equal(self._time[places], time):
            return self._steps[places]
        elapsed = self._axis.elapsed(time)
        beyond = elapsed - elapsed.clip(self._elapsed[0], self._elapsed[-1])
        steps = np.interp(elapsed, self._elapsed, self._steps) + beyond / self._step
        if not self._regular:
            return steps
        whole = np.rint(steps)
        rest = (np.abs(steps - whole) - self._slack).clip(min=0) / (1 - 2 * self._slack)
        return whole + np.copysign(rest, steps - whole)


class System:
    """y = line + random walk + regressors + noise, on the `rows` of a record that count.

    Least squares is taken off first, and every column starts from zero. Neither changes a result,
    but both keep the sums small that later cancel.
    """

    def __init__(self, record: Record, regressors: Floats, rows: Mask, n_jobs: int | None) -> None:
        self._n_jobs = n_jobs
        self.sampling: Sampling = record
        self.rows, self.to_steps = rows, _to_steps(record)
        self.observed, self.nodes = _nodes(record, rows)
        steps, values = record.spacing.steps[rows], record.values[rows]
        self.values = values
        self.span, self._origin = float(steps[-1]), regressors[0]
        first = Design.of(level=np.ones(1), line=np.zeros(1), regressors=regressors[:1])
        self._terms, self.n_terms = first.terms, first.matrix.shape[1]

        design = self.design(steps, regressors[rows])
        self._start = np.linalg.lstsq(design, values - values[0])[0]
        rest = values - values[0] - design @ self._start
        self.is_exact = bool(np.abs(rest).max() <= _ROUNDING * np.abs(values).max())
        """Whether a line and the regressors leave nothing over."""
        self._start[0] += values[0] + rest[0]
        self._unit = 0.0 if self.is_exact else float(np.abs(rest).max())
        self.columns = np.column_stack([design, (rest - rest[0]) / (self._unit or np.inf)])
        self.degrees_of_freedom = max(len(steps) - self.n_terms, 1)

    def design(self, steps: Floats, regressors: Floats | None, derivative: int = 0) -> Floats:
        """The rows that give the line, or its derivative; with `regressors`, their effect too."""
        terms, design = self._terms, np.zeros((len(steps), self.n_terms))
        if derivative == 0:
            design[:, terms["level"]] = 1
            design[:, terms["line"]] = steps[:, None] / self.span
            columns = 0 if regressors is None else regressors
            design[:, terms["regressors"]] = columns - self._origin
        elif derivative == 1:
            design[:, terms["line"]] = 1 / self.span
        return design

    def target(self, steps: Floats, regressors: Floats | None, derivative: int = 0) -> Target:
        return Target(self._reading(steps, derivative), self.design(steps, regressors, derivative))

    def coefficients(self) -> Target:
        """Those of the regressors."""
        return Target(self._reading(np.empty(0)), np.eye(self.n_terms)[self._terms["regressors"]])

    def fitted_values(self) -> Target:
        """Trend and regressors together, at each observation."""
        return Target(self._reading(self.observed.steps), self.columns[:, :-1].copy())

    def _reading(self, steps: Floats, derivative: int = 0) -> Reading:
        return _reading(self.sampling, self.nodes, steps, derivative)

    def likelihood(self, candidates: Floats) -> tuple[Floats, Floats]:
        """For each row of `Parameters`: the log-likelihood less `constant`, and noise variance."""
        fit = partial(restricted_fits, self.observed.table, self.columns, self.degrees_of_freedom)
        if len(self.columns) < _WORTH_THREADS:
            fits = fit(candidates)
        else:
            groups = np.split(candidates, range(LANES, len(candidates), LANES))
            fits = np.hstack(list(in_threads(fit, groups, self._n_jobs, False, "Fitting")))
        return fits[0], fits[1] * self._unit**2

    @property
    def constant(self) -> float:
        """What makes `likelihood` the diffuse log-likelihood, with the slope per step."""
        return float(
            -self.degrees_of_freedom * (1 + np.log(2 * np.pi * self._unit**2)) / 2
            - np.log(self.span)
        )

    def estimate(self, parameters: Parameters, target: Target) -> Floats:
        if not len(target.design):
            return np.empty(0)
        gains, no_noise = filter_gains(self.nodes.table, parameters), self.columns[:, :0]
        return self.smooth(gains, target, no_noise, _NO_DRAWS, np.random.default_rng(0))[0]

    def smooth(
        self, gains: Floats, target: Target, noise: Floats, wander: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The estimate, and its error in a simulated record for each column of `noise`.

        The trends of those records have kicks whose standard deviations are `wander`.
        """
        k, width = self.n_terms, self.n_terms + 1 + len(wander)
        columns = np.concatenate([self.columns, noise], axis=1, out=np.empty((len(noise), width)))
        states, results = target.reading.empty_states(width), np.zeros((len(target.design), width))
        smooth(self.nodes.table, gains, columns, target.reading.slots, states, wander, rng)
        target.reading.add_to(results, states, wander, rng)
        add_terms(results, target.design, regress(columns, k)[0])
        return target.design @ self._start + self._unit * results[:, k], results[:, k + 1 :]

    def moments(
        self,
        parameters: Parameters,
        steps: Floats,
        regressors: Floats | None = None,
        anchor: float | None = None,
    ) -> tuple[Floats, Floats]:
        """The estimate at `steps`, and its variance, or that of its change since `anchor`.

        The variance is in units of the noise's.
        """
        k, asked = self.n_terms, np.append(steps, anchor or 0.0)
        nodes = self.observed.including(asked)
        places = np.searchsorted(nodes.steps, asked)
        columns = self.columns.copy()
        gains, states = _smooth_everywhere(nodes, parameters, columns)
        variances, covariances = level_covariances(nodes.table, gains, int(places[-1]))

        coefficients, inverse = regress(columns, k)
        design = self.design(steps, regressors)
        walks, variance = states[places, 0], variances[places[:-1]]
        leverage = design - walks[:-1, :k]
        fitted = walks[:-1, k] + leverage @ coefficients[:, 0]
        if anchor is not None:
            leverage -= self.design(asked[-1:], None) - walks[-1, :k]
            variance = variance + variances[places[-1]] - 2 * covariances[places[:-1]]
        variance = variance.clip(min=0) + np.sum(leverage @ inverse * leverage, axis=1)
        return design @ self._start + self._unit * fitted, variance

    def innovations(self, parameters: Parameters) -> Floats:
        """Standardised one-step prediction errors: one at each time, once two have fixed a line.

        Other rows get NaN. Rows at one time are sorted by value, so the first would always be the
        lowest: they are shuffled, the same way each time.
        """
        k, steps = self.n_terms, self.observed.steps
        order = np.lexsort((np.random.default_rng(0).random(len(steps)), steps))
        nodes, columns = (
            replace(self.observed, sizes=self.observed.sizes[order]),
            self.columns[order],
        )
        _smooth_everywhere(nodes, parameters, columns)
        rest = columns[:, k] - columns[:, :k] @ regress(columns, k)[0][:, 0]
        # The filter took the line as known. Recursive residuals use the earlier rows' line alone.
        one, slope = columns[:, 0], columns[:, 1]
        start = np.searchsorted(steps, 0, "right") + 1
        pairs = (one, one), (one, slope), (slope, slope), (one, rest), (slope, rest)
        a, b, c, u, v = (np.cumsum(x * y)[start - 1 : -1] for x, y in pairs)
        one, slope = one[start:], slope[start:]
        first, second = np.array([c * one - b * slope, a * slope - b * one]) / (a * c - b * b)
        errors = (rest[start:] - first * u - second * v) / np.sqrt(1 + first * one + second * slope)
        return np.r_[np.full(start, np.nan), np.where(np.diff(steps[start - 1 :]), errors, np.nan)]


@shared
def _to_steps(sampling: Sampling) -> ToSteps:
    return ToSteps(sampling)


@shared
def _nodes(sampling: Sampling, rows: Mask) -> tuple[Nodes, Nodes]:
    """The filter's nodes at these rows: alone, and with the gaps between them filled."""
    spacing = sampling.spacing
    observed = Nodes(spacing.steps[rows], sampling.weights[rows] ** -0.5, spacing.regular)
    return observed, observed.filled()


@shared
def _reading(sampling: Sampling, nodes: Nodes, steps: Floats, derivative: int) -> Reading:
    return Reading(nodes, steps, derivative)


def _smooth_everywhere(
    nodes: Nodes, parameters: Parameters, columns: Floats
) -> tuple[Floats, Floats]:
    """The gains and the states at all nodes. `columns` become their standardised innovations."""
    gains = filter_gains(nodes.table, parameters)
    slots, states = np.arange(len(gains)), np.empty((len(gains), 2, columns.shape[1]))
    smooth(nodes.table, gains, columns, slots, states, _NO_DRAWS, np.random.default_rng(0))
    return gains, states
