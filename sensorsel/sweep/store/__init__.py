"""The cube on disk: its format, and the one writer that keeps it whole."""
