import subprocess
import sys
from pathlib import Path

import pytest

from sensorsel import InputError
from sensorsel.sweep.cluster.queue.job_scripts import worker_script
from sensorsel.sweep.cluster.settings import cluster_settings

SHIPPED = Path(__file__).parents[3] / "cluster.yaml"
SITE = """
distributed:
  worker: {memory: {target: false}}
jobqueue:
  pbs:
    cores: null
    walltime: '00:30:00'
  slurm:
    name: site-worker
    cores: 4
    processes: 1
    memory: 36gb
    project: 007
    queue: ''
    walltime: 12:00:00
    local_directory: $TMPDIR
    log-directory: LOGS
    job-extra: ['--qos=long']
    job-extra-directives: []
    env-extra: module load python
    extra: null
    death-timeout: 90
    scheduler-options: {dashboard_address: ':8787', port: 9000}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, workers=None):
        (tmp_path / "site.yaml").write_text(text.replace("LOGS", str(tmp_path / "logs")))
        return cluster_settings(tmp_path / "site.yaml", workers)

    return read


def test_the_shipped_file_is_local_and_one_word_from_slurm(read):
    assert cluster_settings(SHIPPED, None).kind == "local"
    slurm = read(SHIPPED.read_text().replace("scheduler: local", "scheduler: slurm"))
    assert (slurm.kind, slurm.jobs, slurm.workers) == ("slurm", 4, 32)


def test_a_sites_file_is_taken_as_written(read, tmp_path):
    settings = read(SITE, workers=9)
    script = worker_script(settings)
    for line in ("-t 12:00:00", "-A 007", "--qos=long", "-J site-worker", "--cpus-per-task=4"):
        assert f"#SBATCH {line}\n" in script
    for part in ('--local-directory "$TMPDIR"', "--nworkers 4", "\nmodule load python\n"):
        assert part in script
    assert f"-o {tmp_path}/logs/" in script and not (tmp_path / "logs").exists()
    assert "#SBATCH -p" not in script
    assert (settings.jobs, settings.job.listening) == (3, {"port": 9000})


@pytest.mark.parametrize(
    "text",
    [
        "slurm: {cores: 2, memory: 4 GB, jobs: 3}",
        "scheduler: SLURM\ncores: 2\nmemory: 4 GB\nworkers: 6",
        "jobs: '3'\njobqueue: {slurm: {cores: '2', memory: 4 GB}}",
        "scheduler: slurm\npbs: {cores: 9}\nslurm: {cores: 2, memory: 4 GB, n-workers: 6}",
    ],
)
def test_every_nesting_means_the_same(read, text):
    settings = read(text)
    assert (settings.kind, settings.jobs, settings.job.cores) == ("slurm", 3, 2)


@pytest.mark.parametrize(
    ("kind", "keys", "directive"),
    [
        ("slurm", "walltime: 01:00:00", "#SBATCH -t 01:00:00"),
        ("pbs", "walltime: 01:00:00", "#PBS -l walltime=01:00:00"),
        ("sge", "project: radio", "#$ -P radio"),
        ("lsf", "walltime: 01:30, lsf-units: mb", "#BSUB -W 01:30"),
        ("htcondor", "disk: 1 GB, job-extra: {priority: 5}", "priority = 5"),
    ],
)
def test_every_queue_gets_tls_one_thread_and_no_dashboard(read, kind, keys, directive):
    script = worker_script(read(f"{kind}: {{cores: 8, memory: 16 GB, {keys}}}"))
    for part in (directive, "--nthreads 1", "--nworkers 8", "OMP_NUM_THREADS=1", "--no-dashboard"):
        assert part in script
    assert "tls://SCHEDULER" in script and "--tls-key" in script
    if kind != "htcondor":
        subprocess.run(["bash", "-n"], input=script, text=True, check=True)


JOB = "slurm:\n  cores: 2\n  memory: 4 GB\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "jobqueue: {pbs: {cores: 2}, slurm: {cores: 2}}",
            "which scheduler is meant: pbs or slurm",
        ),
        ("cores: 2\nmemory: 4 GB", "which scheduler is meant: slurm or pbs"),
        ("scheduler: slrum", "Did you mean 'slurm'"),
        ("jobqueue: {oar: {cores: 2}}", "unknown scheduler 'oar'"),
        ("worker: 2", "Did you mean 'workers'"),
        ("workers: 0", "greater than or equal to 1"),
        ("# scheduler: slurm", "sets nothing"),
        ("[1, 2]", "expected keys"),
        ("slurm: {cores: 2}", "needs 'memory'"),
        ("slurm: {cores: 2, memory: 16}", "needs a number and a unit"),
        ("slurm: {cores: many, memory: 4 GB}", "whole number"),
        (JOB + "  waltime: 10", "line 4: unknown key 'waltime'. Did you mean 'walltime'"),
        (JOB + "  project: a\n  account: b", "line 4: 'project' is an older name of 'account'"),
        (JOB + "  job-cpu: 1\n  job_cpu: 2", "line 5: 'job_cpu' is also on line 4"),
        (JOB + '  queue: "a\\necho b"', "one line"),
        (JOB + "  jobs: 2\n  workers: 4", "not both"),
    ],
)
def test_an_unclear_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_loading_the_job_schedulers_leaves_ctrl_c_alone():
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import sensorsel.sweep.cluster.queue.installed_config\n"
        "assert signal.getsignal(signal.SIGINT) is signal.default_int_handler"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
