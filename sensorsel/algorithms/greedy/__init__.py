"""Algorithms that add one sensor at a time, for one known target."""
