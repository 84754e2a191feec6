"""The distance between a kernel trend and a fitted shape, in the record and in its resamples."""

from collections.abc import Sequence

import numpy as np

from trendsk.data.problems import RecordError
from trendsk.estimators.kernel.fit import KernelFit
from trendsk.inference.adjustment import Adjustment
from trendsk.inference.smoothing import smoother_of_rows
from trendsk.numerics.arrays import Floats, Integers
from trendsk.numerics.caching import cached
from trendsk.numerics.smoothing.smoother import Smoother
from trendsk.shape.parametric.null_shapes import Shape, function_shape, polynomial_shape


class Comparison:
    """Q(t) = (ĝ(t) − g₀(t))², at each distinct time in the `periods`.

    The null trend, which resamples are built on, is the fitted shape in the periods. Each stretch
    outside them is smoothed on its own, which keeps any corner or step at the edge of a period.

    If `published`, as in the ethane paper's Algorithm 6, ĝ always smooths the whole record, and is
    itself the null trend outside. Resamples then have no season to take out.
    """

    def __init__(
        self,
        trend: KernelFit,
        periods: list[slice],
        shape: Shape,
        p0: Sequence[float] | None,
        anchored: bool,
        published: bool,
    ) -> None:
        record = trend.record
        self._setup, self._smoothing, self._anchored = trend.setup, trend.smoothing, anchored
        self._adjust = adjust = Adjustment(trend.setup, trend.to_coefficients)
        self.rounding = adjust.rounding
        self._periods, self._published = periods, published
        self._inside = inside = periods[0] if len(periods) == 1 else np.r_[tuple(periods)]
        self._seen = slice(0, len(record)) if anchored or published else inside
        self.time, firsts = np.unique(record.time[inside], return_index=True)
        starts = record.time[[rows.start for rows in periods]]
        self.stretch = np.searchsorted(starts, self.time, side="right")
        if np.diff(record.fraction(self.time)).min() >= self._smoothing.reach:
            raise RecordError(
                f"The bandwidth of trend, {trend.smoothing.bandwidth:.3g} of the span, is too "
                "small: no window in the period tested holds two times. Raise it."
            )

        time, weights = record.axis.numbers(record.time[inside]), record.weights[inside]
        smooth = self._smoother(adjust.values[self._seen])
        if callable(shape):
            anchor = smooth[0] + adjust.level if anchored else None
            values = adjust.values[inside] + adjust.level
            self._shape = function_shape(shape, p0, time, values, weights, anchor)
        else:
            self._shape = polynomial_shape(int(shape), record.time[inside], weights, adjust.level)
        self._tangents, curve = self._shape.tangents[firsts], self._shape.curve - adjust.level
        rest = adjust.values[inside] - curve

        def distance(values: Floats) -> tuple[Floats, Floats]:
            smooth = self._smoother(values[self._seen]) - curve[firsts]
            coefficients = self._coefficients(values[inside] - curve, smooth)
            gap = smooth - self._tangents @ coefficients
            return gap * (np.abs(gap).max() > self.rounding), coefficients

        gap, coefficients = distance(adjust.values)
        self.observed, self.parameters = gap**2, self._shape.parameters(coefficients)
        if not published:  # Even if anchored, the free fit is better: a corner biases the anchor.
            coefficients = self._shape.coefficients(rest)
        null_trend = np.empty(len(record))
        null_trend[inside] = curve + self._shape.tangents @ coefficients
        for rows in self._outside():
            seen = self._seen if published else rows
            null_trend[rows] = self._smoother_of(seen, record.time[rows])(adjust.values[seen])
        self.residuals = self._setup.residuals(adjust.values - null_trend)
        self._bias = distance(null_trend if published else adjust(null_trend))[0][:, None]
        del self._smoother  # It is large on a long record, and no longer needed.

    def resampled(self, errors: Floats) -> Floats:
        """Q for the null trend plus each column of `errors`, which is overwritten."""
        errors = errors if self._published else self._adjust(errors)
        gaps = self._smoother(errors[self._seen])
        gaps -= self._tangents @ self._coefficients(errors[self._inside], gaps)
        gaps += self._bias
        return np.square(gaps, out=gaps)

    @cached
    def _smoother(self) -> Smoother:
        return self._smoother_of(self._seen, self.time)

    def _coefficients(self, rest: Floats, smooth: Floats) -> Floats:
        return self._shape.coefficients(rest, smooth[0] if self._anchored else None)

    def _smoother_of(self, rows: slice | Integers, at: Floats) -> Smoother:
        return smoother_of_rows(self._setup.record, self._smoothing, rows, at, 0)

    def _outside(self) -> list[slice]:
        starts = [0, *(rows.stop for rows in self._periods)]
        stops = [*(rows.start for rows in self._periods), len(self._setup.record)]
        return [slice(a, b) for a, b in zip(starts, stops, strict=True) if a < b]
