"""Stand-ins for a queue's commands, which keep their state in the working directory."""

import re
from pathlib import Path

CLUSTER = "slurm: {cores: 1, memory: 1 GB, jobs: 2, scheduler-options: {host: 127.0.0.1}}\n"
COMMANDS = {
    "sbatch": 'echo $$ >> submitted; cp "$1" $$.sh; echo "Submitted batch job $$"',
    "scancel": 'echo "$1" >> cancelled',
    "squeue": "touch submitted cancelled; grep -vxFf cancelled submitted | sed 's/$/ PENDING/'",
}


def command(name, body):
    Path("bin", name).write_text(f"#!/bin/sh\n{body}\n")
    Path("bin", name).chmod(0o755)


def ids(name):
    return sorted(Path(name).read_text().split()) if Path(name).exists() else []


def advice(message):
    """What a message puts between backticks."""
    return re.findall(r"`([^`]+)`", str(message))
