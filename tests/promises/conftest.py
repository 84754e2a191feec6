import json
import pickle
import tarfile
import warnings
from importlib.metadata import version
from pathlib import Path

import pytest

import trendsk as ts
from tests.promises import cases

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))


class Release:
    """The archive that `write.py` made with one release."""

    def __init__(self, path):
        self.name = path.name.removesuffix(".tar.xz")
        with tarfile.open(path) as archive:
            self.files = {entry.name: archive.extractfile(entry).read() for entry in archive}
        self.answers, self.surface, self.versions = (
            json.loads(self.files[f"{name}.json"]) for name in ("answers", "surface", "versions")
        )

    def require(self, data):
        """Skip if other versions of pandas, xarray or dask cannot read their own pickle of it."""
        try:
            arguments, _ = pickle.loads(self.files[f"inputs/{data}.pickle"])
            for argument in arguments:
                repr(argument.compute() if hasattr(argument, "compute") else argument)
        except Exception as error:
            changed = {name: was for name, was in self.versions.items() if was != version(name)}
            if not changed:
                raise
            pytest.skip(f"what {changed} pickled cannot be read here: {error!r}")


@pytest.fixture(scope="session", params=ARCHIVES, ids=lambda path: path.name.partition(".tar")[0])
def release(request):
    return Release(request.param)


@pytest.fixture(scope="session")
def fresh():
    """The same models and results, made by today's code."""
    data = cases.inputs()
    with warnings.catch_warnings(action="ignore", category=ts.TrendWarning):
        models = {name: model.fit(*data[given]) for name, (model, given) in cases.models().items()}
        return models | cases.results(data)
