"""Worker jobs in the queue of a scheduler such as Slurm."""
