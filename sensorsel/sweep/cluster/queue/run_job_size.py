"""Take the workers' sizes out of a job's settings, for the small job that holds the run itself.

Everything else stays, such as the account and the queue, since a site may refuse a job without it.
"""

import math
import re
from typing import Any

from dask.utils import parse_bytes

# dask-jobqueue's own keys for sizes, beside `cores` and `memory`.
SIZE_KEYS = ("job_cpu", "job_mem", "ncpus", "mem")

_VALUE = r"""(?:"[^"]*"|'[^']*'|\S+)"""
# Options that ask for nodes, cores, memory or GPUs, each with its value.
_SIZE_OPTIONS = {
    "slurm": r"--exclusive(?:=\S+)?|-[NncG] *\S+"
    r"|--(?:nodes|mincpus|gres|(?:mem|ntasks|gpus|cpus|tres|cores|sockets)(?:-per-\w+)?)[= ]+\S+",
    "pbs": r"-n",
    "sge": r"-pe +\S+ +\S+|-binding +(?:(?:env|pe|set) +)?\S+",
    "lsf": rf"-x|-(?:n|nnodes|M|gpu) +{_VALUE}",
}
_CONDOR_SIZES = re.compile(r"(\+|my\.)?(request_?(cpus|memory|gpus)|\w*whole(node|machine))", re.I)


def for_small_job(kind: str, workers: dict[str, Any], cores: int, memory: str) -> dict[str, Any]:
    """The arguments of the workers' job, with these sizes in place of theirs."""
    small = {key: value for key, value in workers.items() if key not in SIZE_KEYS}
    small |= {"cores": cores, "processes": 1, "memory": memory}
    megabytes = math.ceil(parse_bytes(memory) / 2**20)
    if "resource_spec" in small:
        small["resource_spec"] = _resource_list(kind, small["resource_spec"], cores, megabytes)
        if not small["resource_spec"]:
            del small["resource_spec"]
    if kind == "htcondor":
        given = small.get("job_extra_directives", {})
        small["job_extra_directives"] = {
            key: value for key, value in given.items() if not _CONDOR_SIZES.fullmatch(key)
        }
    else:
        lines = small.get("job_extra_directives", [])
        small["job_extra_directives"] = [
            rest for line in lines if (rest := _directive(kind, line, cores, megabytes))
        ]
    return small


def _directive(kind: str, line: str, cores: int, megabytes: int) -> str:
    """A line of directives, less its options for size, and with its resource lists made small."""

    def smaller_list(found: re.Match[str]) -> str:
        rest = _resource_list(kind, found[1], cores, megabytes)
        return f"-l {rest}" if rest else ""

    line = re.sub(rf"(?<!\S)(?:{_SIZE_OPTIONS[kind]})(?!\S) *", "", line)
    if kind in ("pbs", "sge"):
        line = re.sub(r"(?<!\S)-l *(\S+)", smaller_list, line)
    if kind == "lsf":
        line = re.sub(r"\b(?:rusage|span|affinity)\[[^\]]*\] *", "", line)
        line = re.sub(r"""(?<!\S)-R *(?:" *"|' *'|$|(?=-))""", "", line)
    return line.strip()


def _resource_list(kind: str, text: str, cores: int, megabytes: int) -> str:
    """A PBS or SGE resource list (the value of `-l`), cut down to one small job with no GPU.

    It keeps the site's own form: PBS Pro has select=, and Torque nodes=.
    """
    text = re.sub(
        r"(?:^|[,:])(?:n?gpus?|excl(?:usive)?|place|naccesspolicy)(?:=[^,:\s]*)?(?::excl\w*)?"
        r"(?![^,:\s])",
        "",
        text,
    )
    if kind == "pbs":  # SGE counts memory for each slot, so one slot is small already.
        text = re.sub(r"\b((?:select|nodes)=[^,+\s]*)\+[^,\s]*", r"\1", text)  # One group.
        text = re.sub(r"\b(select|nodes|mpiprocs)=\d+", r"\1=1", text)
        text = re.sub(r"\b(ncpus|ppn|procs|ompthreads)=\d+", rf"\1={cores}", text)
        text = re.sub(r"\bmem=\w+", f"mem={megabytes}mb", text)
    return text.lstrip(",:")
