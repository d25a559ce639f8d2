"""What a cube records about each run that wrote to it."""

import functools
import platform
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import sensorsel

_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "clarabel", "distributed", "xarray", "zarr")


@functools.cache
def cpu_name() -> str:
    with suppress(OSError):
        facts = Path("/proc/cpuinfo").read_text()
        if found := re.search(r"^model name\s*:\s*(.+)$", facts, re.MULTILINE):
            return found[1]
        if found := re.search(r"^CPU part\s*:\s*(.+)$", facts, re.MULTILINE):
            return f"{platform.machine()} part {found[1]}"
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
    return platform.machine() or "unknown"


def provenance(time_limit: float | None, split: int, cluster: str) -> dict[str, Any]:
    versions = {"sensorsel": sensorsel.__version__, "python": platform.python_version()}
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
        "cpu": cpu_name(),
        "cluster": cluster,
        "time_limit": time_limit,
        "split": split,
    }
