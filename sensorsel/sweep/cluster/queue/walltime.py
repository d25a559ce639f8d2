"""How long a job lives, read from its script."""

import math
import re
from contextlib import suppress
from pathlib import Path

from dask.utils import parse_timedelta

from sensorsel.sweep.cluster.queue.job_scripts import run_job, worker_script
from sensorsel.sweep.cluster.settings import ClusterSettings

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
# A run stops a tenth of its walltime early, within these seconds, to tidy up and submit the next.
MARGIN_SECONDS = 20.0, 300.0
WORKER_KEY, RUN_KEY = "`walltime`", "`walltime` under `submit`"


def _walltime_of(kind: str, script: str) -> float:
    """A job script's time limit in seconds, or inf. An extra directive overrides `walltime`."""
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
    """The shortest time limit in an HTCondor script, in seconds. One may be written 2 * 3600."""
    products = re.findall(rf"(?mi)^{_CONDOR_LIMIT} *= *(\d+(?: *\* *\d+)*) *$", script)
    limits = [math.prod(map(float, each.split("*"))) or math.inf for each in products]
    for flavour in re.findall(r'(?mi)^(?:\+|MY\.)JobFlavour *= *"?(\w+)', script):
        if not re.search(r"(?mi)^(?:\+|MY\.)MaxRuntime", script):  # That overrides the flavour.
            limits.append(_CONDOR_FLAVOURS.get(flavour, math.inf))
    return float(min(limits, default=math.inf))


def run_walltime(settings: ClusterSettings) -> float:
    """The walltime in seconds of the job that holds a submitted run, or inf."""
    return _walltime_of(settings.kind, run_job(settings, [], Path()).job_script())


def worker_lifetime(settings: ClusterSettings) -> float:
    """The seconds after which a job's workers end: its walltime, or Dask's `--lifetime`."""
    if not settings.is_queue:
        return math.inf
    script = worker_script(settings)
    return min(_walltime_of(settings.kind, script), _lifetime_flag(script))


def _lifetime_flag(script: str) -> float:
    """The seconds that Dask's `--lifetime` in a script gives a worker, less any stagger; or inf."""
    flags = dict(re.findall(r"--(lifetime(?:-stagger)?)[= ]+[\"']*([\d.]+ ?[a-z]*)", script))
    with suppress(KeyError, ValueError):
        stagger = parse_timedelta(flags.get("lifetime-stagger", "0"))
        return max(float(parse_timedelta(flags["lifetime"]) - stagger), 1.0)
    return math.inf


def usable(lifetime: float) -> float:
    """The seconds of a job's lifetime that its workers can count on, after the job's start-up."""
    return max(lifetime - START_SECONDS, lifetime / 2)


def working_seconds(walltime: float) -> float:
    """The part of its job's walltime in which a submitted run computes, before it hands over."""
    least, most = MARGIN_SECONDS
    return max(walltime - min(max(walltime / 10, least), most), walltime / 2)
