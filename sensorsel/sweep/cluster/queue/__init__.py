"""Jobs in a batch queue such as Slurm: those of the workers, and that of a submitted run."""
