"""Where a run's workers come from: the arguments, or a cluster file."""

import logging
import math
import os
import re
import shlex
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import BaseModel, Field

from sensorsel.errors import InputError, suggest
from sensorsel.files.yaml_tree import Node, read_yaml
from sensorsel.sweep.cluster.queue.job_options import (
    QUEUES,
    JobOptions,
    read_job_options,
    read_run_options,
)
from sensorsel.sweep.definition.source import Source

MAX_WORKERS = 10_000
MAX_LOCAL_WORKERS = 512
MAX_RESUMES = 100

_UNSUPPORTED = ("oar", "moab")
# What else a site's Dask configuration holds beside `jobqueue`.
_DASK_SECTIONS = (
    "distributed",
    "labextension",
    "logging",
    "temporary_directory",
    "array",
    "dataframe",
    "optimization",
    "gateway",
    "kubernetes",
)
# Older Dask kept these at the top level. Unlike our keys of the same names, they are mappings.
_OLD_SECTIONS = (
    "scheduler",
    "worker",
    "client",
    "comm",
    "dashboard",
    "admin",
    "deploy",
    "adaptive",
)
_SECTIONS = (*QUEUES, *_UNSUPPORTED, "local")

log = logging.getLogger("sensorsel")


@dataclass(frozen=True)
class ClusterSettings:
    """Where a run's workers come from: this machine, a running scheduler, or jobs in a queue."""

    kind: str = "local"  # Or "address", or one of QUEUES.
    workers: int | None = None
    worker_timeout: float = 300.0
    address: str = ""
    job: JobOptions = field(default_factory=JobOptions)
    run_job: JobOptions = field(default_factory=JobOptions)  # For the run itself, if submitted.
    resumes: int = 5  # How often that job is followed by another.

    @property
    def is_queue(self) -> bool:
        return self.kind in QUEUES

    @property
    def jobs(self) -> int:
        return math.ceil((self.workers or 1) / self.job.cores)


_Count = Annotated[int, Field(ge=1, le=MAX_WORKERS)]


class _OurKeys(BaseModel):
    """The keys of a cluster file that are ours, not dask-jobqueue's."""

    scheduler: str | None = None
    workers: _Count | None = None
    jobs: _Count | None = None
    worker_timeout: Annotated[float, Field(gt=0)] | None = None


class _SubmitKeys(BaseModel):
    resumes: Annotated[int, Field(ge=0, le=MAX_RESUMES)] = ClusterSettings.resumes


def cluster_settings(cluster: str | os.PathLike[str] | None, workers: Any) -> ClusterSettings:
    """The checked settings for `cluster`: a cluster file, a scheduler's address, or None.

    `workers` overrides the number in the file.
    """
    if workers is not None and (
        isinstance(workers, bool) or workers not in range(1, MAX_WORKERS + 1)
    ):
        raise InputError(
            f"workers must be a whole number from 1 to {MAX_WORKERS:,}, not {workers!r}."
        )
    if cluster is not None and not isinstance(cluster, str | os.PathLike):
        raise InputError("cluster must be a cluster file or an address. Pass a Client as client.")
    if cluster is not None and _is_address(str(cluster)):
        if workers is not None:
            raise InputError("A running scheduler brings its own workers. Leave out workers.")
        return ClusterSettings("address", address=str(cluster))
    settings = ClusterSettings() if cluster is None else _read(str(cluster))
    settings = replace(settings, workers=settings.workers if workers is None else int(workers))
    if settings.kind == "local" and (settings.workers or 0) > MAX_LOCAL_WORKERS:
        raise InputError(f"workers is past the limit of {MAX_LOCAL_WORKERS} on one machine.")
    return settings


def _is_address(text: str) -> bool:
    if os.path.exists(text) or not re.search(r"://|^[^/]+:\d+$", text):
        return False
    found = re.fullmatch(r"((tcp|tls)://)?[\w.\-\[\]:]+:(\d{1,5})/?", text)
    if not found or int(found[3]) > 65535:
        raise InputError(f"'{text}' is not a scheduler's address. Write it like tcp://HOST:8786.")
    return True


def _keys(node: Node, source: Source) -> dict[str, Node]:
    """A mapping's entries, with hyphens as underscores and without the empty ones."""
    if not isinstance(node.value, dict | None):
        raise InputError(f"{source.name}, line {node.line}: expected keys, such as 'cores: 8'.")
    entries: dict[str, Node] = {}
    for typed, value in (node.value or {}).items():
        key = typed.lower().replace("-", "_")
        if value.value in (None, "", []):
            continue
        if key in entries and entries[key].plain() != value.plain():
            first = entries[key].line
            raise InputError(
                f"{source.name}, line {value.line}: '{typed}' is also on line {first}. Keep one."
            )
        entries[key] = value
    return entries


def _read(given: str) -> ClusterSettings:
    """The settings in a cluster file. `FILE#SITE` names one site's section of it."""
    path, mark, site = given.rpartition("#")
    if os.path.exists(given) or not mark:
        path, site = given, ""
    top = _at_site(_keys(read_yaml(path), Source(path)), path, site)
    if not top:  # Taking it as local would start a cluster's work on its login node.
        raise InputError(f"{path}: the file sets nothing. Add 'scheduler: local', or a queue.")
    source = Source(path, Node(dict(top), 1))
    old = [key for key in _OLD_SECTIONS if key in top and isinstance(top[key].value, dict)]
    if ignored := [key for key in (*_DASK_SECTIONS, *old) if top.pop(key, None)]:
        log.info("%s: not used here: %s.", path, ", ".join(ignored))
    at_top = {key: top.pop(key) for key in _OurKeys.model_fields if key in top}
    sections = _keys(top.pop("jobqueue"), source) if "jobqueue" in top else {}
    for name in [name for name in _SECTIONS if name in top]:
        if name in sections:
            raise source.error(f"'{name}' is also under 'jobqueue'. Keep one.", name)
        sections[name] = top.pop(name)
    kind = _kind(at_top.get("scheduler"), sections, top, source)
    entries = _keys(sections[kind], source) if kind in sections else {}
    for key in entries.keys() & {*top, *at_top}:
        raise source.error(f"'{key}' is also under '{kind}'. Keep one.", key)
    entries |= top | at_top
    if "n_workers" in entries:
        entries.setdefault("workers", entries.pop("n_workers"))
    source = Source(path, Node(dict(entries), 1))
    ours = {key: entries.pop(key).plain() for key in _OurKeys.model_fields if key in entries}
    settings = _settings(kind, source.validate(_OurKeys, ours), entries, source)
    if not sections and "scheduler" not in at_top:
        log.warning(
            f"warning: {path} names no queue, so the cells run on this machine. For a queue, add "
            "`slurm: {cores: 8, memory: 16 GB}` or the like; if this is meant, `scheduler: local`."
        )
    return settings


def _at_site(top: dict[str, Node], file: str, site: str) -> dict[str, Node]:
    """A cluster file's entries for one site: those of its section, over those for all sites.

    A computing centre's file may hold a section for each of its machines.
    """
    sites = {
        name: node
        for name, node in top.items()
        if name not in ("jobqueue", "submit", *_SECTIONS, *_DASK_SECTIONS, *_OLD_SECTIONS)
        and isinstance(node.value, dict)
        and any(key.lower() in ("jobqueue", *_SECTIONS) for key in node.value)
    }
    name = site.lower().replace("-", "_")
    if site and name not in sites:
        raise InputError(f"{file} has no site '{site}'. {suggest(site, sites)}")
    if not site and len(sites) > 1:
        raise InputError(
            f"{file}: which site is meant: {' or '.join(sites)}? "
            f"Name it after the file: `--cluster {shlex.quote(f'{file}#{next(iter(sites))}')}`."
        )
    if not sites:
        return top
    shared = {key: node for key, node in top.items() if key not in sites}
    return shared | _keys(sites[name or next(iter(sites))], Source(file))


def _kind(
    named: Node | None, sections: dict[str, Node], top: dict[str, Node], source: Source
) -> str:
    kinds = ["local", *QUEUES]
    if named is not None:
        if named.text.lower() not in kinds:
            message = f"unknown scheduler '{named.text}'. {suggest(named.text, kinds)}"
            raise source.error(message, "scheduler")
        return named.text.lower()
    # Dask's default file lists every scheduler. The one in use is the one that sets `cores`.
    names = [name for name in sections if "cores" in _keys(sections[name], source)] or [*sections]
    if len(names) > 1 or (not names and "cores" in top):
        choices = [name for name in names if name in kinds] or QUEUES
        raise source.error(
            f"which scheduler is meant: {' or '.join(choices)}? "
            f"Add a line such as 'scheduler: {next(iter(choices))}' at the top."
        )
    if names and names[0] not in kinds:
        where = f"{source.name}, line {sections[names[0]].line}"
        raise InputError(f"{where}: unknown scheduler '{names[0]}'. {suggest(names[0], kinds)}")
    return names[0] if names else "local"


def _settings(
    kind: str, ours: _OurKeys, entries: dict[str, Node], source: Source
) -> ClusterSettings:
    submit = _keys(entries.pop("submit"), source) if "submit" in entries else {}
    if kind == "local":
        valid = ["scheduler", "workers", "worker_timeout", "jobqueue", *QUEUES]
        source.check_keys([*entries, *(["jobs"] if ours.jobs else [])], valid)
        timeout = ours.worker_timeout or ClusterSettings.worker_timeout
        return ClusterSettings(kind, ours.workers, timeout)
    if ours.workers and ours.jobs:
        raise source.error("give workers or jobs, not both.", "jobs")
    job = read_job_options(kind, entries, source, [*_OurKeys.model_fields, "submit"])
    workers = ours.workers or (ours.jobs or 1) * job.cores
    source = Source(source.name, Node(dict(submit), 1))
    resumes = {"resumes": submit.pop("resumes").plain()} if "resumes" in submit else {}
    return ClusterSettings(
        kind,
        workers,
        ours.worker_timeout or 3600.0,
        job=job,
        run_job=read_run_options(kind, job, submit, source),
        resumes=source.validate(_SubmitKeys, resumes).resumes,
    )
