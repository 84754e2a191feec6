"""Doing one thing to every cell, so that a bad cell stops nothing and warns only once."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from trendsk.data.inputs.frame import Frame
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.inference.fit import Choices

OK, CONSTANT, NO_DATA = "ok", "constant", "no data"
CHOICES = "choices"
"""Among the arrays of a grid that was pickled: what each cell's fit had chosen."""
_MOST_REASONS = 3

Place: TypeAlias = tuple[int, ...]
Arrays: TypeAlias = Mapping[str, np.ndarray]


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """What became of one cell: a value, or None with the reason as its status."""

    value: Any
    status: str = OK
    cautions: tuple[str, ...] = ()
    is_news: bool = True
    """False where the status only repeats that of the fit."""

    @property
    def needs_attention(self) -> bool:
        return bool(self.cautions) or (self.is_news and self.status != OK)


def attempt(work: Callable[[], object]) -> Outcome:
    """Run `work`. What is wrong with the record becomes a status; any other error is raised."""
    with holding_warnings() as held:
        try:
            value = work()
        except RecordError as error:
            return Outcome(None, str(error))
        except np.linalg.LinAlgError as error:
            return Outcome(None, f"The linear algebra failed on this cell's values ({error}).")
    return Outcome(value, OK, tuple(dict.fromkeys(held)))


def follow_up(function: Callable[..., object], fit: Outcome, arguments: Arrays) -> Outcome:
    """`function(fit.value, **arguments)`, unless there is no fit to ask."""
    if fit.value is None:
        return Outcome(None, fit.status, is_news=False)
    answer = attempt(lambda: function(fit.value, **arguments))
    if answer.value is None and answer.status != OK:
        return answer
    cautions = tuple(text for text in answer.cautions if text not in fit.cautions)
    return Outcome(answer.value, fit.status, cautions, is_news=False)


def cell_of(arrays: Arrays, place: Place) -> dict[str, np.ndarray]:
    """One cell's part of each array. Along an axis of length 1, all cells have the same."""
    parts = {}
    for name, array in arrays.items():
        where = [k if size > 1 else 0 for k, size in zip(place, array.shape, strict=False)]
        parts[name] = array[(*where, ...)]  # type: ignore[arg-type]
    return parts


def choices_of(cell: Mapping[str, np.ndarray | xr.Variable]) -> Choices:
    return (CHOICES in cell and np.asarray(cell[CHOICES]).item()) or {}


def gather(outcomes: np.ndarray, part: str) -> np.ndarray:
    """The "status" or the "cautions" of each outcome, as text."""
    texts = [getattr(outcome, part) for outcome in outcomes.flat]
    joined = texts if part == "status" else list(map(" ".join, texts))
    return np.array(joined, dtype=object).reshape(outcomes.shape)


def report(outcomes: np.ndarray, frame: Frame, what: str) -> str | None:
    """One message for all the cells that need attention, if any does."""
    notable = {place: cell for place, cell in np.ndenumerate(outcomes) if cell.needs_attention}
    if not notable:
        return None
    found = [(place, text) for place, cell in notable.items() for text in remarks(cell)]
    reasons = "\n".join(f"- {line}" for line in tally(found, frame))
    return f"{what}: {len(notable)} of {outcomes.size} cells need attention.\n{reasons}"


def remarks(outcome: Outcome) -> list[str]:
    """What a user should hear of one outcome."""
    if outcome.status == OK or not outcome.is_news:
        return list(outcome.cautions)
    status = outcome.status if outcome.value is not None else f"no result: {outcome.status}"
    return [status, *outcome.cautions]


def tally(found: list[tuple[Place, str]], frame: Frame) -> Iterator[str]:
    """A line for each of the commonest remarks, given (cell, remark) pairs."""
    # Remarks that differ only in their figures are of one kind.
    kinds = [re.sub(r"[-+]?\d[\d.e+-]*", "", text) for _, text in found]
    counts = Counter(kinds).most_common()
    for kind, count in counts[:_MOST_REASONS]:
        place, text = found[kinds.index(kind)]
        cell = frame.describe(place)
        yield f"{cell}: {text}" if count == 1 else f"{count} cells, such as {cell}: {text}"
    if rest := counts[_MOST_REASONS:]:
        yield f"and {sum(count for _, count in rest)} remarks of {len(rest)} other kinds"
