"""Job scripts, against what each scheduler's manual says that it takes."""

import math
import shlex
from pathlib import Path

import dask
import pytest

from sensorsel import InputError
from sensorsel.sweep.cluster.queue.job_scripts import run_job, worker_script
from sensorsel.sweep.cluster.queue.walltime import worker_lifetime
from sensorsel.sweep.cluster.settings import cluster_settings

NEEDED = {"lsf": "lsf-units: mb, ", "htcondor": "disk: 1 GB, "}


def read(kind, keys="", more=""):
    text = f"{kind}: {{cores: 36, memory: 100 GB, {NEEDED.get(kind, '')}{keys}}}\n{more}"
    Path("site.yaml").write_text(text)
    return cluster_settings("site.yaml", None)


def directives(script):
    return [line.split(" ", 1)[1] for line in script.splitlines()[1:] if line.startswith("#")]


def own_script(settings):
    return run_job(settings, ["run"], Path("log")).job_script()


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        (
            "slurm",
            "job-extra: [--exclusive, --mem=0, -N 2 --qos=long -c36, --gres gpu:4, -C zen,"
            " --mem-bind=local, --ntasks-per-node=4]",
            ["-n 1", "--cpus-per-task=1", "--mem=4G", "--qos=long", "-C zen", "--mem-bind=local"],
        ),
        (
            "pbs",
            "resource-spec: 'select=2:ncpus=36:mem=109GB:ngpus=4:model=sky+1:ncpus=8',"
            " job-extra: ['-l place=scatter:excl', -m n]",
            ["-l select=1:ncpus=1:mem=3815mb:model=sky", "-m n"],
        ),
        ("pbs", "resource-spec: 'nodes=1:ppn=36,mem=100gb'", ["-l nodes=1:ppn=1,mem=3815mb"]),
        (
            "pbs",
            "job-directives-skip: [select], job-extra: ['-l ncpus=36,storage=scratch/a1+data/a1']",
            ["-l ncpus=1,storage=scratch/a1+data/a1"],
        ),
        (
            "sge",
            "resource-spec: 'exclusive=true,h_vmem=3G', job-extra: [-pe smp 36 -V, -l gpu=1]",
            ["-l h_vmem=3G", "-cwd", "-j y", "-S /bin/bash", "-V"],
        ),
        (
            "lsf",
            """job-extra: [-x, -n 36, '-R "span[ptile=36]"', '-R "select[avx] rusage[mem=9]"']""",
            ["-n 1", "-M 4000", '-R "select[avx] "'],
        ),
    ],
)
def test_the_runs_own_job_asks_for_one_core_and_keeps_the_rest(kind, keys, expected):
    asked = directives(own_script(read(kind, keys)))
    assert [line for line in asked[1:] if not line.endswith(("00:30", "30:00"))] == expected


def test_the_runs_own_job_is_small_on_htcondor_and_may_be_given_more():
    script = own_script(read("htcondor", "job-extra: {request_cpus: 36, request_GPUs: 1, rank: 2}"))
    assert "request_" not in script and "rank = 2" in script and "Cores = 1" in script
    more = "submit: {cores: 2, memory: 8 GiB}"
    settings = read("pbs", "resource-spec: 'select=1:ncpus=36:mem=9GB'", more)
    assert "-l select=1:ncpus=2:mem=8192mb" in directives(own_script(settings))
    assert "-l select=1:ncpus=36:mem=9GB" in directives(worker_script(settings))


def test_an_installed_configuration_sizes_only_the_workers():
    installed = {"job-cpu": 72, "job-mem": "0", "job-extra": ["--exclusive"]}
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in installed.items()}):
        settings = read("slurm")
        workers, own = directives(worker_script(settings)), directives(own_script(settings))
    assert {"--cpus-per-task=72", "--mem=0", "--exclusive"} <= set(workers)
    assert own[1:-1] == ["-n 1", "--cpus-per-task=1", "--mem=4G"] and own[-1].startswith("-t")


@pytest.mark.parametrize(
    ("keys", "shell"),
    [("", "/bin/bash"), ("shebang: '#!/bin/zsh -l'", "/bin/zsh"), ("job-extra: [-S /a]", "/a")],
)
def test_sge_is_told_its_shell(keys, shell):
    asked = directives(worker_script(read("sge", keys)))
    assert [line for line in asked if line.startswith("-S")] == [f"-S {shell}"]


@pytest.mark.parametrize(
    ("kind", "keys", "directive", "seconds"),
    [
        ("lsf", "walltime: 02:00:00", "-W 2:00", 7200),
        ("lsf", "walltime: 00:59:30", "-W 1:00", 3600),
        ("lsf", "walltime: 90", "-W 90", 5400),
        ("htcondor", "walltime: 02:00:00", "allowed_execute_duration = 7200", 7200),
        ("htcondor", "job-extra: {+MaxRuntime: 2 * 600}", "+MaxRuntime = 2 * 600", 1200),
        ("htcondor", "walltime: 900, job-extra: {+RequestRuntime: 600}", "duration = 900", 600),
        ("htcondor", """job-extra: {+JobFlavour: '"workday"'}""", '"workday"', 8 * 3600),
        ("htcondor", "", "Queue", math.inf),
    ],
)
def test_a_walltime_is_written_and_read_in_the_schedulers_form(kind, keys, directive, seconds):
    settings = read(kind, keys)
    assert f"{directive}\n" in worker_script(settings) and worker_lifetime(settings) == seconds


@pytest.mark.parametrize("kind", ["slurm", "pbs", "sge", "lsf"])
def test_a_log_folder_and_a_name_with_spaces_stay_one_word(kind):
    settings = read(kind, "log-directory: my $(logs), name: night run")
    for script in (own_script(settings), worker_script(settings)):
        words = [shlex.split(line) for line in directives(script)]
        paths = [each[1:] for each in words if each[0] in ("-e", "-o")]
        assert [(len(each), each[0][:11]) for each in paths] == [(1, "my $(logs)/")] * 2
    assert words[0][1:] == ["night run"] and not Path("my $(logs)").exists()


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("lsf", "walltime: 1-00:00:00", "Write it like 02:00:00"),
        ("htcondor", "walltime: 2h", "Write it like 02:00:00"),
        ("slurm", """log-directory: 'a"b'""", "double quote"),
    ],
)
def test_what_a_directive_cannot_hold_is_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        read(kind, keys)
