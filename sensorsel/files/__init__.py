"""Readers for what people type: position files and YAML."""
