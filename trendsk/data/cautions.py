"""Warnings about a record that hold whichever trend is fitted to it.

They run for every cell of a grid. So what depends on the times alone is shared, and the values are
screened for a whole block of cells at once.
"""

import numpy as np
from scipy import special

from trendsk.data import cures
from trendsk.data.circles import check_wrapping, spans_a_circle
from trendsk.data.cycles import Period, SeasonTerms, Waves
from trendsk.data.dates import is_age
from trendsk.data.problems import warn
from trendsk.data.record import Sampling
from trendsk.data.regressors import Regressors
from trendsk.data.seasons import natural_periods
from trendsk.data.sharing import shared
from trendsk.numerics.algebra import least_squares
from trendsk.numerics.arrays import Floats, Mask
from trendsk.numerics.periodogram import find_cycles

_ROUND_PERIODS = (365.25, 24.0, 12.0, 168.0, 8766.0, 86_400.0, 1440.0)
"""Years, days and weeks in the units that time is usually counted in."""

_LEAST_DRIFT = {"annual": 7 / 365, "daily": 1.1 / 24}
"""In cycles. A change to summer time stays below it."""
_STEADY = 0.8
"""The correlation of phase with time. One step in mid-record has 0.87."""
_NOTABLE_SHARE = 0.3
_LEAST_VISIBLE = 0.03
"""Of the values' standard deviation. A smaller cycle may be only the rounding of the times."""
_FEWEST_IN_PILE = 6
_NINES = [10.0**digits - tail for digits in range(2, 8) for tail in (1, 0.1, 0.01, 0.001)]
_MISSING_CODES = np.sort([*_NINES, 32767, 32768, 1e20, 1e30, 1e36, 9.96921e36])


def check_block(sampling: Sampling, regressors: Regressors, values: Floats) -> list[list[str]]:
    """For each row of `values`, series × time: whatever is likely to mislead a trend."""
    of_times, cycles = _check_times(sampling), _check_season(sampling, regressors, values.T)
    cautions = [list(of_times) for _ in values]
    lows, highs = values.min(axis=1), values.max(axis=1)
    for row in np.flatnonzero(_is_code(np.array([lows, highs])).any(axis=0)):
        cautions[row] += check_codes(values[row], "y")
    for row in np.flatnonzero(spans_a_circle(lows, highs)):
        cautions[row] += check_wrapping(values[row], "y", sampling.units)
    for own, cycle in zip(cautions, cycles, strict=True):
        own += cycle
    if sampling.censored is None:
        for row in np.flatnonzero(_has_pile(values.T)):
            cautions[row] += _check_floor(sampling, values[row])
    return cautions


def check_codes(values: Floats, name: str) -> list[str]:
    """A caution for each value that looks like a code for a missing one."""
    return [
        f"{name} holds {code:g} in {np.count_nonzero(values == code)} row(s), far outside "
        "its other values. That looks like a missing-value code; if it is, replace it with NaN."
        for code in _missing_codes(values)
    ]


def _check_season(record: Sampling, regressors: Regressors, values: Floats) -> list[list[str]]:
    """For each column of `values`, the first of these checks that finds an unfitted cycle."""
    periods = _unfitted(record, regressors)
    checks = [_check_phases(record, regressors, period, values) for period in periods]
    checks.append(_check_cycles(record, regressors, values))
    return [[text for text in texts if text][:1] for texts in zip(*checks, strict=True)]


def check_sampled(record: Sampling, season: SeasonTerms, time: Floats) -> None:
    """Warn if a cycle is asked for in a part of it that the record never saw."""
    for cycle in season.cycles:
        if isinstance(cycle, Waves) and cycle.means is not None:
            seen, asked = np.sort(cycle.period.phase(record.time)), cycle.period.phase(time)
            seen = np.r_[seen[-1] - 1, seen, seen[0] + 1]
            after = np.searchsorted(seen, asked)
            is_far = np.minimum(asked - seen[after - 1], seen[after] - asked) > 1 / 16
            if is_far.any():
                warn(
                    f"{is_far.sum()} time(s), such as {record.axis.format(time[is_far][0])}, lie "
                    "in a part of the cycle that was never sampled, where the season is a guess. "
                    "Predict only in the sampled seasons, or call trend(time)."
                )


@shared
def _check_times(record: Sampling) -> list[str]:
    cautions = list(record.cautions)
    if form := _packed_dates(record.time):
        cautions.append(
            f"The times look like dates written as {form}, but are taken as plain numbers. If "
            "they are dates, convert them with pd.to_datetime(time.astype(str), format=...)."
        )
    if record.labels.dtype.kind in "iuf" and record.time[-1] > 0 and is_age(record.time_title):
        cautions.append(
            f"Time is labelled {record.time_title!r}, so it seems to count back from the present. "
            "Slopes, rises and falls are towards larger numbers, that is, into the past: a 'fall' "
            "is a rise towards the present. To run forwards, fit against the negative of the age."
        )
    for name, column in zip(record.covariate_names, record.covariates.T, strict=True):
        if _counts_rows(column) and abs(np.corrcoef(column, record.time)[0, 1]) < 0.9:
            cautions.append(
                f"The covariate {name!r} takes evenly spaced values, as if it were time, but time "
                f"was taken to run {record.describe_span()}. If that is wrong, make time the first "
                "column of X, or name it 'time'."
            )
    return cautions


def _counts_rows(column: Floats) -> bool:
    """Whether the values all differ, and mostly by one step."""
    steps = np.diff(np.sort(column))
    return bool(len(steps) >= 10 and steps.min() > 0 and np.mean(steps < 1.2 * steps.min()) > 0.7)


def _packed_dates(time: Floats) -> str | None:
    """The form in which sorted numbers all spell dates, if they do."""
    for form, day in ("YYYYMM", 1), ("YYYYMMDD", 100):
        if time[0] >= 150_000 * day and time[-1] < 250_000 * day and np.ptp(time) > 100:
            months, days = time // day % 100, time % day
            if (
                not (time % 1).any()
                and months.min() >= 1
                and months.max() <= 12
                and days.max() < 32
            ):
                return form
    return None


def _missing_codes(values: Floats) -> list[float]:
    """The values, such as -999.99, that spell a usual code and stand far outside the rest."""
    codes: list[float] = []
    if not _is_code(np.array([values.min(), values.max()])).any():
        return codes
    for extreme in (np.min, np.max, np.min, np.max):
        code = extreme(values)
        if not _is_code(code):
            continue
        rest = values[values != code]
        if len(rest) < 2:
            break
        distance = np.abs(rest - code).min()
        if distance > (1 if code < 0 <= rest.min() else 4) * rest.std():
            codes.append(float(code))
            values = rest
    return codes


def _is_code(values: Floats | float) -> Mask:
    sizes = np.abs(values, dtype=np.float64)
    nearest = _MISSING_CODES[_MISSING_CODES.searchsorted(sizes * (1 + 2e-7), "right") - 1]
    return np.abs(sizes / nearest - 1) < 2e-7


@shared
def _unfitted(record: Sampling, regressors: Regressors) -> list[Period]:
    """The year and the day, if they are not fitted and the samples fall at differing phases."""
    season = regressors.season
    if not record.axis.is_years:
        # Numbers may be days, of too few years for the periodogram.
        year = Period(record.axis, 365.25)
        return [year] if 1.75 < record.span / year.length < 3 and not season.cycles else []
    return [
        period
        for period in natural_periods(record.axis)
        if not season.has(period)
        and record.span > 0.8 * period.length
        and _phases_differ(record, period)
    ]


def _phases_differ(record: Sampling, period: Period) -> bool:
    phases = period.phase(record.time)
    shifts = phases - phases[0]
    shifts -= np.rint(shifts)
    return bool(shifts.max() - shifts.min() > _LEAST_DRIFT[period.name])


def _offsets(record: Sampling, period: Period) -> Floats:
    """Each sample's phase, in cycles before or after the usual one."""
    points = np.exp(2j * np.pi * period.phase(record.time))
    return np.angle(points * points.mean().conjugate()) / (2 * np.pi)


def _check_phases(
    record: Sampling, regressors: Regressors, period: Period, values: Floats
) -> list[str | None]:
    """For each column of `values`, a warning if the phase at which samples were taken matters."""
    drift, correlation = _drift(record, period)
    if not drift and record.span > 3 * period.length and record.spacing.step < period.length / 3:
        return [None] * values.shape[1]  # The periodogram can tell a cycle from slow noise.
    cure = _cure(period, regressors, "n=1, ")

    def describe(share: float, pvalue: float) -> str | None:
        # A steady drift is just like a trend. Only scattered phases let the values clear it.
        if drift and (abs(correlation) > _STEADY or pvalue < 0.01):
            part = "hour of the day" if period.name == "daily" else "day of the year"
            return (
                f"The {part} of the samples drifts {'later' if drift > 0 else 'earlier'} by "
                f"{record.axis.format_duration(abs(drift) * period.length)} over the record, so "
                f"any {period.name} cycle passes for a trend. Correct the values to one phase with "
                f"a known cycle or, if the phases scatter enough, {cure}."
            )
        if share > _NOTABLE_SHARE and pvalue < 2e-5:
            return (
                f"A cycle of period {record.axis.format_duration(period.length)} explains "
                f"{share:.0%} of the variance about a line, but is not fitted, so it can pass "
                f"for a trend. To allow for it, {cure}."
            )
        return None

    return list(map(describe, *_explained(record, regressors, period, values)))


@shared
def _drift(record: Sampling, period: Period) -> tuple[float, float]:
    """The cycles by which samples near one phase move, and their phase's correlation with time.

    Both are 0 if the drift is slight.
    """
    offsets, fraction = _offsets(record, period), record.fraction(record.time)
    if record.span < 3 * period.length or offsets.std() > 0.2:  # Even phases have 0.29.
        return 0.0, 0.0
    correlation = np.corrcoef(fraction, offsets)[0, 1]
    reach = np.ptp(offsets)  # A line through one step overshoots it.
    drift = float(np.clip(correlation * offsets.std() / fraction.std(), -reach, reach))
    is_clear = _chance(correlation**2, 1, len(record.distinct_time) - 2) < 0.01
    is_large = abs(drift) > _LEAST_DRIFT[period.name] and abs(correlation) > 0.3
    return (drift, correlation) if is_clear and is_large else (0.0, 0.0)


def _explained(
    record: Sampling, regressors: Regressors, period: Period, values: Floats
) -> tuple[Floats, Floats]:
    """The share of each column's variance that one harmonic explains, and its p-value."""
    design = _design(record, regressors, 1)
    before = _residuals(design, values)
    after = _residuals(np.hstack([design, period.waves(record.time, 1)]), values)
    squares = np.sum(after**2, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = 1 - squares / np.sum(before**2, axis=0)
        lag_one, n_terms = np.sum(after[1:] * after[:-1], axis=0) / squares, design.shape[1] + 2
        # A regression's residuals understate it, by about this much.
        lag_one = (lag_one + n_terms * (1 + lag_one) / len(record)).clip(0, 0.99)
        independent = (len(record) - n_terms) * (1 - lag_one) / (1 + lag_one)
    is_visible = before.std(axis=0) > _LEAST_VISIBLE * values.std(axis=0)
    return shares, np.where(is_visible, _chance(shares, 2, independent), 1.0)


def _chance(share: Floats, n_terms: int, freedom: Floats | int) -> Floats:
    """The p-value of the F test that terms which explain this share of the variance are idle."""
    return special.betainc(freedom / 2, n_terms / 2, np.clip(1 - share, 0, 1))


def _check_cycles(record: Sampling, regressors: Regressors, values: Floats) -> list[str | None]:
    """For each column of `values`, a warning that names a strong cycle that is left over."""

    def describe(series: Floats, count: float, amplitude: float) -> str | None:
        if not (amplitude and amplitude > _LEAST_VISIBLE * series.std()):
            return None
        period = _round_period(record, float(count))
        return (
            f"y has a cycle of period {record.axis.format_duration(period.length)} and amplitude "
            f"{amplitude:.2g} that is not fitted, so it is taken for trend or for noise. "
            f"To allow for it, {_cure(period, regressors)}."
        )

    rest = _residuals(_design(record, regressors, 3), values)
    counts, amplitudes = find_cycles(record.spacing.steps, record.spacing.regular, rest)
    return list(map(describe, values.T, counts, amplitudes))


def _round_period(record: Sampling, count: float) -> Period:
    """The plainest period that fits about `count` times into the record."""
    axis, length = record.axis, record.span / count
    candidates = natural_periods(axis)
    if axis.has_dates:
        candidates += [Period.of_days(axis, days) for days in (7, 0.5)]
    elif not axis.is_years:
        candidates += [Period(axis, usual) for usual in (*_ROUND_PERIODS, 2 * record.spacing.step)]
    for period in candidates:
        if abs(record.span / period.length - count) < 0.3:
            return period
    by_clock = axis.has_dates and length < 0.16
    size = length * axis.days_in_year if by_clock else length
    rounded = (float(f"{size:.{digits}g}") for digits in range(1, 17))
    size = next(plain for plain in rounded if abs(plain / size - 1) * count < 0.03)
    return Period.of_days(axis, size) if by_clock else Period(axis, size)


def _cure(period: Period, regressors: Regressors, count: str = "") -> str:
    length = f"pd.Timedelta(days={period.days:.10g})" if period.days else f"{period.length:.10g}"
    cycle = f"ts.Harmonics({count}period={length})"
    if regressors.season.count:
        return f"add it to a list of seasons, such as season=['auto', {cycle}]"
    return f"pass season={cycle}"


def _design(record: Sampling, regressors: Regressors, degree: int) -> Floats:
    return np.hstack(
        [np.vander(2 * record.fraction(record.time) - 1, degree + 1), regressors.observed]
    )


def _residuals(design: Floats, values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred - design @ least_squares(design.T @ design, design.T @ centred)


def _least_pile(n_rows: int) -> int:
    return max(_FEWEST_IN_PILE, n_rows // 25)


def _has_pile(values: Floats) -> Mask:
    """Whether each column often repeats a value other than its lowest."""
    ordered, lag = np.sort(values, axis=0), _least_pile(len(values)) - 1
    return ((ordered[lag:] == ordered[:-lag]) & (ordered[lag:] > ordered[0])).any(axis=0)


def _check_floor(record: Sampling, values: Floats) -> list[str]:
    """Warn of values that pile up at a floor for a stretch, and go below it at other times."""
    least = _least_pile(len(record))
    levels, counts = np.unique(values, return_counts=True)
    for floor in levels[(counts >= least) & (np.cumsum(counts) - counts >= 3)][::-1]:
        at_floor = np.flatnonzero(values == floor)
        stretches = np.cumsum(values < floor)[at_floor]
        pile = at_floor[stretches == np.bincount(stretches).argmax()]
        is_ceiling = floor == levels[-1] and len(pile) < len(at_floor)
        if len(pile) < least or is_ceiling:
            continue
        # Rounding repeats values too, but the lowest no more often than the next few.
        above = np.unique(values[pile[0] : pile[-1]], return_counts=True)[1][1:]
        is_fine = len(above) >= 5 or np.median(counts) == 1
        if is_fine and len(pile) >= above[:3].sum() + 3 and len(pile) > 2 * above[:1].sum():
            first, last = map(record.axis.format, record.time[pile[[0, -1]]])
            return [
                f"From {first} to {last}, {len(pile)} values of y are exactly {floor:g} and none "
                "is lower, but at other times they go lower. If that is a detection limit, its "
                f"change makes a false trend. {cures.CENSORED}"
            ]
    return []
