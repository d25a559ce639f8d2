# Where `sensorsel run SWEEP --cluster cluster.yaml` gets its workers. Each has one thread.
# `sensorsel plan SWEEP --cluster cluster.yaml` shows the job script and submits nothing.

# local, slurm, pbs, sge, lsf or htcondor. Change this to slurm to use the section below.
scheduler: local

# workers: 4            # in all; by default one for each local core, or as many as one job has
# worker_timeout: 3600  # seconds to go on waiting while there is no worker

# dask-jobqueue's own keys. A site's jobqueue.yaml can be passed in place of this file.
jobqueue:
  slurm:
    jobs: 4             # kept in the queue, and replaced as they reach their walltime
    cores: 8            # workers in each job
    memory: 16 GB       # for each job
    walltime: 02:00:00
    queue: null
    account: null
    interface: null     # such as ib0, if the nodes cannot reach this machine's default address
    local-directory: $TMPDIR
    log-directory: sensorsel-logs
    job-script-prologue: []  # such as [module load python]
