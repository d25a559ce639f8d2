"""The tables and sentences of a report, computed from a cube."""
