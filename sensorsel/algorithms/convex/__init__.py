"""Algorithms that relax the choice to weights, and round them."""
