"""Algorithms that add one sensor at a time."""
