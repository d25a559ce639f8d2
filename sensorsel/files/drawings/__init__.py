"""Readers of drawings: the walls in a DXF file or in a table."""
