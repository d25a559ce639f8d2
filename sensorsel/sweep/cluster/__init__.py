"""Dask workers: local processes, jobs in a queue, or a scheduler that is already running."""
