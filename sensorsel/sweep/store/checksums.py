"""The checksum of every file of a cube, and a spare copy of those that no run could recompute.

While a file is being replaced, both its old and its new checksum are allowed. So the file does not
look damaged after a kill, or to a reader during a run.
"""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sensorsel.sweep.store import disk, journal
from sensorsel.sweep.store.format import ATTRIBUTES, ROOT, VARIABLES, array_names

# Both are inside an array's folder, where Zarr readers pass over files that they do not know.
CHECKSUMS = "status/checksums"
SPARE = "status/spare.zip"

UNREADABLE = (OSError, ValueError, LookupError, TypeError, RuntimeError, AttributeError)

MISSING, ALTERED = "is missing", "is cut or altered"

_FILE = re.compile(r"(\w+)/(c(?:[./]\d+)*|zarr\.json)")
_ABSENT = -1


class Fault(NamedTuple):
    file: str  # From the cube's folder.
    cause: str

    def __str__(self) -> str:
        return f"{self.file} {self.cause}"


class Checksums:
    """The checksums that each file of one cube is allowed to have, kept in step with writes."""

    def __init__(self, store: Path, allowed: dict[str, list[int]], runs: int) -> None:
        self._store, self._allowed, self._runs = store, allowed, runs

    @classmethod
    def of(cls, store: Path) -> "Checksums | None":
        """A cube's checksums. None if it has none, or a release that ignores them has run since."""
        runs = _runs(read(store, ROOT))
        if (data := read(store, CHECKSUMS)) is None:
            return None
        try:
            stored = json.loads(zlib.decompress(data))
        except zlib.error as error:
            raise ValueError(error) from None
        files = {name: list(sums) for name, sums in stored["files"].items() if _is_ours(name)}
        return None if runs > stored["runs"] else cls(store, files, stored["runs"])

    @classmethod
    def make(cls, store: Path) -> None:
        """Write the checksums and the spare copy of a cube that has just been built."""
        files = {
            name: (store / name).read_bytes() for name in _listed(store) if not holds_cells(name)
        }
        disk.write_synced(store / SPARE, _zipped(files))
        sums = {name: [_checksum(name, read(store, name))] for name in _listed(store)}
        cls(store, sums, _runs(files[ROOT]))._save()

    def faults(self) -> list[Fault]:
        """The cube's files that do not match their checksums.

        A run may be writing, so a suspect file is checked again if the checksums have changed.
        """
        current, names = self, sorted({*self._allowed, *_listed(self._store)})
        while True:
            found = (current.fault(name, read(self._store, name)) for name in names)
            faults = [each for each in found if each]
            later = Checksums.of(self._store) if faults else None
            if later is None or later._allowed == current._allowed:
                return faults
            current, names = later, [each.file for each in faults]

    def fault(self, name: str, data: bytes | None) -> Fault | None:
        """What is wrong with the file `name`, given its content (None if absent), or else None."""
        if _checksum(name, data) in self._allowed.get(name, [_ABSENT]):
            return None
        if data is None:
            return Fault(name, MISSING)
        return Fault(name, ALTERED if name in self._allowed else "does not belong")

    def settle(self) -> None:
        """Where a kill left a file with two checksums, keep only that of its present content."""
        if unsettled := [name for name, sums in self._allowed.items() if len(sums) > 1]:
            self._allowed |= {n: [_checksum(n, read(self._store, n))] for n in unsettled}
            self._save()

    def put(self, files: journal.Files, write: Callable[[Path, journal.Files], None]) -> None:
        """Store files in the cube by calling `write`, and update their checksums and the spare."""
        if root := dict(files).get(ROOT):
            self._runs = _runs(root)
            # Update the spare from its own content: the originals may since have been damaged.
            if spare := spare_of(self._store):
                files = [*files, (SPARE, _zipped(spare | {ROOT: root}))]
        if not files:
            return
        sums = [(name, _checksum(name, data)) for name, data in files]
        for name, checksum in sums:  # Until it is written, a file may have either checksum.
            self._allowed.setdefault(name, [_ABSENT]).append(checksum)
        self._save()
        write(self._store, files)
        self._allowed |= {name: [checksum] for name, checksum in sums}
        self._save()

    def _save(self) -> None:
        text = json.dumps({"runs": self._runs, "files": self._allowed})
        journal.put_each(self._store, [(CHECKSUMS, zlib.compress(text.encode(), 1))])


def read(store: Path, name: str) -> bytes | None:
    try:
        return (store / name).read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def holds_cells(name: str) -> bool:
    """Whether a file of a cube is a chunk of results, and not metadata or labels."""
    match = _FILE.fullmatch(name)
    return bool(match and match[1] in VARIABLES and match[2] != ROOT)


def spare_of(store: Path) -> dict[str, bytes]:
    """The spare copies of a cube's metadata and labels, by path. Empty if the spare is lost."""
    errors = (zipfile.BadZipFile, zlib.error, EOFError, *UNREADABLE)
    with suppress(*errors), zipfile.ZipFile(store / SPARE) as spare:
        return {name: spare.read(name) for name in spare.namelist() if _is_ours(name)}
    return {}


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as spare:
        for name, data in files.items():
            spare.writestr(name, data)
    return buffer.getvalue()


def _is_ours(name: str) -> bool:
    return name in (ROOT, SPARE) or bool(_FILE.fullmatch(name))


def our_array_names(store: Path) -> set[str]:
    """The names of the arrays that sensorsel may have written to a store, even a damaged one."""
    with suppress(*UNREADABLE):
        return array_names(json.loads(read(store, ROOT) or b""))
    return array_names({})


def _listed(store: Path) -> list[str]:
    """The paths of the root metadata, and of the files that our arrays' folders now hold."""
    arrays = filter(str.isidentifier, our_array_names(store))
    names = [
        f"{array}/{path.name}" for array in sorted(arrays) for path in (store / array).glob("*")
    ]
    return [ROOT, *filter(_is_ours, names)]


def _runs(root: bytes | None) -> int:
    """How many runs a cube's root metadata records. 0 if it cannot be read."""
    with suppress(*UNREADABLE):
        return len(json.loads(json.loads(root or b"")["attributes"]["runs"]))
    return 0


def _checksum(name: str, data: bytes | None) -> int:
    """The CRC-32 of a file's content. Of the root metadata, only sensorsel's part counts."""
    if data is None:
        return _ABSENT
    if name == ROOT:
        with suppress(*UNREADABLE):
            data = _our_part(json.loads(data))
    return zlib.crc32(data)


def _our_part(root: dict) -> bytes:
    """The root metadata, without any attributes and arrays that a user has added."""
    names = array_names(root)
    arrays = root["consolidated_metadata"].pop("metadata")
    root["attributes"] = {key: root["attributes"].get(key) for key in ATTRIBUTES}
    ours = {name: array for name, array in arrays.items() if name in names}
    return json.dumps([root, ours], sort_keys=True).encode()
