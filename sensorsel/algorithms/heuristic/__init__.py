"""Algorithms that draw and exchange sets, and prove nothing."""
