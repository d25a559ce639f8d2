"""The convex relaxation: its solver, and the bound that any of its iterates proves."""
