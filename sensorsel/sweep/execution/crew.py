"""The workers of a run, and what each of them holds.

Every task is bound to a worker. Left to itself, Dask moves the tasks of a worker that reaches its
walltime to the next one, again and again, and tells nobody.
"""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

from sensorsel.sweep.execution.tasks import Task

# In place of an address: room for tasks that no worker is named for.
ANYWHERE = ""


@dataclass
class Member:
    address: str
    threads: int
    arrived: float  # On the monotonic clock, as is `since`.
    since: float = 0.0  # When it turned to its present task.
    shares: dict[Task, float] = field(default_factory=dict)  # Of its threads, by task.

    @property
    def has_room(self) -> bool:
        return sum(self.shares.values()) < self.threads


class Stay(NamedTuple):
    """What is known of a task's time on a worker, in seconds."""

    worker_age: float
    ran_alone: float  # 0 if the worker held others.


class Crew:
    def __init__(self, spare_tasks: int) -> None:
        self._members = {ANYWHERE: Member(ANYWHERE, spare_tasks, time.monotonic())}
        self._holders: dict[Task, Member] = {}
        self._with_room: dict[str, Member] = {}
        self._known: dict[str, int] = {}

    def notice(self, workers: dict[str, int]) -> bool:
        """Take the threads of each worker that is there now. True if that is news."""
        if workers == self._known:
            return False
        for address in self._known.keys() - workers.keys():
            self.dismiss(address)
        for address in workers.keys() - self._known.keys():
            member = Member(address, workers[address], time.monotonic())
            self._members[address] = self._with_room[address] = member
        self._known = workers
        return True

    def dismiss(self, address: str) -> None:
        self._members.pop(address, None)
        self._with_room.pop(address, None)

    def with_room(self) -> list[Member]:
        """Idle ones first, and otherwise those that have had room for longest."""
        members = sorted(self._with_room.values(), key=lambda member: bool(member.shares))
        spare = self._members[ANYWHERE]
        return [*members, spare] if spare.has_room else members

    def hold(self, member: Member, task: Task, share: float) -> None:
        if not member.shares:
            member.since = time.monotonic()
        member.shares[task], self._holders[task] = share, member
        if not member.has_room:
            self._with_room.pop(member.address, None)

    def release(self, task: Task) -> Stay:
        member, now = self._holders.pop(task), time.monotonic()
        del member.shares[task]
        stay = Stay(now - member.arrived, 0.0 if member.shares else now - member.since)
        member.since = now
        if member.address and self._members.get(member.address) is member and member.has_room:
            self._with_room[member.address] = member
        return stay
