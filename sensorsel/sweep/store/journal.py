"""Changes to several files of a store that the next writer completes if this one is killed.

A cell that is run again passes through pending while its values are replaced. The journal keeps
a kill at that moment from losing it.
"""

import io
from pathlib import Path

import numpy as np

from sensorsel.sweep.store import disk
from sensorsel.sweep.store.format import VARIABLES

# Both are inside an array's folder, where Zarr readers pass over files that they do not know.
_SCRATCH = Path("status", "scratch")
_JOURNAL = Path("status", "journal.npz")


def put(store: Path, path: Path, data: bytes) -> None:
    disk.replace_file(path, data, store / _SCRATCH)


def put_all(store: Path, files: list[tuple[Path, bytes]]) -> None:
    paths = [str(path.relative_to(store)) for path, _ in files]
    journal = io.BytesIO()
    np.savez(journal, *(np.frombuffer(data, np.uint8) for _, data in files), paths=paths)
    put(store, store / _JOURNAL, journal.getvalue())
    replay(store)


def replay(store: Path) -> None:
    """Carry out the journal, if there is one."""
    if not (store / _JOURNAL).exists():
        return
    with np.load(store / _JOURNAL) as journal:
        for step, path in enumerate(map(Path, journal["paths"].tolist())):
            # A store from elsewhere must not make the writer touch anything but its chunks.
            if len(path.parts) == 2 and path.parts[0] in VARIABLES:
                put(store, store / path, journal[f"arr_{step}"].tobytes())
    (store / _JOURNAL).unlink()
    disk.sync_folder((store / _JOURNAL).parent)
