"""Fitting several models to one series, without doing the work that they have in common twice."""

from dataclasses import replace
from typing import TypeVar

import joblib

from trendsk.base import RecordModel
from trendsk.data.sharing import Cache
from trendsk.data.types import Data
from trendsk.inference.fit import Block

Model = TypeVar("Model", bound=RecordModel)


class Workbench:
    """One series. Models with the same season, scheme and seed are fitted to one `Block` of it.

    So they share its checks, its noise and their resamples, and give what they would alone.
    """

    def __init__(self, X: Data, y: Data | None = None, sample_weight: Data | None = None) -> None:
        self._arguments = X, y, sample_weight
        self._blocks: dict[str, Block] = {}

    def fit(self, model: Model) -> Model:
        """As `model.fit(X, y, sample_weight)`."""
        specification, inputs = model._read(*self._arguments)  # noqa: SLF001
        record, season = inputs.record(), specification.parameters["season"]
        settings = joblib.hash((season, specification.scheme, specification.plan))
        if settings in self._blocks:
            block = self._blocks[settings].for_model(specification)
        else:
            block = Block.of(specification, record, record.values[None], [{}])
            block = replace(block, cache=Cache())
        self._blocks[settings] = block
        (fit,) = block.fit()
        return model._adopt(specification, specification.announce(fit))  # noqa: SLF001
