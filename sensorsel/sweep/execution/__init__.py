"""From a `Sweep` to a plan, to tasks, to records."""
