"""Read a cluster file's dask-jobqueue settings, as arguments for its job classes."""

import inspect
import logging
import math
import os
import re
from dataclasses import dataclass, field
from typing import Any

from dask.utils import parse_bytes, parse_timedelta

from sensorsel.errors import InputError
from sensorsel.files.yaml_tree import Node
from sensorsel.sweep.cluster.queue.installed_config import JOBQUEUE, installed_entries
from sensorsel.sweep.cluster.queue.run_job_size import for_small_job
from sensorsel.sweep.definition.source import Source

QUEUES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "htcondor": "HTCondorJob",
}
RUN_MEMORY = "4 GB"

_RENAMED = {
    "name": "job_name",
    "extra": "worker_extra_args",
    "job_extra": "job_extra_directives",
    "env_extra": "job_script_prologue",
    "header_skip": "job_directives_skip",
}
_LISTS = {*_RENAMED.values(), "submit_command_extra", "cancel_command_extra"} - {"job_name"}
_COUNTS = ("cores", "processes", "job_cpu", "ncpus", "mem")
_FLAGS = ("nanny", "use_stdin", "security")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_CLUSTER_KEYS = ("scheduler_options", "shared_temp_directory", "silence_logs", "dashboard_address")
_LISTENING = ("host", "interface", "port", "contact_address")

log = logging.getLogger("sensorsel")


@dataclass(frozen=True)
class JobOptions:
    """The checked settings of one kind of job. `arguments` go to dask-jobqueue's job class."""

    arguments: dict[str, Any] = field(default_factory=dict)
    listening: dict[str, Any] = field(default_factory=dict)  # Arguments of Dask's scheduler.
    tls: bool = True
    key_folder: str = "."

    @property
    def cores(self) -> int:
        return int(self.arguments.get("cores", 1))


def job_class(kind: str) -> Any:
    return getattr(getattr(JOBQUEUE, kind), QUEUES[kind])


def read_job_options(
    kind: str, entries: dict[str, Node], source: Source, other_keys: list[str]
) -> JobOptions:
    """The options of the workers' jobs: the file's entries, over those installed for Dask."""
    given = _values(kind, entries, source, other_keys)
    installed = _installed(kind)
    if taken := [key.replace("_", "-") for key in installed if key not in given]:
        log.info("Taken from the installed Dask configuration: %s.", ", ".join(taken))
    given = installed | given
    for key in ("cores", "memory", *(["disk"] if kind == "htcondor" else [])):
        if key not in given:
            example = "8" if key == "cores" else "16 GB"
            raise source.error(f"a {kind} job needs '{key}'. Add it, as in '{key}: {example}'.")
    if kind == "sge":
        _warn_of_few_slots(given, source)
    return _options(given, source)


def read_run_options(
    kind: str, workers: JobOptions, entries: dict[str, Node], source: Source
) -> JobOptions:
    """The options of a submitted run's job: the workers', with fewer resources, then `entries`."""
    given = _values(kind, entries, source, ["resumes"])
    for key in given.keys() & {*_CLUSTER_KEYS, "interface", "security", "protocol"}:
        raise source.error(f"'{key}' holds for the workers too. Move it out of 'submit'.", key)
    small = for_small_job(
        kind, workers.arguments, given.get("cores", 1), given.get("memory", RUN_MEMORY)
    )
    small.pop("job_name", None)
    return JobOptions(small | given)


def _accepted(kind: str) -> list[str]:
    classes = job_class(kind), job_class(kind).__base__
    accepted = {key for each in classes for key in inspect.signature(each.__init__).parameters}
    accepted -= {"self", "scheduler", "config_name", "base_class_kwargs"}
    return [*sorted(accepted | {"walltime"}), *_CLUSTER_KEYS]


def _renamed(kind: str) -> dict[str, str]:
    """The current name of each key that dask-jobqueue has renamed, by its old name."""
    return _RENAMED | ({"project": "account"} if "account" in _accepted(kind) else {})


def _values(
    kind: str, entries: dict[str, Node], source: Source, other_keys: list[str]
) -> dict[str, Any]:
    source.check_keys(entries, [*_accepted(kind), *other_keys])
    renamed = _renamed(kind)
    given: dict[str, Any] = {}
    for key, node in entries.items():
        name = renamed.get(key, key)
        with source.at(key):
            value = _value(kind, name, node)
        if given.setdefault(name, value) != value:
            old = next(each for each in entries if renamed.get(each) == name)
            raise source.error(
                f"'{old}' is an older name of '{name}', and they differ. Keep one.", old
            )
    return given


def _installed(kind: str) -> dict[str, Any]:
    entries, renamed, accepted = installed_entries(kind), _renamed(kind), _accepted(kind)
    # As in dask-jobqueue, a key's new name beats its old one.
    used = {k: v for k, v in entries.items() if k in accepted and renamed.get(k) not in entries}
    return _values(kind, used, Source(f"The installed Dask configuration, jobqueue.{kind}"), [])


def _warn_of_few_slots(given: dict[str, Any], source: Source) -> None:
    """Warn if an SGE job asks for fewer slots than it has workers.

    SGE grants slots only through a parallel environment, which each site names for itself.
    """
    cores, directives = given["cores"], " ".join(given.get("job_extra_directives", []))
    asked = re.search(r"-pe +\S+ +(\d+)", directives)
    if (int(asked[1]) if asked else 1) < cores:
        log.warning(
            f"warning: {source.name}: each job runs {cores} workers but asks SGE for fewer slots. "
            f"Set `job-extra-directives: [-pe smp {cores}]`, with your site's name for smp "
            "(qconf -spl lists them), or `cores: 1`."
        )


def _options(given: dict[str, Any], source: Source) -> JobOptions:
    """Sort a job's checked values into those for dask-jobqueue, for the scheduler and for TLS."""
    if given.get("processes", given["cores"]) != given["cores"]:
        log.info("%s: a job runs %d workers, one for each core.", source.name, given["cores"])
    given["processes"] = given["cores"]
    if given.pop("protocol", "tls").removesuffix("://") not in ("tcp", "tls"):
        raise source.error("protocol must be tcp or tls. Remove it.", "protocol")
    listening = {k: v for k, v in given.get("scheduler_options", {}).items() if k in _LISTENING}
    if "interface" in given and "host" not in listening:
        listening.setdefault("interface", given["interface"])
    tls, folder = given.pop("security", True), _expand(given.get("shared_temp_directory", "."))
    arguments = {key: value for key, value in given.items() if key not in _CLUSTER_KEYS}
    return JobOptions(arguments, listening, tls, folder)


def _expand(path: str) -> str:
    return os.path.expanduser(os.path.expandvars(path))


def _value(kind: str, key: str, node: Node) -> Any:
    """One key's value, checked and in the form that dask-jobqueue takes.

    Scalars are taken as typed, so that a walltime or an account like 007 is never a number.
    """
    if key == "scheduler_options" or (key, kind) == ("job_extra_directives", "htcondor"):
        if not isinstance(node.value, dict):
            raise InputError(f"{key} must be a mapping, such as {{name: value}}.")
        filled = {name: each for name, each in node.value.items() if each.value is not None}
        if key == "scheduler_options":
            return {name.replace("-", "_"): each.plain() for name, each in filled.items()}
        return {name: _line(key, each) for name, each in filled.items()}
    if key in _LISTS:
        items = node.value if isinstance(node.value, list) else [node] if node.value != {} else []
        read = _text if key == "job_script_prologue" else _line
        return [read(key, item) for item in items if item.value is not None]
    text = _line(key, node).replace("\xa0", " ")
    if key in _COUNTS:
        if not re.fullmatch(r"0*[1-9][0-9]{0,14}", text):
            raise InputError(f"{key} must be a whole number above 0, not '{text}'.")
        return int(text)
    if key in _FLAGS:
        if text.lower() not in _TRUTH:
            raise InputError(f"{key} must be true or false, not '{text}'.")
        return _TRUTH[text.lower()]
    if key == "walltime":
        return _walltime(kind, text)
    if key == "log_directory":
        text = _expand(text)
    if key in ("log_directory", "job_name") and re.search(r'["\\\n]', text):
        raise InputError(f"{key} cannot hold a double quote or a backslash in a job script.")
    _check_amount(key, text)
    return text


def _walltime(kind: str, text: str) -> str:
    """A walltime in this queue's form: [hours:]minutes for LSF, and seconds for HTCondor.

    Users may write hours:minutes:seconds for any queue.
    """
    is_clock = re.fullmatch(r"\d{1,9}:\d{1,9}:\d{1,9}", text)
    if is_clock and kind in ("lsf", "htcondor"):
        hours, minutes, seconds = map(int, text.split(":"))
        seconds += 3600 * hours + 60 * minutes
        hours, minutes = divmod(math.ceil(seconds / 60), 60)
        return f"{hours}:{minutes:02}" if kind == "lsf" else str(seconds)
    other_forms = {"lsf": r"(\d+:)?\d+(/\S+)?", "htcondor": r"\d{1,9}"}
    if kind in other_forms and not re.fullmatch(other_forms[kind], text):
        raise InputError(f"{kind} cannot take the walltime '{text}'. Write it like 02:00:00.")
    return text


def _text(key: str, node: Node) -> str:
    if isinstance(node.value, list | dict):
        raise InputError(f"{key} takes plain text here. Put it in quotes.")
    return node.text.strip()


def _line(key: str, node: Node) -> str:
    """A value's text, refused if it has a line break, which would end its directive in a script."""
    if "\n" in _text(key, node):
        raise InputError(f"{key} must stay on one line.")
    return _text(key, node)


def _check_amount(key: str, text: str) -> None:
    try:
        if key in ("memory", "disk") and parse_bytes(text) < 1e6:
            raise ValueError
        if key == "death_timeout":
            parse_timedelta(text)
    except (ValueError, KeyError, IndexError, OverflowError):
        example = "60s" if key == "death_timeout" else "16 GB"
        raise InputError(f"{key} '{text}' needs a number and a unit, as in '{example}'.") from None
