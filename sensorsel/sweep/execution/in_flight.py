"""The tasks that are on the Dask cluster, and their replies."""

import asyncio
import itertools
import queue
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import Client, Future

import sensorsel
from sensorsel.sweep.definition.cell_inputs import CellInputs
from sensorsel.sweep.execution.tasks import Task, perform


class WorkerLost(Exception):
    """The worker that a task was bound to has left."""


class Reply(NamedTuple):
    task: Task
    value: Any  # What the task returned, or the exception that ended it.


class InFlight:
    def __init__(self, client: Client, inputs: CellInputs) -> None:
        self._client, self._inputs = client, inputs
        self._prefix = uuid.uuid4().hex[:8]
        self._serial = itertools.count()
        self._out: dict[str, tuple[Task, str, Future]] = {}
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def submit(self, task: Task, worker: str, movable: bool) -> None:
        """Send a task to a worker. Dask may give a `movable` task to another that is free."""
        key = f"cells-{self._prefix}{next(self._serial):08x}"
        future = self._client.submit(
            perform,
            task,
            self._inputs.for_cells(task.cells()),
            key,
            sensorsel.__version__,
            key=key,
            workers=[worker] if worker else None,
            allow_other_workers=bool(worker) and movable,
        )
        self._out[key] = task, worker, future
        # Fetched in the background: a value whose worker has just died would block the writer.
        assert self._client.loop
        self._client.loop.add_callback(self._fetch, key, future)

    async def _fetch(self, key: str, future: Future) -> None:
        try:
            value = await self._client.gather(future, asynchronous=True)
        except (Exception, asyncio.CancelledError) as error:
            value = error
        self._inbox.put((key, value))

    def end_lost(self, workers: dict[str, int]) -> None:
        """Give the reply WorkerLost to each task whose worker is not among `workers`."""
        for key, (task, worker, future) in self._out.items():
            if not worker:  # Tie it to some worker's life, or Dask could restart it for ever.
                self._out[key] = task, next(reversed(workers), worker), future
            elif worker not in workers:
                self._inbox.put((key, WorkerLost()))

    def replies(self, wait: float) -> Iterator[Reply]:
        """The replies that have arrived, after waiting up to `wait` seconds for the first."""
        while True:
            try:
                key, value = self._inbox.get(timeout=wait)
            except queue.Empty:
                return
            wait = 0
            if key in self._out:
                task, _, future = self._out.pop(key)
                future.release()
                yield Reply(task, value)

    def abandon(self) -> None:
        """Release all tasks. Running cells notice that, and stop."""
        for _, _, future in self._out.values():
            with suppress(Exception):
                future.release()
        self._out.clear()
