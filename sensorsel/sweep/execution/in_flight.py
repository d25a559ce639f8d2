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
from sensorsel.sweep.definition.recipe import Recipe
from sensorsel.sweep.execution.tasks import Task, perform


class WorkerLost(Exception):
    """The worker that a task was bound to has left."""


class Reply(NamedTuple):
    task: Task
    worker: str | None  # The worker that it was bound to, if any.
    value: Any  # What the task returned, or the exception that ended it.


class InFlight:
    def __init__(self, client: Client, recipe: Recipe) -> None:
        self._client, self._recipe = client, recipe
        self._prefix = uuid.uuid4().hex[:8]
        self._serial = itertools.count()
        self._out: dict[str, tuple[Task, str | None, Future]] = {}
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._out)

    def bound_workers(self) -> list[str | None]:
        """One entry for each task: its worker, or None if Dask chooses."""
        return [worker for _, worker, _ in self._out.values()]

    def tasks(self) -> list[Task]:
        return [task for task, _, _ in self._out.values()]

    def submit(self, task: Task, worker: str | None = None) -> None:
        key = f"cells-{self._prefix}{next(self._serial):08x}"
        future = self._client.submit(
            perform,
            task,
            self._recipe,
            key,
            sensorsel.__version__,
            key=key,
            workers=None if worker is None else [worker],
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

    def notice(self, workers: dict[str, int]) -> None:
        """End the tasks that are bound to a worker that is not among these."""
        for key, (_, worker, _) in self._out.items():
            if worker is not None and worker not in workers:
                self._inbox.put((key, WorkerLost()))

    def replies(self, wait: float) -> Iterator[Reply]:
        """All that have come, waiting up to `wait` seconds for the first."""
        while True:
            try:
                key, value = self._inbox.get(timeout=wait)
            except queue.Empty:
                return
            wait = 0
            if key in self._out:
                task, worker, future = self._out.pop(key)
                future.release()
                yield Reply(task, worker, value)

    def abandon(self) -> None:
        """Release what is out. Running cells notice, and stop."""
        for _, _, future in self._out.values():
            with suppress(Exception):
                future.release()
        self._out.clear()
