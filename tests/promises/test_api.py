"""A program written against a release keeps working."""

import inspect
from functools import reduce

import pytest

import trendsk as ts
from tests.promises import surface

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def find(name):
    return reduce(getattr, name.split("."), ts)


def broken_calls(was, now):
    """The ways in which a call that fitted the arguments `was` might not fit those of `now`."""
    found, faults = {name: (kind, default) for name, kind, default in now}, []
    for place, (name, kind, default) in enumerate(was):
        if kind.startswith("VAR"):
            is_kept = any(other == kind for _, other, _ in now)
        else:
            is_kept = name in found and found[name][0] in (kind, "POSITIONAL_OR_KEYWORD")
            is_kept = is_kept and default in (None, found[name][1])
            is_kept = is_kept and (kind not in POSITIONAL or list(found).index(name) == place)
        if not is_kept:
            faults.append(f"{name} has changed")
    known = {name for name, _, _ in was}
    required = [n for n, kind, default in now if default is None and not kind.startswith("VAR")]
    return faults + [f"{name} is required" for name in required if name not in known]


def test_every_call_still_fits(release):
    calls = release.surface["calls"]
    faults = {name: broken_calls(was, surface.arguments(find(name))) for name, was in calls.items()}
    assert {name: found for name, found in faults.items() if found} == {}
    assert {name.partition(".")[0] for name in calls} <= set(ts.__all__)


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1, *, c=3: None,
        lambda a, b=1: None,
        lambda a, b=1, *, c=2, d: None,
    ],
)
def test_a_broken_call_would_be_noticed(changed):
    was = surface.arguments(lambda a, b=1, *, c=2: None)
    assert broken_calls(was, surface.arguments(changed))
    assert not broken_calls(was, surface.arguments(lambda a, b=1, c=2, *, d=0: None))


def test_classes_keep_their_members_and_bases(release):
    for name, was in release.surface["classes"].items():
        cls = find(name)
        assert [member for member in was["members"] if not hasattr(cls, member)] == [], name
        bases = {base.__name__ for base in inspect.getmro(cls)}
        assert set(was["bases"]) <= bases, name


def test_fitted_models_and_results_keep_their_members(release, fresh):
    for name, was in release.surface["instances"].items():
        assert set(was["members"]) <= set(dir(fresh[name])), name
        for method, arguments in was["methods"].items():
            now = surface.arguments(getattr(type(fresh[name]), method))
            assert broken_calls(arguments, now) == [], (name, method)


def test_the_command_keeps_its_flags(release):
    now = surface.flags()
    for flag, was in release.surface["flags"].items():
        assert now[flag] | {"choices": None} == was | {"choices": None}, flag
        assert not now[flag]["choices"] or set(was["choices"]) <= set(now[flag]["choices"]), flag
