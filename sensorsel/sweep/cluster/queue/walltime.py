"""How long a job lives, read from its script, and the warning for cells that take longer."""

from __future__ import annotations

import logging
import math
import re
from contextlib import suppress
from typing import TYPE_CHECKING

from dask.utils import parse_timedelta

from sensorsel.sweep.cluster.queue.script import preview_script

if TYPE_CHECKING:
    from sensorsel.sweep.cluster.settings import ClusterSettings
    from sensorsel.sweep.execution.workload import Workload

_DIRECTIVES = {
    "slurm": r"^#SBATCH(?: .*)? (?:-t *|--time[= ]+)[\"']?([\w:-]+)",
    "pbs": r"^#PBS.*[ ,]walltime=([\d:]+)",
    "sge": r"^#\$.*[ ,]h_rt=([\d:]+)",
    "lsf": r"^#BSUB(?: .*)? -W +([\d:]+)",
}
# HTCondor's own limits, and those that large sites have defined, in seconds.
_CONDOR_LIMIT = r"(?:allowed_(?:execute|job)_duration|(?:\+|MY\.)(?:Max|Request)Runtime)"
_CONDOR_FLAVOURS = {
    "espresso": 1_200,
    "microcentury": 3_600,
    "longlunch": 7_200,
    "workday": 28_800,
    "tomorrow": 86_400,
    "testmatch": 259_200,
    "nextweek": 604_800,
}
# Time that a job may spend before its workers arrive.
START_SECONDS = 120.0
MAX_SPLIT = 10_000
WORKER_KEY, RUN_KEY = "`walltime`", "`walltime` under `submit`"

log = logging.getLogger("sensorsel")


class WalltimeReached(Exception):
    """The job that holds the run itself is about to end, after so many seconds of work."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


def walltime_of(kind: str, script: str) -> float:
    """Seconds, or inf if the script sets no limit. An extra directive overrides `walltime`."""
    if kind == "htcondor":
        return _condor_walltime(script)
    found = re.findall(_DIRECTIVES[kind], script, re.MULTILINE)
    if not found or not re.fullmatch(r"(\d{1,9}-)?\d{1,9}(:\d{1,9}){0,2}", found[-1]):
        return math.inf
    days, _, clock = found[-1].rpartition("-")
    fields = [int(field) for field in clock.split(":")]
    # Seconds in the last field. Slurm has M, M:S and D-H[:M]; LSF [H:]M; the others [[H:]M:]S.
    if days:
        unit = 60 ** (3 - len(fields))
    else:
        unit = 60 if (kind, len(fields)) in (("slurm", 1), ("lsf", 1), ("lsf", 2)) else 1
    seconds = unit * sum(field * 60**at for at, field in enumerate(reversed(fields)))
    return float(86_400 * int(days or 0) + seconds) or math.inf


def _condor_walltime(script: str) -> float:
    """The shortest of its limits. Each is a number, or a product such as 2 * 3600."""
    products = re.findall(rf"(?mi)^{_CONDOR_LIMIT} *= *(\d+(?: *\* *\d+)*) *$", script)
    limits = [math.prod(map(float, each.split("*"))) or math.inf for each in products]
    for flavour in re.findall(r'(?mi)^(?:\+|MY\.)JobFlavour *= *"?(\w+)', script):
        if not re.search(r"(?mi)^(?:\+|MY\.)MaxRuntime", script):  # That overrides the flavour.
            limits.append(_CONDOR_FLAVOURS.get(flavour, math.inf))
    return float(min(limits, default=math.inf))


def worker_lifetime(settings: ClusterSettings) -> float:
    """The seconds after which a job's workers end: its walltime, or Dask's `--lifetime`."""
    if not settings.is_queue:
        return math.inf
    script = preview_script(settings)
    return min(walltime_of(settings.kind, script), _lifetime_flag(script))


def _lifetime_flag(script: str) -> float:
    flags = dict(re.findall(r"--(lifetime(?:-stagger)?)[= ]+[\"']*([\d.]+ ?[a-z]*)", script))
    with suppress(KeyError, ValueError):
        stagger = parse_timedelta(flags.get("lifetime-stagger", "0"))
        return max(float(parse_timedelta(flags["lifetime"]) - stagger), 1.0)
    return math.inf


def usable(lifetime: float) -> float:
    """The part of a job's life that its workers can count on."""
    return max(lifetime - START_SECONDS, lifetime / 2)


def spelled(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def warn_of_long_cells(settings: ClusterSettings, plan: Workload) -> None:
    """By the estimates, before any allocation is spent."""
    warn_if_longer(worker_lifetime(settings), "a job's walltime", WORKER_KEY, plan)


def warn_if_longer(lifetime: float, name: str, key: str, plan: Workload) -> None:
    room, sweep = usable(lifetime), plan.sweep
    for share in plan.shares:
        splits = (
            sweep.inputs.contenders[share.algorithm].splits and sweep.inputs.problem == "robust"
        )
        longest, parts = float(share.costs.max(initial=0)), sweep.split if splits else 1
        if longest / parts <= room:
            continue
        cures = (
            f"Raise {key} in the cluster file, or put `time_limit: {0.8 * room:.0f}` in the sweep"
        )
        # Pieces differ in cost, so each is given a quarter of the room.
        if splits and 4 * longest / room <= MAX_SPLIT:
            cures += f", or `split: {math.ceil(4 * longest / room)}`"
        log.warning(
            f"warning: {(share.costs / parts > room).sum():,} {share.algorithm} cell(s) may not "
            f"fit in {name} of {spelled(lifetime)}, and would then fail: the longest takes "
            f"about {spelled(longest)}. {cures}."
        )
