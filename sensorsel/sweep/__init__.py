"""Sweeps: definition, plan, tasks, cluster, cube."""
