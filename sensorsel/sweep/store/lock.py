"""A lock that gives a store one writer, across machines, and never needs clearing by hand.

A run writes a small file, its claim, beside the store, and goes ahead if it then finds no other.
Two things show that a claim's run is alive:

- It holds an operating-system lock on a companion file, which is released when the process ends.
- It touches the claim every few seconds, and a claim that is left untouched lapses. This is needed
  because locks are local to a host on GPFS and some Lustre mounts, and missing on others.
"""

import logging
import os
import random
import re
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from sensorsel.errors import InputError, RunError
from sensorsel.sweep.store.disk import beside

TOUCH_SECONDS = 2.0
LAPSE_SECONDS = 60.0

log = logging.getLogger("sensorsel")
_held_claims: dict[Path, Path] = {}


@contextmanager
def locked(store: Path) -> Iterator[None]:
    """A context that holds a store's lock for writing. Raises InputError if another run has it."""
    with ExitStack() as stack:
        try:
            _held_claims[store.resolve()] = _acquire(store, stack)
        except OSError as error:
            raise InputError(
                f"{store}: cannot be locked for writing ({error.strerror}). "
                "Choose a store in a writable folder with --out."
            ) from None
        stack.callback(_held_claims.pop, store.resolve())
        yield


def holder_of(store: Path) -> str | None:
    """The process and host that hold a store's lock, in words, or None if it is free.

    A crash on another host shows only after a minute.
    """
    with suppress(OSError):
        for claim in _claims(store):
            with suppress(FileNotFoundError):
                alive = _alive_by_system_lock(claim)
                if alive or (alive is None and time.time() - _touched(claim) < LAPSE_SECONDS):
                    return _holder(claim)
    return None


def confirm(store: Path) -> None:
    """Raise RunError if this process has lost its lock on a store, as after a long suspension."""
    try:
        if claim := _held_claims.get(store.resolve()):
            _touched(claim)
    except FileNotFoundError:
        raise RunError(
            f"{store}: this run has lost its lock, as happens if it is suspended and another "
            "takes over. The stored cells are safe: run the same command to go on."
        ) from None


def _acquire(store: Path, stack: ExitStack) -> Path:
    """Claim a store, after removing dead runs' claims. Closing `stack` releases the claim."""
    store.resolve().parent.mkdir(parents=True, exist_ok=True)
    while True:
        for rival in _claims(store):
            with suppress(FileNotFoundError):
                if _is_alive(rival):
                    raise InputError(
                        f"{store}: another run is writing to it ({_holder(rival)}). "
                        "Wait for that run, or choose another store with --out."
                    )
            _remove(rival)
        with ExitStack() as attempt:
            claim = attempt.enter_context(_claimed(store))
            if _claims(store) == [claim]:
                stack.push(attempt.pop_all())
                return claim
        time.sleep(random.uniform(0, 0.2))  # Runs that started together have all stepped back.


@contextmanager
def _claimed(store: Path) -> Iterator[Path]:
    """A context that makes a claim file beside a store, and keeps showing that it is alive."""
    claim, released = beside(store, f"lock-{uuid.uuid4().hex[:12]}"), threading.Event()
    with ExitStack() as stack:
        stack.callback(_remove, claim)
        try:
            stack.enter_context(_system_lock(claim, timeout=0))
        except (OSError, NotImplementedError):  # The file system has no locks.
            _companion(claim).unlink(missing_ok=True)
        claim.touch()
        with suppress(OSError):  # A full disk is reported by the first write that matters.
            claim.write_text(f"process {os.getpid()} on {socket.gethostname()}", "utf-8")
        threading.Thread(target=_keep_touching, args=(claim, released), daemon=True).start()
        stack.callback(released.set)
        yield claim


def _keep_touching(claim: Path, released: threading.Event) -> None:
    while not released.wait(TOUCH_SECONDS):
        with suppress(OSError):
            os.utime(claim)


def _claims(store: Path) -> list[Path]:
    stem = beside(store, "lock-")
    pattern = re.compile(re.escape(stem.name) + "[0-9a-f]{12}")
    return [stem.with_name(name) for name in os.listdir(stem.parent) if pattern.fullmatch(name)]


def _companion(claim: Path) -> Path:
    """The file on which a claim's run holds its operating-system lock."""
    return claim.with_name(f"{claim.name}.held")


def _system_lock(claim: Path, timeout: float) -> BaseFileLock:
    """The operating-system lock on a claim's companion file.

    Taking it raises where the file system has no locks: filelock's soft lock would outlive a crash.
    """
    return FileLock(_companion(claim), timeout=timeout, fallback_to_soft=False)


def _remove(claim: Path) -> None:
    claim.unlink(missing_ok=True)
    with suppress(OSError):
        _companion(claim).unlink()


def _holder(claim: Path) -> str:
    with suppress(PermissionError), claim.open(encoding="utf-8", errors="replace") as file:
        if text := "".join(filter(str.isprintable, file.read(300))):
            return text
    return "an unknown process"


def _touched(claim: Path) -> float:
    """When a claim file was last touched, in seconds since the epoch."""
    with suppress(PermissionError), claim.open("rb") as file:  # Opening refreshes NFS's cache.
        return os.fstat(file.fileno()).st_mtime
    return claim.stat().st_mtime


def _alive_by_system_lock(claim: Path) -> bool | None:
    """Whether a claim's run is alive, or None if this host's file locks cannot tell."""
    if not _companion(claim).exists():
        return None
    try:
        # The wait is for another process that is asking the same question.
        with _system_lock(claim, timeout=0.1):
            return False if _holder(claim).endswith(f" on {socket.gethostname()}") else None
    except Timeout:
        return True
    except (OSError, NotImplementedError):
        return None


def _is_alive(claim: Path) -> bool:
    """Whether a claim's run is alive. If no lock can tell, wait to see the claim being touched.

    Even an old-looking claim is given a few seconds, as two hosts' clocks may differ.
    """
    if (verdict := _alive_by_system_lock(claim)) is not None:
        return verdict
    touched, start, has_logged = _touched(claim), time.monotonic(), False
    wait = min(max(LAPSE_SECONDS - (time.time() - touched), 3 * TOUCH_SECONDS), LAPSE_SECONDS)
    while (waited := time.monotonic() - start) < wait:
        if waited > 3 * TOUCH_SECONDS and not has_logged:
            has_logged = True
            log.info("The lock of %s lapses in %.0f s. Waiting.", _holder(claim), wait - waited)
        time.sleep(TOUCH_SECONDS / 4)
        if _touched(claim) != touched:
            return True
    return False
