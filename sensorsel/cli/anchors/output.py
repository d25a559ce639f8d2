"""What `select` and `track` share in answering: remarks, JSON, and checks of files to write."""

import io
import json
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.positions import Positions
from sensorsel.files.request import split_key


def tell(message: str) -> None:
    """Print a remark on standard error. If that pipe has closed, the work still goes on."""
    try:
        print(message, file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


@contextmanager
def printing_last() -> Iterator[None]:
    """Hold back what is printed, so that a pipe that closes early costs no file."""
    held = io.StringIO()
    try:
        with redirect_stdout(held):
            yield
    finally:
        print(held.getvalue(), end="", flush=True)


def check_output(path: Path | None, *inputs: str | None) -> None:
    """Refuse an output path that cannot be written, or that names one of the input files.

    Call it before the search, so that a long one is not lost to a slip in the name.
    """
    if path is None:
        return
    files = [split_key(each)[0] for each in inputs if each]
    if os.path.exists(path) and any(os.path.exists(each) and path.samefile(each) for each in files):
        raise InputError(f"{path} is one of the input files. Name another file to write.")
    folder = next(each for each in path.absolute().parents if os.path.exists(each))
    if os.path.isdir(path) or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write a file there. Name another.")


def summary(positions: Positions) -> dict[str, Any]:
    extent = np.ptp(positions.xyz, axis=0).tolist()
    return {"count": len(positions), "units": positions.units, "extent": extent}


def set_summary(anchors: Positions, indices: np.ndarray) -> dict[str, Any]:
    ids = [anchors.ids[index] for index in indices]
    return {"M": len(indices), "ids": ids, "indices": indices, "positions": anchors.xyz[indices]}


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(_finite(result), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """The value in plain Python types, with None for each inf and NaN, which JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
