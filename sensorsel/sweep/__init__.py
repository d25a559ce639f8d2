"""Sweeps: studies that run contenders over every combination of their axes, into a cube."""
