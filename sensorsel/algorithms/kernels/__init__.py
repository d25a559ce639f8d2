"""Compiled pieces that several families share."""
