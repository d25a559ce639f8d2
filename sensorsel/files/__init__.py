"""Readers of position files, surveys, drawings and YAML."""
