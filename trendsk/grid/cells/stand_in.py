"""A made-up cell. Its results have the type and the shape of a real cell's.

A lazy grid must label its results before it has seen a value, and a grid of empty cells has none.
"""

import numpy as np

from trendsk.data.inputs import Inputs
from trendsk.data.inputs.rows import RecordMaker
from trendsk.data.problems import RecordError, holding_warnings
from trendsk.grid.cells.records import cell_record
from trendsk.inference.fit import Fit, Specification

LEVEL = 10.0
"""About where its values lie. They are positive, so that any transform takes them."""


def made_up_cell(inputs: Inputs, slope: float = 1.0) -> dict[str, np.ndarray]:
    """One cell's arrays: a line and a little noise, with no gaps, at the grid's times."""
    labels, rng = inputs.timeline.typical(), np.random.default_rng(0)
    fraction = labels.argsort().argsort() / max(len(labels), 1)
    cell = {"values": LEVEL + slope * fraction + 0.05 * rng.standard_normal(len(labels))}
    if inputs.columns.covariates:
        cell["covariates"] = rng.standard_normal((len(labels), len(inputs.columns.covariate_names)))
    if inputs.timeline.own is not None:
        cell["times"] = labels.to_numpy()
    elif (weights := inputs.arrays.get("weights")) is not None and weights.chunks is None:
        # A row that every cell drops is in no result.
        is_kept = (weights.to_numpy() != 0).reshape(-1, len(labels)).any(axis=0)
        cell["weights"] = (is_kept | (not is_kept.any())).astype(np.float64)
    return cell


def fit_stand_in(specification: Specification, maker: RecordMaker, inputs: Inputs) -> Fit:
    """The fitted model. If even this cell has none, the times or the parameters are at fault."""
    forms = specification.options.largest_forms(len(inputs.timeline), is_lazy=inputs.is_lazy)
    failure = None
    for slope in (1.0, -1.0):  # A shape of the user's may be able only to rise, or only to fall.
        with holding_warnings():
            record = cell_record(maker, made_up_cell(inputs, slope))
        for changes in forms or [{}]:
            try:
                with holding_warnings():
                    return specification.fit(record, None, **changes)
            except RecordError as error:
                failure = error
    assert failure is not None
    raise failure
