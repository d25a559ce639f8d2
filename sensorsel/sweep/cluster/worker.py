"""The program of a local worker. Its settings come on stdin, and it ends when that pipe closes."""

import asyncio
import gc
import json
import os
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

from sensorsel.sweep.cluster.processes import WORKER_TAG, kill_tagged


def _end_with_parent(folder: str) -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    shutil.rmtree(folder, ignore_errors=True)
    kill_tagged([os.environ[WORKER_TAG]])
    os._exit(1)


async def _serve(settings: dict[str, Any]) -> None:
    from distributed import Security, Worker

    # Loaded before the worker says that it is ready, rather than during its first task.
    import sensorsel.sweep.execution.tasks  # noqa: F401

    gc.freeze()
    tls = settings["tls"]
    security = Security(
        require_encryption=True,
        tls_ca_file=tls["ca_file"],
        tls_worker_cert=tls["cert"],
        tls_worker_key=tls["key"],
    )
    worker = Worker(
        settings["address"],
        name=settings["name"],
        nthreads=1,
        memory_limit=0,
        host="127.0.0.1",
        protocol="tls",
        security=security,
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        local_directory=settings["folder"],
    )
    Path(settings["folder"], f"{settings['name']}.ready").touch()
    async with worker:
        await worker.finished()


if __name__ == "__main__":
    _settings = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_parent, args=(_settings["folder"],), daemon=True).start()
    asyncio.run(_serve(_settings))
    os._exit(0)
