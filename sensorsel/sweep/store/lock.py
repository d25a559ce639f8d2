"""One writer for each store. The kernel holds the lock, so it ends with its process."""

import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sensorsel.errors import InputError
from sensorsel.sweep.store.disk import beside


@contextmanager
def locked(store: Path) -> Iterator[None]:
    path = beside(store, "lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = _acquire(path)
    except BlockingIOError:
        raise InputError(
            f"{store}: another run is writing to it ({holder_of(store) or 'now ended'}). "
            "Wait for that run, or choose another store with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{store}: cannot be locked for writing ({error.strerror}). Choose a store in a "
            "writable folder, on a file system that has locks."
        ) from None
    with file:
        try:
            with suppress(OSError):  # A full disk is reported by the first write that matters.
                file.truncate(0)
                file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
            yield
        finally:
            path.unlink(missing_ok=True)


def _acquire(path: Path) -> BinaryIO:
    """Tries a few times, because `holder_of` takes a free lock for an instant."""
    for _ in range(10):
        file = path.open("ab", buffering=0)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A run that ended just now has unlinked the file that was opened here.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        except (BlockingIOError, FileNotFoundError):
            time.sleep(0.02)
        except OSError:
            file.close()
            raise
        file.close()
    raise BlockingIOError


def holder_of(store: Path) -> str | None:
    """Who is writing to the store, if anyone is."""
    with suppress(OSError), beside(store, "lock").open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return file.read(200).decode(errors="replace") or "an unknown process"
    return None
