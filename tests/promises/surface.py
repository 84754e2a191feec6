"""The public names, arguments and flags, as plain data."""

import argparse
import inspect
from unittest import mock

import trendsk as ts
from trendsk.cli import main

DATASETS = ("load_co2", "load_nile", "simulate")


def describe(instances):
    """The API, with the attributes that each of `instances` has."""
    public = {name: getattr(ts, name) for name in ts.__all__ if name != "datasets"}
    public |= {f"datasets.{name}": getattr(ts.datasets, name) for name in DATASETS}
    calls, classes = {}, {}
    for name, value in public.items():
        if value is not ts.TrendWarning:
            calls[name] = arguments(value)
        if inspect.isclass(value):
            bases = [other for other in public if public[other] in value.__mro__[1:]]
            bases += [c.__name__ for c in value.__mro__ if c.__module__ == "sklearn.base"]
            classes[name] = {"bases": bases, "members": members(value)}
            calls |= {f"{name}.{key}": found for key, found in methods(value).items()}
    described = {
        name: {"members": members(value), "methods": methods(type(value))}
        for name, value in instances.items()
    }
    return {"calls": calls, "classes": classes, "instances": described, "flags": flags()}


def arguments(function):
    """Name, kind and default of each parameter that is not private."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def members(value):
    """Ours only: those of scikit-learn and xarray come and go with their versions."""
    owner = value if inspect.isclass(value) else type(value)
    if not owner.__module__.startswith("trendsk"):
        return []
    lent = {n for c in owner.__mro__ if not c.__module__.startswith("trendsk") for n in vars(c)}
    return [n for n in dir(value) if n[0] != "_" and n not in lent and not n.endswith("_request")]


def methods(cls):
    found = {name: inspect.getattr_static(cls, name) for name in [*members(cls)]}
    return {name: arguments(value) for name, value in found.items() if inspect.isfunction(value)}


class _Caught(BaseException):
    """Carries the command's parser out of `main`."""


def flags():
    """What each of the command's options takes."""

    def catch(parser, *_):
        raise _Caught(parser)

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", catch):
        try:
            main([])
        except _Caught as caught:
            (parser,) = caught.args
    return {
        flag: {
            "action": type(action).__name__,
            "nargs": action.nargs,
            "default": action.default,
            "choices": action.choices and list(action.choices),
        }
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    }
