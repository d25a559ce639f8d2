"""Import dask-jobqueue without its side effect on Ctrl-C."""

import signal
from importlib import import_module
from types import ModuleType


def jobqueue_module(name: str = "dask_jobqueue") -> ModuleType:
    """Import a module of dask-jobqueue, and restore the handler of Ctrl-C that this replaces.

    Its handler ends the process in silence, which would lose a search's result.
    """
    before = signal.getsignal(signal.SIGINT)
    module = import_module(name)
    if before is not None and signal.getsignal(signal.SIGINT) is not before:
        signal.signal(signal.SIGINT, before)
    return module
