"""Algorithms that prove their set best."""
