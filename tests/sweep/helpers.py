"""What the sweep tests share."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import xarray as xr
from distributed import Client, LocalCluster

from sensorsel import InputError, open_cube

SMALL = {
    "problem": "robust",
    "algorithms": ["exhaustive", "random"],
    "seeds": 3,
    "M": [4, 5],
    "M_max": 8,
    "G": 6,
}
# No machine finishes this search.
ENDLESS = {**SMALL, "algorithms": ["exhaustive"], "seeds": 1, "M": 40, "M_max": 80}
COMMAND = [sys.executable, "-m", "sensorsel"]


@contextmanager
def threaded_client():
    """A real scheduler and worker inside this process, so that tests can patch what they run."""
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "host": "127.0.0.1"}
    with (
        LocalCluster(
            **options,
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same_numbers(first, second):
    timing = ["runtime", "reference", "run", "cpu"]
    xr.testing.assert_equal(first.drop_vars(timing), second.drop_vars(timing))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def save(path, sweep):
    path.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in sweep.items()))
    return path


def with_faults(**faults):
    """Environment variables that make worker processes misbehave: see faults.py."""
    return {
        "DASK_DISTRIBUTED__WORKER__PRELOAD": json.dumps(
            [str(Path(__file__).with_name("faults.py"))]
        ),
        "SWEEP_FAULTS": json.dumps(faults),
    }


def wait_for(condition, seconds=180):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "the condition never came true"
        time.sleep(0.1)
    return value


def finished(store):
    with suppress(InputError):
        return int((open_cube(store).status == 1).sum())
    return 0


@contextmanager
def running(*arguments, env=None, cwd=None):
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (env or {}),
        cwd=cwd,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def all_ended(processes):
    for each in processes:
        with suppress(psutil.NoSuchProcess):
            if each.is_running() and each.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def invoke(monkeypatch, capsys, *arguments):
    """The command, inside this process: its exit code, its output and its error output."""
    from sensorsel.cli.main import main

    monkeypatch.setattr(sys, "argv", ["sensorsel", *map(str, arguments)])
    code = 0
    try:
        main()
    except SystemExit as end:
        code = end.code
    return code, *capsys.readouterr()
