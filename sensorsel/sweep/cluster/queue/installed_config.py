"""The dask-jobqueue settings of an installed Dask configuration, which a cluster file overrides.

dask-jobqueue would apply some of them by itself, but not those that we add to, such as the
prologue, nor those of the scheduler.
"""

import signal
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import dask

from sensorsel.errors import InputError
from sensorsel.files.yaml_tree import Node, read_yaml


def _import_jobqueue() -> ModuleType:
    """Import dask-jobqueue, and restore the handler of Ctrl-C that this replaces.

    Its handler ends the process in silence, which would lose a search's result.
    """
    before = signal.getsignal(signal.SIGINT)
    module = import_module("dask_jobqueue")
    if before is not None and signal.getsignal(signal.SIGINT) is not before:
        signal.signal(signal.SIGINT, before)
    return module


JOBQUEUE = _import_jobqueue()  # This also gives Dask its default settings.


def installed_entries(kind: str) -> dict[str, Node]:
    """The installed Dask settings for this kind of queue that differ from dask-jobqueue's own.

    Their keys have underscores in place of hyphens.
    """
    stock = read_yaml(Path(JOBQUEUE.__file__ or "").with_name("jobqueue.yaml")).plain()
    entries = {
        key.replace("-", "_"): _node(value)
        for key, value in dask.config.get(f"jobqueue.{kind}").items()
        if value not in (None, "", [], {}, stock["jobqueue"][kind].get(key.replace("_", "-")))
    }
    if "walltime" in entries and isinstance(number := entries["walltime"].value, int):
        entries["walltime"] = _node(_walltime_as_typed(kind, number))
    return entries


def _node(value: Any) -> Node:
    if isinstance(value, dict):
        return Node({str(key): _node(each) for key, each in value.items()}, 1)
    if isinstance(value, list | tuple):
        return Node([_node(each) for each in value], 1)
    return Node(value, 1, str(value))


def _walltime_as_typed(kind: str, number: int) -> str:
    """The walltime's text in the configuration file, given the number that Dask made of it.

    Dask reads an unquoted 12:00:00 as 43200, which Slurm would take for 30 days.
    """
    for place in map(Path, dask.config.paths):
        for path in [place, *place.glob("*.y*ml")]:
            with suppress(InputError, KeyError, TypeError, ValueError):
                text = read_yaml(path).value["jobqueue"].value[kind].value["walltime"].text
                if sum(int(n) * 60**at for at, n in enumerate(text.split(":")[::-1])) == number:
                    return str(text)
    return str(number)
