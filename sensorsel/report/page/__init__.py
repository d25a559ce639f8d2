"""The offline page on a cube."""
