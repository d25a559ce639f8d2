"""Read cubes that are named by a URL, through a local copy. They are never written."""

import itertools
import json
import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sensorsel.errors import InputError

MAX_FILES = 1_000_000
_BATCH = 64


def is_url(place: object) -> bool:
    """Whether a place is a URL and not a local path.

    `s3:/x` is one, as `Path` makes that of `s3://x`. `C:/x` is a Windows drive.
    """
    text = str(place)
    return bool(re.match(r"(\w+::)*[A-Za-z][\w+.-]+:/", text)) and not (
        "//" not in text and os.path.exists(text)
    )


def writable(out: str | os.PathLike[str]) -> Path:
    """The local path at which to write a cube, with ~ expanded. A URL is refused."""
    if is_url(out):
        raise InputError(
            f"{shown(out)}: a cube cannot be written to a URL, as it needs locks and renames. "
            "Give --out a folder, and copy that when the run is done. Reading from a URL works."
        )
    return Path(out).expanduser()


def shown(place: object) -> str:
    """A path or URL as text for a message, with any password removed."""
    return re.sub(r"(://[^/:@]*):[^/@]*@", r"\1@", str(place))


@contextmanager
def local_copy(place: str | os.PathLike[str], also: Iterable[str]) -> Iterator[Path]:
    """A context that gives a local folder with the cube at `place`.

    For a URL it is a temporary copy of the Zarr files, and of the files named in `also`.
    """
    if not is_url(place):
        yield Path(place).expanduser()
        return
    import fsspec

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "cube.zarr")
        try:
            system, root = fsspec.url_to_fs(str(place))
            if getattr(system, "local_file", False) and os.path.isdir(root):
                copy = Path(root)
            else:
                _fetch(system, root.rstrip("/") + "/" if root else "", also, copy)
        except ImportError as error:
            raise InputError(
                f"{shown(place)}: this kind of URL needs another package. {error}"
            ) from None
        except Exception as error:  # Each kind of URL has errors of its own.
            raise InputError(f"{shown(place)}: cannot be read ({shown(error):.200}).") from None
        yield copy


def _fetch(system: Any, root: str, also: Iterable[str], copy: Path) -> None:
    try:
        names = [
            *itertools.islice(_files(json.loads(system.cat_file(f"{root}zarr.json"))), MAX_FILES)
        ]
    except (FileNotFoundError, ValueError, KeyError, TypeError, ArithmeticError):
        names = [each.removeprefix(root) for each in system.find(root)]
    if len(names) >= MAX_FILES:
        raise InputError(f"it has more than the limit of {MAX_FILES:,} files")
    # A name from elsewhere must not lead out of the copy.
    names = [each for each in [*names, *also] if not re.search(r"^/|\.\.|[\\:]", each)]
    for start in range(0, len(names), _BATCH):
        batch = names[start : start + _BATCH]
        blank = [None] * len(batch)
        found = system.cat_ranges([root + each for each in batch], blank, blank, on_error="return")
        for name, data in zip(batch, found, strict=True):
            if isinstance(data, FileNotFoundError | KeyError):
                continue
            if isinstance(data, Exception):
                raise data
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(data)


def _files(root: dict[str, Any]) -> Iterator[str]:
    """Yield the path of every file that a cube's root metadata allows it to have.

    A web server need not list its folders, so the names must be derived.
    """
    yield "zarr.json"
    for name, array in root["consolidated_metadata"]["metadata"].items():
        yield f"{name}/zarr.json"
        sizes = zip(
            array["shape"], array["chunk_grid"]["configuration"]["chunk_shape"], strict=True
        )
        separator = array["chunk_key_encoding"]["configuration"]["separator"]
        counts = [min(math.ceil(whole / part), MAX_FILES) for whole, part in sizes]
        for key in itertools.product(*map(range, counts)):
            yield separator.join(map(str, (f"{name}/c", *key)))
