"""Write several files of a store so that, after a kill, the next writer completes the change.

A cell that is run again passes through pending while its values are replaced. The journal keeps
a kill at that moment from losing it.
"""

import io
import re
import zipfile
from pathlib import Path

import numpy as np

from sensorsel.sweep.store import disk
from sensorsel.sweep.store.format import VARIABLES

# Contents by their paths from the cube's folder, in the order of writing.
Files = list[tuple[str, bytes]]

# Both are inside an array's folder, where Zarr readers pass over files that they do not know.
_SCRATCH = Path("status", "scratch")
_JOURNAL = Path("status", "journal.npz")


def put_each(store: Path, files: Files) -> None:
    """Replace files of a store one by one, each atomically."""
    for name, data in files:
        disk.replace_file(store / name, data, store / _SCRATCH)


def put_all(store: Path, files: Files) -> None:
    """Replace files of a store through the journal, so that a kill cannot leave only some done."""
    journal = io.BytesIO()
    contents = (np.frombuffer(data, np.uint8) for _, data in files)
    np.savez(journal, *contents, paths=[name for name, _ in files])
    disk.replace_file(store / _JOURNAL, journal.getvalue(), store / _SCRATCH)
    replay(store)


def replay(store: Path) -> None:
    """Write the files in a store's journal, if it has one, and then delete the journal.

    An unreadable journal is dropped: each cell is still whole or pending without it.
    """
    if not (store / _JOURNAL).exists():
        return
    try:
        with np.load(store / _JOURNAL) as journal:
            names = journal["paths"].tolist()
            files = [(name, journal[f"arr_{step}"].tobytes()) for step, name in enumerate(names)]
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError):
        files = []
    # A store from elsewhere must not make the writer touch anything but its chunks.
    chunk = re.compile(rf"({'|'.join(VARIABLES)})/c(\.\d+)+")
    put_each(store, [(name, data) for name, data in files if chunk.fullmatch(str(name))])
    (store / _JOURNAL).unlink()
    disk.sync_folder((store / _JOURNAL).parent)
