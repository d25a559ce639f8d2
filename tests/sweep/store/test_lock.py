"""The lock between hosts. The other host is a process with another name, whose flock is local."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from sensorsel import InputError, RunError
from sensorsel.sweep.store import lock
from sensorsel.sweep.store.lock import confirm, holder_of, locked

HOLDER = """
import contextlib, pathlib, socket, sys
from sensorsel.sweep.store import lock
if sys.argv[2] == "elsewhere":
    socket.gethostname = lambda: "login2"
    lock.FileLock = lambda path, timeout: contextlib.nullcontext(path.touch())
lock.TOUCH_SECONDS = 0.05
store = pathlib.Path(sys.argv[1])
with lock.locked(store):
    print(flush=True)
    input()
    lock.confirm(store)
"""


@contextmanager
def holder(store, where):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", HOLDER, store, where], text=True, **pipes) as run:
        try:
            assert run.stdout.readline(), run.stderr.read()
            yield run
        finally:
            run.kill()


def test_a_crash_on_this_host_frees_the_store_at_once(store, monkeypatch):
    monkeypatch.setattr(lock, "LAPSE_SECONDS", 1e9)
    with holder(store, "here") as run:
        assert holder_of(store).startswith(f"process {run.pid} on")
    assert holder_of(store) is None
    with locked(store):
        assert holder_of(store).startswith(f"process {os.getpid()} on")
    assert not list(store.parent.iterdir())


def test_a_run_on_another_host_holds_the_store_until_it_stands_still(store, monkeypatch):
    with holder(store, "elsewhere") as run:
        assert holder_of(store) == f"process {run.pid} on login2"
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda now=time.time: now() + 3600)  # Clocks differ.
            with pytest.raises(InputError, match=r"another run .* on login2"), locked(store):
                pass
        psutil.Process(run.pid).suspend()
        monkeypatch.setattr(lock, "TOUCH_SECONDS", 0.05)
        monkeypatch.setattr(lock, "LAPSE_SECONDS", 0.5)
        time.sleep(0.6)
        assert holder_of(store) is None
        with locked(store):
            psutil.Process(run.pid).resume()
            assert "lost its lock" in run.communicate("\n")[1]
            confirm(store)
    assert not list(store.parent.iterdir())


def test_runs_that_start_together_never_overlap(store):
    inside, counts, start = [], [], threading.Barrier(6)

    def contend():
        for _ in range(5):
            start.wait()
            with suppress(InputError), locked(store):
                inside.append(1)
                time.sleep(0.02)
                counts.append(len(inside))
                inside.pop()

    threads = [threading.Thread(target=contend) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(counts) >= 5 and set(counts) == {1}


def test_a_file_system_without_locks_still_has_one_writer(store, monkeypatch):
    def unsupported(path, timeout):
        raise NotImplementedError

    monkeypatch.setattr(lock, "FileLock", unsupported)
    monkeypatch.setattr(lock, "TOUCH_SECONDS", 0.05)
    with locked(store):
        with pytest.raises(InputError, match="another run"), locked(store):
            pass
        lock._claims(store)[0].unlink()
        with pytest.raises(RunError, match="lost its lock"):
            confirm(store)
