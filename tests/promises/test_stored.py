"""Files and pickles that a release wrote open whole."""

import io
import pickle
import re
import subprocess
import sys

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import trendsk as ts
from tests.promises import cases
from trendsk.portable import Portable

pytestmark = pytest.mark.filterwarnings("ignore::trendsk.TrendWarning")

DATA, MODELS = cases.inputs(), cases.models()


def assert_holds(found, expected):
    """All that was there still is. There may be more."""
    assert expected
    for key, values in expected.items():
        if values and isinstance(values[0], float):
            assert_allclose(found[key], values, rtol=1e-7, atol=1e-9, err_msg=key)
        elif key == "/cautions_/values":  # A lazy grid words them afresh, with today's advice.
            assert [text.split(". ")[0] for text in found[key]] == [
                text.split(". ")[0] for text in values
            ]
        else:
            assert found[key] == values, key


def read(release, path, folder):
    content = release.files[path]
    if path.endswith(".nc"):
        (folder / "result.nc").write_bytes(content)
        return ts.load(folder / "result.nc")
    return pickle.loads(content) if path.endswith(".pickle") else joblib.load(io.BytesIO(content))


@pytest.mark.parametrize("name", MODELS)
def test_a_pickled_model_gives_the_same_answers(release, name):
    unfitted, data = MODELS[name]
    if name not in release.answers:
        pytest.skip("the archive does not hold this case")
    release.require(data)
    model = pickle.loads(release.files[f"models/{name}.pickle"])
    assert type(model) is type(unfitted)
    assert repr(clone(model)) == repr(unfitted)
    assert_holds(cases.model_answers(model, DATA[data]), release.answers[name])
    assert model.summary().as_text()

    if (path := f"models/{name}.joblib") in release.files:  # And then through today's format.
        again = pickle.loads(pickle.dumps(read(release, path, None)))
        assert_holds(cases.model_answers(again, DATA[data]), release.answers[name])


def keys_in(state, path=""):
    """The paths to the leaves of a pickled state, each from the class that holds it."""
    if isinstance(state, Portable):
        return keys_in(state.__getstate__(), type(state).__name__)
    if isinstance(state, dict) and not path.endswith(("/facts", "/settings")):  # Free text.
        return {leaf for key, part in state.items() for leaf in keys_in(part, f"{path}/{key}")}
    if isinstance(state, list):
        return {leaf for part in state for leaf in keys_in(part, path)} | {path}
    return {path}


def test_no_stored_key_has_been_renamed(release, fresh):
    """Its value would be passed over in silence, for a default or a new choice."""
    if release.name == "b522d86":
        pytest.skip("its keys are those that the bridge writes")
    for data in DATA:
        release.require(data)
    paths = [path for path in release.files if re.fullmatch(r"(models|results)/.*\.pickle", path)]
    stored = [pickle.loads(release.files[path]) for path in paths]
    assert keys_in(stored) - keys_in([*fresh.values()]) == set()


def test_one_cell_of_a_pickled_grid_keeps_what_it_chose(release):
    release.require("grid")
    for name, attribute in ("KernelTrend-grid", "bandwidth_"), ("LinearityTest-grid", "pvalue_"):
        cell = pickle.loads(release.files[f"models/{name}.pickle"]).isel(lat=0, lon=1)
        assert getattr(cell, attribute) == release.answers[name][f"/{attribute}/values"][1]


@pytest.mark.parametrize("form", [".nc", ".pickle", ".joblib"])
def test_stored_results_are_whole(release, form, fresh, tmp_path):
    if form != ".nc":
        for data in ("monthly", "calendar", "grid"):
            release.require(data)
    paths = [path for path in release.files if path.startswith("results/") and path.endswith(form)]
    assert len(paths) > 15
    for path in paths:
        name, result = (
            path.removeprefix("results/").removesuffix(form),
            read(release, path, tmp_path),
        )
        assert type(result) is type(fresh[name])
        assert_holds(cases.result_answers(result), release.answers[name])
        assert repr(result)
        if name.startswith("diagnostics"):
            assert result.summary().as_text()
            assert result.plot().axes


def test_schemes_seasons_and_unfitted_models_get_defaults_for_new_parameters(release):
    stored = pickle.loads(release.files["unfitted.pickle"])
    for old, new in zip(stored, cases.unfitted(), strict=True):
        assert type(old) is type(new)
        assert old.get_params() == new.get_params()
    model = ts.KernelTrend(bootstrap=stored[0], **cases.SHARED).fit(*DATA["annual"])
    assert np.isfinite(model.bands().upper).all()


def test_a_pickle_opens_before_trendsk_is_imported(release):
    release.require("annual")
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).breaks_.tolist())"
    content = release.files["models/broken-auto.pickle"]
    done = subprocess.run([sys.executable, "-c", code], input=content, capture_output=True)
    assert done.stdout.decode().strip() == str(release.answers["broken-auto"]["/breaks_"]), done


def test_a_lazy_result_of_the_first_release_says_why_it_has_no_numbers(release):
    release.require("lazy")
    bands = pickle.loads(release.files["lazy-bands.pickle"])
    if release.name != "b522d86":
        assert np.isfinite(bands.upper).any()
        return
    with pytest.raises(ValueError, match="Ask the model, or its pickle"):
        bands.compute()
