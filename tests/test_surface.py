"""The public surface, which later releases may add to but not change."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import sensorsel as ss
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.cli.main import app
from sensorsel.sweep.definition.axes import DIMS
from sensorsel.sweep.definition.keys.schema import SweepFile
from sensorsel.sweep.store.format import VARIABLES

COMMANDS = typer.main.get_command(app).commands
HEAVY = {"numpy", "numba", "pandas", "xarray", "dask", "distributed", "cvxpy", "bokeh", "pydantic"}


def arguments(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return text.replace(repr(ss.Noise()), "Noise()")


def members(name, value):
    if inspect.ismodule(value):
        for each in value.__all__:
            yield from members(f"{name}.{each}", getattr(value, each))
    elif not inspect.isclass(value):
        yield name + arguments(value)
    elif issubclass(value, Exception):
        yield f"{name} is a {', '.join(base.__name__ for base in value.__bases__)}"
    else:
        fields = (
            [each.name for each in dataclasses.fields(value)]
            if dataclasses.is_dataclass(value)
            else []
        )
        if value in (ss.Noise, ss.Constraints, ss.Objective, ss.Information, ss.Scene):
            yield name + arguments(value)
        else:  # A result, which users read but do not build.
            yield from (f"{name}.{key}" for key in fields if not key.startswith("_"))
        for key, member in vars(value).items():
            if not key.startswith("_") and key not in fields:
                member = getattr(value, key) if isinstance(member, classmethod) else member
                yield f"{name}.{key}" + (arguments(member) if callable(member) else "")


def surface():
    yield from members("ss", ss)
    for name, algorithm in ALGORITHMS.items():
        yield f"algorithm {name}"
        yield from (f"option {name} {key}={x.default!r}" for key, x in algorithm.options.items())
    for name, command in COMMANDS.items():
        yield from (f"sensorsel {name} {' '.join(each.opts)}" for each in command.params)
    yield from (f"sweep key {key}" for key in SweepFile.model_fields)
    yield f"cube dimensions {', '.join(DIMS)}"
    yield from (f"cube variable {name} {each.dtype}" for name, each in VARIABLES.items())


def test_the_surface_is_the_pinned_one():
    assert list(surface()) == Path(__file__).with_name("surface.txt").read_text().splitlines()


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_has_an_example_and_loads_nothing_heavy(command):
    call = [sys.executable, "-X", "importtime", "-m", "sensorsel", *command, "--help"]
    done = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "Example" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    # Some versions of typer load pydantic themselves, to build a command.
    assert not loaded & (HEAVY - {"pydantic"} if command else HEAVY)
