"""Cluster files as centres hand them out. Each piece of advice is followed as it is written."""

import math
import shlex
from pathlib import Path
from unittest.mock import Mock

import dask
import pytest

from sensorsel.errors import RunError
from sensorsel.sweep import run
from sensorsel.sweep.cluster.queue.job_scripts import worker_script
from sensorsel.sweep.cluster.queue.walltime import worker_lifetime
from sensorsel.sweep.cluster.settings import cluster_settings
from tests.sweep.cluster.stand_ins import advice
from tests.sweep.helpers import invoke

LONG_CELL = "problem: robust\nalgorithms: [exhaustive]\nseeds: 1\nM: 9\nM_max: 100\n"
NORTH = "north:\n  pbs: {cores: 36, memory: 109GB, queue: regular, walltime: '01:00:00'}\n"
SOUTH = "south:\n  slurm: {cores: 4, memory: 25GB, queue: shared, walltime: '02:00:00'}\n"


@pytest.fixture
def plan(monkeypatch, capsys):
    def plan(text, *arguments, sweep=LONG_CELL):
        Path("s.yaml").write_text(sweep)
        Path("site.yaml").write_text(text)
        arguments = arguments or ("--cluster", "site.yaml")
        return invoke(monkeypatch, capsys, "plan", "s.yaml", *arguments)

    return plan


def test_a_file_with_several_sites_asks_which(plan):
    code, _, errors = plan(NORTH + SOUTH)
    assert code == 2 and "which site is meant: north or south" in errors
    assert "#PBS -q regular" in plan(NORTH + SOUTH, *shlex.split(advice(errors)[0]))[1]
    assert "#SBATCH -p shared" in plan(NORTH + SOUTH, "--cluster", "site.yaml#south")[1]
    assert "3 slurm job(s)" in plan("jobs: 3\n" + SOUTH)[1]
    assert "Did you mean 'south'" in plan(NORTH + SOUTH, "--cluster", "site.yaml#suoth")[2]


def test_the_sections_of_an_older_dask_are_passed_over(plan):
    code, output, errors = plan(
        "scheduler: {work-stealing: true, allowed-failures: 5}\nadmin: {tick: {limit: 5s}}\n"
        "jobqueue: {slurm: {cores: 4, memory: 12GB, walltime: 0-2:00:00}}"
    )
    assert code == 0 and "#SBATCH -t 0-2:00:00" in output and "scheduler, admin" in errors


def test_a_file_that_names_no_queue_is_local_with_a_warning(plan):
    text = "distributed: {worker: {memory: {target: false, pause: 0.8}}}\n"
    code, output, errors = plan(text)
    assert code == 0 and "local" in output and "names no queue" in errors
    for line, expected in zip(advice(errors), ["#SBATCH", "local"], strict=True):
        _, output, errors = plan(text + line)
        assert expected in output and "no queue" not in errors


def test_a_cell_longer_than_the_walltime_is_warned_of(plan):
    text = "slurm: {cores: 2, memory: 4GB, walltime: 00:10:00}"
    code, _, errors = plan(text)
    assert code == 0 and "walltime of 10 min" in errors
    key, *lines = advice(errors)
    assert [line.split(":")[0] for line in (key, *lines)] == ["walltime", "time_limit", "split"]
    for line in lines:
        assert plan(text, sweep=LONG_CELL + line)[::2] == (0, "")
    assert plan(text.replace("00:10:00", "2-00:00:00"))[::2] == (0, "")


def test_a_run_gives_that_warning_before_it_submits_a_job(monkeypatch, capsys):
    Path("long.yaml").write_text(LONG_CELL)
    Path("short.yaml").write_text("slurm: {cores: 2, memory: 4GB, walltime: 00:10:00}")
    monkeypatch.setattr(run, "open_pool", Mock(side_effect=RunError("No queue.")))
    code, _, errors = invoke(monkeypatch, capsys, "run", "long.yaml", "--cluster", "short.yaml")
    assert code == 1 and "walltime of 10 min" in errors


def test_sge_jobs_without_slots_are_warned_of(plan):
    text = "sge:\n  cores: 8\n  memory: 16GB\n  walltime: 48:00:00\n"
    directive, one_core = advice(plan(text)[2])
    _, output, errors = plan(f"{text}  {directive}")
    assert "#$ -pe smp 8\n" in output and not errors
    assert plan(text.replace("cores: 8", one_core))[::2] == (0, "")
    assert "fewer slots" in plan(f"{text}  job-extra: [-pe smp 4]")[2]


@pytest.mark.filterwarnings("ignore:.*has been renamed")
@pytest.mark.parametrize("prologue", ["job-script-prologue", "env-extra"])
def test_an_installed_configuration_is_applied_whole(monkeypatch, tmp_path, prologue):
    Path("etc").mkdir()
    Path("etc/jobqueue.yaml").write_text(
        f"jobqueue:\n  slurm:\n    {prologue}: [module load python]\n    cores: 4\n"
        "    memory: 8 GB\n    queue: site\n    walltime: 12:00:00\n    interface: lo\n"
        "    worker-extra-args: [--lifetime, 11h]\n    log-directory: logs\n    unheard-of: 1\n"
    )
    monkeypatch.setattr(dask.config, "paths", [str(tmp_path / "etc")])
    installed = dask.config.collect(env={}, paths=dask.config.paths)["jobqueue"]["slurm"]
    Path("site.yaml").write_text("slurm: {queue: mine}")
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in installed.items()}):
        settings = cluster_settings("site.yaml", None)
        script = worker_script(settings)
    for part in ("\nmodule load python\n", "-p mine\n", "-t 12:00:00\n", "--lifetime 11h"):
        assert part in script
    assert "-J sensorsel\n" in script and not Path("logs").exists()
    assert (settings.job.cores, settings.job.listening) == (4, {"interface": "lo"})


@pytest.mark.parametrize(
    ("kind", "keys", "seconds"),
    [
        ("slurm", "", 1800),
        ("slurm", "walltime: 90", 5400),
        ("slurm", "walltime: 10:30", 630),
        ("slurm", "walltime: 1-2", 93_600),
        ("slurm", "walltime: 1-2:03", 93_780),
        ("slurm", "walltime: 1-2:03:04", 93_784),
        ("slurm", "walltime: UNLIMITED", math.inf),
        ("slurm", "walltime: 0", math.inf),
        ("slurm", "job-directives-skip: ['-t ']", math.inf),
        ("slurm", "job-extra-directives: [--time=3:00:00, --time-min=5]", 10_800),
        ("slurm", "worker-extra-args: [--lifetime, 20m, --lifetime-stagger, 4m]", 960),
        ("pbs", "walltime: 48:00:00", 172_800),
        ("sge", "walltime: 600", 600),
        ("lsf", "walltime: 01:30", 5400),
        ("htcondor", "disk: 1 GB", math.inf),
    ],
)
def test_each_queues_way_to_write_a_walltime(kind, keys, seconds):
    Path("site.yaml").write_text(f"{kind}: {{cores: 1, memory: 1 GB, {keys}}}")
    assert worker_lifetime(cluster_settings("site.yaml", None)) == seconds
