"""Searches over sets of any size: the fewest, the cheapest, and the best for a sum."""
