"""File operations that a kill, a power cut or a full disk cannot leave half done."""

import ctypes
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


def beside(store: Path, role: str) -> Path:
    """The path of a hidden neighbour of a store, such as its "new" or "old" copy, or a lock."""
    store = store.resolve()
    return store.parent / f".{store.name}.{role}"


def whole_copy(store: Path) -> Path:
    """The store, or its old copy if a swap has done only the first of its two renames."""
    old = beside(store, "old")
    return old if not os.path.exists(store) and os.path.exists(old) else store


def write_synced(path: Path, data: bytes) -> None:
    """Write a file, and wait until it has reached the disk."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, data: bytes, scratch: Path) -> None:
    """Replace a file atomically, through `scratch`, which is a free name on the same disk."""
    try:
        write_synced(scratch, data)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to the disk, where the system allows it."""
    # Windows and some network file systems cannot sync a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def swap_in(store: Path) -> None:
    """Replace a store by its finished "new" copy, and delete the old one."""
    new = beside(store, "new")
    if not store.exists() or not any(store.iterdir()):
        with suppress(FileNotFoundError):
            store.rmdir()  # Windows cannot rename a folder over another.
        new.rename(store)
    elif not exchange(new, store):
        store.rename(beside(store, "old"))
        new.rename(store)
    sync_folder(store.parent)
    tidy(store)


def tidy(store: Path) -> None:
    """Undo a swap that was cut short, and remove a store's leftover copies. Needs the lock."""
    if (whole := whole_copy(store)) != store:
        whole.rename(store)
    for role in ("new", "old"):
        shutil.rmtree(beside(store, role), ignore_errors=True)


def exchange(first: Path, second: Path) -> bool:
    """Swap two folders atomically. Returns False where the system cannot, as on NFS."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    paths = _AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second)
    return rename is not None and rename(*paths, _RENAME_EXCHANGE) == 0
